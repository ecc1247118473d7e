"""Products with A and inner products, against the same in exact arithmetic."""

import numpy as np
import pytest
import scipy.sparse as sp
from exact_arithmetic import EPS, absorbing, exact, gaussian, hermitian, length
from lemma_internals import as_operator, precise_inner
from scipy.sparse.linalg import LinearOperator

from krylib import functions, quadratic_form

needs_long_double = pytest.mark.skipif(
    np.finfo(np.longdouble).eps >= EPS, reason="long double is only double here"
)


def arrow(v):
    """Return the symmetric matrix whose first row is v."""
    A = np.zeros((len(v), len(v)))
    A[0] = v
    A[:, 0] = v
    return A


def beyond_one_rounding(computed, true):
    """Return the length of what a rounding of each entry does not explain."""
    excess = (abs(exact(computed) - true) - EPS / 2 * abs(true)).astype(float)
    return np.linalg.norm(excess.clip(0))


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_norm_bounds_that_of_the_absolute_values(dtype):
    rng = np.random.default_rng(0)
    for n in (2, 5, 30):
        A = hermitian(rng, rng.standard_normal(n), dtype)
        assert 0.7 < np.linalg.norm(np.abs(A), 2) / as_operator(A).norm <= 1


@pytest.mark.parametrize("n", [10, 60])
def test_a_sparse_product_comes_near_its_worst_case(n):
    v = absorbing(n, slice(None))
    product, error = as_operator(sp.csr_array(arrow(v))).plain_product(v)
    assert 0.8 < length(exact(product) - exact(arrow(v)) @ exact(v)) / error <= 1


def test_a_complex_product_rounds_more_than_once_for_each_entry():
    rng = np.random.default_rng(0)
    ratios = []
    for z, phase in zip(gaussian(rng, 200, complex), rng.uniform(0, 7, 200), strict=True):
        A = np.array([[0, z], [z.conjugate(), 0]])
        x = np.array([0, np.exp(1j * phase)])
        product, error = as_operator(A).plain_product(x)
        ratios.append(length(exact(product) - exact(A) @ exact(x)) / error)
    assert 0.2 < max(ratios) <= 1


@needs_long_double
@pytest.mark.parametrize("n", [250, 1000])
def test_short_sums_stay_within_their_worst_case(n):
    v = absorbing(n, slice(None))
    # The tiny entries keep it dense, and a block makes BLAS sum in order.
    A = arrow(v) + 1e-30
    product, error = as_operator(A).plain_product(np.tile(v[:, None], 16))
    true = A.astype(np.longdouble) @ v
    assert np.linalg.norm(product - true[:, None], axis=0).max() <= error


@pytest.mark.parametrize("storage", [np.array, sp.csr_array])
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("short", ["neither", "A", "x"])
def test_a_split_product_errs_by_one_rounding_and_its_bound(short, dtype, storage):
    # Entries of full size whose sums grow and then cancel leave no bit of the heads to spare.
    rng = np.random.default_rng(0)
    n = 30
    phase = 1 if dtype is float else 1 + 1j
    signs = np.repeat([1, -1], n // 2)
    half = rng.uniform(0.9, 1, (n // 2, n // 2))
    A = np.tile(half + half.T, (2, 2)) / 2 * (1 + 1e-9 * hermitian(rng, np.ones(n) * signs, dtype))
    x = phase * signs * np.tile(rng.uniform(0.11, 0.125, n // 2), 2) + 1e-9 * rng.random(n)
    A = np.round(A * 2**12) / 2**12 if short == "A" else A
    x = np.round(x * 2**12) / 2**12 if short == "x" else x
    operator = as_operator(storage(A))
    product, error = operator.precise_product(x)
    assert beyond_one_rounding(product, exact(A) @ exact(x)) <= error
    assert error < 1e-4 * operator.product_error


@pytest.mark.parametrize("short", ["A", "x"])
def test_the_tail_of_either_factor_rounds(short):
    rng = np.random.default_rng(0)
    few_bits = np.r_[1, rng.integers(100, 256, 19) / 256] / 4
    many_bits = rng.standard_normal(20) * np.geomspace(0.1, 1e-12, 20)
    # Nearly orthogonal, so that the final rounding explains nothing.
    many_bits[0] = -4 * (few_bits[1:] @ many_bits[1:])
    A = arrow(few_bits if short == "A" else many_bits)
    x = many_bits if short == "A" else few_bits
    product, error = as_operator(A).precise_product(x)
    assert 0 < beyond_one_rounding(product, exact(A) @ exact(x)) <= error


def test_a_product_that_is_zero_only_by_rounding_shows_no_null_vector():
    ones = np.ones(3)
    lost = sp.csr_array([[1, 1e-20, -1], [1e-20, 0, -1e-20], [-1, -1e-20, 1]])
    assert not as_operator(lost).has_exact_eigenpair(0.0, ones)
    assert not as_operator(1e-200 * np.eye(3)).has_exact_eigenpair(0.0, 1e-200 * ones)
    assert as_operator(3 * np.eye(3) - 1).has_exact_eigenpair(0.0, ones)


@pytest.mark.parametrize("flaw", ["none", "single precision", "skew part"])
def test_an_operator_errs_by_less_than_its_tests_allow(flaw):
    rng = np.random.default_rng(0)
    A = hermitian(rng, np.linspace(1, 2, 20))
    upper = np.triu(rng.standard_normal((20, 20)))
    applied = A + 1e-10 * (upper - upper.T) * (flaw == "skew part")
    dtype = np.float32 if flaw == "single precision" else float
    operator = as_operator(
        LinearOperator(A.shape, lambda v: applied.astype(dtype) @ v.astype(dtype), dtype=dtype)
    )
    X = np.linalg.qr(rng.standard_normal((20, 10)))[0]
    product, error = operator.plain_product(X)
    errors = exact(product) - exact(A) @ exact(X)
    assert 0.02 < max(map(length, errors.T)) / error <= 1


def inner_product_ratio(v):
    """Return the error of v^H v over the (8 + log2 n) eps that `precise_inner` promises."""
    true = length(exact(v[v != 0])) ** 2
    return abs(true - precise_inner(v, v)) / ((8 + np.log2(len(v))) * EPS * true)


@pytest.mark.parametrize("phase", [1, 1j])
def test_a_precise_inner_product_keeps_its_promise(phase):
    for n in (7, 63, 127, 1000, 4096):
        for stride in (1, 8):
            assert inner_product_ratio(phase * absorbing(n, slice(None, None, stride))) <= 1


def test_a_precise_inner_product_keeps_its_promise_on_a_long_vector():
    assert inner_product_ratio(absorbing(2**20, slice(None, None, 8192))) <= 1


def test_a_form_with_a_long_vector_is_within_its_bound():
    b = absorbing(2**20, slice(None, None, 8192))
    result = quadratic_form(functions.power(1), 2 * sp.eye_array(len(b)), b, poles="lanczos")
    assert abs(2 * length(exact(b[b != 0])) ** 2 - result.value) <= result.error_bound
