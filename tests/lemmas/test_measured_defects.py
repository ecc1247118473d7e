"""What Arnoldi and Lanczos claim of their Ritz pairs, against the definitions."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from exact_arithmetic import absorbing, exact, gaussian, hermitian, inverse, length
from lemma_internals import (
    as_operator,
    lanczos,
    measure_defects,
    measured_product_errors,
    measured_ritz,
    tridiagonal,
)

from krylib import rational_arnoldi


@pytest.mark.parametrize("precise", [False, True])
@pytest.mark.parametrize("mass", [False, True])
@pytest.mark.parametrize("dtype", [float, complex])
def test_the_defects_of_computed_eigenpairs_are_bounded(dtype, mass, precise):
    rng = np.random.default_rng(0)
    for n in (2, 3, 6) * 4:
        A = hermitian(rng, np.geomspace(1e-6, 1, n), dtype)
        M = hermitian(rng, np.geomspace(1e-3, 1, n), dtype) if mass else np.eye(n)
        theta, U = scipy.linalg.eigh(A, M)
        defects = measure_defects(as_operator(A, M if mass else None), U, theta, precise)[1]
        D = exact(A) @ exact(U) - exact(M) @ exact(U) * exact(theta)
        gram = inverse(M)
        assert all(length(d, gram) <= bound for d, bound in zip(D.T, defects, strict=True))


def test_a_defect_that_the_plain_product_rounds_away_counts():
    v = absorbing(40, slice(None))
    A = sp.csr_array(np.outer(v, v))
    defect = measure_defects(as_operator(A), v[:, None], np.ones(1), False)[1][0]
    assert 0.8 < length(exact(A) @ exact(v) - exact(v)) / defect <= 1


@pytest.mark.parametrize("coupled", [False, True])
def test_a_defect_that_the_measurement_rounds_away_counts(coupled):
    # With one entry in each row, the products are as good as they can be.
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(100):
        a = rng.uniform(1.4, 1.5)
        u = np.sqrt([0.5, 0.5]) * (1 + 1e-9 * rng.standard_normal())
        x = np.array([-a if coupled else np.nextafter(a, 2), a])
        theta = np.array([0.0 if coupled else a])
        r = np.array([-1, 1]) * u / np.linalg.norm(u)
        c, defect = measure_defects(as_operator(np.diag(x)), u[:, None], theta, True, r)
        d = (exact(x) - exact(theta)) * exact(u) - exact(r) * exact(c)
        ratios.append(length(d) / defect[0])
    assert 0.2 < max(ratios) <= 1


@pytest.mark.parametrize("noise", [0, 1e-6])
@pytest.mark.parametrize("dtype", [float, complex])
def test_arnoldi_bounds_its_defects_and_its_remainder(dtype, noise):
    rng = np.random.default_rng(0)
    for n, m in [(2, 1), (3, 2), (4, 3), (12, 6)] * 4:
        A = hermitian(rng, np.geomspace(1, 100, n), dtype)
        b = gaussian(rng, n, dtype)

        def solver(pole, v, A=A, n=n):
            return np.linalg.solve(A - pole * np.eye(n), v) + noise * rng.standard_normal(n)

        space = rational_arnoldi(A, b, [-1.0] * m, solver=solver).truncate(m)
        ritz = measured_ritz(space)
        # The Ritz vectors are the rounded ones. The term for the final sum covers the difference.
        U = exact(space.V @ ritz.S)
        D = exact(A) @ U - U * exact(ritz.theta) - np.outer(exact(ritz.r), exact(ritz.coupling))
        assert all(length(d) <= bound for d, bound in zip(D.T, ritz.defects, strict=True))
        assert length(exact(b) - U @ exact(ritz.beta)) <= ritz.remainder


def lanczos_runs(dtype):
    """Yield matrices, b and dimensions, some far beyond the loss of orthogonality."""
    rng = np.random.default_rng(0)
    for n, m in [(2, 1), (3, 2), (4, 3)] * 5 + [(8, 24)]:
        x = 100 * np.geomspace(1e-4, 1, n)
        for A in (hermitian(rng, x, dtype), np.diag(x + 300 * rng.random())):
            yield A, gaussian(rng, n, dtype), m


@pytest.mark.parametrize("dtype", [float, complex])
def test_lanczos_bounds_what_its_eigensolver_leaves_and_the_remainder_of_b(dtype):
    for A, b, m in lanczos_runs(dtype):
        process, V = lanczos(as_operator(A), b, m)
        ritz = process.ritz()
        S = exact(ritz.S)
        residual = exact(tridiagonal(process)) @ S
        residual -= np.vstack([S * exact(ritz.theta), exact(ritz.coupling)])
        D = exact(V) @ residual
        assert all(length(d) <= bound for d, bound in zip(D.T, ritz.defects, strict=True))
        assert length(exact(b) - exact(V[:, :m]) @ (S @ exact(ritz.beta))) <= ritz.remainder


def recurrence_ratios(A, b, m, M=None):
    """Return ||A V - V T - beta r e_m^T||_F over its worst case, and over its measurement."""
    process, V = lanczos(as_operator(A, M), b, m)
    V = exact(V)
    VT = V @ exact(tridiagonal(process))
    E = exact(A) @ V[:, :m] - (VT if M is None else exact(M) @ VT)
    gram = None if M is None else inverse(M)
    size = length(np.array([length(column, gram) for column in E.T]))
    ritz = process.ritz()
    return size / ritz.recurrence_error, size / process.measure(ritz, True).recurrence_error


@pytest.mark.parametrize("dtype", [float, complex])
def test_lanczos_bounds_the_error_of_its_recurrence(dtype):
    assert 0.2 < max(max(recurrence_ratios(*run)) for run in lanczos_runs(dtype)) <= 1


def test_lanczos_counts_a_product_at_its_worst():
    v = absorbing(40, slice(None))
    A = sp.csr_array(np.outer(v, v) + 1e-6 * np.eye(40))
    for ratio in recurrence_ratios(A, v, 1):
        assert 0.8 < ratio <= 1


def test_lanczos_measures_the_error_of_its_solves_with_M():
    rng = np.random.default_rng(0)
    for _ in range(5):
        A = hermitian(rng, np.linspace(1, 2, 6))
        M = hermitian(rng, np.geomspace(1e-3, 1, 6))
        assert recurrence_ratios(A, rng.standard_normal(6), 4, M)[1] <= 1


def test_the_second_pass_of_lanczos_counts_the_last_rounding_of_its_own_product():
    # Both passes round A v alike, so what is left of the recurrence shows nothing of it.
    rng = np.random.default_rng(0)
    ratios = []
    for a in rng.uniform(1, 2, 50):
        x = np.array([a, a + 1e-6])
        process, V = lanczos(as_operator(np.diag(x)), rng.standard_normal(2), 1)
        rounding = length(exact(x) * exact(V[:, 0]) - exact(x * V[:, 0]))
        ratios.append(rounding / measured_product_errors(process)[0])
    assert 0.3 < max(ratios) <= 1
