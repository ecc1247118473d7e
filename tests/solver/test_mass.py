"""f(M^-1 A) b, against the generalized eigenproblem."""

import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import skfem
from problems import rotated
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import aslinearoperator, spsolve
from skfem.models import laplace, mass

from krylib import (
    ConvergenceWarning,
    MatrixFunction,
    bounds,
    functions,
    funm_multiply,
    gallery,
    quadratic_form,
    rational_arnoldi,
)
from krylib._beyond.matrix.accept import as_operator


def assemble(element, cells):
    nodes = np.linspace(0, 1, cells + 1) ** 2
    basis = skfem.Basis(skfem.MeshTri.init_tensor(nodes, nodes), element)
    free = basis.complement_dofs(basis.get_dofs())
    return [form.assemble(basis)[free][:, free] for form in (laplace, mass)]


ELEMENTS = {
    "linear": assemble(skfem.ElementTriP1(), 16),
    "quadratic": assemble(skfem.ElementTriP2(), 8),
}
K, M = ELEMENTS["linear"]
B = np.random.default_rng(0).standard_normal(225)


def dense(X):
    return X.toarray() if sp.issparse(X) else X


def assert_holds_in_norm(result, f, A, M, b):
    x, U = scipy.linalg.eigh(dense(A), dense(M))
    weights = U.conj().T @ (M @ b)
    if np.ndim(result.value):
        error = np.linalg.norm(U.conj().T @ (M @ result.value) - f(x) * weights)
    else:
        error = abs(result.value - f(x) @ abs(weights) ** 2)
    assert result.converged
    assert error <= result.error_bound
    assert result.spectrum[0] <= x[0] + 1e-12 * x[-1]
    assert result.spectrum[1] >= x[-1] * (1 - 1e-12)


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("route", ["auto", "rational", "lanczos", [np.inf], [-50 + 90j, -1e3]])
@pytest.mark.parametrize(
    "f", [functions.power(-0.3), functions.exp(-0.01), functions.exp(1e-4j), np.log1p], ids=repr
)
def test_finite_elements_on_a_graded_mesh(element, route, f):
    A, M = ELEMENTS[element]
    for solve in (funm_multiply, quadratic_form):
        result = solve(f, A, B, rtol=1e-6, poles=route, M=M)
        assert_holds_in_norm(result, f, A, M, B)
        assert result.spectrum_source == "proved"


@pytest.mark.parametrize("route", ["auto", "rational", "lanczos"])
def test_dense_complex_and_mixed_matrices(route):
    A, b = rotated(np.linspace(1, 9, 40), dtype=complex)
    for M in (
        rotated(np.geomspace(1e-2, 1, 40), 1, complex)[0],
        sp.diags_array(np.geomspace(1e-4, 1e-2, 40)),
    ):
        for matrix in (A, sp.csr_array(A.real)):
            result = funm_multiply(functions.log, matrix, b, rtol=1e-6, poles=route, M=M)
            assert_holds_in_norm(result, np.log, matrix, M, b)


def test_an_operator_with_the_callers_solver():
    def solver(pole, v):
        return spsolve((K - pole * M).tocsc(), v)

    result = funm_multiply(functions.invsqrt, aslinearoperator(K), B, 1e-6, solver=solver, M=M)
    assert_holds_in_norm(result, functions.invsqrt, K, M, B)
    assert result.route == "rational"


def test_the_random_walk_laplacian():
    W = gallery.planar_graph(400)[1] + sp.eye_array(400)
    L = laplacian(W)
    D = sp.diags_array(np.ravel(W.sum(axis=1)))
    b = np.eye(1, 400)[0]
    result = funm_multiply(functions.exp(-5), L, b, M=D)
    assert_holds_in_norm(result, functions.exp(-5), L, D, b)
    np.testing.assert_allclose(
        result.value, scipy.linalg.expm(-5 * dense(L) / D.data.T) @ b, atol=1e-8
    )
    assert result.spectrum[1] <= 2.001


def test_a_long_time_in_stages():
    f = functions.exp(0.02j)
    result = funm_multiply(f, K, B, rtol=1e-6, poles="lanczos", M=M)
    assert_holds_in_norm(result, f, K, M, B)
    assert result.iterations > 500


def test_rational_arnoldi_is_orthonormal_in_m():
    space = rational_arnoldi(K, B, [-30, np.inf, -1e3, -1e9, 500 + 1j, 500 - 1j], M=M)
    V = space.V
    x, U = scipy.linalg.eigh(dense(K), dense(M))
    np.testing.assert_allclose(V.conj().T @ M @ V, np.eye(7), atol=1e-13)
    for k, h in zip(space.K.T, space.H.T, strict=True):
        assert np.linalg.norm(K @ V @ k - M @ V @ h) <= 1e-11 * np.linalg.norm(M @ V @ h)
    error = np.linalg.norm(U.T @ M @ space.apply(functions.invsqrt) - x**-0.5 * (U.T @ M @ B))
    for bound in (bounds.radau, bounds.a_posteriori):
        assert error <= bound(functions.invsqrt, space, (x[0], x[-1])) <= 100 * error
    for vector, length in ((space.residual, space.residual_norm), (space.error, space.error_norm)):
        assert length(-5.0) == pytest.approx(np.linalg.norm(U.T @ M @ vector(-5.0)))


def test_it_pickles_after_use():
    F = MatrixFunction(functions.log, K, poles="rational", M=M)
    assert np.array_equal(F @ B, pickle.loads(pickle.dumps(F)) @ B)


@pytest.mark.parametrize(
    ("mass", "cause"),
    [
        (np.eye(3), "M has the wrong shape"),
        (np.ones(4), "M must be a square"),
        (np.diag([1, 1, -1, 1]), "M must be positive definite.*indefinite"),
        (np.diag([1, 1, 0, 1]), "M must be positive definite.*singular"),
        (np.ones((4, 4)), "M must be positive definite.*singular to"),
        (2 - np.eye(4), "M must be positive definite, but it is indefinite"),
        (np.eye(4) + 0.1 * np.eye(4, k=1) + 0.2 * np.eye(4, k=-1), "M is not symmetric"),
        (np.eye(4) * np.nan, "M contains NaN"),
        (aslinearoperator(np.eye(4)), "M must be a sparse or dense"),
    ],
)
def test_a_bad_mass_matrix_is_named(mass, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        funm_multiply(functions.log, np.eye(4), np.ones(4), M=mass)


def test_a_pencil_that_is_semidefinite_up_to_rounding_is_repaired():
    result = funm_multiply(functions.sqrt, np.diag([-1e-9, 4]), [1, 1], 1e-3, M=np.eye(2))
    assert np.linalg.norm(result.value - [0, 2]) <= result.error_bound
    assert "semidefinite part" in result.notes[0]


def test_negative_modes_are_refused_however_fine_the_smallest_element():
    basis = skfem.Basis(skfem.MeshLine(np.linspace(0, 1, 60) ** 3), skfem.ElementLineP1())
    K, M = (form.assemble(basis)[1:-1, 1:-1] for form in (laplace, mass))
    with pytest.raises(ValueError, match="indefinite"):
        funm_multiply(functions.sqrt, K - 100 * M, np.ones(58), M=M)


@pytest.mark.parametrize("name", ["A", "M"])
def test_a_nonsymmetric_block_cannot_hide_at_a_small_scale(name):
    matrices = {
        key: dense(sp.diags_array([1.0, 4, 1], offsets=[-1, 0, 1], shape=(6, 6))) for key in "AM"
    }
    matrices[name][4, 5] = 2
    s = np.repeat([1, 1e-4], 3)
    with pytest.raises(ValueError, match=f"{name} is not symmetric"):
        funm_multiply(np.exp, b=1 / s, **{key: X * np.outer(s, s) for key, X in matrices.items()})


def test_underflow_counts_in_the_norm_of_the_mass_matrix():
    x = np.array([3.0, 5, 7])
    b = np.ldexp([1000.0, 2000, 3000], -1074)
    with pytest.warns(ConvergenceWarning, match="underflows"):
        result = funm_multiply(functions.sqrt, np.diag(x) * 2.0**200, b, M=np.eye(3) * 2.0**200)
    error = np.ldexp(result.value, 1074) - np.sqrt(x) * np.ldexp(b, 1074)
    assert 2.0**100 * np.linalg.norm(error) <= np.ldexp(result.error_bound, 1074)


@pytest.mark.parametrize("mesh", [skfem.MeshTri.init_circle(3), skfem.MeshTri().refined(3)])
@pytest.mark.parametrize("skew", [0.0, 0.3])
def test_linear_elements_are_proved_definite_without_a_factorization(monkeypatch, mesh, skew):
    monkeypatch.setattr("krylib._beyond.matrix.pencil.Factorizer", None)
    mesh = skfem.MeshTri(mesh.p * np.exp(skew * mesh.p[::-1]), mesh.t)
    M = mass.assemble(skfem.Basis(mesh, skfem.ElementTriP1()))
    # The spectrum of M^-1 diag(M) ends at the inverse of the multiple that is proved.
    top = as_operator(sp.diags_array(M.diagonal()), M).gershgorin()[1]
    assert 1 / scipy.linalg.eigvalsh(dense(M), np.diag(M.diagonal()))[0] <= top <= 10
