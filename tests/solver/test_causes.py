"""A warning names what blocks the tolerance, and its remedy works."""

import numpy as np
import pytest
import scipy.sparse as sp
from problems import line, rotated
from scipy.linalg import hadamard
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from krylib import (
    ConvergenceWarning,
    functions,
    funm_multiply,
    quadratic_form,
    rational_arnoldi,
    trace,
)

B = np.random.default_rng(0).standard_normal(64)
H = hadamard(64) / 8
each_call = pytest.mark.parametrize("solve", [funm_multiply, quadratic_form])


def operator(precision):
    A = line(64).astype(precision)
    return LinearOperator(A.shape, lambda v: A @ v.astype(precision), dtype=float)


@each_call
@pytest.mark.parametrize("f", [functions.exp(-1), functions.invsqrt], ids=repr)
def test_a_single_precision_operator(solve, f):
    with pytest.warns(ConvergenceWarning, match="single precision.*double precision"):
        solve(f, operator(np.float32), B)
    assert solve(f, operator(float), B).converged


@each_call
@pytest.mark.parametrize("route", ["auto", "lanczos"])
def test_an_ill_conditioned_mass_matrix(solve, route):
    M = rotated(np.geomspace(1, 1e6, 64))[0]
    with pytest.warns(ConvergenceWarning, match="mass matrix M is ill-conditioned"):
        solve(functions.invsqrt, line(64), B, M=M, poles=route)


def test_and_its_trace():
    M = rotated(np.geomspace(1, 1e8, 64))[0]
    with pytest.warns(ConvergenceWarning, match="mass matrix M is ill-conditioned"):
        trace(functions.log, line(64), M=M, rtol=1e-10)


@each_call
@pytest.mark.parametrize("route", ["auto", "lanczos"])
@pytest.mark.parametrize("time", [3, 30])
def test_imaginary_time_in_a_symmetry_sector(solve, route, time):
    A = (H * np.r_[-10, -9, np.linspace(0, 4, 62)]) @ H.T
    sector = H[:, 2:]
    f = functions.exp(-time)
    with pytest.warns(ConvergenceWarning, match="b hardly reaches.*restrict A"):
        solve(f, A, sector @ B[2:], poles=route)
    assert solve(f, sector.T @ A @ sector, B[2:], poles=route).converged


@pytest.mark.parametrize("M", [None, np.eye(64) + line(64).toarray() / 4])
def test_an_ill_conditioned_a_is_blamed_on_nothing_else(M):
    with pytest.warns(ConvergenceWarning, match="ill-conditioned A"):
        funm_multiply(functions.invsqrt, (H * np.geomspace(1e-11, 1, 64)) @ H.T, B, M=M)


@pytest.mark.parametrize("f", [functions.invsqrt, np.sqrt, functions.exp(-1e3)], ids=repr)
@pytest.mark.parametrize("convert", [sp.csr_array, aslinearoperator])
@pytest.mark.parametrize("spectrum", [None, (-4, 0)])
def test_a_laplacian_with_the_other_sign_is_named(f, convert, spectrum):
    A = convert(-line(50))
    for call in (
        lambda: funm_multiply(f, A, np.ones(50), spectrum=spectrum),
        lambda: trace(f, A, spectrum=spectrum),
        lambda: rational_arnoldi(A, np.ones(50), [np.inf] * 5).apply(f),
    ):
        with pytest.raises(ValueError, match=r"negative definite.*pass -A"):
            call()


def test_an_indefinite_matrix_with_a_negative_diagonal_is_not_called_negative():
    with pytest.raises(ValueError, match="not indefinite"):
        funm_multiply(functions.sqrt, 0.5 * sp.eye_array(50) - line(50), np.ones(50))


def test_a_given_end_of_zero_says_how_far_it_was_lowered():
    G = np.random.default_rng(0).standard_normal((300, 5))
    covariance = (G @ G.T).astype(np.float32)
    choices = {"spectrum": (0, 500), "poles": "lanczos", "maxiter": 20}
    with pytest.warns(ConvergenceWarning, match="lower end 0 was taken as -1e-02"):
        result = funm_multiply(functions.sqrt, covariance, np.ones(300), 1e-12, **choices)
    assert result.spectrum == (0, 500)
    assert "allows for eigenvalues down to -1e-02" in result.notes[-1]
