"""The simulation loop, written out for one model structure and compiled by numba.

One loop serves both kinds of chain. From a state whose rates add up to `total`, the wait to
the next event is exponential in continuous time, and a geometric number of steps in the DTMC,
with success probability ``total * dt``. Idle steps are skipped, and the law is unchanged.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from textwrap import indent

import numpy as np
import sympy as sp

from ..model.checks import Floats
from ..model.codegen import define, python_code
from ..model.structure import Structure
from .rules import CERTAINTY, INFINITE_RATE

# The kernel reports progress and looks at the stop flag once in this many events.
_REPORT_MASK = 2**14 - 1
_TAIL = 7.69711747013105


def _ziggurat_edges() -> Floats:
    """256 boxes of equal area that cover exp(-x): Marsaglia and Tsang's ziggurat."""
    area = (_TAIL + 1) * math.exp(-_TAIL)
    edges = [_TAIL + 1, _TAIL]
    for _ in range(254):
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


EDGES = _ziggurat_edges()

# One step of xoshiro256+ (Blackman and Vigna). Its lowest three bits are weak and go unused.
_DRAW = """\
bits = s0 + s3
shifted = s1 << u64(17)
s2 ^= s0; s3 ^= s1; s1 ^= s2; s0 ^= s3; s2 ^= shifted
s3 = (s3 << u64(45)) | (s3 >> u64(19))
uniform = i64(bits >> u64(11)) * 1.1102230246251565e-16"""

_EXPONENTIAL = f"""\
wait = 0.0
while True:
{indent(_DRAW, "    ")}
    box = (bits >> u64(3)) & u64(255)
    point = uniform * edges[box]
    if point < edges[box + u64(1)]:
        break
    if box == u64(0):
        wait += {_TAIL!r}
        continue
{indent(_DRAW, "    ")}
    low = math.exp(-edges[box])
    if low + uniform * (math.exp(-edges[box + u64(1)]) - low) < math.exp(-point):
        break
wait += point"""

_LOOP = """
def kernel(parameters, start, clock, dt, seeds, first, last, out, edges, stop, tally, failure):
    {parameters}
    events = tally[0]
    for path in range(first, last):
        s0 = seeds[path, 0]; s1 = seeds[path, 1]; s2 = seeds[path, 2]; s3 = seeds[path, 3]
        {start}
        now = 0.0
        row = 0
        due = clock[0]
        while True:
            {rates}
            if not ({valid} and total < {infinite} and total * dt <= {certainty}):
                {report}; failure[{size}] = now
                return path
            if total > 0.0:
{exponential}
                if dt == 0.0:
                    now += wait / total
                elif total * dt < 1.0:
                    now += 1.0 + floor(wait / -math.log1p(-total * dt))
                else:
                    now += 1.0
            else:
                now = math.inf
            if due < now:
                while row < clock.size and clock[row] < now:
                    {record}
                    row += 1
                if row == clock.size:
                    break
                due = clock[row]
{draw}
            choice = uniform * total
{events}
            events += 1
            if events & {mask} == 0:
                tally[0] = events
                if stop[0]:
                    return -1
        tally[0] = events
        tally[1] += 1
        if stop[0]:
            break
    return -1
"""
_SIGNATURE = (
    "i8(f8[::1], i8[::1], f8[::1], f8, u8[:, ::1], i8, i8, i8[:, :, ::1], f8[::1], i8[::1], "
    "i8[::1], f8[::1])"
)


def kernel_source(form: Structure) -> str:
    """The Python source of the loop. Each compartment and parameter is a local variable."""
    size, count = len(form.compartments), len(form.flows)
    rates = [f"r{j} = {code}" for j, code in enumerate(python_code(form, form.guarded_rates))]
    sums = [f"c{j} = " + (f"c{j - 1} + r{j}" if j else "r0") for j in range(count)]
    valid = [f"r{j} >= 0.0" for j in range(count)]
    events = []
    for j, (flow, rate) in enumerate(zip(form.flows, form.guarded_rates, strict=True)):
        if flow.source and rate.xreplace({sp.Symbol(flow.source): sp.S.Zero}) != 0:
            valid.append(f"(x{form.compartments.index(flow.source)} > 0.0 or r{j} == 0.0)")
        moves = "; ".join(f"x{i} += {by}.0" for i, by in enumerate(form.changes[j]) if by)
        events.append(f"{'elif' if j else 'if'} choice < c{j}: {moves}")
    return _LOOP.format(
        parameters="; ".join(f"p{i} = parameters[{i}]" for i in range(len(form.parameters))),
        start="; ".join(f"x{i} = start[{i}] * 1.0" for i in range(size)),
        rates="; ".join([*rates, *sums, f"total = c{count - 1}"]),
        valid=" and ".join(valid),
        infinite=INFINITE_RATE,
        certainty=CERTAINTY,
        report="; ".join(f"failure[{i}] = x{i}" for i in range(size)),
        size=size,
        exponential=indent(_EXPONENTIAL, " " * 16),
        record="; ".join(f"out[{i}, path, row] = i64(x{i})" for i in range(size)),
        draw=indent(_DRAW, " " * 12),
        events=indent("\n".join(events), " " * 12),
        mask=_REPORT_MASK,
    )


@lru_cache(maxsize=64)
def compiled_kernel(form: Structure) -> Callable[..., int]:
    """The loop for paths ``first`` to ``last``. It returns the path that failed, or -1."""
    import numba  # slow to import, and most uses of the package never need it

    pick = numba.njit(lambda test, yes, no: yes if test else no)
    loop = define(
        kernel_source(form), "kernel", u64=np.uint64, i64=np.int64, floor=np.floor, pick=pick
    )
    kernel: Callable[..., int] = numba.njit(_SIGNATURE, nogil=True, error_model="numpy")(loop)
    return kernel
