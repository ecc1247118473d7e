"""Factorizations of A - pole I, by LAPACK, SuperLU or CHOLMOD."""

import os
import threading
import warnings
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ._checks import Array

Solve: TypeAlias = Callable[[Array], Array]

_CORES = threading.Semaphore(min(4, os.cpu_count() or 1))
_CHOLMOD_OPTIONS = threading.Lock()


class NotFactorableError(ValueError):
    """The matrix is singular, or is not positive definite where it has to be."""


def shifted(A: Any, pole: complex) -> Any:
    """Return A - pole I; the adjoint of a Hermitian CSR matrix is its CSC form, for free."""
    n = A.shape[0]
    return (
        A.T.conj(copy=False) - pole * sp.identity(n, format="csc")
        if sp.issparse(A)
        else A - pole * np.eye(n)
    )


def lu(M: Any) -> Solve:
    """Factor any nonsingular matrix, with partial pivoting."""
    if sp.issparse(M):
        return _superlu(M).solve
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", la.LinAlgWarning)
        factors = la.lu_factor(M, check_finite=False)
    if not factors[0].diagonal().all():
        raise NotFactorableError
    return lambda v: la.lu_solve(factors, v, check_finite=False)


def cholesky(M: Any, *, verify: bool, bandwidth: int | None = None) -> Solve:
    """Factor a positive definite matrix; with `verify`, success proves that it is one."""
    try:
        if not sp.issparse(M):
            factors = la.cho_factor(M, check_finite=False)
            return lambda v: la.cho_solve(factors, v, check_finite=False)
        if bandwidth is not None:
            band = [np.pad(M.diagonal(-k), (0, k)) for k in range(bandwidth + 1)]
            factors = la.cholesky_banded(band, lower=True, check_finite=False), True
            return lambda v: la.cho_solve_banded(factors, v, check_finite=False)
    except la.LinAlgError as error:
        raise NotFactorableError from error
    factor = _superlu(
        M,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
        panel_size=4,
        relax=4,
    )
    # Pr M Pc = L U with a unit L. Only if Pr and Pc agree is this a congruence, whose pivots
    # have the signs of the eigenvalues. SuperLU leaves the diagonal when it meets a zero there.
    if verify and not (
        np.array_equal(factor.perm_r, factor.perm_c) and (factor.U.diagonal().real > 0).all()
    ):
        raise NotFactorableError
    return factor.solve


def _superlu(M: Any, **options: Any) -> Any:
    M.indices, M.indptr = M.indices.astype(np.intc), M.indptr.astype(np.intc)
    try:
        return splu(M, **options)
    except RuntimeError as error:
        if "singular" in str(error):
            raise NotFactorableError from error
        raise


class Cholmod:
    """Supernodal Cholesky factorizations of matrices that share one pattern.

    CVXOPT cannot copy a symbolic factor, so its costly part, the ordering, is what is reused.
    """

    def __init__(self) -> None:
        self._ordering: Any = None

    def __call__(self, M: Any) -> Solve:
        from cvxopt import cholmod, matrix, spmatrix

        lower = sp.tril(M, format="coo")
        rows, columns = (matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
        if not lower.nnz:
            raise NotFactorableError
        packed = spmatrix(matrix(lower.data), rows, columns, M.shape)
        dtype = lower.dtype
        with _CHOLMOD_OPTIONS:
            saved = cholmod.options
            cholmod.options = {"supernodal": 2, "nmethods": 0 if self._ordering is None else 1}
            try:
                known = {} if self._ordering is None else {"p": self._ordering}
                factor = cholmod.symbolic(packed, **known)
                cholmod.numeric(packed, factor)
            except ArithmeticError as error:
                raise NotFactorableError from error
            finally:
                cholmod.options = saved

        def solve(v: Array, system: int = 0) -> Array:
            x = matrix(np.ascontiguousarray(v, dtype))
            cholmod.solve(factor, x, sys=system)
            return np.array(x).ravel()

        if self._ordering is None:
            permuted = solve(np.arange(M.shape[0]), system=7)  # system 7 applies the permutation
            self._ordering = matrix(permuted.real.astype(np.int64))
        return solve


class Background:
    """A factorization that runs in a thread of its own.

    SciPy frees a SuperLU factor only in the thread that made it. So the thread stays, holds the
    only reference, and drops it when this object is collected.
    """

    def __init__(self, factorize: Callable[[], Solve]) -> None:
        held: list[Solve] = []
        ready: Future[None] = Future()
        release = threading.Event()

        def hold() -> None:
            try:
                with _CORES:
                    held.append(factorize())
                ready.set_result(None)
            except Exception as error:
                ready.set_exception(error)
            release.wait()
            held.clear()

        self._held, self._ready = held, ready
        weakref.finalize(self, release.set)
        threading.Thread(target=hold, daemon=True).start()

    def __call__(self, v: Array) -> Array:
        self._ready.result()
        return self._held[0](v)
