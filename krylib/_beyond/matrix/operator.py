"""What the sharper bounds need of A: products, and bounds on their rounding errors."""

from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import Array, Interval
from ...matrix.base import Matrix
from ...matrix.matrix_free import MatrixFree
from ...matrix.shifted import ShiftedSolver
from ...matrix.vectors import norms, precise_inner
from ..constants import CHOLESKY_ERROR, OPERATOR_NOISE_FACTOR


class Operator(Matrix):
    """A `Matrix` whose `product_error` is a bound, as is its `norm` if it is stored.

    With a mass matrix, ``A @ x`` and ``mass_matvec(x)`` are measured in the norm of M^-1.

    Attributes
    ----------
    entry_error : float
        Bounds the distance of `matrix` from the Hermitian part of A, which need not fit in double
        precision. Every error of a product includes it.
    diagonal : ndarray
        The Rayleigh quotients of the unit vectors, if they are known.
    """

    diagonal: Array = np.array([])
    entry_error = 0.0

    def parts(self) -> tuple[Any, ...]:
        """Return A, and M if there is one."""
        return (self,)

    def norm_Minv_bound(self, columns: Array) -> Array:
        """Bound sqrt(y^H M^-1 y) for each column y."""
        return norms(columns, axis=0)

    def rayleigh_quotient(self, x: Array) -> float:
        return float(precise_inner(x, self @ x).real / precise_inner(x, self.mass_matvec(x)).real)

    def plain_product(self, x: Array) -> tuple[Array, Any]:
        """Return A @ x for unit columns, and a bound on its error."""
        return self @ x, self.product_error

    def precise_product(self, x: Array) -> tuple[Array, Any]:
        """The same at a higher cost, with a bound on the error beyond one final rounding."""
        return self.plain_product(x)

    def gershgorin(self) -> Interval:
        return self._plain_gershgorin

    def weighted_gershgorin(self, weights: Array | None) -> Interval:
        """Enclose the spectrum by the discs of W^-1 A W, where W = diag(weights) if given."""
        return -np.inf, np.inf

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        """Tell whether A v = value v without any rounding, for a value of 0 or 1."""
        return False

    @property
    def backward_error(self) -> float:
        """The change of A that rounding can amount to; closer eigenvalues look alike."""
        return CHOLESKY_ERROR * self.norm + self.entry_error

    @cached_property
    def _plain_gershgorin(self) -> Interval:
        return self.weighted_gershgorin(None)


class MatrixFreeOperator(Operator, MatrixFree):
    """A LinearOperator, whose errors can only be assumed from the noise that it showed."""

    def __init__(self, A: Any, scaling: Array | float = 1.0) -> None:
        super().__init__(A, scaling)
        self.product_error = OPERATOR_NOISE_FACTOR * self._noise + 2 * self.asymmetry


class OperatorSolver(ShiftedSolver):
    """The shifted solves of an `Operator`."""

    A: Operator
