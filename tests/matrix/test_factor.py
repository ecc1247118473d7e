import numpy as np
import pytest
import scipy.sparse as sp
import skfem
from problems import assert_holds, rotated
from skfem.models import mass

from krylib import functions, funm_multiply, gallery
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
