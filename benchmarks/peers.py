"""Us and the peers on the same workloads, in one run: python -m benchmarks.peers."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import gillespy2
import numpy as np
import pygom
import rebop
from pygom.model.ode_utils import compileCode
from scipy.integrate import odeint, solve_ivp

import episupport as es
from episupport.model.checks import Floats
from episupport.papers import sita

from .workloads import CHAINS, SITA_TIMES, Workload, timed

# Each returns the count of I, by path and time.
Runner = Callable[[], Floats]


def reactions(model: es.Model) -> Iterator[tuple[float, list[str], list[str]]]:
    """The flows as mass-action reactions, which are the peers' fastest form. N is constant."""
    values = {**model.parameters, "N": sum(model.initial.values())}
    for flow in model.flows:
        constant, people = flow.rate.subs(values).as_coeff_Mul()
        reactants = sorted(symbol.name for symbol in people.free_symbols)
        yield (
            float(constant),
            reactants,
            [flow.target if x == flow.source else x for x in reactants],
        )


def with_rebop(load: Workload, core: bool) -> Runner:
    system, start = rebop.Gillespie(), {k: int(x) for k, x in load.model.initial.items()}
    for reaction in reactions(load.model):
        system.add_reaction(*reaction)
    system.gillespie.set_init(start)
    end, steps = load.times[-1], load.times.size - 1

    def path(seed: int) -> Floats:
        if core:
            return system.gillespie.run(end, steps, params={}, seed=seed)[1]["I"]
        return system.run(start, end, steps, rng=seed)["I"].to_numpy()

    return lambda: [path(seed) for seed in range(load.paths)]


def with_gillespy2(load: Workload) -> Runner:
    model = gillespy2.Model(name="peer")
    for name, count in load.model.initial.items():
        model.add_species(gillespy2.Species(name=name, initial_value=int(count)))
    for number, (constant, *sides) in enumerate(reactions(load.model)):
        rate = model.add_parameter(
            gillespy2.Parameter(name=f"k{number}", expression=repr(constant))
        )
        used, made = ({name: side.count(name) for name in side} for side in sides)
        model.add_reaction(
            gillespy2.Reaction(name=f"r{number}", reactants=used, products=made, rate=rate)
        )
    model.timespan(load.times)
    solver = gillespy2.SSACSolver(model=model)  # compiles here, outside the timing
    return lambda: [path["I"] for path in solver.run(number_of_trajectories=load.paths, seed=1)]


def with_us(load: Workload, dt: float | None, threads: int | None) -> Runner:
    es.simulate(load.model, [0], 1)
    return lambda: es.simulate(load.model, load.times, load.paths, dt, 1, threads=threads)["I"]


def assert_means_agree(ours: Floats, theirs: Floats) -> None:
    if len(ours) == 1:  # one path has no standard error, but its peak is sharp at this size
        assert math.isclose(ours.max(), theirs.max(), rel_tol=0.01)
        return
    error = np.sqrt((ours.var(axis=0) + theirs.var(axis=0)) / len(ours))
    assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) <= 4.5 * error).all()


def compare_chains() -> None:
    for name, load in CHAINS.items():
        runners = {
            "rebop, Rust core": (with_rebop(load, core=True), 5),
            "rebop, public API": (with_rebop(load, core=False), 1),
            "GillesPy2, C++": (with_gillespy2(load), 1),
            "episupport, continuous": (with_us(load, None, 1), 5),
            "episupport, DTMC": (with_us(load, load.dt, 1), 5),
            "episupport, all cores": (with_us(load, None, None), 5),
        }
        results = {label: timed(*runner) for label, runner in runners.items()}
        core_seconds, core_counts = results["rebop, Rust core"]
        for label, (seconds, counts) in results.items():
            assert_means_agree(np.array(counts), np.array(core_counts))
            print(f"{name}  {label:24} {seconds:8.3f} s   {core_seconds / seconds:6.2f} × core")


def sita_by_hand(y: Floats, t: float) -> list[float]:
    s, i, treated, a = y
    infections = 0.005 * s * i + 0.0015 * s * a
    return [
        0.55 - infections - 0.01 * s,
        infections - (0.01 + 0.0027397 + 0.015) * i,
        0.015 * i - (0.0016 + 0.01) * treated,
        0.0027397 * i + 0.0016 * treated - (0.01 + 0.01) * a,
    ]


def with_pygom() -> Runner:
    model = sita.model
    # Its parser gives beta, gamma, Lambda, S and I meanings of their own.
    names = {name: f"v{n}" for n, name in enumerate([*model.initial, *model.parameters])}
    equations = [
        pygom.Transition(origin=names[name], equation=str(right.subs(names)), transition_type="ODE")
        for name, right in model.equations.items()
    ]
    states, parameters = (
        [names[name] for name in group] for group in (model.initial, model.parameters)
    )
    system = pygom.DeterministicOde(states, parameters, ode=equations)
    system._SC = compileCode(backend="lambda")
    system.parameters = list(model.parameters.values())
    system.initial_values = list(model.initial.values()), SITA_TIMES[0]
    return lambda: system.integrate(SITA_TIMES[1:])


def compare_solvers() -> None:
    start = list(sita.model.initial.values())
    truth = solve_ivp(
        lambda t, y: sita_by_hand(y, t),
        (0, 800),
        start,
        "Radau",
        SITA_TIMES,
        rtol=1e-12,
        atol=1e-12,
    ).y.T
    runners = {
        "odeint by hand": partial(odeint, sita_by_hand, start, SITA_TIMES),
        "odeint on Python floats": partial(
            odeint, lambda y, t: sita_by_hand(y.tolist(), t), start, SITA_TIMES
        ),
        "PyGOM": with_pygom(),
        "episupport, rtol=1e-8": partial(es.solve, sita.model, SITA_TIMES, rtol=1e-8),
        "episupport, default": partial(es.solve, sita.model, SITA_TIMES),
    }
    results = {label: timed(run, repeats=300) for label, run in runners.items()}
    for label, (seconds, states) in results.items():
        error, ratio = (
            np.abs(np.asarray(states) / truth - 1).max(),
            results["odeint by hand"][0] / seconds,
        )
        assert error < 1e-5
        print(f"C  {label:24} {seconds * 1e3:8.3f} ms  {ratio:6.2f} × odeint, error {error:.1e}")


if __name__ == "__main__":
    # GillesPy2 looks for scons on the PATH.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    compare_chains()
    compare_solvers()
