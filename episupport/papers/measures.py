"""Small readings of a model that several papers' claims need."""

from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np
import sympy as sp

from ..chain.rules import initial_counts, rates_at
from ..model.checks import Floats
from ..model.codegen import evaluator
from ..model.declaration import Model, structure
from ..model.errors import EpiError
from ..ode.steady_states import Equilibrium, equilibria
from .verdicts import Finding, Test, holds, show


def named(model: Model) -> SimpleNamespace:
    """The parameters and initial values as attributes, for writing out a printed formula."""
    return SimpleNamespace(**model.parameters, **model.initial)


def equilibrium(model: Model, kind: str) -> Equilibrium:
    for point in equilibria(model):
        if point.kind == kind:
            return point
    raise EpiError(f"There is no {kind} equilibrium.")


def state_of(model: Model, kind: str) -> list[float]:
    return list(equilibrium(model, kind).state.values())


def is_stable(model: Model, kind: str) -> Finding:
    point = equilibrium(model, kind)
    return point.stability == "stable", f"Eigenvalues {show(point.eigenvalues)}: {point.stability}"


def evaluate(model: Model, matrix: sp.Matrix, state: Mapping[str, float]) -> Floats:
    """A symbolic matrix at `state`. Compartments left out are empty."""
    counts = [state.get(name, 0) for name in model.compartments]
    table = evaluator(structure(model), tuple(matrix))(counts, list(model.parameters.values()), 0)
    return table.reshape(matrix.shape)


def slopes(model: Model) -> Floats:
    """The derivatives at the initial state."""
    return evaluate(model, structure(model).derivatives, model.initial).ravel()


def jacobian(model: Model, state: Mapping[str, float]) -> Floats:
    return evaluate(model, structure(model).jacobian, state)


def total_rate(model: Model) -> float:
    """The rate of all events together at the initial state."""
    return float(np.sum(rates_at(model, initial_counts(model)[None])))


def step_fits(dt: float) -> Test:
    """The event probabilities of the first step add up to at most 1."""

    def compute(model: Model) -> Finding:
        total = total_rate(model)
        return total * dt <= 1, (
            f"The total rate at the start is {total:.6g}, so the first step's events have "
            f"probability {total * dt:.6g} at Δt = {dt:g}"
        )

    return holds(compute)
