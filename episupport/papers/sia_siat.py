"""Puspitaningtyas, Respatiwulan and Slamet: HIV/AIDS in Indonesia as two Markov chains."""

from collections.abc import Callable

import pandas as pd

from ..chain.absorption import mean_extinction_time
from ..chain.distribution import Distribution
from ..model.declaration import Model
from ..ode.reproduction import r0
from ..tables.published import data_file
from .measures import named, step_fits
from .verdicts import RARE, Claim, Finding, agrees, digits, holds, law, one_run, show

title = "HIV/AIDS as a Markov chain (SIA and SIAT)"

_FLOWS = ["S -> I: beta*S*I/N", "I -> A: delta*I"]
_LABELS = {
    "beta": "transmission rate",
    "delta": "rate of progression to AIDS",
    "S": "susceptible",
    "I": "living with HIV",
    "A": "living with AIDS",
}

sia = Model(
    "SIA",
    flows=_FLOWS,
    parameters={"beta": 451e-6, "delta": 0.0612},
    initial={"S": 939, "I": 50, "A": 11},
    infected=["I", "A"],
    time_unit="year",
    labels=_LABELS,
    units=dict.fromkeys(["beta", "delta"], "per year"),
)
siat = Model(
    "SIAT",
    flows=[*_FLOWS, "I -> T: alpha1*I", "A -> T: alpha2*A"],
    parameters={**sia.parameters, "alpha1": 0.216, "alpha2": 1.04},
    initial={**sia.initial, "T": 0},
    infected=["I", "A"],
    time_unit="year",
    labels={
        **_LABELS,
        "alpha1": "treatment rate with HIV",
        "alpha2": "treatment rate with AIDS",
        "T": "on treatment",
    },
    units=dict.fromkeys(["beta", "delta", "alpha1", "alpha2"], "per year"),
)

scenarios = {
    "With treatment (SIAT)": {"alpha1": 0.216, "alpha2": 1.04},
    "No treatment (SIA)": {"alpha1": 0.0, "alpha2": 0.0},
}

_DT = 0.005
_STEPS = f"t counts steps of Δt = {_DT} year"
_REPORTED_HIV_CASES = 377_650


def _last_step(model: Model) -> Distribution:
    return law(model, 1000 * _DT, _DT)


def _trends(falling: str, rising: str) -> Callable[[Model], Finding]:
    def compute(model: Model) -> Finding:
        means = {name: round(_last_step(model).mean(name), 9) for name in model.compartments}
        ratios = {name: means[name] / max(model.initial[name], 1) for name in means}
        moved = all(ratios[name] < 1 for name in falling) and ratios[rising] > 1
        text = f"E[{', '.join(means)}] = {show([*means.values()])} at the last step"
        return moved and ratios["S"] > 0.99, text

    return compute


def _not_over(model: Model) -> Finding:
    chance = 1 - _last_step(model).probability(I=lambda i: i > 0)
    return chance < 1 - RARE, f"I is still above zero with probability {1 - chance:.6f}"


def _persists(model: Model) -> Finding:
    if r0(model) > 1:
        return True, f"R0 = {r0(model):.4g}"
    time = mean_extinction_time(model, compartments=["I"])
    return (
        False,
        f"R0 = {r0(model):.4g}, so transmission stops: I = 0 after {time:.5g} years on average",
    )


def _cases_remain(model: Model) -> Finding:
    late = law(model, 1000, None)
    living = sum(late.mean(name) for name in model.compartments if name != "S")
    return living >= 1, f"Their mean number is {living:.4g} after 1000 years"


def _peaks(model: Model) -> Finding:
    then, later = _last_step(model).mean("A"), law(model, 2000 * _DT, _DT).mean("A")
    return later <= then, f"E[A] is {then:.5g} at step 1000 and {later:.5g} at step 2000"


def _treatment_helps(model: Model) -> Finding:
    treated, untreated = (
        _last_step(m).mean("I") + _last_step(m).mean("A")
        for m in (model, model.replace(alpha1=0, alpha2=0))
    )
    return treated < untreated, f"E[I + A] is {treated:.4g} with treatment, {untreated:.4g} without"


def _fits_the_country(model: Model) -> Finding:
    implied = model.parameters["beta"] * _REPORTED_HIV_CASES
    estimates = pd.read_csv(data_file("indonesia_hiv"))["new_infections"].dropna()
    low, high = estimates.min(), estimates.max()
    return low / 2 <= implied <= high * 2, (
        f"The paper's {_REPORTED_HIV_CASES:,} cases would cause {implied:,.0f} infections a year; "
        f"UNAIDS estimates {low:,.0f} to {high:,.0f} a year for 2014–2023"
    )


def _total(model: Model) -> float:
    return sum(model.initial.values())


claims = (
    Claim(
        "Results (b)",
        "The last compartment follows from the others.",
        "A = S − I",
        agrees(lambda m: named(m).S - named(m).I, lambda m: named(m).A),
        {
            "it is read as A = N − S − I": agrees(
                lambda m: 1000 - named(m).S - named(m).I, lambda m: named(m).A
            )
        },
        model="sia",
    ),
    Claim(
        "Results (c)",
        "In SIAT too, the last compartment follows from the others.",
        "T = S − I − A",
        agrees(lambda m: named(m).S - named(m).I - named(m).A, lambda m: named(m).T),
        {
            "it is read as T = N − S − I − A": agrees(
                lambda m: 1000 - _total(m) + named(m).T, lambda m: named(m).T
            )
        },
        model="siat",
    ),
    *(
        Claim(
            f"Equation ({equation})",
            f"These are the probabilities of one {name.upper()} step.",
            "Δt is small; no value is given",
            step_fits(1),
            {f"Δt = {_DT} year": step_fits(_DT)},
            model=name,
        )
        for equation, name in ((7, "sia"), (10, "siat"))
    ),
    Claim(
        "Results (d)",
        "The four rates are estimated from Ministry of Health data for 2014–2023.",
        "β = 451e-6, δ = 0.0612, α₁ = 0.216, α₂ = 1.04",
        unchecked="The paper gives neither the yearly counts nor the formulas for the estimates.",
        inference="The data are yearly, so we take the rates as per year. The paper's σ is δ.",
        model="siat",
    ),
    Claim(
        "Results (d)",
        "β is the transmission rate of HIV in Indonesia.",
        "β = 451e-6",
        holds(_fits_the_country),
        inference="We ask only for agreement within a factor of two. β may be a share of the "
        "population and not a rate per case.",
        model="sia",
    ),
    Claim(
        "Results (d)",
        "The population is constant, with N people.",
        "1000",
        digits(lambda m: sum(law(m, 1, None).mean(name) for name in m.compartments)),
        model="siat",
    ),
    Claim(
        "Figure 3",
        "In the SIA run, this many people have AIDS at t = 1000.",
        "24",
        one_run(lambda m: law(m, 1000, None), "A"),
        {_STEPS: one_run(_last_step, "A")},
        inference=f"We chose Δt = {_DT} because it fits this number, so the fit is no "
        "independent confirmation.",
        model="sia",
    ),
    Claim(
        "Figure 3",
        "The number with AIDS has its peak at t = 1000.",
        "a peak",
        assuming={_STEPS: holds(_peaks)},
        inference="Nobody leaves A in SIA, so its highest value is always at the end of the run.",
        model="sia",
    ),
    Claim(
        "Figure 3",
        "In SIA, S hardly moves, I falls and A rises.",
        "one run",
        assuming={_STEPS: holds(_trends("I", "A"))},
        model="sia",
    ),
    Claim(
        "Figure 4",
        "In SIAT, S hardly moves, I and A fall, and T rises.",
        "one run",
        assuming={_STEPS: holds(_trends("IA", "T"))},
        model="siat",
    ),
    *(
        claim
        for figure, name in ((3, "sia"), (4, "siat"))
        for claim in (
            Claim(
                f"Figure {figure}",
                f"The {name.upper()} epidemic has not ended by t = 1000.",
                "one run",
                assuming={_STEPS: holds(_not_over)},
                model=name,
            ),
            Claim(
                f"Figure {figure}",
                f"The {name.upper()} epidemic goes on, since HIV has no cure.",
                "no end",
                holds(_persists),
                {"it means that people go on living with HIV, in I, A or T": holds(_cases_remain)},
                inference="They stay for ever only because the model has no deaths.",
                model=name,
            ),
        )
    ),
    Claim(
        "Discussion",
        "Treatment lowers the number of people in I and A.",
        "SIAT against SIA",
        assuming={_STEPS: holds(_treatment_helps)},
        model="siat",
    ),
)
