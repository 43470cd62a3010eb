"""The basic reproduction number, by the next-generation matrix."""

import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from ..model.checks import Floats
from ..model.codegen import evaluator, flow_rates
from ..model.declaration import Model, infected_structure, structure
from ..model.errors import EpiError, EpiWarning
from ..model.flow import Flow
from ..model.structure import Structure
from .disease_free import (
    chosen_state,
    disease_free_state,
    healthy_system,
    origins,
    susceptible_only,
)


def r0(model: Model, at: Mapping[str, float] | None = None) -> float:
    """The basic reproduction number: the spectral radius of F V⁻¹.

    F holds the flows that bring people into the infected compartments and V all other changes
    of those compartments, both linearised at the disease-free state. To find that state, the
    initially infected go back where their infection flow starts and the rest settle.

    Parameters
    ----------
    model
        A model with constant rates that names its infected compartments.
    at
        Another disease-free state to use. Compartments left out are empty.

    Examples
    --------
    >>> sir = Model("SIR", ["S -> I: beta*S*I/N", "I -> R: gamma*I"],
    ...             {"beta": 0.5, "gamma": 0.25}, {"S": 99, "I": 1, "R": 0}, ["I"])
    >>> r0(sir), r0(sir, at={"S": 25, "R": 75})
    (2.0, 0.5)
    """
    value, state = r0_and_state(model, at)
    form = structure(model)
    for name in dict.fromkeys(origins(form).values()) if at is None else ():
        if model.initial[name] and not state[form.compartments.index(name)]:
            warnings.warn(
                f"R0 = {value:.4g} holds once the uninfected have settled, and by then {name} is "
                f"empty. For an outbreak that starts now, pass at={{{name!r}: ...}}.",
                EpiWarning,
                stacklevel=2,
            )
    return value


def r0_and_state(model: Model, at: Mapping[str, float] | None = None) -> tuple[float, Floats]:
    """R0 and the state at which it is measured, with no warning."""
    form = infected_structure(model, "R0")
    parameters = list(model.parameters.values())
    state = state_for(form, parameters, model.initial, at)
    return spectral_radius(form, parameters, state), state


def state_for(
    form: Structure,
    parameters: Sequence[float],
    initial: Mapping[str, float],
    at: Mapping[str, float] | None,
) -> Floats:
    """The disease-free state that R0 is measured at."""
    if at is not None:
        return chosen_state(form, at)
    _refuse_imports(form, parameters, susceptible_only(form, list(initial.values())))
    state = disease_free_state(form, parameters, list(initial.values()))
    if healthy_system(form).positions and any(initial.values()) and not state.any():
        raise EpiError(
            "Without infection this population dies out, so there is nobody to infect. Add "
            "births, or name the state yourself, as in es.r0(model, at={'S': 1000})."
        )
    return state


@lru_cache(maxsize=512)
def new_and_other(form: Structure) -> tuple[sp.Matrix, sp.Matrix]:
    """F and V, in terms of the parameters and the uninfected compartments."""
    names = form.active_infected
    new, other = sp.zeros(len(names), 1), sp.zeros(len(names), 1)
    for flow, rate in zip(form.flows, form.rates, strict=True):
        if flow.target in names and form.is_infection(flow):
            new[names.index(flow.target)] += rate
        elif flow.target in names:
            other[names.index(flow.target)] -= rate
        if flow.source in names:
            other[names.index(flow.source)] += rate
    nobody = dict.fromkeys(map(sp.Symbol, form.infected), sp.S.Zero)
    symbols = [sp.Symbol(name) for name in names]
    pair = new.jacobian(symbols).xreplace(nobody), other.jacobian(symbols).xreplace(nobody)
    if any(matrix.has(sp.nan, sp.zoo) for matrix in pair):
        raise EpiError(
            "A rate has no derivative where nobody is infected (a root or a free power of an "
            "infected compartment does this), so R0 is undefined."
        )
    return pair


def importing_flow(form: Structure, parameters: Sequence[float], state: Floats) -> Flow | None:
    """A flow that makes new cases at the disease-free `state`, if there is one."""
    rates = flow_rates(form)(state, parameters, 0.0)
    pairs = zip(form.flows, rates, strict=True)
    return next((flow for flow, rate in pairs if rate > 0 and form.is_infection(flow)), None)


def _refuse_imports(form: Structure, parameters: Sequence[float], state: Floats) -> None:
    if flow := importing_flow(form, parameters, state):
        raise EpiError(
            f"The flow '{flow}' makes new cases even when nobody is infected, so there is no "
            "disease-free equilibrium and no R0. Set its rate to zero, or list its source as "
            "infected."
        )


def spectral_radius(form: Structure, parameters: Sequence[float], state: Floats) -> float:
    """R0 at the disease-free `state`."""
    _refuse_imports(form, parameters, state)
    new, other = new_and_other(form)
    size = new.rows
    table = evaluator(form, (*new, *other))(state, parameters, 0.0)
    if not np.isfinite(table).all():
        raise EpiError(
            "A rate is undefined at the disease-free state. Look for an empty population or a "
            "division by zero."
        )
    f, v = table.reshape(2, size, size)
    # Only cases that can still lead to a new case matter; the others may stay for ever.
    matters = f.any(axis=0)
    for _ in range(size):
        matters |= (v[matters] != 0).any(axis=0)
    if not matters.any():
        return 0.0
    f, v = f[np.ix_(matters, matters)], v[np.ix_(matters, matters)]
    if np.linalg.eigvals(v).real.min() <= 1e-15 * np.abs(v).max():
        raise EpiError(
            f"People never leave the infected compartments ({', '.join(form.active_infected)}), "
            "so one case infects others for ever and R0 is infinite. Give them a recovery or "
            "death flow with a rate above zero."
        )
    return float(np.abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max())
