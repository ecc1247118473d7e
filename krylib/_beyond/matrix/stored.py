"""Rounding errors of products with a matrix whose entries are known."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._checks import EPS, Array, Interval
from ...matrix.stored import Stored, norm_bound, product, row_maxima
from ...matrix.vectors import norms
from ..constants import DISC_ROUNDINGS, SPLIT_BITS, SPLIT_ERROR_FACTOR, pairwise_roundings
from .operator import Operator

_SUM_LENGTH = 300


class StoredOperator(Operator, Stored):
    """A dense or sparse matrix, with the worst case of each product and disc."""

    def __init__(self, A: Any, scaling: Array | None = None, name: str = "A") -> None:
        super().__init__(A, scaling, name)
        if _exceeds_double_precision(A):
            self.entry_error += EPS / 2 * self.norm
        self.product_error += self.entry_error

    def scaled(self, d: Array) -> "StoredOperator":
        """Return diag(d) A diag(d). It is scaled first, so that a repair errs on the new scale."""
        return type(self)(self.given[0], d)

    def plain_product(self, x: Array) -> tuple[Array, Any]:
        if self.sparse or self.n <= _SUM_LENGTH:
            return super().plain_product(x)
        # Short sums have a smaller worst case than one long one, and cost the same.
        parts = [slice(k, k + _SUM_LENGTH) for k in range(0, self.n, _SUM_LENGTH)]
        Ax = product(self.matrix[:, parts[0]], x[parts[0]])
        for part in parts[1:]:
            Ax += product(self.matrix[:, part], x[part])
        relative_error = (_SUM_LENGTH + 3 + len(parts)) * EPS / 2
        return Ax, relative_error * self.norm + self.entry_error

    def precise_product(self, x: Array) -> tuple[Array, Any]:
        # An error-free split, as in Ozaki, Ogita, Oishi and Rump's matrix product: the leading
        # halves of A and x have so few bits that their product is exact. The rest is about a
        # million times smaller, and so is its rounding error.
        bits, head, tail, tail_norm = self._split
        x_head = _leading_bits(x, np.abs(x).max(axis=0), bits)
        x_tail = x - x_head
        size_of_rest = self.norm * norms(x_tail, axis=0) + tail_norm
        error = SPLIT_ERROR_FACTOR * self._relative_error * size_of_rest
        Ax = product(head, x_tail)
        if tail_norm:
            Ax += product(tail, x)
        Ax += product(head, x_head)
        return Ax, error + self.entry_error

    def weighted_gershgorin(self, weights: Array | None) -> Interval:
        left, right = self.discs(weights)
        return float(left.min()), float(right.max())

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        if self.entry_error or not np.array_equal(self @ v, value * v):
            return False
        Ax, error = self.precise_product(v)
        entries = self.matrix.data if self.sparse else self.matrix
        may_underflow = _smallest_nonzero(entries) * _smallest_nonzero(v) <= 1e-250
        exact = self._row_length == 1 or (not error and np.array_equal(Ax, value * v))
        return exact and not may_underflow

    def _radii(self, row_sums: Array) -> Array:
        radii = super()._radii(row_sums)
        if self._row_length > 1 or radii.any():
            radii += (pairwise_roundings(self._row_length) + DISC_ROUNDINGS) / 2 * EPS * row_sums
        if self.entry_error:  # each entry was rounded at most twice
            radii += EPS * row_sums
        return radii

    def _hermitian_part(self, A: Any) -> Any:
        # Knuth's two-sum recovers exactly what the addition lost.
        average = super()._hermitian_part(A)
        total = 2 * average
        kept = total - A
        lost = (A - (total - kept)) + (A.T.conj() - kept)
        self.entry_error = norm_bound(lost, "A") / 2
        return average

    @cached_property
    def _split(self) -> tuple[int, Any, Any, float]:
        """The bits in a head, the head and the tail of A, and a bound on the tail's norm."""
        bits = (SPLIT_BITS - self._row_length.bit_length()) // 2
        largest = row_maxima(self.matrix)
        if self.sparse:
            head = self.matrix.copy()
            head.data = _leading_bits(head.data, np.repeat(largest, np.diff(head.indptr)), bits)
        else:
            head = _leading_bits(self.matrix, largest[:, None], bits)
        tail = self.matrix - head
        # The 2-norm is at most the root of the 1-norm times the infinity norm.
        size = abs(tail)
        tail_norm = float(size.sum(axis=0).max() ** 0.5 * size.sum(axis=1).max() ** 0.5)
        return bits, head, tail, tail_norm


def _smallest_nonzero(x: Array) -> float:
    """Return the least modulus of a nonzero entry, or 1 if that is less."""
    return float(np.abs(x[x != 0]).min(initial=1))


def _leading_bits(x: Array, largest: Array, bits: int) -> Array:
    """Round x to the last place of a number of the size `largest` that has so many bits."""
    quantum = np.ldexp(1.0, np.maximum(np.frexp(largest)[1] - bits, -1022))
    head = x / quantum
    head.round(out=head)
    head *= quantum
    return head


def _exceeds_double_precision(A: Any) -> bool:
    """Tell whether A has long doubles or huge integers that the private copy rounds."""
    entries: Any = A if sp.issparse(A) else np.asarray(A)
    kind = entries.dtype.kind
    if kind not in "iu" and entries.dtype.char not in "gG":
        return False
    entries = entries.tocoo().data if sp.issparse(A) else entries
    if kind in "iu":
        return bool((np.abs(entries.astype(float)) >= 2.0**53).any())
    return not np.array_equal(entries, entries.astype(complex))
