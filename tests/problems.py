"""Test matrices, and answers computed from the definitions."""

import numpy as np
import scipy.sparse as sp

from krylib import functions

NAMED = [functions.invsqrt, functions.sqrt, functions.log, functions.log1p_over_x]


def rotated(eigenvalues, seed=0, dtype=float):
    """Return a dense matrix with these eigenvalues, and a random vector."""
    rng = np.random.default_rng(seed)
    n = len(eigenvalues)
    X = rng.standard_normal((n, n)) + (1j * rng.standard_normal((n, n)) if dtype is complex else 0)
    Q = np.linalg.qr(X)[0]
    A = (Q * eigenvalues) @ Q.conj().T
    return (A + A.conj().T) / 2, rng.standard_normal(n)


def line(n):
    """Return the Laplacian of a path, whose spectrum lies in (0, 4)."""
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n), format="csr")


def exact(f, A, b):
    x, Q = np.linalg.eigh(A)
    return (Q * f(x)) @ (Q.conj().T @ b)


def assert_holds(result, answer):
    """The result must be converged, and its bound must cover its distance from the answer."""
    assert result.converged
    assert np.shape(result.value) == np.shape(answer)
    assert np.linalg.norm(np.ravel(result.value - answer)) <= result.error_bound
