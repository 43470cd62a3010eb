"""How R0 answers to a change in one parameter."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..model.declaration import Model, structure
from ..model.errors import EpiError, unknown_name
from .reproduction import r0_and_state, spectral_radius, state_for

_LOG_STEP = 1e-5
_DECADES = 12


def elasticities(model: Model, at: Mapping[str, float] | None = None) -> "pd.Series[float]":
    """d log R0 / d log p for each parameter p: the % change in R0 for a 1% change in p.

    The disease-free state moves with the parameter unless `at` fixes it. The value is NaN for
    a parameter that cannot change without unbalancing births and deaths.

    Examples
    --------
    >>> sis = Model("SIS", ["S -> I: beta*S*I/N", "I -> S: gamma*I"],
    ...             {"beta": 0.3, "gamma": 0.1}, {"S": 99, "I": 1}, ["I"])
    >>> elasticities(sis).to_dict()
    {'beta': 1.0, 'gamma': -1.0}
    """
    if r0_and_state(model, at)[0] == 0:
        raise EpiError(
            "R0 is 0, so it has no relative changes. Check that anybody can be infected."
        )
    slopes = {}
    for name, value in model.parameters.items():
        up, down = (_r0_with(model, name, value * math.exp(h), at) for h in (_LOG_STEP, -_LOG_STEP))
        # The difference quotient is good to about nine decimals; the rest is noise.
        slopes[name] = round(math.log(up / down) / (2 * _LOG_STEP), 9) + 0.0
    return pd.Series(slopes, name="elasticity", dtype=float)


def threshold(model: Model, parameter: str, at: Mapping[str, float] | None = None) -> float:
    """The value of `parameter` at which R0 = 1, the others staying as they are.

    The search covers zero and twelve powers of ten each side of the present value, and
    returns the nearest crossing.

    Examples
    --------
    >>> sis = Model("SIS", ["S -> I: beta*S*I/N", "I -> S: gamma*I"],
    ...             {"beta": 0.3, "gamma": 0.1}, {"S": 99, "I": 1}, ["I"])
    >>> round(threshold(sis, "gamma"), 9)
    0.3
    """
    present, _ = r0_and_state(model, at)
    if not isinstance(parameter, str) or parameter not in model.parameters:
        raise unknown_name("parameter", parameter, model.parameters)
    if present == 1:
        return model.parameters[parameter]

    def excess(value: float) -> float:
        return _r0_with(model, parameter, value, at) - 1

    centre = model.parameters[parameter] or 1.0
    factors = np.logspace(0, _DECADES, 8 * _DECADES + 1)
    sides = [*centre / factors, 0.0], [*centre * factors, centre * factors[-1]]
    seen = {centre: excess(centre)}
    for step in range(1, len(factors) + 1):
        for side in sides:
            near, far = side[step - 1 : step + 1]
            seen[far] = excess(far)
            if math.isnan(seen[far]) and not math.isnan(seen[near]):
                far = _last_defined(excess, near, far)
                seen[far] = excess(far)
            if seen[near] * seen[far] <= 0:
                found = float(brentq(excess, near, far, xtol=1e-15 * max(near, far), disp=False))
                if abs(excess(found)) < 1e-6:
                    return found
                raise EpiError(
                    f"R0 jumps past 1 at {parameter} = {min(near, far):.4g}, and never equals it."
                )
    low, high = np.nanmin([*seen.values(), present - 1]), np.nanmax([*seen.values(), present - 1])
    raise EpiError(
        f"No value of {parameter} gives R0 = 1: as it varies, R0 stays between {low + 1:.6g} and "
        f"{high + 1:.6g}. Try another parameter."
    )


def _last_defined(function: Callable[[float], float], good: float, bad: float) -> float:
    """The edge of the values that have an R0, such as 1 for a share. A crossing may lie near it."""
    for _ in range(40):
        middle = (good + bad) / 2
        good, bad = (good, middle) if math.isnan(function(middle)) else (middle, bad)
    return good


def _r0_with(model: Model, name: str, value: float, at: Mapping[str, float] | None) -> float:
    """R0 with one parameter changed, or NaN where it has none."""
    form = structure(model)
    parameters = list({**model.parameters, name: value}.values())
    # A defined N is the initial total, so the two change together.
    growth = value / model.parameters[name] if name == "N" else 1.0
    initial = {compartment: count * growth for compartment, count in model.initial.items()}
    try:
        return spectral_radius(form, parameters, state_for(form, parameters, initial, at))
    except EpiError:
        return math.nan
