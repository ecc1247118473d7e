"""Factorizations of shifts of A, by LAPACK, SuperLU or CHOLMOD."""

import re
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_flow
from scipy.sparse.linalg import splu

from .._checks import Array
from .checks import NotFactorableError
from .cholmod import Cholmod

# Below this order, SuperLU is as fast as CHOLMOD.
_LARGE = 30_000


class Factor(NamedTuple):
    """Solves a system with a vector or a block of columns, and holds about so many `entries`."""

    solve: Callable[[Array], Array]
    entries: float

    def __call__(self, v: Array) -> Array:
        return self.solve(v)


class Factorizer:
    """Factors A - shift M with the library that suits it, and keeps the `count`. M may be None."""

    def __init__(self, A: Any, M: Any, library: str) -> None:
        self._A = A
        self._M = M
        self.count = 0
        self._cholmod = Cholmod()
        self.sparse = bool(sp.issparse(A))
        n = A.shape[0]
        self.pattern = A if M is None or not self.sparse else abs(A) + abs(M)
        self.bandwidth = _bandwidth(self.pattern) if self.sparse else n - 1
        # LAPACK is fastest on a narrow band.
        self.banded = self.sparse and self.bandwidth <= 8
        large = library == "auto" and n > _LARGE and not self.banded and find_spec("cvxopt")
        self.supernodal = self.sparse and bool(library == "cholmod" or (large and not _has_hub(A)))

    def definite(self, shift: float, side: int, *, verify: bool = True) -> Factor:
        """Factor side * (A - shift M). With `verify`, success proves that it is definite."""
        M = self._shifted(shift) * side
        if self.supernodal:
            return Factor(self._cholmod(M), np.inf)  # CVXOPT does not tell its size
        if self.sparse and not self.banded:
            return symmetric_superlu(M, verify)
        return cholesky(M, self.bandwidth)

    def general(self, shift: complex) -> Factor:
        """Factor A - shift M with partial pivoting."""
        M = self._shifted(shift)
        if self.sparse:
            factor = _superlu(M)
            return Factor(factor.solve, factor.nnz)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", la.LinAlgWarning)
            factors = la.lu_factor(M, check_finite=False)
        if not factors[0].diagonal().all():
            raise NotFactorableError
        return Factor(lambda v: la.lu_solve(factors, v, check_finite=False), M.size)

    def _shifted(self, shift: complex) -> Any:
        self.count += 1
        A = self._A
        M = self._M
        n = self._A.shape[0]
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


def cholesky(M: Any, bandwidth: int) -> Factor:
    """Factor a dense or banded matrix by LAPACK."""
    try:
        if not sp.issparse(M):
            factors = la.cho_factor(M, check_finite=False)
            return Factor(lambda v: la.cho_solve(factors, v, check_finite=False), M.size)
        band = [np.pad(M.diagonal(-k), (0, k)) for k in range(bandwidth + 1)]
        factors = la.cholesky_banded(band, lower=True, check_finite=False), True
        return Factor(
            lambda v: la.cho_solve_banded(factors, v, check_finite=False), factors[0].size
        )
    except la.LinAlgError as error:
        raise NotFactorableError from error


def symmetric_superlu(M: Any, verify: bool) -> Factor:
    factor = symmetric_lu(M, verify)
    # The adjoint system is the same one, and SuperLU solves it faster for a single vector.
    return Factor(lambda v: factor.solve(v, "H" if v.ndim == 1 else "N"), factor.nnz)


def symmetric_lu(M: Any, verify: bool) -> Any:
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
    return factor


def _superlu(M: Any, **options: Any) -> Any:
    M.indices = M.indices.astype(np.intc)
    M.indptr = M.indptr.astype(np.intc)
    # SuperLU runs out of rows on such a matrix, and may corrupt memory before it notices.
    if _is_structurally_singular(M):
        raise NotFactorableError
    try:
        return splu(M, **options)
    except (RuntimeError, MemoryError) as error:
        # It also aborts with the second message, if no row is left after a zero pivot.
        if re.search("singular|failed to factorize", str(error)):
            raise NotFactorableError from error
        if isinstance(error, MemoryError) or re.search("alloc|memory", str(error), re.IGNORECASE):
            raise MemoryError(
                f"SuperLU ran out of memory for a matrix of order {M.shape[0]} with {M.nnz} "
                "entries. Use polynomial steps, as poles='lanczos' does, or pass an iterative "
                "solver=lambda pole, v: ..."
            ) from error
        raise


def _is_structurally_singular(M: Any) -> bool:
    """Tell whether every order of the rows leaves a zero on the diagonal."""
    if M.diagonal().all():
        return False
    # Match rows to columns by a flow. SciPy's structural_rank can take minutes on a shuffled grid.
    n = M.shape[0]
    rows, columns = M.nonzero()
    each = np.arange(n)
    source = 2 * n
    sink = source + 1
    tails = np.r_[np.full(n, source), rows, n + each].astype(np.intc)
    heads = np.r_[each, n + columns, np.full(n, sink)].astype(np.intc)
    network = sp.csr_array((np.ones_like(tails), (tails, heads)), shape=(sink + 1, sink + 1))
    return bool(maximum_flow(network, source, sink).flow_value < n)
