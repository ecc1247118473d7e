"""Each part of the rounding term, on data for which it is the only one that matters."""

import numpy as np
import pytest
from exact_arithmetic import EPS, each, exact, gaussian, length, mp
from lemma_internals import Altered, Pairs, Rounding, combine, function_on, two_point_pairs

from krylib import functions, funm_multiply

LOG = function_on(functions.log, (8, 64))
IDENTITY = function_on(functions.power(1), (1, 3))
# The eigenvalue at which log has nearly its largest divided differences, and then two Ritz values.
X = np.array([8.01, 20.0, 30.0])
# Two vectors whose defects point the same way.
TILTED = np.array([[1e-6, 1e-6], [1, 0], [0, 1]])


def test_defects_that_point_the_same_way_add_up():
    assert 0.99 < Pairs(X, TILTED, X[1:], [2, 3]).vector_ratio(LOG, mp.log) <= 1


def test_the_error_of_the_recurrence_counts_where_the_defects_leave_it_out():
    size = np.linalg.norm(Pairs(X, TILTED, X[1:]).ritz.defects)
    pairs = Pairs(X, TILTED, X[1:], [2, 4], defects=np.zeros(2), recurrence_error=size)
    assert 0.99 < pairs.vector_ratio(LOG, mp.log) <= 1


def test_what_beta_leaves_of_b_counts():
    pairs = Pairs([20, 63.9], [1, 0], [20], b=[1, 1e-6])
    assert 0.99 < pairs.vector_ratio(LOG, mp.log) <= 1


def test_the_remainder_of_b_feels_f_and_not_only_its_interpolant():
    on_interval = Altered(IDENTITY, misfit=np.ones_like)
    pairs = Pairs([1, 2.99], [1, 0], [1], [1e-12], b=[1e-12, 1])
    assert 0.99 < pairs.vector_ratio(on_interval, lambda x: x + 1) <= 1


def test_values_that_differ_from_f_count():
    pairs = Pairs(X, np.eye(3), X, [1, -2, 3], roundoff=EPS)
    values = LOG.values(X) + np.array([1e-6, 3e-6, -2e-6])
    assert 0.99 < pairs.vector_ratio(LOG, mp.log, values) <= 1


def test_errors_in_the_values_add_up_on_copies_of_a_ritz_vector():
    theta = np.full(4, 20.0)
    pairs = Pairs([20], np.ones(4), theta, orthonormal=False, roundoff=EPS)
    assert 0.99 < pairs.vector_ratio(LOG, mp.log, LOG.values(theta) + 1e-6) <= 1


def test_a_node_that_steps_aside_from_a_root_pays_for_the_step():
    on_interval = function_on(functions.sqrt, (0, 1))
    pairs = Pairs([0], [1], [0], defects=np.array([1e-8]))
    nodes = Rounding(on_interval, pairs.ritz.theta, pairs.ritz.defects, np.zeros((1, 1)), 0.0).nodes
    # With the value at the node, nothing but the defect is left to cover the step.
    assert 0.5 < pairs.vector_ratio(on_interval, mp.sqrt, on_interval.values(nodes)) <= 1


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("m", [1, 2, 10, 40])
def test_the_final_sum_is_within_its_term(m, dtype):
    rng = np.random.default_rng(m)
    theta = rng.uniform(8, 64, m)
    V = np.linalg.qr(gaussian(rng, (m + 3, m), dtype))[0]
    S = np.linalg.qr(gaussian(rng, (m, m), dtype))[0]
    beta = gaussian(rng, m, dtype)
    values = LOG.values(theta)
    computed = combine((values * beta) @ S.T, V.T)[0]
    true = exact(V) @ (exact(S) @ (each(mp.log, exact(theta)) * exact(beta)))
    term = Rounding(LOG, theta, np.zeros(m), values, EPS).total(beta, 0.0)[0]
    assert length(true - exact(computed)) <= term


def test_the_final_sum_may_lose_every_term_but_the_first():
    m = 200
    theta = np.full(m, 2.0)
    # The first row of an orthogonal matrix, and a beta whose later products are half an ulp.
    row = np.r_[1, np.full(m - 1, 0.99 * (EPS / 2) ** 0.5)]
    values = IDENTITY.values(theta)
    # BLAS may sum in any order, and this one is the worst.
    computed = np.cumsum(values[0] * row * row)[-1]
    term = Rounding(IDENTITY, theta, np.zeros(m), values, EPS).total(row, 0.0)[0]
    assert 0.4 < abs(2 * length(exact(row)) ** 2 - computed) / term <= 1


def test_a_value_that_underflows_counts():
    on_interval = function_on(functions.exp(-800), (1, 2))
    assert 0 < Pairs([1], [1], [1]).vector_ratio(on_interval, lambda x: mp.exp(-800 * x)) <= 1


def test_a_result_that_underflows_in_the_callers_units_counts():
    x = np.array([2.0, 3.0])
    b = np.full(2, 5 * np.finfo(float).smallest_subnormal)
    result = funm_multiply(functions.sqrt, np.diag(x), b, atol=1e-300)
    error = length(each(mp.sqrt, exact(x)) * exact(b) - exact(result.value))
    assert 0 < error <= result.error_bound


def test_a_block_of_beta_gives_the_term_of_each_column():
    rng = np.random.default_rng(0)
    rounding = Rounding(LOG, X, np.full(3, 1e-9), LOG.values(X) + 1e-9, 1e-10)
    beta = rng.standard_normal((3, 4))
    remainders = 1e-9 * rng.random(4)
    singly = [rounding.total(w, s, 1e-9)[0] for w, s in zip(beta.T, remainders, strict=True)]
    np.testing.assert_allclose(rounding.total(beta, remainders, 1e-9)[0], singly, rtol=1e-13)


@pytest.mark.parametrize("coupled", [False, True])
def test_the_misfit_term_needs_all_of_its_root_of_two(coupled):
    radius = 0.05

    def misfit(x):
        """Grow just as fast away from 2 as a local error of 1000 allows."""
        return 1e3 * (1 + ((x - 2) / radius) ** 2) ** 0.5

    # Uncoupled, the residual is all defect.
    pairs = two_point_pairs(2.0, radius, coupling=[radius * coupled])
    ratio = pairs.vector_ratio(Altered(IDENTITY, misfit=misfit), lambda x: x + misfit(x))
    assert 0.999 < ratio <= 1


def test_a_pair_that_has_not_converged_feels_the_misfit_away_from_its_value():
    def misfit(x):
        return 1e3 * abs(x - 2)

    pairs = two_point_pairs(2.0, 0.05)
    assert 0.5 < pairs.vector_ratio(Altered(IDENTITY, misfit=misfit), lambda x: x + misfit(x)) <= 1


def test_a_node_that_steps_aside_from_a_root_still_feels_the_misfit_there():
    on_interval = Altered(function_on(functions.sqrt, (0, 1)), misfit=lambda x: 1.0 * (x == 0))
    pairs = Pairs([0], [1], [0], defects=np.array([1e-8]))
    assert 0.99 < pairs.vector_ratio(on_interval, lambda x: mp.sqrt(x) + (x == 0)) <= 1


@pytest.mark.parametrize("orthonormal", [False, True])
def test_a_misfit_of_f_that_is_everywhere_counts_in_full(orthonormal):
    pairs = Pairs([1.5, 2.5], np.eye(2), [1.5, 2.5], [3, 4], orthonormal=orthonormal)
    on_interval = Altered(IDENTITY, misfit=np.ones_like)
    assert 0.99 < pairs.vector_ratio(on_interval, lambda x: x + 0.999) <= 1
