import gc
import threading
import weakref

import numpy as np
import pytest
import scipy.sparse as sp
from problems import assert_holds, rotated

from krylib import _shifted, functions, funm_multiply, gallery
from krylib._factor import Background, Cholmod, NotFactorableError, cholesky

BACKENDS = {
    "lapack": lambda M: cholesky(M, verify=True),
    "banded": lambda M: cholesky(sp.csc_array(M), verify=True, bandwidth=len(M) - 1),
    "superlu": lambda M: cholesky(sp.csc_array(M), verify=True),
    "cholmod": lambda M: Cholmod()(sp.csc_array(M)),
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


def test_cholmod_orders_once(monkeypatch):
    from cvxopt import cholmod

    given, symbolic, options = [], cholmod.symbolic, dict(cholmod.options)
    monkeypatch.setattr(
        cholmod, "symbolic", lambda M, **p: given.append(bool(p)) or symbolic(M, **p)
    )
    problem = gallery.grid_laplacian(20, 20)
    arguments = {"spectrum": problem.spectrum, "poles": [-10, -100, -1000], "solver": "cholmod"}
    assert_holds(
        funm_multiply(functions.log, problem.A, problem.b, **arguments), problem.exact(np.log)
    )
    assert given == [False, True, True]
    assert cholmod.options == options


@pytest.mark.parametrize("installed", [True, False])
def test_a_large_problem_runs_with_and_without_the_extra(monkeypatch, installed):
    used, call = [], Cholmod.__call__
    monkeypatch.setattr(_shifted, "find_spec", lambda name: installed)
    monkeypatch.setattr(Cholmod, "__call__", lambda self, M: used.append(M) or call(self, M))
    problem = gallery.graded_laplacian(180, 30)
    result = funm_multiply(functions.invsqrt, problem.A, problem.b, rtol=1e-6)
    assert_holds(result, problem.exact(functions.invsqrt))
    assert (result.route, result.certified, bool(used)) == ("rational", True, installed)


def test_asking_for_a_missing_extra_names_it(monkeypatch):
    monkeypatch.setattr(_shifted, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match="extra 'cholmod'"):
        funm_multiply(functions.log, np.eye(2), [1, 2], solver="cholmod")


def test_a_background_factor_is_freed_in_the_thread_that_made_it():
    threads, freed = [], threading.Event()

    def factorize():
        def solve(v):
            return 2 * v

        threads.append(threading.get_ident())
        weakref.finalize(solve, lambda: (threads.append(threading.get_ident()), freed.set()))
        return solve

    assert Background(factorize)(3) == 6
    gc.collect()
    assert freed.wait(60)
    assert threads[0] == threads[1] != threading.get_ident()
