"""The dense route, with the eigensolver's own pairs and with poor ones in their place."""

import numpy as np
import pytest
import scipy.linalg
from exact_arithmetic import each, eigenvalues, exact, length, mp
from lemma_internals import dense_result, dense_route, dense_trace, family_of

from krylib import functions, trace

HADAMARD = scipy.linalg.hadamard(16) / 4


def with_exact_eigenvalues(seed):
    """Return a full matrix, and its eigenvalues. They have so few bits that nothing rounds."""
    x = np.r_[2.0**-20, np.random.default_rng(seed).integers(1, 2**20, 15) / 2**10]
    return (HADAMARD * x) @ HADAMARD.T, x


def rounded_exp(x):
    return np.exp(x).astype(np.float32)


def test_the_interval_holds_the_exact_eigenvalues():
    for seed in range(10):
        A, x = with_exact_eigenvalues(seed)
        low, high = dense_route(A, *np.linalg.eigh(A)).interval(family_of(functions.log))
        assert 0.99 * x.min() < low <= x.min()
        assert x.max() <= high


@pytest.mark.parametrize("scale", [1.0, 0.6])
@pytest.mark.parametrize("end", [0, -1])
def test_kahans_margin_is_attained_by_one_short_vector_with_a_wrong_value(end, scale):
    x = np.linspace(1, 2, 16)
    theta = x.copy()
    theta[end] += 0.01 if end == 0 else -0.01
    U = HADAMARD.copy()
    U[:, end] *= scale
    A = (HADAMARD * x) @ HADAMARD.T
    # A rotation, so that Gershgorin's discs are of no help.
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((16, 16)))[0]
    A = Q @ A @ Q.T
    low, high = dense_route((A + A.T) / 2, theta, Q @ U).interval(family_of(functions.exp(-1)))
    outwards = 1 - low if end == 0 else high - 2
    assert 0 <= outwards < 1e-9


def test_vectors_that_miss_an_eigenvector_prove_nothing_of_it():
    A = np.diag([1.0, 2.0, 3.0])
    U = np.eye(3)[:, [1, 1, 2]]
    assert dense_route(A, np.array([2.0, 2.0, 3.0]), U).interval(family_of(functions.log))[0] <= 1


def test_the_interval_of_an_exact_trace_holds_the_exact_value():
    for seed in range(10):
        A, x = with_exact_eigenvalues(seed)
        result = trace(functions.log, A)
        assert result.exact
        assert abs(each(mp.log, exact(x)).sum() - result.value) <= result.error


def test_an_exact_trace_counts_the_margin_of_each_eigenvalue():
    x = np.array([1.0, 5.0])
    value, error = dense_trace(np.diag(x), x + np.r_[1e-6, 0], np.eye(2), functions.log, (1, 5))
    assert 0.5 < abs(mp.log(5) - value) / error <= 1


def test_an_exact_trace_counts_the_misfit_of_a_sampled_f():
    x = np.array([1.1, 1.7])
    value, error = dense_trace(np.diag(x), x, np.eye(2), rounded_exp, (1, 2))
    assert abs(rounded_exp(x).astype(float).sum() - value) <= error


def test_the_dense_route_counts_what_its_vectors_leave_of_b():
    x = np.array([1.0, 2.0])
    U = np.diag([1, 1 - 1e-6])
    value, error = dense_result(np.diag(x), x, U, functions.sqrt, (1, 2), np.ones(2))
    assert 0.99 < length(each(mp.sqrt, exact(x)) - exact(value)) / error <= 1


def test_the_dense_route_counts_the_misfit_of_a_sampled_f():
    x = np.array([1.1, 1.7])
    value, error = dense_result(np.diag(x), x, np.eye(2), rounded_exp, (1, 2), np.ones(2))
    assert np.linalg.norm(rounded_exp(x) - value) <= error


@pytest.mark.parametrize("sign", [1, -1])
def test_kahans_margin_is_attained_by_many_small_defects_that_are_parallel(sign):
    # Each unit vector has a small defect along v, and together they hide one far eigenvalue.
    v = np.linspace(1, 2, 16)
    A = np.eye(16) + sign * 1e-3 * np.outer(v, v)
    low, high = dense_route(A, np.ones(16), np.eye(16)).interval(family_of(functions.exp(-1)))
    x = eigenvalues(A)
    outwards = high - x[-1] if sign == 1 else x[0] - low
    assert 0 <= outwards < 1e-9
