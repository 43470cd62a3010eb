"""How often the 95% intervals of `fit` hold the truth: python -m benchmarks.coverage [TRIALS]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import episupport as es

from .workloads import SIR

DAYS = np.arange(4, 81, 4)
TRUTH = es.solve(SIR, [0, *DAYS])


def covered(noise: str, seed: int) -> list[bool]:
    """Fit one made-up outbreak. The noise is drawn here, apart from the package's own."""
    generator = np.random.default_rng(seed)
    ill, new = TRUTH["I"].to_numpy()[1:], -np.diff(TRUTH["S"])
    observed, values = {
        "normal": ("I", generator.normal(ill, 10)),
        "poisson": ("S -> I", generator.poisson(new)),
        "negative_binomial": ("I", generator.negative_binomial(10, 10 / (10 + ill))),
    }[noise]
    data = pd.DataFrame({"x": values}, index=DAYS)
    fit = es.fit(SIR, data, {"x": observed}, ["beta", "gamma"], noise, start=0)
    intervals = [fit.intervals["beta"], fit.intervals["gamma"], fit.r0_interval]
    return [low <= true <= high for (low, high), true in zip(intervals, (0.3, 0.1, 3), strict=True)]


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 400
    print(f"{trials} trials each; the standard error is {(0.95 * 0.05 / trials) ** 0.5:.1%}")
    with ProcessPoolExecutor() as pool:
        for noise in ("normal", "poisson", "negative_binomial"):
            beta, gamma, r0 = np.mean(
                list(pool.map(partial(covered, noise), range(trials))), axis=0
            )
            print(f"{noise:18} beta {beta:.1%}  gamma {gamma:.1%}  R0 {r0:.1%}", flush=True)
