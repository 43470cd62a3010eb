"""Indriyani, Respatiwulan and Pratiwi: measles in Indonesia as an SVIR Markov chain."""

import math

from ..chain.absorption import final_size, mean_extinction_time
from ..chain.distribution import Distribution
from ..model.declaration import Model
from ..ode.reproduction import r0
from .measures import named, step_fits, total_rate
from .verdicts import RARE, Claim, Finding, digits, holds, law, one_run, show

title = "Measles with vaccination (SVIR)"

model = Model(
    "SVIR",
    flows=["S -> I: beta*S*I/N", "S -> V: alpha*S", "V -> S: theta*V", "I -> R: gamma*I"],
    parameters={"beta": 0.000207, "alpha": 0.0655, "theta": 0.049, "gamma": 0.04762},
    initial={"S": 98, "V": 0, "I": 2, "R": 0},
    infected=["I"],
    time_unit="year",
    labels={
        "beta": "transmission rate",
        "alpha": "vaccination rate",
        "theta": "rate of losing protection",
        "gamma": "recovery rate",
        "S": "susceptible",
        "V": "vaccinated",
        "I": "infected",
        "R": "recovered",
    },
    units=dict.fromkeys(["beta", "alpha", "theta", "gamma"], "per year"),
)

scenarios = {
    "The paper": dict(model.parameters),
    "βSI in place of βSI/N": {**model.parameters, "beta": 0.0207},
    "Protection never wanes": {**model.parameters, "theta": 0.0},
}

_DT = 0.01
_STEP = f"Δt = {_DT} year"
_MASS_ACTION = "incidence was coded as βSI, without 1/N"


def _year_52(m: Model) -> Distribution:
    return law(m, 52, _DT)


def _without_n(m: Model) -> Model:
    return m.replace(beta=named(m).beta * sum(m.initial.values()))


def _row_adds_up(m: Model) -> Finding:
    p = named(m)
    printed = p.beta * p.I / sum(m.initial.values()) + p.alpha * p.S + p.theta * p.V + p.gamma * p.I
    excess = total_rate(m) - printed
    return abs(excess) < 1e-12, f"At the start the row adds up to 1 + {excess:.4g} Δt"


def _ends_near_52(m: Model) -> Finding:
    ended = _year_52(m).probability(I=0)
    text = f"P(I(52) = 0) = {ended:.6f}"
    if not RARE <= ended <= 1 - RARE:
        return False, text
    return True, f"{text}; the mean extinction time is {mean_extinction_time(m):.6g} years"


def _is_sure_to_end(m: Model) -> Finding:
    lasting = 1 - _year_52(m).probability(I=0)
    return lasting < RARE, f"Measles outlasts year 52 with probability {lasting:.4f}"


def _trends(m: Model) -> Finding:
    means = {name: round(_year_52(m).mean(name), 9) for name in m.compartments}
    fits = means["S"] < m.initial["S"] and all(means[name] > m.initial[name] for name in "VR")
    return fits, f"E[S, V, I, R] = {show([*means.values()])} at t = 52"


def _can_rise(m: Model) -> Finding:
    sizes = final_size(m)
    chance = sizes[sizes.index > m.initial["I"]].sum()
    return chance >= RARE, f"Anyone at all is infected with probability {chance:.4g}"


def _lasts_weeks(days_per_unit: float, gamma: float) -> Finding:
    days = days_per_unit / gamma if gamma else math.inf
    return days < 60, f"An illness lasts {days:,.0f} days on average"


def _spreads_like_measles(m: Model) -> Finding:
    unprotected = r0(m, at={"S": sum(m.initial.values())})
    return 12 <= unprotected <= 18, (
        f"β/γ = {unprotected:.4g}, and R0 = {r0(m):.4g} at the vaccination balance; "
        "12 to 18 is usually quoted for measles"
    )


def _yearly(m: Model) -> list[tuple[float, int]]:
    return [(named(m).alpha, 10_000), (named(m).theta, 10_000), (named(m).gamma, 100_000)]


claims = (
    Claim(
        "Equations (5) and (6)",
        "The probability of staying makes the row add up to 1.",
        "1 − [βi/N + αs + θv + γi]Δt",
        holds(_row_adds_up),
        inference="The factor s is missing from the first term. Equation (1) has it.",
    ),
    Claim(
        "Equation (6)",
        "These are the probabilities of one step.",
        "Δt is small; no value is given",
        step_fits(1),
        {_STEP: step_fits(_DT)},
    ),
    Claim(
        "Application",
        "The rates come from Indonesian measles data for 2006–2014.",
        "β = 0.000207, α = 0.0655, θ = 0.049, γ = 0.04762",
        unchecked="They are taken from an earlier study that we have not seen.",
    ),
    Claim(
        "Application",
        "Each year this many of 10,000 are vaccinated, of 10,000 lose protection, "
        "and of 100,000 recover.",
        "655, 490, 4762",
        digits(lambda m: [-math.expm1(-rate) * people for rate, people in _yearly(m)]),
        {
            "each group is kept full all year": digits(
                lambda m: [rate * n for rate, n in _yearly(m)]
            )
        },
        inference="A rate is not a probability, though the two are close when the rate is small.",
    ),
    Claim(
        "Application",
        "γ is the rate of recovery from measles.",
        "0.04762 a year",
        holds(lambda m: _lasts_weeks(365, named(m).gamma)),
        {"γ is per day": holds(lambda m: _lasts_weeks(1, named(m).gamma))},
        inference="0.04762 is 1/21, and three weeks suits measles. We accept up to 60 days.",
    ),
    Claim("Application", "These rates describe measles.", "β and γ", holds(_spreads_like_measles)),
    Claim("Figure 2", "S falls, while V and R rise.", "one run", assuming={_STEP: holds(_trends)}),
    Claim(
        "Figure 2",
        "I goes up as well as down.",
        "one run",
        holds(_can_rise),
        {_MASS_ACTION: holds(lambda m: _can_rise(_without_n(m)))},
    ),
    Claim(
        "Figure 2",
        "In the run, I reaches zero at t = 52 years.",
        "52",
        assuming={_STEP: holds(_ends_near_52)},
    ),
    Claim(
        "Figure 2",
        "The state (S, V, I, R) at t = 52.",
        "(56, 39, 0, 5)",
        assuming={_STEP: one_run(_year_52, *"SVIR")},
        inference="The next two rows try two readings. They are possibilities, not facts.",
    ),
    Claim(
        "Figure 2",
        "R alone at t = 52.",
        "5",
        assuming={
            _STEP: one_run(_year_52, "R"),
            _MASS_ACTION: one_run(lambda m: _year_52(_without_n(m)), "R"),
        },
    ),
    Claim(
        "Figure 2",
        "S and V alone at t = 52.",
        "(56, 39)",
        assuming={
            _STEP: one_run(_year_52, *"SV"),
            "the labels S and V are exchanged": one_run(_year_52, *"VS"),
        },
    ),
    Claim(
        "Conclusion",
        "In the model, the epidemic will be over by t = 52 years.",
        "52",
        assuming={_STEP: holds(_is_sure_to_end)},
        inference="52 is one draw from a wide distribution. We ask a forecast to be 99% sure.",
    ),
    Claim(
        "Conclusion",
        "Measles will slowly disappear from Indonesia.",
        "in 52 years",
        unchecked="The date lies decades ahead, and the model follows 100 people.",
    ),
)
