"""The four workloads, and how time is taken."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

import episupport as es
from episupport.model.checks import Floats
from episupport.papers import svir_measles

Result = TypeVar("Result")

SIR = es.Model(
    "SIR",
    flows=["S -> I: beta*S*I/N", "I -> R: gamma*I"],
    parameters={"beta": 0.3, "gamma": 0.1},
    initial={"S": 995, "I": 5, "R": 0},
    infected=["I"],
    time_unit="day",
)


@dataclass(frozen=True)
class Workload:
    model: es.Model
    times: Floats
    paths: int
    dt: float


CHAINS = {
    "A": Workload(svir_measles.model, np.arange(53.0), 10_000, dt=0.01),
    "B": Workload(SIR, np.arange(161.0), 10_000, dt=0.005),
    # Enough first cases that the one path is sure to be a large outbreak.
    "D": Workload(SIR.replace(S=999_000, I=1000), np.arange(161.0), 1, dt=5e-6),
}
SITA_TIMES = np.linspace(0, 800, 400)


def timed(run: Callable[[], Result], repeats: int = 5) -> tuple[float, Result]:
    """The least wall time of several runs, in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = run()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result
