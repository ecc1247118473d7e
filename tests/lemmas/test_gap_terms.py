"""The bound where Ritz values lie in a gap: a case for each term that it would fail without."""

from dataclasses import replace

import numpy as np
import pytest
from exact_arithmetic import exact, mp
from lemma_internals import (
    Altered,
    FunctionWithGaps,
    Pairs,
    function_on,
    function_with_gaps,
    gap_refuted_by,
    krylov_pairs,
)
from test_divided_differences import true_differences

from krylib import functions

SIDES = [(-2.0, -1.0), (1.0, 2.0)]
SIGN = function_with_gaps(np.sign, SIDES)
SPLIT = [(0.0, 0.0), (0.01, 1.0), (1.5, 2.0)]
FUNCTIONS = [
    (lambda x: np.where(x > 0, 1 / x, 0), lambda x: 1 / x if x > 0.005 else mp.zero),
    (lambda x: np.where(x > 1.2, np.exp(x), x), lambda x: mp.exp(x) if x > 1.2 else x),
    (functions.sqrt, mp.sqrt),
    (functions.exp(-30j), lambda x: mp.expj(-30 * x)),
]


def pairs_at(theta, x=(-1.0, 1.0), **changes):
    """Return one step of Lanczos for two eigenvalues, weighted to give this Ritz value."""
    low, high = x
    u = np.sqrt([high - theta, theta - low]) / np.sqrt(high - low)
    r = np.array([-u[1], u[0]])
    data = {"r": r, "coupling": [(high - low) * u[0] * u[1]]}
    return Pairs(x, u, [theta], **(data | changes))


@pytest.mark.parametrize(("f", "precise"), FUNCTIONS)
def test_differences_across_gaps_are_within_their_noise_and_their_maximum(f, precise):
    on_intervals = function_with_gaps(f, SPLIT, 1e-30)
    rng = np.random.default_rng(0)
    x = np.concatenate([np.r_[each, rng.uniform(*each, 12)] for each in SPLIT[1:]] + [[0.0]])
    true = true_differences(precise, x, x) * on_intervals.unit
    true[-1, -1] = 0  # f is constant around a point
    differences, noise = on_intervals.divided_differences(x[:, None], x)
    # A sampled f is only near its interpolant, so only pairs well apart can be compared.
    apart = np.abs(x[:, None] - x) > 1e-3
    misfit = 2 * on_intervals.error * on_intervals.unit / 1e-3
    assert (abs(exact(differences[0]) - true) <= noise[0] + misfit)[apart].all()
    ratios = abs(true).max(axis=0) / exact(on_intervals.max_divided_difference(x)[0])
    assert ratios.min() > 0.1 and ratios.max() <= 1 + 1e-9
    rough = on_intervals.rough_max_divided_difference(x)[0]
    assert (abs(true).max(axis=0) <= (1 + 1e-9) * rough).all()


def test_a_quotient_across_a_narrow_gap_counts_the_rounding_of_both_values():
    on_intervals = function_with_gaps(functions.sqrt, [(1.0, 2.0), (2 + 1e-7, 3.0)])
    x = 2 - 1e-8 * np.arange(30)
    theta = 2 + 1e-7 + 1e-8 * np.arange(30)
    differences, noise = on_intervals.divided_differences(x[:, None], theta)
    true = true_differences(mp.sqrt, x, theta) * on_intervals.unit
    assert 0.03 < (abs(exact(differences[0]) - true) / exact(noise[0])).max() <= 1
    assert (true.max(axis=0) <= exact(on_intervals.max_divided_difference(theta)[0])).all()


def test_a_quotient_of_exact_values_counts_its_own_rounding():
    on_points = function_with_gaps(lambda x: x > 0.5, [(0.1, 0.1), (0.8, 0.8)], 1e-9)
    differences, noise = on_points.divided_differences(np.array([0.8]), np.array([0.1]))
    true = on_points.unit / (mp.mpf(0.8) - mp.mpf(0.1))
    assert 0.01 < abs(differences[0, 0] - true) / noise[0, 0] <= 1


def test_the_largest_difference_counts_the_errors_of_the_values():
    class Rounded(Altered):
        """Its true values are 1 above those that it gives."""

        def values_and_errors(self, x):
            return self.values(x), np.ones((1, len(x)))

    left, right = (function_on(lambda x: 10 + 0 * x, side) for side in SIDES)
    joined = FunctionWithGaps([left, Rounded(right)])
    assert 0.5 <= joined.max_divided_difference(np.array([-1.0]))[0, 0] / joined.unit < 0.501


def test_the_largest_difference_looks_beyond_the_facing_end():
    hump = function_with_gaps(lambda x: np.maximum(x - 1, 0), SIDES)
    assert 1 / 3 <= hump.max_divided_difference(np.array([-1.0]))[0, 0] / hump.unit <= 0.5


def test_the_value_at_a_point_counts_its_rounding():
    t = -1000.1j  # too quick to be followed around the point
    on_intervals = function_with_gaps(functions.exp(t), [(0.0, 0.1), (0.7, 0.7)], 0.1)
    value = on_intervals.values(np.array([0.7]))[0, 0]
    assert 0.01 < abs(value - mp.exp(mp.convert(t) * 0.7)) / on_intervals.error <= 1


@pytest.mark.parametrize("orthonormal", [True, False])
@pytest.mark.parametrize("theta", [-0.99999, -0.9, 0.0, 0.01, 0.7, 1 - 1e-9])
def test_a_ritz_value_anywhere_in_the_gap_is_bounded_sharply(theta, orthonormal):
    pairs = pairs_at(theta, orthonormal=orthonormal)
    assert 0.6 < pairs.vector_ratio(SIGN, mp.sign) <= 1
    assert 0.1 < pairs.form_ratio(SIGN, mp.sign) <= 1


def test_the_move_of_a_shallow_ritz_value_counts():
    # The pair is exact for an eigenvalue that rounding has put just inside the gap.
    linear = function_with_gaps(functions.power(1), [(1.0, 2.0), (3.0, 4.0)])
    pairs = Pairs([2 + 1e-6], [1.0], [2 + 1e-6])
    assert 0.99 < pairs.vector_ratio(linear, lambda x: x) <= 1
    assert 0.99 < pairs.form_ratio(linear, lambda x: x) <= 1


def test_the_move_counts_the_length_of_a_ritz_vector_that_is_no_unit_vector():
    linear = function_with_gaps(functions.power(1), [(1.0, 2.0), (3.0, 4.0)])
    theta = [2 + 1e-6, 3.5]
    pairs = Pairs(theta, np.diag([2**0.5, 1]), theta, beta=[1, 0], orthonormal=False)
    assert 0.99 < pairs.vector_ratio(linear, lambda x: x) <= 1


def test_the_move_counts_on_both_sides_of_a_form():
    # As a defect does, it counts with max |f[x, 0]| = 1 and again with max |g[x, 0]| = c.
    d = 1e-5
    c = 0.4
    square = function_with_gaps(lambda x: x**2 * (x < 0.2), [(-1.0, 0.0), (0.5, 1.0)])
    data = {"r": [1.0], "coupling": [c], "defects": np.zeros(1), "orthonormal": False}
    moved, anchored = (Pairs([0.0], [1.0], [theta], **data).bound(square) for theta in (d, 0.0))
    assert moved.quadratic().above[0] - anchored.quadratic().above[0] >= (1 + c) * d


@pytest.mark.parametrize("fields", [{}, {"defects": np.zeros(1), "recurrence_error": 1.0}])
def test_a_defect_counts_twice_for_a_deep_ritz_value(fields):
    # The whole residual is a defect, and the eigenvalue is as near to theta as its anchor is.
    pairs = Pairs([1.0], [1.0], [0.0], **fields)
    assert 0.99 < pairs.vector_ratio(SIGN, mp.sign) <= 1


def test_the_weight_takes_a_ritz_value_where_it_is_and_not_at_its_anchor():
    intervals = [(0.0, 1e-3), (1.0, 1.001)]
    step = function_with_gaps(lambda x: np.where(x > 0.5, 1.0, 0), intervals)
    for theta in (0.3, 0.45, 0.55):
        ratio = pairs_at(theta, x=(0.0, 1.001)).vector_ratio(step, lambda x: mp.mpf(x > 0.5))
        assert 0.95 < ratio <= 1


def test_the_misfit_is_felt_as_far_as_the_anchor_lies_from_the_ritz_value():
    def bump(x):
        return 100 * np.maximum(1 - np.abs(x - 1) / 0.01, 0)

    zero = np.zeros_like
    segments = [function_on(zero, SIDES[0]), Altered(function_on(zero, SIDES[1]), misfit=bump)]
    pairs = Pairs([1.0], [1.0], [0.0])
    ratio = pairs.vector_ratio(FunctionWithGaps(segments), lambda x: 100 * mp.mpf(x > 0))
    assert 0.99 < ratio <= 1


@pytest.mark.parametrize("depth", [1e-4, 1e-3, 1e-2])
def test_the_grid_resolves_the_layer_beside_a_ritz_value_that_is_barely_deep(depth):
    # G peaks within a few depths of the end, where two terms of opposite sign part.
    f = function_with_gaps(functions.power(1), [(0.0, 1.0), (2.0, 3.0)])
    theta = np.array([1 + depth, 1 + 4 * depth])
    x = np.r_[1 - depth * np.geomspace(0.1, 30, 200), 2.5]
    pairs = Pairs(x, np.zeros((len(x), 2)), theta, coupling=[1, -1], orthonormal=False)
    g = ((x[:, None] - 1) / (x[:, None] - theta)) @ [1, -1]
    assert 0.9 < np.abs(g).max() / pairs.bound(f).vector().truncation[0] <= 1


@pytest.mark.parametrize("orthonormal", [True, False])
@pytest.mark.parametrize(("f", "precise"), FUNCTIONS)
def test_true_krylov_spaces_are_bounded_and_never_refute_a_true_gap(f, precise, orthonormal):
    on_intervals = function_with_gaps(f, SPLIT, 1e-12)
    rng = np.random.default_rng(0)
    x = np.r_[0, 0.01, 0.3, 1, 1.5, 1.7, 2]
    for m in (1, 2, 3, 4, 5) * 4:
        b = rng.standard_normal(7) * 1e-3 ** rng.random(7)
        pairs = krylov_pairs(x, b, m, orthonormal=orthonormal, roundoff=2.0**-52)
        assert pairs.vector_ratio(on_intervals, precise) <= 1
        assert pairs.form_ratio(on_intervals, precise) <= 1
        assert gap_refuted_by(on_intervals.gaps, pairs.ritz, 1e-13) is None


def test_one_pair_or_two_refute_a_gap_unless_their_defects_excuse_them():
    gaps = np.array([[-1.0, 1.0]])
    one = Pairs([0.2], [1.0], [0.1], r=[1.0], coupling=[0.1]).ritz
    two = krylov_pairs(np.array([-9.0, 0, 9]), np.array([0.07, 1, 0.07]), 2).ritz
    assert gap_refuted_by(gaps, one, 0.0) == pytest.approx((0, 0.2))
    assert gap_refuted_by(gaps, two, 0.0) == pytest.approx(tuple(two.theta))
    for ritz in (one, two):
        assert gap_refuted_by(gaps, replace(ritz, defects=ritz.defects + 0.9), 0.0) is None
        assert gap_refuted_by(gaps, ritz, 0.9) is None
    # Without orthogonality a Ritz vector may be short, so its residual says less.
    loose = replace(one, coupling=np.array([0.5]))
    assert gap_refuted_by(gaps, loose, 0.0)
    assert gap_refuted_by(gaps, replace(loose, orthonormal=False), 0.0) is None
