import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import episupport as es
from episupport.model.rates import parse_rate
from tests.models import declare

NAMES = ["S", "I", "E", "N", "beta", "gamma", "lambda", "β", "µ", "t"]
S, I, E, N, beta, gamma, lam, greek, micro, t = map(sp.Symbol, NAMES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta*S*I/N", beta * S * I / N),
        ("gamma*E + lambda", gamma * E + lam),
        ("β*µ", greek * micro),
        ("2*S^2", 2 * S**2),
        ("-S^2", -(S**2)),
        ("1e-3*S", 0.001 * S),
        ("β × S − I", greek * S - I),
        ("cos(2*pi*t)", sp.cos(2 * sp.pi * t)),
        ("min(S, 3, I) + max(E, 1)", sp.Min(S, 3, I) + sp.Max(E, 1)),
        ("sqrt(exp(I))*log(S)", sp.sqrt(sp.exp(I)) * sp.log(S)),
    ],
)
def test_rates_are_read_as_mathematics(text, expected):
    assert parse_rate(text, NAMES) == expected


def test_a_chained_comparison_is_a_window():
    window = parse_rate("2 <= t < 5", NAMES)
    assert [window.subs(t, x) for x in (1, 2, 4, 5)] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bta*S", "Did you mean 'beta'"),
        ("s*I", "Did you mean 'S'"),
        ("epx(S)", "Did you mean 'exp'"),
        ("beta(S + I)", r"write beta\*"),
        ("2S", r"Write \* between"),
        ("(S + I", "close every bracket"),
        ("0,5*S", "decimals with a point"),
        ("exp(S, I)", "one argument"),
        ("S/0", "divides by zero"),
        ("log(-1)", "not real"),
        ("9^9^9^9", "exponent"),
        ("(S^20)^20", "exponent"),
        ("((((9^20)^20)^20)^20)^20", "too large"),
        ("exp(exp(exp(exp(9))))", "too large"),
        ("1e999", "too large"),
        ("(" * 30 + "S" + ")" * 30, "nested"),
        ("-" * 990 + "S", "too many terms"),
        ("S+" * 600 + "S", "limit is 1,000"),
        ("(t < 1) < 2", "compares a comparison"),
        ("S.real", "not allowed"),
        ("[S for S in I]", "not allowed"),
        ("S if I else E", "Cannot read"),
        ("S // 2", "Cannot read"),
    ],
)
def test_a_bad_rate_names_its_cause(text, cause):
    with pytest.raises(es.EpiError, match=cause):
        parse_rate(text, NAMES)


def test_a_rate_is_never_run(tmp_path):
    target = tmp_path / "made"
    for code in (f"open('{target}', 'w')", f"__import__('os').mkdir('{target}')", "exit()"):
        with pytest.raises(es.EpiError):
            declare([f"S ->: {code}"], S=1)
    assert not target.exists()


PIECES = ["S", "t", "0", "2", ".5", "pi", "min(", "exp(", "sqrt(", "log(", *"+-*/^(),<"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_is_a_rate_or_an_epi_error(text):
    with contextlib.suppress(es.EpiError):
        assert parse_rate(text, NAMES).free_symbols <= set(map(sp.Symbol, NAMES))
