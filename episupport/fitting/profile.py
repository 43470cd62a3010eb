"""Profile-likelihood intervals, for an estimate or for anything computed from the estimates.

A stiff spring pulls the quantity to a trial value while all the estimates adjust. On the scale
of the root of the fall in 2 log L a profile is nearly straight, so secant steps find its ends.
"""

import math

import numpy as np

from ..model.checks import Floats
from .likelihood import Likelihood, Point, Quantity, slopes

# An interval that reaches this far beyond the estimate and the first guess has no end.
PROFILE_FACTOR = 1e3
_STIFFNESS = 100


def interval(
    likelihood: Likelihood, top: Point, quantity: Quantity, cutoff: float
) -> tuple[float, float]:
    """The values of exp(quantity) at which twice the log-likelihood has fallen by `cutoff`."""
    profile = _Profile(likelihood, top, quantity)
    if np.abs(profile.gradient).max() < 1e-7:
        return math.exp(profile.centre), math.exp(profile.centre)
    return math.exp(profile.end(-1, math.sqrt(cutoff))), math.exp(profile.end(1, math.sqrt(cutoff)))


class _Profile:
    def __init__(self, likelihood: Likelihood, top: Point, quantity: Quantity) -> None:
        self.likelihood, self.top, self.quantity = likelihood, top, quantity
        self.centre = quantity(top.logs)
        self.gradient = slopes(lambda logs: np.array([quantity(logs)]), top.logs)[0]
        jacobian = slopes(lambda logs: likelihood.residuals(logs, top.dispersion), top.logs)
        # The added ridge keeps the standard error finite where the data say nothing.
        curvature = jacobian.T @ jacobian + np.eye(top.logs.size)
        easiest = np.linalg.lstsq(curvature, self.gradient, rcond=None)[0]
        self.error = math.sqrt(max(self.gradient @ easiest, 1e-24))
        self.direction = easiest / self.error**2

    def end(self, side: int, wanted: float) -> float:
        from_guess = side * (self.quantity(self.likelihood.guess) - self.centre)
        farthest = math.log(PROFILE_FACTOR) + min(max(from_guess, 0), 40)
        inner, outer, point = (0.0, 0.0), None, self.top
        distance = min(wanted * self.error, farthest)
        for _ in range(30):
            trial = self._best_with(self.centre + side * distance, point)
            fall = math.sqrt(max(2 * (self.top.log_likelihood - trial.log_likelihood), 0))
            if fall < wanted + 1e-3 and self._at_edge(trial.logs, side):
                return side * math.inf
            if abs(fall - wanted) < 1e-3:
                return self.quantity(trial.logs)
            if fall > wanted:
                outer = distance, fall
            elif distance >= farthest:
                return side * math.inf
            else:
                inner, point = (distance, fall), trial
            if outer is None:
                distance = min(distance * min(wanted / max(fall, 1e-9), 4) * 1.002, farthest)
            else:
                share = (wanted - inner[1]) / (outer[1] - inner[1])
                # A profile that is flat and then steep would make secant steps crawl.
                least = 0.5 if inner[1] < wanted / 4 and outer[1] > 2 * wanted else 0.03
                distance = inner[0] + (outer[0] - inner[0]) * min(max(share, least), 0.97)
        return self.centre + side * distance if outer else side * math.inf

    def _best_with(self, target: float, near: Point) -> Point:
        def pull(logs: Floats) -> float:
            return _STIFFNESS * (self.quantity(logs) - target) / self.error

        guess = near.logs + self.direction * (target - self.quantity(near.logs))
        return self.likelihood.climb(
            self.likelihood.at(np.clip(guess, *self.likelihood.bounds)), pull
        )

    def _at_edge(self, logs: Floats, side: int) -> bool:
        """Whether the edge of the search, and not the data, is what holds the quantity back."""
        below, above = self.likelihood.room(logs)
        room = np.where(side * self.gradient > 0, above, below)
        return bool(((room < 0.5) & (np.abs(self.gradient) > 1e-3)).any())
