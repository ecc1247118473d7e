import mpmath as mp
import numpy as np
import pytest

from krylib import poles


def pole_by_definition(a, b, s):
    D = mp.sqrt(b * b - a * b)
    parameter = 1 - ((b - D) / (b + D)) ** 2
    d = mp.ellipfun("dn", s * mp.ellipk(parameter), m=parameter)
    return float(mp.re((b - D - (b + D) * d) / (1 - d)))


@pytest.mark.parametrize("ratio", [1 + 1e-9, 1.5, 1e2, 1e6, 1e10, 1e14])
def test_poles_match_mpmath(ratio):
    spectrum = (0.3, 0.3 * ratio)
    with mp.workdps(80):
        a, b = map(mp.mpf, spectrum)
        nested = [pole_by_definition(a, b, mp.frac(j / mp.sqrt(2))) for j in range(1, 31)]
        optimal = [pole_by_definition(a, b, mp.mpf(2 * j - 1) / 18) for j in range(1, 10)]
    np.testing.assert_allclose(poles.eds(spectrum, 30), nested, rtol=1e-12)
    np.testing.assert_allclose(poles.zolotarev(spectrum, 9), optimal, rtol=1e-13)


def test_nested_poles_start_as_published():
    published = [-0.07870558, -2.829798, -159.1662, -0.01485717, -0.6503801]
    np.testing.assert_allclose(poles.eds((0.01, 100), 5), published, rtol=1e-6)


def test_a_point_spectrum_and_no_poles_are_allowed():
    assert poles.zolotarev((2, 2), 1) == pytest.approx(-2)
    assert poles.eds((1, 2), 0).shape == poles.zolotarev((1, 2), 0).shape == (0,)


@pytest.mark.parametrize(
    ("spectrum", "count", "cause"),
    [
        ((0, 1), 2, "positive"),
        ((2, 1), 2, "reversed"),
        ((1, 2), -1, "at least"),
        ((1, 2), 1.5, "integer"),
    ],
)
def test_bad_input_is_named(spectrum, count, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        poles.eds(spectrum, count)


@pytest.mark.parametrize("spectrum", [(1, 2), (0.01, 100), (1e-4, 1e11)])
def test_poles_for_laplace_stieltjes_functions_are_values_of_dn(spectrum):
    with mp.workdps(60):
        a, b = map(mp.mpf, spectrum)
        m = 1 - (a / b) ** 2
        for rule, s in (
            (poles.zolotarev, np.arange(0.5, 6) / 6),
            (poles.eds, np.arange(1, 7) / np.sqrt(2) % 1),
        ):
            expected = [-b * mp.ellipfun("dn", mp.mpf(x) * mp.ellipk(m), m=m).real for x in s]
            np.testing.assert_allclose(
                rule(spectrum, 6, kind="laplace"), np.array(expected, float), rtol=1e-12
            )
    with pytest.raises(ValueError, match="kind must be"):
        poles.eds(spectrum, 3, kind="heat")
