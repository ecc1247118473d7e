"""The paper's bounds on any contour."""

import csv
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from campaign.contours import judge_contour
from numpy.linalg import norm
from scipy.integrate import quad

from krylib import bounds, functions, gallery, plots, poles, rational_arnoldi
from krylib.functions import Circle, Curve, Function, HalfLine, PointMasses, Wedge

SIDES = [(-1, -0.1), (0.1, 2)]
GAPPED = gallery.diagonal(np.r_[np.linspace(-1, -0.1, 400), np.linspace(0.1, 2, 600)])
WIDE = gallery.logspaced(0.01, 100)


def step(measure):
    return Function(lambda x: 1.0 * (x > 0), measure)


def on_wedge(f, vertex, angle):
    return Function(f, Wedge(f, vertex, angle))


def space_of(problem, xi):
    return rational_arnoldi(problem.A, problem.b, xi)


# Like an indicator, this 1 is a boolean.
VERTICAL = step(Wedge(np.isfinite, 0, np.pi / 2))
HEAT = on_wedge(lambda z: np.exp(-z), -6, 1)
NESTED = poles.eds(WIDE.spectrum, 19)
# In the order of the rows of the file.
REFERENCE_CASES = [
    (HEAT, gallery.logspaced(0.01, 1e4), [-14.0] * 19),
    (HEAT, gallery.logspaced(0.01, 1e6), [-14.0] * 19),
    (on_wedge(lambda z: np.exp(-np.sqrt(z)), 0, 2), WIDE, NESTED),
    (on_wedge(lambda z: z**-1.5, 0.005, 2), WIDE, NESTED),
    (Function(np.reciprocal, PointMasses(0, 1)), WIDE, NESTED),
    (Function(lambda x: 1 / (1 + x**2), PointMasses([1j, -1j], [-0.5j, 0.5j])), WIDE, NESTED),
    *((VERTICAL, GAPPED, [np.inf] * count) for count in (19, 59, 99)),
    (step(Circle(np.ones_like, 2, 2)), GAPPED, [np.inf] * 99),
]
REFERENCE = Path(__file__).parents[1] / "reference" / "contours" / "values.csv"
ROWS = list(csv.DictReader(REFERENCE.read_text("utf-8").splitlines()))


@pytest.mark.parametrize(("case", "row"), list(zip(REFERENCE_CASES, ROWS, strict=True)))
def test_the_bounds_match_an_independent_computation(case, row):
    f, problem, xi = case
    spectrum = SIDES if problem is GAPPED else problem.spectrum
    space = space_of(problem, xi)
    for prefix in ["", "quadratic_"][: 1 + bool(row["quadratic_error"])]:
        error = problem.error(f, space, quadratic=bool(prefix))
        bound = bounds.a_posteriori(f, space, spectrum, quadratic=bool(prefix))
        expected = [float(row[prefix + name]) for name in ("error", "a_posteriori")]
        assert [error, bound] == pytest.approx(expected, rel=1e-2)


@pytest.mark.parametrize("seed", range(60))
def test_a_random_contour_is_refused_or_gives_a_bound(seed):
    verdict = judge_contour(seed)
    assert not verdict.fault, verdict.detail


def test_a_density_on_a_short_stretch_gives_the_integral_of_the_corollary():
    stretch = Curve(lambda z: 1, lambda s: s, lambda s: 1, ends=(-1.01, -1))
    f = Function(lambda x: np.log((x + 1.01) / (x + 1)), stretch)
    space = space_of(WIDE, NESTED[:5])
    integral, _ = quad(lambda z: norm(space.residual(z)) / (0.01 - z), -1.01, -1)
    assert bounds.a_posteriori(f, space, WIDE.spectrum) == pytest.approx(integral, rel=1e-7)
    assert integral < bounds.a_priori(f, space.poles, WIDE.spectrum)


def test_a_curve_may_be_unbounded():
    density = lambda z: -np.exp(-z) / (2j * np.pi)  # noqa: E731
    ends = (-np.inf, np.inf)
    parabola = Curve(density, lambda s: s**2 - 4j * s - 6, lambda s: 2 * s - 4j, ends=ends)
    f = Function(lambda x: np.exp(-x), parabola)
    _, problem, xi = REFERENCE_CASES[1]
    space = space_of(problem, xi)
    assert 1 < bounds.a_posteriori(f, space, problem.spectrum) / problem.error(f, space) < 1e4


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("form", ["error", "residual"])
@pytest.mark.parametrize("norms", ["theorem", "exact", "estimate"])
@pytest.mark.parametrize("w", ["best", -2.0, [-0.5, -50.0], lambda z: -1 - abs(z)])
def test_the_bound_of_a_sum_is_the_sum_of_the_bounds(w, norms, form, quadratic):
    space = space_of(WIDE, NESTED[:4])
    norms = {"exact": space, "estimate": bounds.Estimate(space.residual_norm)}.get(norms, norms)
    terms = [functions.log1p_over_x, REFERENCE_CASES[5][0], HEAT]
    total = Function(
        lambda x: sum(f(x) for f in terms), terms[0].measure + terms[1].measure + HEAT.measure
    )
    choices = {"w": w, "norms": norms, "form": form, "quadratic": quadratic}
    whole, *parts = (
        bounds.a_priori(f, space.poles, WIDE.spectrum, **choices) for f in [total, *terms]
    )
    assert whole == pytest.approx(sum(parts), rel=1e-6)
    assert WIDE.error(total, space, quadratic=quadratic) <= whole


@pytest.mark.parametrize("form", ["error", "residual"])
@pytest.mark.parametrize("points", [False, True])
def test_the_quick_search_finds_what_trying_every_candidate_finds(form, points):
    space = space_of(WIDE, NESTED[:8])
    w = np.r_[-np.geomspace(1e-3, 1e4, 30), 300, -1 + 2j]
    sets = [WIDE.spectrum, *(space.ritz_values if points else [WIDE.spectrum] * 9)]
    for z in (-1e-3, -0.7, -40.0, 101.0, 1e4):
        f = Function(lambda x, z=z: 1 / (x - z), PointMasses(z, 1))
        searched, *each = (
            bounds.general(f, space.poles, sets, form=form, norms=space, w=choice)
            for choice in [w, *w]
        )
        assert searched == pytest.approx(min(each), rel=1e-9)


TWO_SIDES = gallery.diagonal(np.r_[np.linspace(-2, -1, 30), np.linspace(1, 2, 31)])
TWO_CIRCLES = Function(
    np.reciprocal, Circle(np.reciprocal, -1.5, 0.8) + Circle(np.reciprocal, 1.5, 0.8)
)


def test_a_ritz_value_between_two_circles_is_refused():
    sides = [(-2, -1), (1, 2)]
    with pytest.raises(ValueError, match=r"does not represent.*Ritz"):
        bounds.a_posteriori(TWO_CIRCLES, space_of(TWO_SIDES, [np.inf] * 4), sides)
    space = space_of(TWO_SIDES, [np.inf] * 5)
    assert TWO_SIDES.error(TWO_CIRCLES, space) <= bounds.a_posteriori(TWO_CIRCLES, space, sides)


def test_the_a_priori_bound_passes_a_gap_only_with_w_at_the_crossing():
    space = space_of(GAPPED, [np.inf] * 30)
    for f in (VERTICAL, step(Circle(np.ones_like, 2, 2))):
        bound = bounds.a_priori(f, space.poles, SIDES, norms=space, w=0)
        assert GAPPED.error(f, space) <= bound < np.inf
    for choices in ({}, {"norms": space, "w": 0.05}):
        with pytest.raises(ValueError, match=r"infinite.*unless w = 0"):
            bounds.a_priori(VERTICAL, space.poles, SIDES, **choices)


def test_a_jump_beside_the_crossing_matters_only_where_a_ritz_value_may_lie():
    f = step(Wedge(np.ones_like, 0.001, np.pi / 2))
    space = space_of(GAPPED, [np.inf] * 30)
    assert GAPPED.error(f, space) <= bounds.a_posteriori(f, space, SIDES)
    with pytest.raises(ValueError, match="does not represent"):
        bounds.a_priori(f, space.poles, SIDES, norms=space, w=0.001)


def test_a_rounded_factor_of_a_density_does_not_lower_the_bound():
    rounded = Function(lambda x: x**-0.5, HalfLine(lambda z: 0.3181 / np.sqrt(-z)))
    ours, named = (bounds.a_priori(f, [-1.0], (1, 9)) for f in (rounded, functions.invsqrt))
    assert ours == pytest.approx(named, rel=1e-7)


SYMMETRIC = gallery.diagonal([-1, -0.1, 0.1, 1])
ONE_STEP = space_of(GAPPED, [np.inf])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bounds.a_posteriori(VERTICAL, ONE_STEP, (-1, 2)), "meets.*list of intervals"),
        (
            lambda: bounds.a_posteriori(VERTICAL, space_of(SYMMETRIC, []), SIDES),
            "Ritz value lies on",
        ),
        (
            lambda: bounds.a_posteriori(
                VERTICAL, space_of(GAPPED, [np.inf] * 30), [(-1, -0.1), (1, 2)]
            ),
            "gap of the given spectrum is contradicted",
        ),
        (
            lambda: bounds.a_priori(on_wedge(np.square, 0, 2), [], (1, 2)),
            "more slowly than|overflows",
        ),
        (
            lambda: bounds.a_priori(Function(np.reciprocal, PointMasses(0, -1)), [], (1, 2)),
            "represent",
        ),
        (lambda: bounds.a_priori(functions.power(-2), [], (0, 2)), "meets the spectrum"),
        (lambda: bounds.a_priori(functions.sqrt, [1j, -1j, 2j], (1, 2)), r"skip the dimensions"),
        (lambda: Wedge(np.exp, 0, 4), "angle"),
        (lambda: PointMasses([1, 2], [1]), "one weight for each"),
        (lambda: Curve(np.exp, np.exp, np.exp, ends=(1, 0)), "ascending"),
        (lambda: Curve(1, np.exp, np.exp), "must be functions"),
    ],
)
def test_what_fails_is_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize(
    ("t", "spectrum", "pole", "count"),
    [
        (-1, (0.01, 1e6), -14, 19),
        (-0.2, (0.5, 3e7), -60, 16),
        (-1e-3, (1e-3, 1e9), -6e3, 8),
        (1, (-1e6, -0.01), 14, 19),
    ],
)
def test_the_exponential_chooses_a_contour_that_suits_a_stiff_spectrum(k, t, spectrum, pole, count):
    problem = gallery.logspaced(*spectrum, 300)
    f = functions.phi(k, t)
    space = space_of(problem, [pole] * count)
    assert 1 <= bounds.a_posteriori(f, space, problem.spectrum) / problem.error(f, space) < 1000


@pytest.mark.parametrize("t", [-2, 0.5, 3j, -1 + 1j])
@pytest.mark.parametrize("xi", [[np.inf] * 8, [-5.0] * 8], ids=["infinite", "finite"])
def test_it_is_never_worse_than_its_circle(t, xi):
    problem = gallery.logspaced(0.1, 4, 50)
    space = space_of(problem, xi)
    on_circle = functions.cauchy(lambda z: np.exp(t * z), 2.05, 1.95 + 1 / abs(t))
    for call, argument in ((bounds.a_posteriori, space), (bounds.a_priori, xi)):
        chosen, plain = (call(f, argument, (0.1, 4)) for f in (functions.exp(t), on_circle))
        assert problem.error(on_circle, space) <= chosen <= plain * (1 + 1e-6)


@pytest.mark.parametrize("p", [-3, -1.5, -1, 0, 1, 1.5, 2, 3.7])
@pytest.mark.parametrize("spectrum", [(1, 2), (1e4, 1e11)])
def test_every_power_has_a_contour(p, spectrum):
    problem = gallery.logspaced(*spectrum, 100)
    f = functions.power(p)
    space = space_of(problem, poles.eds(problem.spectrum, 5))
    bound = bounds.a_posteriori(f, space, problem.spectrum)
    assert problem.error(f, space) <= bound + 1e-14 and bound < np.inf
    assert bound <= bounds.a_priori(f, space.poles, problem.spectrum) < np.inf


def test_a_sum_of_all_kinds_of_piece_can_be_stored():
    curve = Curve(np.cos, np.exp, np.exp, ends=(-2, -1))
    measure = Wedge(np.reciprocal, 0.5, 2) + curve + PointMasses([1j], [2]) + functions.log.measure
    measure.rule((1, 2))
    data = pickle.dumps(measure)
    np.testing.assert_array_equal(pickle.loads(data).rule((1, 2)), measure.rule((1, 2)))
    assert b"krylib.functions._" not in data


def test_one_call_draws_the_contour_with_what_it_avoids():
    space = space_of(WIDE, [-14.0, -1 + 1j, -1 - 1j, np.inf])
    ax = plots.contour(HEAT, space, WIDE.spectrum)
    drawn = {line.get_label(): line.get_xydata() @ [1, 1j] for line in ax.lines}
    np.testing.assert_array_equal(drawn["poles"], space.poles[:3])
    np.testing.assert_array_equal(drawn["Ritz values"], space.ritz_values)
    np.testing.assert_array_equal(drawn["spectrum"], WIDE.spectrum)
    z = drawn[r"contour $\Gamma$"]
    np.testing.assert_allclose(np.angle(z[abs(z + 6) > 1] + 6), 1)
    assert ax.get_xlim()[0] < -14 and ax.get_xlim()[1] > 100
    plt.close("all")
