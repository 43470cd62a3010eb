"""Estimate parameters and initial values from a case table."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from ..model.checks import Floats
from ..model.declaration import Model, structure
from ..model.errors import EpiError, EpiWarning, unknown_name
from ..ode.reproduction import r0_and_state
from .likelihood import Likelihood, Point, slopes
from .noise import NOISES, Noise
from .observations import Observations, label_text
from .profile import interval
from .result import Fit

MAX_ESTIMATES = 12
_BAND_CURVES = 200


def fit(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    estimate: Sequence[str],
    noise: str = "poisson",
    start: object = None,
) -> Fit:
    """Fit the model's differential equations to data by maximum likelihood.

    An `EpiWarning` says when the search has not converged, when the data cannot tell the
    estimates apart, and when new cases look like a running total.

    Parameters
    ----------
    model
        Its values are the first guesses, and stay fixed where they are not estimated.
    data
        A table indexed by time, as from `read_cases`. Rows may be unevenly spaced and values
        missing. Dates, and times whose heading names a unit, go into the model's time unit.
    observe
        What each column counts. ``"I"`` or ``"I + A"`` is prevalence. ``"S -> I"`` is incidence:
        the flow since the row before, or for the first row since the start. A row
        that the file labels with a month or an ISO week covers that month or week.
        ``"cumulative S -> I"`` is a running total, which is fitted by its increases.
    estimate
        The parameters and initial values to estimate, up to 12.
    noise
        ``"normal"`` (least squares), ``"poisson"`` or ``"negative_binomial"``.
    start
        The time or date that is t = 0. By default, the first row.

    Examples
    --------
    >>> decay = Model("decay", ["I ->: gamma*I"], {"gamma": 1}, {"I": 800})
    >>> made_up = pd.DataFrame({"ill": [400, 200, 100]}, index=[1, 2, 3])
    >>> round(fit(decay, made_up, {"ill": "I"}, ["gamma"], start=0).parameters["gamma"], 4)
    0.6931
    """
    unknowns = _Unknowns(model, estimate)
    if not isinstance(noise, str) or noise not in NOISES:
        raise unknown_name("noise", noise, NOISES)
    scatter, seen = NOISES[noise], Observations(model, data, observe, start)
    _check_observations(seen, scatter, len(unknowns.names))
    seen.predict(unknowns.values(unknowns.guess))  # an error here is the user's to see
    likelihood = Likelihood(
        lambda logs: seen.predict(unknowns.values(logs)), seen.values, scatter, unknowns.guess
    )
    top = likelihood.maximum()
    cutoff = _cutoff(scatter, seen.values.size, len(unknowns.names))
    intervals = {
        name: interval(likelihood, top, partial(np.take, indices=position), cutoff)
        for position, name in enumerate(unknowns.names)
    }
    log_r0 = unknowns.log_r0(top.logs, undefined=math.nan)
    has_r0 = math.isfinite(log_r0)
    jacobian = slopes(partial(likelihood.residuals, dispersion=top.dispersion), top.logs)
    unclear = _unclear(jacobian, intervals)
    stuck = _stuck(likelihood, top, jacobian, unknowns.names)
    for message in (problems := [*seen.warnings, *stuck, *unclear]):
        warnings.warn(message, EpiWarning, stacklevel=2)
    return Fit(
        model=model.replace(**unknowns.values(top.logs)),
        parameters=dict(zip(unknowns.names, np.exp(top.logs).tolist(), strict=True)),
        intervals=intervals,
        r0=math.exp(log_r0) if has_r0 else None,
        r0_interval=interval(likelihood, top, unknowns.log_r0, cutoff) if has_r0 else None,
        noise=noise,
        dispersion=top.dispersion if scatter.extra_parameters else None,
        log_likelihood=top.log_likelihood,
        aic=2 * (top.logs.size + scatter.extra_parameters - top.log_likelihood),
        converged=not stuck,
        identifiable=not unclear,
        notes=(*problems, *seen.notes, *_too_scattered(likelihood, top)),
        _tabulate=partial(_table, seen, likelihood, top, jacobian),
    )


class _Unknowns:
    """The names to estimate, and the way from their logarithms back to a model's values."""

    def __init__(self, model: Model, estimate: Sequence[str]) -> None:
        self.model, self.form = model, structure(model)
        known = {**model.parameters, **model.initial}
        if not isinstance(estimate, list | tuple) or not 1 <= len(estimate) <= MAX_ESTIMATES:
            raise EpiError(f"estimate must list 1 to {MAX_ESTIMATES} names, such as ['beta'].")
        for name in estimate:
            if not isinstance(name, str) or name not in known:
                raise unknown_name("parameter or compartment", name, known, " in estimate")
            if name == "N" and name in model.parameters:
                raise EpiError("N is the initial total. Estimate an initial value, and N follows.")
            if model.parameters.get(name) == 0:
                raise EpiError(f"{name} is 0, which gives no scale. Give it a guess above zero.")
        self.names = list(dict.fromkeys(estimate))
        self.guess = np.log([known[name] or 1 for name in self.names])

    def values(self, logs: Floats) -> dict[str, float]:
        values = dict(zip(self.names, np.exp(logs).tolist(), strict=True))
        if "N" in self.model.parameters:
            values["N"] = sum(values.get(x, self.model.initial[x]) for x in self.form.population)
        return values

    def log_r0(self, logs: Floats, undefined: float = 1e3) -> float:
        try:
            return math.log(r0_and_state(self.model.replace(**self.values(logs)))[0])
        except ValueError:  # the model has no R0 here, or it is zero
            return undefined


def _check_observations(seen: Observations, noise: Noise, estimates: int) -> None:
    for series in seen.series if noise.counts else ():
        for label, value in zip(series.labels, series.values, strict=True):
            if value < 0 or not value.is_integer():
                raise EpiError(
                    f"In the row for {label_text(label)}, {series.column!r} gives a count of "
                    f"{value:g}, which is {'negative' if value < 0 else 'not a whole number'}. "
                    "Mend it, make it missing, or use noise='normal'."
                )
    needed = estimates + noise.extra_parameters
    if seen.values.size < needed:
        raise EpiError(
            f"This fit needs at least {needed} observations, but has {seen.values.size}."
        )


def _cutoff(noise: Noise, count: int, estimates: int) -> float:
    """The fall in 2 log L at the ends of a 95% interval.

    With an estimated dispersion, chi-squared would give intervals that are too short for a few
    rows. The F form is exact for linear least squares, and tends to chi-squared.
    """
    if not noise.extra_parameters:
        return float(special.chdtri(1, 0.05))
    spare = count - estimates
    return count * math.log1p(special.fdtri(1, spare, 0.95) / spare)


def _unclear(jacobian: Floats, intervals: dict[str, tuple[float, float]]) -> list[str]:
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    in_flat = np.abs(directions[strengths <= 1e-5 * strengths[0]]).max(axis=0, initial=0) > 0.1
    names = [
        name
        for (name, (low, high)), flat in zip(intervals.items(), in_flat, strict=True)
        if flat or low == 0 or high == math.inf
    ]
    if not names:
        return []
    problem = f"tell {' and '.join(names)} apart" if names[1:] else f"pin down {names[0]}"
    return [
        f"These data cannot {problem}: very different values fit about equally well (not "
        "identifiable). Fix a value from other evidence, or observe something more."
    ]


def _stuck(likelihood: Likelihood, top: Point, jacobian: Floats, names: list[str]) -> list[str]:
    room = np.minimum(*likelihood.room(top.logs))
    if room.min() < 0.5:
        reason = f"{names[room.argmin()]} ran to the edge of the search"
    elif np.abs(jacobian).max() < 1e-3:
        reason = "the predictions hardly respond to the estimates here"
    elif not top.converged:
        reason = "the search ran out of steps"
    else:
        return []
    return [f"The fit has not converged: {reason}. Try other first guesses, or another model."]


def _too_scattered(likelihood: Likelihood, top: Point) -> list[str]:
    spare = likelihood.observed.size - top.logs.size
    deviance = np.sum(likelihood.residuals(top.logs, top.dispersion) ** 2)
    if likelihood.noise.extra_parameters or not spare or special.chdtrc(spare, deviance) > 1e-3:
        return []
    return [
        f"The deviance is {deviance / spare:.1f} times what Poisson noise gives, so these "
        "intervals are too narrow. Try noise='negative_binomial', or a better model."
    ]


def _table(
    seen: Observations, likelihood: Likelihood, top: Point, jacobian: Floats
) -> pd.DataFrame:
    """The predictive band: estimates from their normal approximation, then noise on each curve."""
    generator = np.random.default_rng(0)
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    # Far along a ridge the approximation fails, so the draws stay near the estimates.
    spreads = 1 / np.maximum(strengths, 2)
    moves = generator.normal(size=(_BAND_CURVES, spreads.size)) * spreads @ directions
    curves = np.array([likelihood.mean(top.logs + move) for move in moves])
    draws = likelihood.noise.draw(generator, np.tile(curves, (10, 1)), top.dispersion)
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    columns = {
        "column": [series.column for series in seen.series for _ in series.labels],
        "observed": seen.values,
        "fitted": likelihood.mean(top.logs),
        "residual": likelihood.residuals(top.logs, top.dispersion),
        "low": low,
        "high": high,
    }
    labels = [label for series in seen.series for label in series.labels]
    table = pd.DataFrame(columns, index=pd.Index(labels, name="time"))
    table.attrs["time_unit"] = seen.time_unit
    return table
