"""Maximise the likelihood. Estimates are held as logarithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ..model.checks import Floats
from ..model.errors import EpiError
from .noise import Noise

Function = Callable[[Floats], Floats]
Quantity = Callable[[Floats], float]

# The search reaches this far from the first guesses.
SEARCH_FACTOR = 1e8
_STEP = 1e-5
_FAILED = 1e20


@dataclass(frozen=True, eq=False)
class Point:
    logs: Floats
    dispersion: float
    log_likelihood: float
    converged: bool


def slopes(function: Function, logs: Floats) -> Floats:
    """The Jacobian by central differences, with a step well above the solver's own error."""
    steps = _STEP * np.eye(logs.size)
    return np.column_stack([(function(logs + h) - function(logs - h)) / (2 * _STEP) for h in steps])


class Likelihood:
    def __init__(self, predict: Function, observed: Floats, noise: Noise, guess: Floats) -> None:
        self.predict, self.observed, self.noise, self.guess = predict, observed, noise, guess
        self.bounds = guess - math.log(SEARCH_FACTOR), guess + math.log(SEARCH_FACTOR)

    def mean(self, logs: Floats) -> Floats:
        try:
            return np.minimum(self.predict(logs), _FAILED)
        except EpiError:  # values that the model cannot take are just a very poor fit
            return np.full(self.observed.size, _FAILED)

    def residuals(self, logs: Floats, dispersion: float) -> Floats:
        return self.noise.residuals(self.observed, self.mean(logs), dispersion)

    def at(self, logs: Floats, converged: bool = False) -> Point:
        mean = self.mean(logs)
        dispersion = self.noise.best_dispersion(self.observed, mean)
        value = self.noise.log_likelihood(self.observed, mean, dispersion)
        return Point(logs, dispersion, value, converged)

    def maximum(self) -> Point:
        """Climb from the user's values and from the best few of a fixed scatter around them."""
        size = self.guess.size
        scatter = np.random.default_rng(0).normal(0, 1.5, (20 * size, size))
        scouts = sorted(map(self.at, self.guess + scatter), key=lambda p: -p.log_likelihood)
        tops = [self.climb(point) for point in [self.at(self.guess), *scouts[:3]]]
        # On a ridge all are equally good, and the one from the user's values surprises least.
        best = max(top.log_likelihood for top in tops)
        return next(top for top in tops if top.log_likelihood > best - 1e-6)

    def climb(self, point: Point, pull: Quantity | None = None) -> Point:
        """Alternate between the estimates and the dispersion. `pull` is one more residual."""
        tolerance = 1e-12 if pull is None else 1e-6
        for _ in range(20):

            def residuals(logs: Floats, dispersion: float = point.dispersion) -> Floats:
                return np.append(self.residuals(logs, dispersion), pull(logs) if pull else 0)

            # Moves are measured from the present point, so that the first is a modest one.
            origin = point.logs
            found = least_squares(
                lambda move, origin=origin: residuals(origin + move), np.zeros(origin.size),
                jac=lambda move, origin=origin: slopes(residuals, origin + move),
                bounds=(self.bounds[0] - origin, self.bounds[1] - origin),
                ftol=tolerance, xtol=1e-9, gtol=1e-9, max_nfev=100 if pull is None else 25,
            )  # fmt: skip
            previous, point = point, self.at(np.clip(origin + found.x, *self.bounds), found.success)
            if not abs(math.log(point.dispersion / previous.dispersion)) > 1e-3:
                return point
            if pull is not None and not self.noise.counts:
                return point  # a standard deviation only scales the residuals
        return self.at(point.logs, converged=False)

    def room(self, logs: Floats) -> tuple[Floats, Floats]:
        """How far each estimate is from the lower and the upper edge of the search."""
        return logs - self.bounds[0], self.bounds[1] - logs
