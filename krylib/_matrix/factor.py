"""Factorizations of shifts of A, by LAPACK, SuperLU or CHOLMOD."""

import threading
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .._checks import Array

# Takes a vector or a block of columns.
Solve: TypeAlias = Callable[[Array], Array]

# Below this order, SuperLU is as fast as CHOLMOD.
_LARGE = 30_000


class NotFactorableError(ValueError):
    """The matrix is singular, or is not positive definite where it has to be."""


class Factorizer:
    """Factors A - shift M with the library that suits it, and keeps the `count`. M may be None."""

    def __init__(self, A: Any, M: Any, library: str) -> None:
        self._A, self._M, self.count, self._cholmod = A, M, 0, Cholmod()
        self.sparse, n = bool(sp.issparse(A)), A.shape[0]
        self.pattern = A if M is None or not self.sparse else abs(A) + abs(M)
        self.bandwidth = _bandwidth(self.pattern) if self.sparse else n - 1
        # LAPACK is fastest on a narrow band.
        self.banded = self.sparse and self.bandwidth <= 8
        large = library == "auto" and n > _LARGE and not self.banded and find_spec("cvxopt")
        self.supernodal = self.sparse and bool(library == "cholmod" or (large and not _has_hub(A)))

    def definite(self, shift: float, side: int, *, verify: bool = True) -> Solve:
        """Factor side * (A - shift M). With `verify`, success proves that it is definite."""
        M = self._shifted(shift) * side
        if self.supernodal:
            return self._cholmod(M)
        if self.sparse and not self.banded:
            return symmetric_superlu(M, verify)
        return cholesky(M, self.bandwidth)

    def general(self, shift: complex) -> Solve:
        """Factor A - shift M with partial pivoting."""
        M = self._shifted(shift)
        if self.sparse:
            return _superlu(M).solve
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", la.LinAlgWarning)
            factors = la.lu_factor(M, check_finite=False)
        if not factors[0].diagonal().all():
            raise NotFactorableError
        return lambda v: la.lu_solve(factors, v, check_finite=False)

    def _shifted(self, shift: complex) -> Any:
        self.count += 1
        A, M, n = self._A, self._M, self._A.shape[0]
        if not self.sparse:
            return A - shift * (np.eye(n) if M is None else M)
        # The transpose of a CSR matrix is a CSC matrix for free, and conjugating undoes it.
        M = sp.eye_array(n, format="csr") if M is None else M
        return A.T.conj(copy=False) - shift * M.T.conj(copy=False)


def _has_hub(A: Any) -> bool:
    """Find a row on which minimum degree, and CVXOPT, take quadratic time. COLAMD sets it aside."""
    return bool(np.diff(A.indptr).max() > 10 * A.shape[0] ** 0.5)


def _bandwidth(A: Any) -> int:
    rows = np.flatnonzero(np.diff(A.indptr))
    return int((rows - np.minimum.reduceat(A.indices, A.indptr[rows])).max(initial=0))


def require_library(solver: Any) -> str:
    library = "auto" if callable(solver) else solver
    if library not in ("auto", "superlu", "cholmod"):
        raise ValueError(
            f"solver must be 'auto', 'superlu', 'cholmod' or a function, got {library!r}"
        )
    if library == "cholmod" and not find_spec("cvxopt"):
        raise ValueError("solver='cholmod' needs CVXOPT: install krylib's extra 'cholmod'")
    return library


def cholesky(M: Any, bandwidth: int) -> Solve:
    """Factor a dense or banded matrix by LAPACK."""
    try:
        if not sp.issparse(M):
            factors = la.cho_factor(M, check_finite=False)
            return lambda v: la.cho_solve(factors, v, check_finite=False)
        band = [np.pad(M.diagonal(-k), (0, k)) for k in range(bandwidth + 1)]
        factors = la.cholesky_banded(band, lower=True, check_finite=False), True
        return lambda v: la.cho_solve_banded(factors, v, check_finite=False)
    except la.LinAlgError as error:
        raise NotFactorableError from error


def symmetric_superlu(M: Any, verify: bool) -> Solve:
    factor = _superlu(
        M,
        permc_spec="COLAMD" if _has_hub(M) else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
        panel_size=3,
        relax=1,  # merged columns can multiply the fill, as on a mesh numbered by refinement
    )
    # Pr M Pc = L U with a unit L. Only if Pr and Pc agree is this a congruence, whose pivots
    # have the signs of the eigenvalues. SuperLU leaves the diagonal when it meets a zero there.
    if verify and not (
        np.array_equal(factor.perm_r, factor.perm_c) and (factor.U.diagonal().real > 0).all()
    ):
        raise NotFactorableError
    # The adjoint system is the same one, and SuperLU solves it faster for a single vector.
    return lambda v: factor.solve(v, "H" if v.ndim == 1 else "N")


class Cholmod:
    """Factors shifts of one matrix. Their ordering is a third of the work, so it is kept."""

    _lock = threading.Lock()  # CVXOPT's options are global

    def __init__(self) -> None:
        # By the number of entries: a shift of 0 leaves out the pattern of M.
        self._orderings: dict[int, Array] = {}

    def __call__(self, M: Any) -> Solve:
        from cvxopt import cholmod, matrix, spmatrix

        lower = sp.tril(M, format="coo")
        if not lower.nnz:
            raise NotFactorableError
        rows, columns = (matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
        packed, dtype = spmatrix(matrix(lower.data), rows, columns, M.shape), lower.dtype
        known = {"p": matrix(self._orderings[M.nnz])} if M.nnz in self._orderings else {}
        with self._lock:
            # Only the supernodal L L^H proves definiteness. One method means the given ordering.
            theirs, cholmod.options = cholmod.options, {"supernodal": 2, "nmethods": len(known)}
            try:
                factor = cholmod.symbolic(packed, **known)
                cholmod.numeric(packed, factor)
            except ArithmeticError as error:
                raise NotFactorableError from error
            finally:
                cholmod.options = theirs

        def solve(v: Array, system: int = 0) -> Array:
            x = matrix(np.asfortranarray(v, dtype))
            cholmod.solve(factor, x, sys=system)
            return np.array(x).reshape(v.shape)

        if not known:  # system 7 only permutes
            self._orderings[M.nnz] = solve(np.arange(M.shape[0]), system=7).real.astype(np.int64)
        return solve


def _superlu(M: Any, **options: Any) -> Any:
    M.indices, M.indptr = M.indices.astype(np.intc), M.indptr.astype(np.intc)
    try:
        return splu(M, **options)
    except RuntimeError as error:
        if "singular" in str(error):
            raise NotFactorableError from error
        raise
