"""Data that are right only up to rounding or underflow."""

import math

import mpmath
import numpy as np
import pytest
import scipy.sparse as sp
from problems import assert_holds, line
from scipy.linalg import hadamard, svdvals
from scipy.sparse.linalg import aslinearoperator
from scipy.special import entr, expit

from krylib import functions, funm_multiply, quadratic_form, trace

pytestmark = pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")

CORRELATION = np.array(
    [[0.9999999999999998, 0.9999994009284555], [0.9999994009284554, 0.9999999999999998]]
)


@pytest.mark.parametrize("route", ["auto", "rational", "lanczos"])
@pytest.mark.parametrize("convert", [np.asarray, sp.csr_array])
def test_the_rounding_of_the_average_of_a_and_its_adjoint_counts(convert, route):
    result = funm_multiply(functions.invsqrt, convert(CORRELATION), [1, -1], poles=route)
    with mpmath.workdps(40):
        A = mpmath.matrix(CORRELATION.tolist())
        least = A[0, 0] - (A[0, 1] + A[1, 0]) / 2
        assert abs(result.value[0] - least**-0.5) * 2**0.5 <= result.error_bound


def test_so_does_that_of_a_mass_matrix():
    result = quadratic_form(functions.power(0), np.eye(2), [1, -1], M=CORRELATION)
    with mpmath.workdps(40):
        b = mpmath.matrix([1, -1])
        answer = (b.T * mpmath.matrix(CORRELATION.tolist()) * b)[0]
        assert abs(result.value - answer) <= result.error_bound


def test_so_does_that_of_integers_beyond_double_precision():
    top = 2**60
    A = np.array([[top + 2**30 + 127, top - 63], [top - 63, top + 2**30 + 127]])
    result = funm_multiply(functions.power(-1), A, [1, -1])
    assert abs(result.value[0] - 1 / (2**30 + 190)) * 2**0.5 <= result.error_bound


def test_a_null_vector_of_the_rounded_average_alone_gives_no_exact_zero():
    A = np.array([[1, np.nextafter(1, 0)], [1, 1]])  # the average has the eigenvalue 2^-54
    result = funm_multiply(functions.sqrt, A, [1, -1])
    assert abs(result.value[0] - 2.0**-27) * 2**0.5 <= result.error_bound


@pytest.mark.parametrize("f", [functions.power(1.5), lambda x: x**1.5], ids=["named", "own"])
@pytest.mark.parametrize("convert", [aslinearoperator, np.asarray])
@pytest.mark.parametrize("rtol", [1e-3, 1e-4, 1e-5])
def test_a_given_end_of_zero_allows_for_a_slightly_negative_eigenvalue(f, convert, rtol):
    H = hadamard(64) / 8
    x = np.r_[-(2.0**-19), -(2.0**-20), np.arange(2, 64.0)]
    b = np.random.default_rng(0).standard_normal(64)
    A = convert((H * x) @ H.T)
    result = quadratic_form(f, A, b, rtol=rtol, spectrum=(0, 64), poles=[np.inf])
    assert_holds(result, x.clip(0) ** 1.5 @ (H.T @ b) ** 2)
    assert result.certified
    assert result.spectrum == (0, 64)


@pytest.mark.parametrize(
    "f",
    [
        functions.exp(-800),
        lambda x: np.exp(-800 * x),
        lambda x: math.exp(-800 * x),
        lambda x: expit(-800 * x),
    ],
    ids=["named", "NumPy", "math", "expit"],
)
@pytest.mark.parametrize("other", [1, 0.5])
def test_an_underflow_of_f_is_no_root(f, other):
    result = funm_multiply(f, np.diag([1, other]), [1e300, 0])
    assert abs(result.value[0] - 1e300 * mpmath.exp(-800)) <= result.error_bound


@pytest.mark.parametrize("f", [np.sqrt, np.square, lambda x: np.maximum(x - 1, 0)])
def test_a_true_root_gives_an_exact_zero(f):
    L = line(50) - sp.diags_array(line(50) @ np.ones(50))
    result = funm_multiply(f, L, np.ones(50))
    assert result.converged
    assert not result.value.any()


@pytest.mark.parametrize("p", [0.5, 0.3])
def test_a_callers_root_is_continued_by_its_value_at_zero_itself(p):
    result = funm_multiply(lambda x: x**p, np.diag([-2e-8, 0.5, 1]), np.ones(3))
    assert np.linalg.norm(result.value - [0, 0.5**p, 1]) <= result.error_bound


def test_an_infinity_may_mark_the_end_of_the_domain():
    G = np.random.default_rng(0).standard_normal((256, 16))
    G /= np.linalg.norm(G)
    result = trace(entr, G @ G.T)
    assert result.converged
    assert abs(result.value - entr(svdvals(G) ** 2).sum()) <= result.error


@pytest.mark.parametrize("f", [lambda x: np.log(x.clip(0)), lambda x: x.clip(0) ** -0.01])
def test_but_not_one_towards_which_f_grows(f):
    H = hadamard(16) / 4
    with pytest.raises(ValueError, match="inf at x"):
        funm_multiply(f, (H * np.arange(16)) @ H.T, np.arange(16))


@pytest.mark.parametrize("scale", [0, 1e-310])
@pytest.mark.parametrize("route", ["auto", "lanczos"])
def test_an_operator_may_be_zero(scale, route):
    A = aslinearoperator(scale * line(5))
    assert_holds(funm_multiply(functions.exp(1j), A, np.ones(5), poles=route), np.ones(5))


def test_a_row_that_is_all_rounding_is_no_asymmetry():
    H = hadamard(64) / 8
    x = np.linspace(0, 4, 64)
    A = H.T @ ((H * x) @ H.T) @ H
    A[0, 1] += 1e-16
    assert_holds(funm_multiply(functions.exp(-1), A, np.ones(64)), np.exp(-x))


def test_nullable_numbers_are_numbers():
    frame = pytest.importorskip("pandas").DataFrame([[5.5, 4], [4, 5]]).convert_dtypes()
    assert_holds(funm_multiply(functions.power(2), frame, frame[1]), [395, 373])
    frame.iloc[0, 0] = None
    with pytest.raises(TypeError, match="missing entries"):
        funm_multiply(functions.power(2), frame, [1, 1])
