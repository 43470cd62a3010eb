"""Values from separate SciPy and SymPy scripts, compared to their last printed digit."""

from decimal import Decimal

import numpy as np
import pytest

import episupport as es
from episupport.papers import bojonegoro, sia_siat, sir_sumatera, sita, svir_measles


def assert_digits(values, printed):
    numbers = [Decimal(word) for word in printed.split()]
    for value, number in zip(np.ravel(values), numbers, strict=True):
        assert value == pytest.approx(
            float(number), abs=0.5001 * 10.0 ** number.as_tuple().exponent
        )


def means(law, names):
    return [law.mean(name) for name in names]


def test_sia():
    law, coarser = es.exact(sia_siat.sia, 5, 0.005), es.exact(sia_siat.sia, 10, 0.01)
    assert_digits([*means(law, "AI"), law.probability(A=24)], "24.1956 36.8957 0.12828")
    assert_digits([coarser.mean("A"), coarser.probability(A=range(25))], "33.935 0.00288")
    assert_digits([es.r0(sia_siat.sia), es.mean_extinction_time(sia_siat.sia)], "0.007369 73.917")


def test_siat():
    assert_digits(means(es.exact(sia_siat.siat, 5, 0.005), "SIAT"), "938.943 12.518 1.042 47.497")
    assert_digits(es.r0(sia_siat.siat), "0.001627")
    with pytest.raises(es.EpiError, match=r"25\.3212 .* is 0\.03949;"):
        es.simulate(sia_siat.siat, [1000], dt=1)


def test_north_sumatra():
    model = sir_sumatera.model
    healthy, endemic = es.equilibria(model)
    assert_digits(
        [es.r0(model), healthy.state["S"], healthy.eigenvalues[0]], "29009.35 23720 3.05962"
    )
    assert_digits(
        [*endemic.state.values(), *endemic.eigenvalues], "0.817683 9478.88 -1.05479e-4 -1.22263"
    )
    assert (healthy.stability, endemic.stability) == ("unstable", "stable")
    early = es.solve(model, np.array([6.65, 6.75]) / 1440)
    assert (early["I"] > early["S"]).tolist() == [False, True]
    run = es.solve(model.replace(**sir_sumatera.scenarios["Start from fractions"]), range(1001))
    assert_digits(
        [run["S"].max(), run["S"].idxmax(), *run.iloc[-1]], "409.56 431 8.2314 948.847 23.1316"
    )


def test_sita():
    model, treated = sita.model, sita.model.replace(theta=0.75)
    endemic = es.equilibria(model)[1]
    assert_digits([es.r0(treated), es.r0(model)], "0.934821 10.62865659")
    assert_digits([*endemic.state.values()], "5.17468972 17.96173365 23.22637971 4.31859846")
    assert_digits(endemic.eigenvalues, "-0.011623 -0.019990 -0.038053 -0.070087")
    assert_digits(es.solve(treated, [800]), "48.0938 0.0721 5.6600 0.5202")
    assert_digits(
        [es.threshold(model, "theta"), es.r0(model.replace(theta=1e9))], "0.634663 0.568966"
    )
    assert_digits(
        es.elasticities(model)[["mu", "Lambda", "beta", "theta"]], "-1.4191 1.0000 0.9327 -0.5118"
    )


@pytest.mark.parametrize(("theta", "time"), [(0.75, r"15\.5"), (0.015, r"278\.8")])
def test_sita_as_printed_turns_negative(theta, time):
    with pytest.raises(es.EpiError, match=f"drives A negative at t = {time}"):
        es.solve(sita.as_printed.replace(theta=theta), [800])


def test_bojonegoro():
    model = bojonegoro.model
    healthy, endemic = es.equilibria(model)
    r0s = [es.r0(model), es.r0(model.replace(alpha=0.1, beta=0.1)), es.r0(model.replace(alpha=0))]
    assert_digits(r0s, "1.1571 0.150000 0.857143")
    assert_digits([*endemic.state.values()], "1.296296 0.087302 0.116402 " * 2)
    assert healthy.eigenvalues == pytest.approx([0.22, -0.6, -0.6, -0.6, -2, -2.02])
    slow, fast = -0.347143 + 0.1072j, -2.085661 + 0.170234j
    expected = [slow, slow.conjugate(), -0.6, -0.6, fast, fast.conjugate()]
    assert endemic.eigenvalues == pytest.approx(expected, abs=1e-6)
    assert_digits([es.threshold(model, x) for x in ("alpha", "beta")], "0.333333 0.653333")


def test_measles():
    model = svir_measles.model
    law = es.exact(model, 52, 0.01, tolerance=1e-16)
    assert_digits([law.probability(I=0), es.exact(model, 52).probability(I=0)], "0.838458 0.838376")
    assert_digits([es.mean_extinction_time(model), es.r0(model)], "31.5425 0.001860")
    assert_digits(es.extinction_probability(model, [52], 0.01), "0.838458")
    assert_digits(means(law, "SVI"), "42.0817 55.9135 0.16895")
    tails = [law.probability(V=range(40)), law.probability(R=range(5, 101))]
    assert_digits([*tails, law.probability(S=56, V=39, I=0, R=5)], "4.344e-4 2.901e-8 1.778e-11")
    other = es.exact(model.replace(beta=0.0207), 52, 0.01)
    assert_digits(
        [other.probability(R=range(5, 101)), other.probability(S=39, V=56, I=0)], "0.02104 8.26e-4"
    )
