"""The Model class."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import sympy as sp

from . import typeset
from .checks import non_negative
from .errors import EpiError, unknown_name
from .flow import Flow
from .rates import FUNCTIONS, NAME
from .structure import Structure, structure_of

MAX_COMPARTMENTS = 100
MAX_FLOWS = 500


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A compartment model, declared as flows. Models are immutable.

    Parameters
    ----------
    name
        What the model is called in figures and messages.
    flows
        Lines such as ``"S -> I: beta*S*I/N"``. ``"-> S: b"`` is a birth and ``"S ->: mu*S"``
        a death. A rate is in people per time unit. It may use ``+ - * / ^``, ``exp``,
        ``log``, ``sqrt``, ``sin``, ``cos``, ``min``, ``max``, ``pi``, the time ``t`` and
        switches such as ``(t < 30)``. ``N`` is the current population unless you define it.
        It adds up every compartment except a tally, such as ``"-> C: beta*S*I/N"``, which
        is fed only from outside, never left and named in no rate. If some compartments are
        not people (mosquitoes, bacteria), write the sum that you mean in place of ``N``.
    parameters
        The value of each parameter, zero or more.
    initial
        The state at t = 0. It names the compartments, in order.
    infected
        The compartments that carry the infection. R0, equilibria and extinction need them.
    time_unit
        Such as ``"day"`` or ``"year"``. It labels axes and converts dates.
    labels, units
        The meaning and the unit of parameters and compartments, by name, for tables and sliders.

    Examples
    --------
    >>> sis = Model(
    ...     "SIS",
    ...     flows=["S -> I: beta*S*I/N", "I -> S: gamma*I"],
    ...     parameters={"beta": 0.3, "gamma": 0.1},
    ...     initial={"S": 99, "I": 1},
    ... )
    >>> sum(sis.equations.values())
    0
    >>> sis.replace(beta=0.5).parameters["beta"]
    0.5
    """

    name: str
    flows: tuple[Flow, ...]
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    time_unit: str | None
    labels: Mapping[str, str]
    units: Mapping[str, str]

    def __init__(
        self,
        name: str,
        flows: Iterable[str | Flow],
        parameters: Mapping[str, float],
        initial: Mapping[str, float],
        infected: Iterable[str] | None = None,
        time_unit: str | None = None,
        *,
        labels: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        if not isinstance(name, str) or not isinstance(time_unit, str | None):
            raise EpiError("A model's name and time_unit must be text, such as 'SIR' and 'day'.")
        values = _numbers(parameters, "parameters", "The parameter")
        start = _numbers(initial, "initial", "The initial value of")
        lines = _texts(flows, "flows", "['I -> R: gamma*I']")
        carriers = () if infected is None else _texts(infected, "infected", "['I']")
        _check_names(values, start, lines, carriers)
        carriers = tuple(name for name in start if name in carriers)
        structure = structure_of(tuple(start), tuple(values), lines, carriers)
        total = sum(start[name] for name in structure.population)
        if "N" in values and not math.isclose(values["N"], total, rel_tol=1e-9):
            raise EpiError(
                f"N is defined as {values['N']:.12g}, but the initial values add up to "
                f"{total:.12g}. Make them agree, or leave N out and it is the current total. "
                "If it counts only some compartments, such as the hosts, call it Nh."
            )
        self.__dict__.update(
            name=name,
            flows=structure.flows,
            parameters=MappingProxyType(values),
            initial=MappingProxyType(start),
            compartments=structure.compartments,
            infected=carriers,
            time_unit=time_unit,
            labels=_notes(labels, "labels", [*start, *values]),
            units=_notes(units, "units", [*start, *values]),
            _structure=structure,
        )

    @property
    def equations(self) -> dict[str, sp.Expr]:
        """The derivative of each compartment, as a SymPy expression."""
        return {
            name: sp.Add(*(((name == f.target) - (name == f.source)) * f.rate for f in self.flows))
            for name in self.compartments
        }

    def replace(self, /, **values: float) -> "Model":
        """Return a copy with new parameters or initial values, given by name."""
        known = [*self.parameters, *self.initial]
        for name in values:
            if name not in known:
                raise unknown_name("parameter or compartment", name, known)
        arguments = self.__getstate__()
        for group in ("parameters", "initial"):
            arguments[group] = {k: values.get(k, v) for k, v in arguments[group].items()}
        return Model(**arguments)

    def latex(self) -> str:
        """The differential equations as a LaTeX ``aligned`` block, flow by flow."""
        return typeset.equations_latex(self)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "flows": [str(flow) for flow in self.flows],
            "parameters": dict(self.parameters),
            "initial": dict(self.initial),
            "infected": self.infected,
            "time_unit": self.time_unit,
            "labels": dict(self.labels),
            "units": dict(self.units),
        }

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        self.__dict__.update(Model(**arguments).__dict__)

    def __hash__(self) -> int:
        return hash((self.flows, frozenset(self.parameters.items()), *self.initial.values()))

    def __repr__(self) -> str:
        return typeset.plain_text(self)

    def _repr_markdown_(self) -> str:
        return typeset.markdown(self)


def axis_units(model: Model) -> dict[str, str | None]:
    """The units of time and of counts. Results carry them, so that plots can label axes."""
    return {"time_unit": model.time_unit, "unit": model.units.get(model.compartments[0], "people")}


def structure(model: Model) -> Structure:
    """The structure of `model`. Every analysis starts here, so this checks it is a Model."""
    if not isinstance(model, Model):
        raise EpiError(f"Expected a Model, such as es.Model(...), not {reprlib.repr(model)}.")
    found: Structure = model.__dict__["_structure"]
    return found


def constant_structure(model: Model, purpose: str) -> Structure:
    """`structure`, for an analysis that needs rates that do not change with time."""
    found = structure(model)
    if found.timed_flows:
        raise EpiError(
            f"{purpose} needs constant rates, but the flow '{found.timed_flows[0]}' depends on "
            "the time t. Take t out of it; solve and fit accept it as it is."
        )
    return found


def infected_structure(model: Model, purpose: str) -> Structure:
    """`constant_structure`, for an analysis that must know who is infected."""
    found = constant_structure(model, purpose)
    if not found.infected:
        raise EpiError(
            f"{purpose} needs to know which compartments are infected. "
            "Declare the model with, for example, infected=['I']."
        )
    if not found.active_infected:
        raise EpiError(
            f"{purpose} needs an infected compartment that people leave or that a rate names, "
            f"which {', '.join(found.infected)} is not. Check infected=[...]."
        )
    return found


def _numbers(given: Any, argument: str, what: str) -> dict[str, float]:
    if not hasattr(given, "items"):
        raise EpiError(f"{argument} must be a dict of names and numbers, such as {{'x': 1}}.")
    for name in given.keys():  # noqa: SIM118  (iterating a pandas Series gives its values)
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise EpiError(
                f"{name!r} cannot be a name in {argument}. Start with a letter, "
                "then use letters, digits and _."
            )
        if name == "t" or name in FUNCTIONS:
            raise EpiError(f"The name {name!r} already has a meaning in rates. Choose another.")
    return {name: non_negative(value, f"{what} {name}") for name, value in given.items()}


def _texts(given: Any, argument: str, example: str) -> tuple[str, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        items = tuple(given)
        if all(isinstance(item, str | Flow) for item in items):
            return tuple(map(str, items))
    raise EpiError(f"{argument} must be a list of text, such as {example}.")


def _check_names(
    parameters: Mapping[str, float],
    initial: Mapping[str, float],
    flows: tuple[str, ...],
    infected: tuple[str, ...],
) -> None:
    if not 1 <= len(initial) <= MAX_COMPARTMENTS or not 1 <= len(flows) <= MAX_FLOWS:
        raise EpiError(
            f"A model needs 1 to {MAX_COMPARTMENTS} compartments in initial and 1 to {MAX_FLOWS} "
            f"flows, but this has {len(initial)} and {len(flows)}."
        )
    for name in parameters:
        if name in initial:
            raise EpiError(f"{name!r} is both a parameter and a compartment. Rename one.")
    for name in infected:
        if name not in initial:
            raise unknown_name("compartment", name, initial, " in infected")


def _notes(given: Any, argument: str, known: list[str]) -> Mapping[str, str]:
    notes = {} if given is None else given
    if not isinstance(notes, Mapping) or not all(isinstance(v, str) for v in notes.values()):
        raise EpiError(f"{argument} must be a dict of names and text.")
    for name in notes:
        if name not in known:
            raise unknown_name("name", name, known, f" in {argument}")
    return MappingProxyType(dict(notes))
