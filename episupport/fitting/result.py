"""The result of a fit."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..model.declaration import Model


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """Estimates, and how sure one can be of them.

    Attributes
    ----------
    model
        The model with the estimates in place.
    parameters, intervals
        Each estimate, and its 95% profile-likelihood interval as a pair. An end is 0 or
        infinity where the data set no limit.
    r0, r0_interval
        The same for R0, or None where the model has none.
    noise, dispersion
        The kind of noise, with its standard deviation (normal) or its k (negative binomial).
    log_likelihood, aic
        AIC is 2 × (estimates, dispersion included) − 2 × log-likelihood. Lower is better.
    converged, identifiable
        Whether the search found a maximum, and whether the data pin down every estimate.
    notes
        What to know before quoting the result.
    """

    model: Model
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    r0: float | None
    r0_interval: tuple[float, float] | None
    noise: str
    dispersion: float | None
    log_likelihood: float
    aic: float
    converged: bool
    identifiable: bool
    notes: tuple[str, ...]
    _tabulate: Callable[[], pd.DataFrame]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each observation's `column`, `observed`, `fitted`, `residual`, `low` and `high`.

        Residuals are in standard deviations (deviance residuals for counts). `low` and `high`
        bound the 95% predictive band, which allows for the noise and for the estimates' error.
        """
        return self._tabulate()

    def __repr__(self) -> str:
        rows = {name: (value, *self.intervals[name]) for name, value in self.parameters.items()}
        if self.r0 is not None:
            rows["R0"] = (self.r0, *(self.r0_interval or (math.nan, math.nan)))
        width = max(map(len, rows))
        lines = [f"{self.model.name}, {self.noise} noise, AIC {self.aic:.1f}"]
        lines.append(f"{'':{width}}  {'estimate':>9}  95% interval")
        lines += [
            f"{k:{width}}  {x:>#9.4g}  {low:#.3g} to {high:#.3g}"
            for k, (x, low, high) in rows.items()
        ]
        return "\n".join([*lines, *(textwrap.fill(f"Note: {note}", 72) for note in self.notes)])
