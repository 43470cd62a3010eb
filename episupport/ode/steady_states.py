"""Equilibria and their stability."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.optimize import root

from ..model.checks import Floats
from ..model.codegen import Evaluator, evaluator, flow_rates
from ..model.declaration import Model, infected_structure
from ..model.errors import EpiError, EpiWarning
from ..model.structure import Structure
from ..model.typeset import assignments
from .disease_free import disease_free_state, origins, susceptible_only
from .reproduction import importing_flow
from .solver import trajectory

Kind = Literal["disease-free", "endemic"]
Stability = Literal["stable", "unstable", "non-hyperbolic"]

_STARTS = 40


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium:
    """A state that does not change.

    Attributes
    ----------
    state
        The size of each compartment. One that fills for ever (the dead, a tally) is left out.
    kind
        ``"disease-free"`` or ``"endemic"``.
    eigenvalues
        Of the Jacobian, largest real part first. The zeros that come from a conserved total,
        or from a compartment that nobody leaves and no rate reads, are left out.
    stability
        ``"stable"``, ``"unstable"``, or ``"non-hyperbolic"`` when the largest real part is zero.
    """

    state: dict[str, float]
    kind: Kind
    eigenvalues: NDArray[np.float64 | np.complex128]
    stability: Stability

    def __repr__(self) -> str:
        return f"<{self.kind}, {self.stability}: {assignments(self.state, 6)}>"


def equilibria(model: Model) -> list[Equilibrium]:
    """The disease-free equilibrium, then the endemic ones from least to most infected.

    A closed model has a whole line of disease-free states; the one that `r0` uses stands for
    it. Endemic states keep the model's conserved totals. They are found by Newton's method
    from many starting points, which is a thorough search but not a proof that none is missed.

    Examples
    --------
    >>> sis = Model("SIS", ["S -> I: beta*S*I/N", "I -> S: gamma*I"],
    ...             {"beta": 0.4, "gamma": 0.1}, {"S": 99, "I": 1}, ["I"])
    >>> equilibria(sis)
    [<disease-free, unstable: S = 100, I = 0>, <endemic, stable: S = 25, I = 75>]
    """
    system = _System(model)
    scale = max(sum(model.initial.values()), 1e-12)
    try:
        healthy = disease_free_state(system.form, system.parameters, system.initial.tolist())
    except EpiError:  # disease can hold in check a population that would grow without it
        if not (found := system.endemic(scale)):
            raise
        return found
    scale = healthy.sum() or scale
    for state in (susceptible_only(system.form, system.initial.tolist()), healthy):
        if importing_flow(system.form, system.parameters, state):
            return system.endemic(scale)
    found = [system.classify(healthy, "disease-free")]
    # At R0 = 1, rounding error alone can make an endemic state out of the disease-free one.
    found += system.endemic(
        scale, fewest_cases=1e-8 * scale * (found[0].stability == "non-hyperbolic")
    )
    if len(found) == 1 and found[0].stability == "unstable":
        system.warn_of_dilution()
    return found


def _jacobian(form: Structure) -> Evaluator:
    return evaluator(form, tuple(form.jacobian))


class _System:
    """A model's equations in the compartments that some rate depends on."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.form = form = infected_structure(model, "equilibria")
        self.parameters = list(model.parameters.values())
        self.initial = np.array(list(model.initial.values()))
        self.rates = flow_rates(form)
        self.live = [
            i
            for i, symbol in enumerate(form.state_symbols)
            if symbol.name not in form.sinks or form.derivatives.has(symbol)
        ]
        self.changes = form.changes[:, self.live]
        self.sick = np.array([form.compartments[i] in form.active_infected for i in self.live])
        # Every direction that the state can move in shows up in the slopes at a few points.
        points = np.random.default_rng(0).uniform(0.1, 1, (len(self.initial), 4 * len(self.live)))
        rates = np.nan_to_num(self.rates(points, self.parameters, 0.0), posinf=0, neginf=0)
        self.conserved = null_space(rates.T @ self.changes, rcond=1e-13).T
        self.free = null_space(self.conserved) if self.conserved.size else np.eye(len(self.live))

    def classify(self, state: Floats, kind: Kind) -> Equilibrium:
        jacobian = _jacobian(self.form)(state, self.parameters, 0.0).reshape(state.size, -1)
        jacobian = jacobian[np.ix_(self.live, self.live)]
        if not np.isfinite(jacobian).all():
            raise EpiError(f"A rate has no derivative at the {kind} state, so it has no Jacobian.")
        eigenvalues = np.linalg.eigvals(self.free.T @ jacobian @ self.free)
        rates = self.rates(state, self.parameters, 0.0)
        turnover = np.abs(rates).sum() / (state.sum() or 1)
        noise = 1e-11 * max(np.abs(jacobian).max(), turnover)
        real, imaginary = (
            np.where(abs(x) > noise, x, 0) for x in (eigenvalues.real, eigenvalues.imag)
        )
        eigenvalues = np.sort(real + 1j * imaginary if imaginary.any() else real)[::-1]
        lead = eigenvalues[0].real if eigenvalues.size else 0
        stability: Stability = "unstable" if lead > 0 else "stable" if lead else "non-hyperbolic"
        inflow = rates @ self.form.changes
        resting = {
            name: float(state[i])
            for i, name in enumerate(self.form.compartments)
            if i in self.live or (inflow[i] == 0 and kind == "disease-free")
        }
        return Equilibrium(resting, kind, eigenvalues, stability)

    def endemic(self, scale: float, fewest_cases: float = 0) -> list[Equilibrium]:
        roots: list[Floats] = []
        for start in self._starts(scale):
            values = self._root_from(start)
            if values is None or values[self.sick].sum() < fewest_cases:
                continue
            if not any(np.allclose(values, known, 1e-5, 0) for known in roots):
                roots.append(values)
        roots.sort(key=lambda values: values[self.sick].sum())
        found = [self.classify(self._placed(values), "endemic") for values in roots]
        # On a whole curve of equilibria every start finds a new point; one stands for them all.
        on_curve = [point for point in found if (point.eigenvalues == 0).any()]
        return [point for point in found if point not in on_curve[1:]]

    def warn_of_dilution(self) -> None:
        form = self.form
        counted = [name for name in form.sinks if form.compartments.index(name) in self.live]
        births = [f for f in form.flows if f.source is None and f.target in origins(form).values()]
        if counted and births:
            warnings.warn(
                f"N counts {', '.join(counted)}, which nobody leaves, so N grows for as long as "
                "the infection lasts and no endemic state exists. If these are the dead, write "
                "the living out in the rate, as in beta*S*I/(S + I + R).",
                EpiWarning,
                stacklevel=3,
            )

    def _placed(self, values: Floats) -> Floats:
        state = self.initial.copy()
        state[self.live] = values
        return state

    def _starts(self, scale: float) -> Iterator[Floats]:
        pace = np.abs(_jacobian(self.form)(self.initial, self.parameters, 0.0)).max()
        if 0 < pace < np.inf:
            with suppress(EpiError):
                times = np.logspace(0, 3, 4) / pace
                yield from trajectory(self.model, times, rtol=1e-5)[:, self.live]
        generator = np.random.default_rng(0)
        for attempt in range(_STARTS):
            shares = 10 ** generator.uniform(-(1 + attempt % 6), 0, len(self.live))
            yield scale * shares / shares.sum()

    def _root_from(self, start: Floats) -> Floats | None:
        totals = self.conserved @ self.initial[self.live]
        size = np.abs(start).sum() or 1.0

        def residual(values: Floats) -> Floats:
            slopes = self.rates(self._placed(values), self.parameters, 0.0) @ self.changes
            # Slopes per case: dividing removes the disease-free root, which would attract.
            slopes /= np.where(self.sick, values[self.sick].sum(), size)
            return np.concatenate([slopes, (self.conserved @ values - totals) / size])

        with np.errstate(all="ignore"):
            options = {"xtol": 1e-15, "ftol": 1e-15, "maxiter": 60 * (start.size + 1)}
            values = root(residual, start, method="lm", options=options).x
            values[np.abs(values) < 1e-12 * np.abs(values).max()] = 0
            rates = self.rates(self._placed(values), self.parameters, 0.0)
            balanced = np.abs(rates @ self.changes) <= 1e-9 * (np.abs(rates) @ np.abs(self.changes))
        kept = np.allclose(self.conserved @ values, totals, rtol=1e-9, atol=1e-9 * size)
        if balanced.all() and kept and values.min() >= 0 and values[self.sick].any():
            return np.asarray(values)
        return None
