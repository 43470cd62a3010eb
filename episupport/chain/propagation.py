"""Carry a chain's probabilities forward in time, by uniformisation on a moving set of states.

Let Q be the matrix of rates and `pace` at least every state's total rate. Then
U = 1 + Q / pace is a transition matrix, and the chain takes a random number of U-steps:
Poisson in continuous time, and binomial in the DTMC, since 1 + Q Δt = (1 - q) + q U with
q = pace Δt. All terms are positive, so small probabilities keep their digits, and a tiny Δt
costs nothing extra.

Probability is dropped in three places: on the frontier, in the tails of the number of steps,
and with states too unlikely to keep. Each stretch of time may drop its share of the tolerance,
and what it drops is added up, so `lost` is a true bound.
"""

import math

import numpy as np

from ..model.checks import Floats
from . import rules
from .states import Chain, StateSpace, too_many_states

# States × U-steps, which is about a minute of work.
MAX_WORK = 1e10
_STEP_OVERHEAD = 2000
_FORECAST_AFTER = 5e7
_STEPS_PER_STRETCH = 400
_LOOK_AHEAD = 12


class Propagation:
    """The distribution of a chain as time goes on. Times are on the chain's clock."""

    def __init__(self, chain: Chain, end: float) -> None:
        self.chain = chain
        self.end = end
        self.now = 0.0
        self.lost = 0.0
        self.space = StateSpace(chain, chain.start())
        self.mass = np.ones(1)
        self._tick = chain.dt or 1.0
        self._work = 0.0
        self._unpruned = 0.0
        self._forecast: float | None = None
        if end:
            self.space.explore(np.arange(1), self.mass, floor=1, layers=1)

    def advance(self, until: float) -> None:
        while self.now < until:
            self._check_work()
            # Slack in the pace lets the set of states grow without starting the stretch again.
            pace = min(
                1.2 * self.space.exit_rates.max(), 1 / self.chain.dt if self.chain.dt else math.inf
            )
            if pace == 0:
                self.now = until
                break
            longest = _STEPS_PER_STRETCH / (pace * self._tick)
            length = min(until - self.now, math.ceil(longest) if self.chain.dt else longest)
            budget = self.chain.tolerance * length / self.end / 4
            if self._stretch(pace, length, budget):
                self.now = until if length == until - self.now else self.now + length
                self._unpruned += length / longest
                if self._unpruned >= 1:
                    self._prune(budget)

    def _stretch(self, pace: float, length: float, budget: float) -> bool:
        """Advance by `length`, unless a state turns up that is faster than `pace`."""
        weights, tail = _step_weights(pace * self._tick, length, bool(self.chain.dt), budget)
        still_to_come = np.cumsum(weights[::-1])[::-1]
        allowance = budget / weights.size
        mass, result = self.mass, weights[0] * self.mass
        lost, matrix = tail * mass.sum(), None
        for weight, matters in zip(weights[1:], still_to_come[1:], strict=True):
            if matrix is None:
                frontier = self.space.frontier
            # Late steps are rarely taken, so what they would drop matters less.
            waiting = mass[frontier[frontier < mass.size]] * matters
            if waiting.sum() > allowance:
                floor = allowance / waiting.size / 8
                chosen = np.flatnonzero(waiting > floor)
                self.space.explore(frontier[chosen], waiting[chosen], floor / 1e3, _LOOK_AHEAD)
                waiting[chosen], matrix = 0, None
            if matrix is None:
                exits, frontier = self.space.exit_rates, self.space.frontier
                if exits.max() > pace * rules.CERTAINTY:
                    return False
                stay = np.maximum(1 - exits / pace, 0)
                stay[frontier] = 0
                matrix = self.space.transitions(1 / pace, stay)
                mass, result = (np.pad(x, (0, exits.size - x.size)) for x in (mass, result))
                waiting = mass[frontier] * matters
            lost += waiting.sum()
            mass = matrix @ mass
            if weight:
                result += weight * mass
            self._work += mass.size + _STEP_OVERHEAD
        self.mass, self.lost = result, self.lost + lost
        return True

    def _prune(self, budget: float) -> None:
        """Forget the states that the probability has left behind."""
        keep = self.mass > budget / self.mass.size
        self.lost += float(self.mass[~keep].sum())
        self.space = StateSpace(self.chain, self.space.states[: keep.size][keep])
        self.mass, self._unpruned = self.mass[keep], 0
        if self.now < self.end:
            self.space.explore(np.arange(self.mass.size), self.mass, floor=1, layers=1)

    def _check_work(self) -> None:
        if self._forecast is None and self._work > _FORECAST_AFTER:
            self._forecast = rules.expected_events(self.chain.model, self.end * self._tick)
        # The pace is set by the fastest state, so an average event costs about three steps.
        steps = 3 * (self._forecast or 0) * (1 - self.now / self.end)
        ahead = steps * (self.space.size + _STEP_OVERHEAD)
        if self._work > MAX_WORK or ahead > MAX_WORK:
            raise too_many_states(
                f"{self.space.size:,} so far, and states × steps would pass the limit of "
                f"{MAX_WORK:.0e}"
            )


def _step_weights(
    pace: float, length: float, discrete: bool, budget: float
) -> tuple[Floats, float]:
    """The probability of 0, 1, 2, ... U-steps, and the probability that is cut from the tails."""
    from scipy import stats  # slow to import

    mean = pace * length
    steps = np.arange(int(mean + 30 * math.sqrt(mean) + 200))
    law = stats.binom(length, min(pace, 1)) if discrete else stats.poisson(mean)
    weights = law.pmf(steps)
    weights /= weights.sum()
    last = int(np.argmax(np.cumsum(weights[::-1]) > budget / 2))
    kept = weights[: weights.size - last]
    return kept, float(weights[kept.size :].sum())
