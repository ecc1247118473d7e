"""Accepting A: operators, and matrices that are only nearly symmetric or semidefinite."""

import numpy as np
import pytest
import scipy.sparse as sp
from problems import assert_holds, exact, rotated
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from krylib import functions, funm_multiply, quadratic_form

ROUTES = ["auto", "rational", [np.inf]]


@pytest.mark.parametrize("route", ["auto", "lanczos"])
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_complex_operator_only_ever_sees_complex_vectors(route, dtype):
    H, b = rotated(np.linspace(1, 5, 40), dtype=complex)

    def matvec(x):
        y = np.empty_like(x)
        y[:] = H @ x
        return y

    A = LinearOperator(H.shape, matvec, dtype=complex)
    result = funm_multiply(functions.invsqrt, A, b.astype(dtype), poles=route)
    assert_holds(result, exact(functions.invsqrt, H, b))


def test_anything_with_a_shape_and_a_matvec_is_an_operator():
    class Stretch:
        shape = (3, 3)

        def matvec(self, x):
            return np.array([1, 4, 9]) * x

    assert_holds(funm_multiply(functions.sqrt, Stretch(), np.ones(3)), np.array([1.0, 2, 3]))


def test_the_skew_part_of_an_operator_enters_the_bound():
    A, b = rotated(np.linspace(1, 5, 100))
    K = 1e-10 * np.random.default_rng(1).standard_normal((100, 100))
    result = funm_multiply(functions.log, aslinearoperator(A + K - K.T), b, 1e-5, poles="lanczos")
    assert_holds(result, exact(np.log, A, b))
    assert "asymmetry" in repr(result)


def kernel(s, t):
    return np.exp(-0.5 * (s[:, None] - t) ** 2)


def semidefinite_root(P, b):
    return exact(lambda x: np.sqrt(x.clip(0)), (P + P.T.astype(float)) / 2, b)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("f", [functions.sqrt, np.sqrt], ids=repr)
@pytest.mark.parametrize("variance", [1e-2, 1e-6])
def test_a_posterior_covariance_is_repaired(variance, f, route):
    x, s, b = np.linspace(0, 10, 50), np.linspace(0, 10, 200), rotated(np.ones(200))[1]
    P = kernel(s, s) - kernel(s, x) @ np.linalg.solve(
        kernel(x, x) + variance * np.eye(50), kernel(x, s)
    )
    result = funm_multiply(f, P, b, rtol=1e-3, poles=route)
    assert_holds(result, semidefinite_root(P, b))
    assert "repaired: an asymmetry" in repr(result)


@pytest.mark.parametrize("convert", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("spectrum", [None, (0, 60)])
def test_a_kernel_in_single_precision_has_a_root(convert, spectrum):
    x, b = np.linspace(0, 10, 200, dtype=np.float32), rotated(np.ones(200))[1]
    result = funm_multiply(functions.sqrt, convert(kernel(x, x)), b, rtol=1e-2, spectrum=spectrum)
    assert_holds(result, semidefinite_root(kernel(x, x), b))
    assert "the semidefinite part" in repr(result)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("convert", [np.asarray, aslinearoperator])
def test_negative_eigenvalues_are_accepted_up_to_1e_7_of_the_norm(route, convert):
    route = "auto" if convert is aslinearoperator and route == "rational" else route
    A, b = rotated(np.r_[-1e-7, -3e-9, np.linspace(0.1, 1, 58)])
    result = quadratic_form(functions.sqrt, convert(A), b, poles=route)
    assert_holds(result, b @ semidefinite_root(A, b))
    A, b = rotated(np.r_[-1e-6, np.linspace(0.1, 1, 59)])
    with pytest.raises(ValueError, match=r"indefinite.*multiple of the identity"):
        funm_multiply(functions.sqrt, convert(A), b, poles=route)


def test_asymmetry_is_accepted_up_to_1e_7_of_the_norm():
    A, b = rotated(np.linspace(0.1, 1, 60))
    K = np.random.default_rng(1).standard_normal((60, 60))
    K = (K - K.T) / np.linalg.norm(K - K.T, 2)
    assert_holds(funm_multiply(functions.log, A + 1e-7 * K, b), exact(np.log, A, b))
    with pytest.raises(ValueError, match=r"not symmetric.*\(A \+ A\^H\) / 2.*M=M"):
        funm_multiply(functions.log, A + 3e-6 * K, b)


def in_single_precision(x):
    x = np.asarray(x, np.float32)
    return LinearOperator((len(x),) * 2, lambda v: x * v.ravel().astype(x.dtype), dtype=x.dtype)


@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
@pytest.mark.parametrize("top", range(2900, 2930))
def test_single_precision_with_one_dominant_entry_is_in_the_bound(top):
    x = np.r_[top, np.linspace(0.1, 1, 499)].astype(np.float32).astype(float)
    b = np.r_[7, np.ones(499)]
    A = in_single_precision(x)
    result = funm_multiply(functions.exp(-0.01j), A, b, 1e-6, spectrum=(0, 3000), poles="lanczos")
    assert np.linalg.norm(result.value - np.exp(-0.01j * x) * b) <= result.error_bound


@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
def test_noise_in_one_entry_that_a_random_vector_hardly_shows_is_in_the_bound():
    n = 10_000
    x = np.r_[0.3, np.linspace(0.5, 1, n - 1)]

    def product(v):
        w = x * v.ravel()
        w[0] = np.float32(w[0])
        return w

    b = np.r_[1, np.full(n - 1, 1e-6)]
    A = LinearOperator((n, n), product, dtype=float)
    result = funm_multiply(functions.invsqrt, A, b, 1e-10, spectrum=(0.2, 1), poles="lanczos")
    assert 1e-9 < np.linalg.norm(result.value - b / np.sqrt(x)) <= result.error_bound


@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
def test_single_precision_does_not_refute_a_true_gap():
    g = 0.6879554390907288
    b = np.array([-0.41066411656660085, -1.526393130510513])
    A = in_single_precision([-g, g])
    result = funm_multiply(np.sign, A, b, spectrum=[(-1, -g), (g, 1)], poles="lanczos")
    assert np.linalg.norm(result.value - b * [-1, 1]) <= result.error_bound < 1e-4


def test_entries_in_single_precision_keep_the_accuracy_of_products_in_double():
    x = np.linspace(1, 5, 50, dtype=np.float32)
    result = funm_multiply(functions.sqrt, aslinearoperator(np.diag(x)), np.ones(50), 1e-11)
    assert_holds(result, np.sqrt(x.astype(float)))


def test_an_operator_need_be_symmetric_only_to_its_own_accuracy():
    A, b = rotated(np.linspace(2, 6, 200))
    noise = np.random.default_rng(0).standard_normal((200, 200))
    result = funm_multiply(functions.sqrt, aslinearoperator(A + 1e-7 * noise), b, 1e-3)
    assert_holds(result, exact(np.sqrt, A, b))
    with pytest.raises(ValueError, match="not symmetric"):
        funm_multiply(functions.sqrt, aslinearoperator(A + 1e-3 * noise), b, 1e-3)


def test_products_that_happen_to_fit_single_precision_keep_their_accuracy():
    assert_holds(funm_multiply(functions.sqrt, aslinearoperator(4 * np.eye(1)), [1.0], 1e-12), [2])
