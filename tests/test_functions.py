import math

import mpmath as mp
import numpy as np
import pytest
from problems import NAMED

from krylib import bounds, functions

PRECISE = [
    (functions.invsqrt, lambda x: 1 / mp.sqrt(x)),
    (functions.power(0.01), lambda x: x ** mp.mpf(0.01)),
    (functions.power(2.5), lambda x: x**2.5),
    (functions.log, mp.log),
    (functions.log1p_over_x, lambda x: mp.log1p(x) / x),
    (functions.exp(-0.03), lambda x: mp.exp(mp.mpf(-0.03) * x)),
    (functions.Function(np.arctan), mp.atan),
    (functions.Function(math.sqrt), mp.sqrt),
]


@pytest.mark.parametrize(("f", "precise"), PRECISE, ids=lambda f: getattr(f, "name", ""))
def test_divided_differences_are_within_their_stated_error(f, precise):
    theta = np.array([1e-7, 3e-4, 0.29, 0.31, 7.0, 1e3])
    x = np.concatenate([theta * (1 + gap) for gap in (0, 1e-14, 1e-8, 1e-3)]).clip(1e-7, 1e3)
    slopes, noise = f._slopes(x, theta, f._grid((1e-7, 1e3)), 1.0)
    with mp.workdps(80):
        points = [mp.mpf(s) * (1 + mp.mpf(10) ** -40) for s in x]
        truth = [[(precise(s) - precise(mp.mpf(t))) / (s - t) for t in theta] for s in points]
    truth = np.array(truth, dtype=float)
    assert (np.abs(slopes - truth) <= noise).all()
    assert (noise <= 1e-5 * np.abs(truth)).all()


@pytest.mark.parametrize(
    "f", [*NAMED, functions.power(-0.4), functions.cauchy(np.exp, 2, 4)], ids=repr
)
def test_the_measure_reproduces_differences_of_f(f):
    z, dmu = f.measure.rule((0.5, 3.0))
    assert np.sum(dmu * 2.5 / ((0.5 - z) * (3 - z))) == pytest.approx(f(0.5) - f(3), rel=1e-9)


def test_log1p_over_x_is_accurate_around_zero():
    values = functions.log1p_over_x([0, 1e-12, -0.5])
    np.testing.assert_allclose(values, [1, 1 - 5e-13, 2 * math.log(2)], rtol=1e-15)


def test_own_measure_gives_the_same_bound_as_the_named_one():
    measure = functions.HalfLine(lambda z: 1 / (math.pi * math.sqrt(-z)), sign=1)
    own = functions.Function(lambda x: 1 / math.sqrt(x), measure)
    named = bounds.a_priori(functions.invsqrt, [-1.0], (1, 9))
    assert bounds.a_priori(own, [-1.0], (1, 9)) == pytest.approx(named, rel=1e-10)


@pytest.mark.parametrize(
    "f",
    [
        functions.Function(lambda x: x**-0.5, functions.HalfLine(lambda z: 0.1 / np.sqrt(-z))),
        functions.Function(lambda x: x**-0.5, functions.HalfLine(lambda z: (-z) ** -0.5, sign=1)),
        functions.cauchy(lambda x: 1 / x, 5, 6),
    ],
    ids=["too small", "wrong factor", "pole inside"],
)
def test_a_measure_that_misrepresents_f_is_refused(f):
    with pytest.raises(ValueError, match="does not represent"):
        bounds.a_priori(f, [-1.0], (1, 9))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: functions.exp(1j), "real"),
        (lambda: functions.exp([]), "non-empty"),
        (lambda: functions.power(np.nan), "NaN"),
        (lambda: functions.cauchy(np.exp, 0, -1), "radius"),
        (lambda: functions.Function("sqrt"), "must be a function"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


@pytest.mark.parametrize("width", [1e-6, 1e-7, 1e-3])
def test_a_smooth_function_is_resolved_on_a_narrow_interval(width):
    for a in np.geomspace(1e-8, 1, 40):
        grid = functions.Function(lambda x, a=a: np.cos(48.7 * x / a))._grid((a, a * (1 + width)))
        assert np.diff(grid).min() > a * width / 1000
