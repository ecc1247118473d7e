"""Rounding errors in the norms of a mass matrix, from a proved bound on its least eigenvalue."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._checks import EPS, Array, Interval
from ...matrix.checks import NotFactorableError
from ...matrix.factor import Factorizer
from ...matrix.pencil import Pencil
from ...matrix.stored import Stored
from ...matrix.vectors import norms
from ..constants import CHOLESKY_ERROR, SQUARED_DISCS_ERROR, SQUARED_DISCS_ROW_LENGTH
from .operator import Operator
from .stored import StoredOperator

# Discs that prove this multiple of the diagonal make a factorization of M needless.
_SUFFICIENT_MULTIPLE = 0.1


class PencilOperator(Operator, Pencil):
    """M^-1 A, for an M that is proved to be positive definite."""

    _kind_of_M = StoredOperator
    _M_is_proved_definite = True

    def __init__(self, kind: Any, given_A: Any, given_M: Any, library: str) -> None:
        super().__init__(kind, given_A, given_M, library)
        self.entry_error = self._scaled.entry_error / self._least
        if len(self._A.diagonal):
            self.diagonal = self._A.diagonal / self._M.diagonal

    @property
    def scaled_A(self) -> tuple[Operator, Array]:
        """diag(d) A diag(d) and d, which gives M a diagonal near 1."""
        return self._scaled, self._d

    def with_entries(self, kind: Any, entries: Any) -> "PencilOperator":
        """Return this pencil with A held by another `kind`."""
        return PencilOperator(kind, entries, self.given[1], self._library)

    def parts(self) -> tuple[Any, ...]:
        return self._A, self._M

    def norm_Minv_bound(self, columns: Array) -> Array:
        return norms(columns.T * self._d) / self._least**0.5

    def precise_product(self, x: Array) -> tuple[Array, Any]:
        # A power of two that brings the scaled x to a norm of at most 1.
        d = self._d.reshape(-1, *[1] * (x.ndim - 1))
        shrink = 2.0 ** np.floor(np.log2(self._least) / 2)
        product, error = self._scaled.precise_product(x * (shrink / d))
        product = product.astype(np.result_type(self.dtype, x), copy=False)
        return product / (shrink * d), error / shrink / self._least**0.5

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        return value == 0 and self._A.has_exact_eigenpair(value, v)

    def weighted_gershgorin(self, weights: Array | None) -> Interval:
        # A lies between the two diagonal matrices of the ends of its discs.
        if not isinstance(self._A, Stored):
            return -np.inf, np.inf
        # Equal weights suit a Laplacian, and the others make up for a bad scaling.
        choices = [None, self._d] if weights is None else [weights]
        discs = [np.array(self._A.discs(w)) / self._M.diagonal for w in choices]  # each (2, n)
        left = max(ends.min() for ends in discs)
        right = min(ends.max() for ends in discs)
        low = min(left / self._multiples)
        high = max(right / self._multiples)
        return float(low - 2 * EPS * abs(low)), float(high + 2 * EPS * abs(high))

    def _least_eigenvalue(self, scaled_M: Stored) -> float:
        # M lies between these multiples of its diagonal.
        self._multiples = _multiples_of_the_diagonal(self._M, self._library)
        return float(self._multiples[0] * scaled_M.diagonal.min())


def _multiples_of_the_diagonal(M: StoredOperator, library: str) -> Array:
    """Prove that M is positive definite, by ``least diag(M) <= M <= most diag(M)``."""
    left, right = M.discs(M.diagonal**-0.5)
    least = float((left / M.diagonal).min())
    most = float((right / M.diagonal).max())
    stored_error = EPS * most if M.entry_error else 0.0
    short_rows = M.sparse and np.diff(M.matrix.indptr).max() <= SQUARED_DISCS_ROW_LENGTH
    if least < _SUFFICIENT_MULTIPLE and short_rows:
        # For linear elements the discs reach 0, but those of a shifted square are narrower.
        D = sp.diags_array(M.diagonal**-0.5)
        center = 0.6 * most
        B = D @ M.matrix @ D - center * sp.eye_array(M.n)
        least = center - (abs(B @ B).sum(axis=1).max() + SQUARED_DISCS_ERROR * most**2) ** 0.5
        least -= stored_error
    if least >= _SUFFICIENT_MULTIPLE:
        return np.array([least, most])
    diagonal = sp.diags_array(M.diagonal, format="csr") if M.sparse else np.diag(M.diagonal)
    factorizer = Factorizer(M.matrix, diagonal, library)
    rounding = CHOLESKY_ERROR * most + stored_error
    # The first holds for linear and quadratic elements. The last only tells why M fails.
    for shift in (*(0.2 / 16.0 ** np.arange(11)), -1e-7):
        try:
            factorizer.definite(shift, 1)
        except NotFactorableError:
            continue
        if shift > 2 * rounding:
            return np.array([shift - rounding, most])
        raise ValueError("M must be positive definite, but it is singular to working precision")
    raise ValueError("M must be positive definite, but it is indefinite")
