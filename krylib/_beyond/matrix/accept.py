"""Turn whatever the caller has into an `Operator`."""

from typing import Any

from ...matrix.accept import as_matrix
from .operator import MatrixFreeOperator, Operator
from .pencil import PencilOperator
from .stored import StoredOperator


def as_operator(A: Any, M: Any = None, solver: Any = "auto") -> Operator:
    """Return A, or M^-1 A; `solver` may name the library that factors M."""
    return as_matrix(A, M, solver, (StoredOperator, MatrixFreeOperator, PencilOperator))
