"""Compute $f(A) b$ by rational Krylov methods, with error bounds.

Implements I. Simunec, "Error bounds for the approximation of matrix functions with rational Krylov
methods". Equation and result numbers in the docstrings are that paper's.

The paper's core starts at `rational_arnoldi` and `bounds`. The solver, `funm_multiply`, and all
else that goes beyond the paper is in the folder ``_beyond``.
"""

from . import bounds, functions, poles
from ._beyond import old_pickles as _old_pickles  # noqa: F401
from ._beyond import pickles as _pickles  # noqa: F401
from ._beyond.files import load_matrix
from ._beyond.result import ConvergenceWarning, Result, Trace
from ._beyond.solver.funm import funm_multiply, quadratic_form
from ._beyond.solver.matrix_function import MatrixFunction
from ._beyond.solver.traces.trace import trace
from .space import KrylovSpace, rational_arnoldi

__version__ = "0.5.0"

__all__ = [
    "ConvergenceWarning",
    "KrylovSpace",
    "MatrixFunction",
    "Result",
    "Trace",
    "bounds",
    "functions",
    "funm_multiply",
    "load_matrix",
    "poles",
    "quadratic_form",
    "rational_arnoldi",
    "trace",
]
