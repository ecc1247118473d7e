"""Turn whatever the caller has into an Operator."""

from typing import Any

from .factor import require_library
from .matrix_free import MatrixFree
from .operator import Operator
from .pencil import Pencil
from .stored import Stored


def as_operator(A: Any, M: Any = None, solver: Any = "auto") -> Operator:
    """Return A, or M^-1 A; `solver` may name the library that factors M."""
    library = require_library(solver)
    if hasattr(A, "to_scipy_sparse"):  # an array of the package `sparse`
        A = A.asformat("coo").to_scipy_sparse()
    if callable(A) and not hasattr(A, "shape"):
        raise TypeError(
            "A is a function; wrap it as scipy.sparse.linalg.LinearOperator((n, n), matvec=A)"
        )
    if hasattr(M, "matvec"):
        raise TypeError("M must be a sparse or dense matrix, because it is factored")
    kind = MatrixFree if hasattr(A, "shape") and hasattr(A, "matvec") else Stored
    return kind(A) if M is None else Pencil(kind, A, M, library)
