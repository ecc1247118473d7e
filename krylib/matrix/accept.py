"""Turn whatever the caller has into a `Matrix`."""

from typing import Any

from .factor import require_library
from .matrix_free import MatrixFree
from .pencil import Pencil
from .stored import Stored


def as_matrix(
    A: Any, M: Any = None, solver: Any = "auto", kinds: Any = (Stored, MatrixFree, Pencil)
) -> Any:
    """Return A, or M^-1 A, as one of the three `kinds`; `solver` may name a library for M."""
    stored, matrix_free, pencil = kinds
    library = require_library(solver)
    if hasattr(A, "to_scipy_sparse"):  # an array of the package `sparse`
        A = A.asformat("coo").to_scipy_sparse()
    if callable(A) and not hasattr(A, "shape"):
        raise TypeError(
            "A is a function; wrap it as scipy.sparse.linalg.LinearOperator((n, n), matvec=A)"
        )
    if hasattr(M, "matvec"):
        raise TypeError("M must be a sparse or dense matrix, because it is factored")
    kind = matrix_free if hasattr(A, "shape") and hasattr(A, "matvec") else stored
    return kind(A) if M is None else pencil(kind, A, M, library)
