"""Textbook models that several test files use."""

from pathlib import Path

import episupport as es

ROOT = Path(__file__).parent.parent


def declare(flows, parameters=None, infected=None, **initial):
    return es.Model("test", flows, parameters or {}, initial, infected, "day")


def deaths(names):
    return [f"{name} ->: mu*{name}" for name in names]


INFECTION = "S -> I: beta*S*I/N"
RATES = {"beta": 0.3, "gamma": 0.1}

SIR = declare([INFECTION, "I -> R: gamma*I"], RATES, ["I"], S=995, I=5, R=0)
SIS = declare([INFECTION, "I -> S: gamma*I"], RATES, ["I"], S=995, I=5)
BIRTH_DEATH = declare(["-> I: b*I", "I ->: d*I"], {"b": 0.7, "d": 0.5}, ["I"], I=4)
TROUGH = declare(
    ["-> S: mu*N", *SIR.flows, *deaths("SIR")],
    {"beta": 0.5, "gamma": 0.1, "mu": 1 / 25550},
    ["I"],
    S=99,
    I=1,
    R=0,
)
SEIR = declare(
    ["-> S: b", "S -> E: beta*S*I", "E -> I: sigma*E", "I -> R: gamma*I", *deaths("SEIR")],
    {"b": 10, "beta": 0.001, "sigma": 0.2, "gamma": 0.1, "mu": 0.01},
    ["E", "I"],
    S=990,
    E=0,
    I=10,
    R=0,
)
