import itertools

import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from problems import assert_holds, rotated
from skfem.models import mass

from krylib import functions, funm_multiply, gallery, rational_arnoldi, trace
from krylib.matrix import factor
from krylib.matrix.checks import NotFactorableError

BACKENDS = {
    "lapack": lambda M: factor.cholesky(M, len(M) - 1),
    "banded": lambda M: factor.cholesky(sp.csc_array(M), len(M) - 1),
    "superlu": lambda M: factor.symmetric_superlu(sp.csc_array(M), verify=True),
    "cholmod": lambda M: pytest.importorskip("cvxopt") and factor.Cholmod()(sp.csc_array(M)),
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_factorization_succeeds_exactly_for_definite_matrices(backend, dtype):
    A, b = rotated(np.linspace(1e-6, 1, 12), dtype=dtype)
    np.testing.assert_allclose(A @ BACKENDS[backend](A)(b.astype(dtype)), b, atol=1e-8)
    # The second has positive pivots once its rows are swapped.
    for M in (A - 2e-6 * np.eye(12), np.array([[0.0, 1], [1, 0]]), np.ones((2, 2))):
        with pytest.raises(NotFactorableError):
            BACKENDS[backend](M)


@pytest.mark.parametrize("installed", [True, False])
def test_a_large_problem_runs_with_and_without_the_extra(monkeypatch, installed):
    if installed:
        pytest.importorskip("cvxopt")
    used, cholmod = [], factor.Cholmod()
    monkeypatch.setattr(factor, "find_spec", lambda name: installed)
    monkeypatch.setattr(factor, "Cholmod", lambda: lambda M: used.append(M) or cholmod(M))
    problem, f = gallery.graded_laplacian(180, 30), functions.invsqrt
    B = np.random.default_rng(0).standard_normal((180**2, 3))
    result = funm_multiply(f, problem.A, B, rtol=1e-6)
    assert_holds(result, np.transpose([problem.exact(f, b) for b in B.T]))
    assert (result.route, result.certified, bool(used)) == ("rational", True, installed)


def test_asking_for_a_missing_extra_names_it(monkeypatch):
    monkeypatch.setattr(factor, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match="extra 'cholmod'"):
        funm_multiply(functions.log, np.eye(2), [1, 2], solver="cholmod")


def test_a_mesh_numbered_by_refinement_gets_no_padded_factor(monkeypatch):
    factors, superlu = [], factor.splu
    monkeypatch.setattr(
        factor, "splu", lambda *a, **k: factors.append(superlu(*a, **k)) or factors[0]
    )
    M = mass.assemble(skfem.Basis(skfem.MeshTri.init_circle(7), skfem.ElementTriP1()))
    factor.symmetric_superlu(sp.csc_array(M), verify=False)
    assert factors[0].nnz <= 1.01 * (factors[0].L.nnz + factors[0].U.nnz)


def test_the_callers_cholmod_options_neither_weaken_the_proof_nor_change(monkeypatch):
    cholmod = pytest.importorskip("cvxopt.cholmod")
    monkeypatch.setattr(cholmod, "options", {"supernodal": 0})  # L D L^H takes any sign
    with pytest.raises(NotFactorableError):
        factor.Cholmod()(sp.csc_array(np.diag([1.0, -1])))
    assert cholmod.options == {"supernodal": 0}


STAR = np.array([[0.0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]])


def has_a_transversal(M):
    """Tell by the definition whether some term of the determinant is not zero."""
    return any(M[order, range(len(M))].all() for order in itertools.permutations(range(len(M))))


def stored_in_full(M, index=np.int32):
    """Return a CSC matrix that stores its zeros too."""
    n = len(M)
    stored = sp.csc_array((M.T.ravel(), np.tile(range(n), n), n * np.arange(n + 1)))
    stored.indices = stored.indices.astype(index)
    stored.indptr = stored.indptr.astype(index)
    return stored


def star(n):
    """Return the adjacency matrix of a star, whose band is as wide as can be."""
    A = np.zeros((n, n))
    A[0, 1:] = A[1:, 0] = 1
    return sp.csr_array(A)


@pytest.fixture
def factored(monkeypatch):
    """Record what reaches SuperLU."""
    seen, superlu = [], factor.splu
    monkeypatch.setattr(factor, "splu", lambda M, **k: seen.append(M) or superlu(M, **k))
    return seen


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("unit", [1, 1j])
def test_superlu_sees_exactly_the_matrices_with_a_transversal(monkeypatch, index, unit):
    monkeypatch.setattr(factor, "splu", lambda M, **options: "factored")
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(100):
        M = unit * rng.choice([-1.0, 0, 0, 0, 1], (5, 5))
        try:
            reached = factor.symmetric_lu(stored_in_full(M, index), verify=False) == "factored"
        except NotFactorableError:
            reached = False
        assert reached == has_a_transversal(M)
        outcomes.add(reached)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("A", "M", "pole"),
    [
        (sp.csr_array(STAR), None, 0.0),
        (stored_in_full(STAR), None, 0.0),
        (sp.csr_array(STAR + 3 * np.eye(4)), None, 3.0),
        (sp.csr_array(1j * np.triu(STAR) - 1j * np.tril(STAR)), None, 0.0),
        (sp.csr_array(STAR + 2 * (np.eye(4) + 1)), sp.csr_array(np.eye(4) + 1), 2.0),
    ],
    ids=["plain", "stored zeros", "cancelled diagonal", "complex", "cancelled by the mass"],
)
def test_a_shift_that_leaves_no_transversal_is_an_eigenvalue(factored, A, M, pole):
    with pytest.raises(ValueError, match=f"{pole:g} is an eigenvalue"):
        rational_arnoldi(A, [1.0, 2, 3, 5], [pole], M=M)
    with pytest.raises(ValueError, match=f"{pole:g} is an eigenvalue"):
        rational_arnoldi(A, [1.0, 2, 3, 5], [np.inf], M=M).error(pole)
    assert all(has_a_transversal(seen.toarray()) for seen in factored)


@pytest.mark.parametrize("verify", [True, False])
@pytest.mark.parametrize("side", [1, -1])
def test_no_definite_factorization_is_tried_without_a_transversal(factored, side, verify):
    factorizer = factor.Factorizer(star(20) + 3 * sp.eye_array(20), None, "superlu")
    with pytest.raises(NotFactorableError):
        factorizer.definite(3.0, side, verify=verify)
    assert not factored


def test_a_singular_mass_matrix_or_determinant_is_refused_by_its_cause(factored):
    with pytest.raises(ValueError, match="M must be positive definite"):
        rational_arnoldi(sp.eye_array(20), np.ones(20), [-1.0], M=star(20))
    with pytest.raises(ValueError, match="definite"):
        trace(functions.log, star(20))
    assert not factored


def test_a_zero_diagonal_alone_does_not_bar_a_pole():
    # A grid with sides of 200 and 202 is not singular, and matching its nodes is hard if shuffled.
    paths = [sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(n, n)) for n in (200, 202)]
    rng = np.random.default_rng(0)
    order = rng.permutation(200 * 202)
    A = sp.csr_array(sp.kronsum(*paths))[order][:, order]
    x = rng.standard_normal(len(order))
    np.testing.assert_allclose(
        factor.Factorizer(A, None, "superlu").general(0)(A @ x), x, atol=1e-6
    )


def test_a_full_diagonal_needs_no_matching(monkeypatch):
    monkeypatch.setattr(factor, "maximum_flow", None)
    solve = factor.Factorizer(sp.csr_array(STAR), None, "superlu").general(1.0)
    np.testing.assert_allclose(solve(np.array([2.0, 0, 0, 0])), np.ones(4))


@pytest.mark.parametrize(
    ("raised", "kind", "message"),
    [
        (RuntimeError("failed to factorize matrix at line 110"), ValueError, "eigenvalue"),
        (
            RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()"),
            MemoryError,
            "order 4.*solver=",
        ),
        (MemoryError(), MemoryError, "order 4.*solver="),
        (RuntimeError("COLAMD failed"), RuntimeError, "COLAMD failed"),
    ],
)
def test_an_abort_of_superlu_is_named_by_its_cause(monkeypatch, raised, kind, message):
    def abort(M):
        raise raised

    monkeypatch.setattr(factor, "splu", abort)
    with pytest.raises(kind, match=message):
        rational_arnoldi(sp.csr_array(STAR), [1.0, 2, 3, 5], [1.0])
