"""What a model is apart from its numbers. Compiled code is cached by structure."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from .checks import Integers
from .flow import Flow, parse_flow
from .rates import POPULATION, TIME

# Added to denominators, so that S*I/N is 0 when everybody has died. No other value notices it.
_EMPTY = sp.Float(1e-100)


@dataclass(frozen=True, eq=False)
class Structure:
    """Names and flows. `structure_of` gives equal declarations the same instance."""

    compartments: tuple[str, ...]
    parameters: tuple[str, ...]
    flows: tuple[Flow, ...]
    infected: tuple[str, ...]

    @cached_property
    def state_symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(map(sp.Symbol, self.compartments))

    @cached_property
    def parameter_symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(map(sp.Symbol, self.parameters))

    @cached_property
    def changes(self) -> Integers:
        """What one event of each flow (row) does to each compartment (column)."""
        table = [[(c == f.target) - (c == f.source) for c in self.compartments] for f in self.flows]
        return np.array(table, dtype=np.int64)

    @cached_property
    def sinks(self) -> tuple[str, ...]:
        """Compartments that nobody leaves and that no rate names."""
        used = {flow.source for flow in self.flows}
        used |= {symbol.name for flow in self.flows for symbol in flow.rate.free_symbols}
        return tuple(name for name in self.compartments if name not in used)

    @cached_property
    def population(self) -> tuple[str, ...]:
        """The compartments that N adds up: all but tallies, which are sinks fed from outside."""
        tallies = {flow.target for flow in self.flows if flow.source is None} & {*self.sinks}
        tallies -= {flow.target for flow in self.flows if flow.source is not None}
        return tuple(name for name in self.compartments if name not in tallies) or self.compartments

    @cached_property
    def active_infected(self) -> tuple[str, ...]:
        """The infected compartments, less final stages that neither empty nor transmit."""
        return tuple(name for name in self.infected if name not in self.sinks)

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """Each flow's rate, with N written out as a sum unless the model defines it."""
        if POPULATION.name in (*self.parameters, *self.compartments):
            return tuple(flow.rate for flow in self.flows)
        total = sp.Add(*map(sp.Symbol, self.population))
        return tuple(flow.rate.xreplace({POPULATION: total}) for flow in self.flows)

    @cached_property
    def guarded_rates(self) -> tuple[sp.Expr, ...]:
        """`rates` for numerical work, in which 0/0 is 0."""
        return tuple(
            rate.replace(
                lambda part: part.is_Pow and part.exp.is_negative and part.has(*self.state_symbols),
                lambda part: (part.base + _EMPTY) ** part.exp,
            )
            for rate in self.rates
        )

    @cached_property
    def derivatives(self) -> sp.Matrix:
        """The right-hand sides of the differential equations, as a column."""
        return sp.Matrix(self.changes.T.tolist()) * sp.Matrix(self.rates)

    @cached_property
    def jacobian(self) -> sp.Matrix:
        """The Jacobian of the differential equations, for numerical work."""
        slopes = sp.Matrix(self.changes.T.tolist()) * sp.Matrix(self.guarded_rates)
        return slopes.jacobian(self.state_symbols)

    @cached_property
    def timed_flows(self) -> tuple[Flow, ...]:
        return tuple(flow for flow in self.flows if flow.rate.has(TIME))

    @cached_property
    def cases(self) -> tuple[str, ...]:
        """The infected compartments that hold people, unlike bacteria shed into water."""
        linked = {end for f in self.flows if f.source and f.target for end in (f.source, f.target)}
        return tuple(name for name in self.infected if name in linked) or self.infected

    def positions(self, names: tuple[str, ...]) -> list[int]:
        return [self.compartments.index(name) for name in names]

    def is_infection(self, flow: Flow) -> bool:
        """Whether the flow makes a new case, as opposed to moving an existing one."""
        return flow.target in self.infected and flow.source not in self.infected


@lru_cache(maxsize=512)
def structure_of(
    compartments: tuple[str, ...],
    parameters: tuple[str, ...],
    flows: tuple[str, ...],
    infected: tuple[str, ...],
) -> Structure:
    parsed = tuple(parse_flow(text, compartments, parameters) for text in flows)
    return Structure(compartments, parameters, parsed, infected)
