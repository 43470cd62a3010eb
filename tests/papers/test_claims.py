import json
from functools import cache

import pytest

import episupport as es
from episupport import papers
from episupport.cli import main
from episupport.papers.verdicts import Claim, digits, judge
from tests.models import SIR

REPRODUCED, DIFFERS = "reproduced", "differs"
ASSUMED, UNCHECKED = "reproduced under a stated assumption", "cannot be checked"
published = cache(es.claims)


def find(table, words):
    (row,) = (row for row in table if words in f"{row.where} {row.statement} {row.published}")
    return row


@pytest.mark.parametrize(
    ("paper", "words", "verdict", "evidence"),
    [
        ("sia_siat", "one SIA step", ASSUMED, "3.08117"),
        ("sia_siat", "have AIDS at t = 1000", ASSUMED, "24.1956"),
        ("sia_siat", "SIA epidemic goes on", ASSUMED, "73.917"),
        ("sia_siat", "transmission rate of HIV", DIFFERS, "170 infections"),
        ("sia_siat", "Ministry", UNCHECKED, "yearly counts"),
        ("sir_sumatera", "28981", ASSUMED, "29009"),
        ("sir_sumatera", "28.981", DIFFERS, "29009"),
        ("sir_sumatera", "population is constant", DIFFERS, "23,720"),
        ("sir_sumatera", "−μ, 0, 0", DIFFERS, "3.05962"),
        ("sir_sumatera", "S rises until", ASSUMED, "409.56 on day 431"),
        ("sita", "10.62865659", REPRODUCED, "10.62865659"),
        ("sita", "5.174689720", REPRODUCED, "17.96173365"),
        ("sita", "I*, T* and A*", DIFFERS, "2.79099e+08"),
        ("sita", "tends to the disease-free", REPRODUCED, "48.0938"),
        ("sita", "are negative", DIFFERS, "0.002157"),
        ("sita", "system (2)", DIFFERS, "lacks I*delta"),
        ("bojonegoro", "0.0066", DIFFERS, "0.0873016"),
        ("bojonegoro", "B = 0", DIFFERS, "1.12"),
        ("bojonegoro", "Less travel", REPRODUCED, "0.857143"),
        ("svir_measles", "row add up", DIFFERS, "0.0004016"),
        ("svir_measles", "I reaches zero", ASSUMED, "0.838458"),
        ("svir_measles", "(56, 39, 0, 5)", DIFFERS, "2.901e-08"),
    ],
)
def test_verdicts(paper, words, verdict, evidence):
    row = find(published(paper), words)
    assert row.verdict == verdict
    assert evidence in row.recomputed
    assert bool(row.assumption) == (verdict == ASSUMED)


@pytest.mark.parametrize(
    ("paper", "name", "change", "flips", "stays"),
    [
        ("sia_siat", "sia", {"delta": 0.2}, "have AIDS at t = 1000", "SIAT, S hardly"),
        ("sir_sumatera", "model", {"beta": 1e-9}, "R0 > 1", "μ is one over"),
        ("sita", "model", {"omega": 0.00151}, "10.62865659", "formula for R0"),
        ("bojonegoro", "model", {"gamma": 0.41}, "1.1571", "P₀ in each city"),
        ("svir_measles", "model", {"gamma": 1}, "I reaches zero", "row add up"),
    ],
)
def test_a_changed_parameter_flips_what_depends_on_it(paper, name, change, flips, stays):
    before = published(paper)
    after = es.claims(paper, **{name: getattr(getattr(papers, paper), name).replace(**change)})
    assert find(before, flips).verdict != DIFFERS
    assert find(after, flips).verdict == DIFFERS
    assert find(after, stays).verdict == find(before, stays).verdict


def test_changed_flows_flip_verdicts_both_ways():
    table = es.claims("sita", model=papers.sita.as_printed)
    assert find(table, "the model that the paper analyses").verdict == REPRODUCED
    assert find(table, "formula for R0").verdict == DIFFERS


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("1.30", REPRODUCED),
        ("1.29", REPRODUCED),
        ("1.290", DIFFERS),
        ("1.31", DIFFERS),
        ("13e-1", REPRODUCED),
    ],
)
def test_the_tolerance_comes_from_the_printed_digits(printed, verdict):
    assert judge("", Claim("", "", printed, digits(lambda model: 1.2963)), SIR).verdict == verdict


def test_the_command_prints_the_same_table(capsys):
    assert main(["claims", "bojonegoro", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == published("bojonegoro").to_frame().to_dict(
        "records"
    )
    assert main(["claims", "bojonegoro"]) == 0
    assert capsys.readouterr().out.strip() == str(published("bojonegoro"))
    assert main(["claims", "sitta"]) == 1
    assert "Did you mean 'sita'" in capsys.readouterr().err


def test_a_model_of_another_shape_is_refused():
    with pytest.raises(es.EpiError, match="keep the paper's parameters"):
        es.claims("sita", model=SIR)
