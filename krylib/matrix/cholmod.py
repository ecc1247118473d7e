"""The optional library for large sparse matrices: CHOLMOD, through CVXOPT.

PARDISO is no faster on a large grid, and needs Intel's MKL, which is ten times as large and has a
licence of its own.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._checks import Array
from .checks import NotFactorableError


class Cholmod:
    """Factors shifts of one matrix. Their ordering is a third of the work, so it is kept."""

    _lock = threading.Lock()  # CVXOPT's options are global

    def __init__(self) -> None:
        # By the number of entries: a shift of 0 leaves out the pattern of M.
        self._orderings: dict[int, Array] = {}

    def __call__(self, M: Any) -> Callable[[Array], Array]:
        """Return the solve with M, which has to be positive definite."""
        from cvxopt import cholmod, matrix, spmatrix

        lower = sp.tril(M, format="coo")
        if not lower.nnz:
            raise NotFactorableError
        rows, columns = (matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
        packed = spmatrix(matrix(lower.data), rows, columns, M.shape)
        dtype = lower.dtype
        known = {"p": matrix(self._orderings[M.nnz])} if M.nnz in self._orderings else {}
        with self._lock:
            # Only the supernodal L L^H proves definiteness. One method means the given ordering.
            theirs = cholmod.options
            cholmod.options = {"supernodal": 2, "nmethods": len(known)}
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
