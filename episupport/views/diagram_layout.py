"""Place a model's compartments on a grid, so that its flows read from left to right."""

import math
from functools import lru_cache

import numpy as np

from ..model.checks import Integers
from ..model.structure import Structure

_TRIES = 6
_MOVES_PER_COMPARTMENT = 150


@lru_cache(maxsize=64)
def grid_places(form: Structure) -> dict[str, tuple[int, int]]:
    """The column and row of each compartment, found by simulated annealing with a fixed seed."""
    size = len(form.compartments)
    pairs = sorted({(f.source, f.target) for f in form.flows if f.source and f.target})
    edges = np.array([form.positions(pair) for pair in pairs], dtype=np.int64).reshape(-1, 2)
    one_way = np.array([pair[::-1] not in pairs for pair in pairs], dtype=bool)
    # More than four columns would be too small to read on a phone.
    columns = min(size, 4)
    rows = math.ceil(size / columns) + 1
    cells = np.array([(column, row) for row in range(rows) for column in range(columns)])
    generator = np.random.default_rng(0)
    best, lowest = cells[:size], _cost(cells[:size], edges, one_way)
    for _ in range(_TRIES if size <= 10 else 1):
        order, cost = generator.permutation(len(cells)), math.inf
        for heat in np.geomspace(3, 0.05, _MOVES_PER_COMPARTMENT * size):
            swap = [generator.integers(size), generator.integers(len(cells))]
            order[swap] = order[swap[::-1]]
            trial = _cost(cells[order[:size]], edges, one_way)
            if trial > cost + heat * generator.exponential():
                order[swap] = order[swap[::-1]]
                continue
            cost = trial
            if cost < lowest:
                best, lowest = cells[order[:size]], cost
    best = best - best.min(axis=0)
    return {name: (int(x), int(y)) for name, (x, y) in zip(form.compartments, best, strict=True)}


def _cost(cells: Integers, edges: Integers, one_way: np.ndarray) -> float:
    points = cells[:, 0] + 1j * cells[:, 1]
    starts, spans = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
    # Each compartment as seen from each arrow, which runs from 0 to 1.
    seen = (points - starts[:, None]) / spans[:, None]
    near = np.abs(seen.imag * np.abs(spans)[:, None]) < 0.35
    through_boxes = (near & (seen.real > 0.01) & (seen.real < 0.99)).sum()
    straddles = seen.imag[:, edges[:, 0]] * seen.imag[:, edges[:, 1]] < -1e-9
    crossings = (straddles & straddles.T).sum() / 2
    not_rightward = (one_way * (1.0 * (spans.real <= 0) + 1.5 * (spans.real < 0))).sum()
    reading_order = cells[0].sum() + cells[:, 1] @ np.linspace(0.3, 0.1, len(cells))
    lengths = (np.abs(spans) ** 2).sum()
    return float(20 * through_boxes + crossings + not_rightward + lengths + reading_order)
