"""A matrix whose entries are known."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import ishermitian

from .._checks import EPS, TINY, Array, Interval, as_numbers
from .._constants import DISC_ROUNDINGS, SPLIT_BITS, SPLIT_ERROR_FACTOR, pairwise_roundings
from .operator import Operator, not_symmetric, order, relative_allowance
from .vectors import norms, pairwise_sum

_SUM_LENGTH = 300


class Stored(Operator):
    """Holds in `matrix` a private copy of the Hermitian part, as an array or a CSR array.

    With a `scaling` d, it stands for diag(d) A diag(d).
    """

    def __init__(self, A: Any, scaling: Array | None = None, name: str = "A") -> None:
        copy = _checked_copy(A, name)
        if scaling is not None:
            D = sp.diags_array(scaling)
            copy = _checked_copy(D @ copy @ D, name)
        self.n, self.dtype, self.sparse = copy.shape[0], copy.dtype, sp.issparse(copy)
        self.norm = _norm_bound(copy, name)
        self.allowance = relative_allowance(A) * self.norm
        self.asymmetry = _asymmetry(copy, self.allowance, name)
        self.matrix, self.entry_error = _hermitian_part(copy) if self.asymmetry else (copy, 0.0)
        if _exceeds_double_precision(A):
            self.entry_error += EPS / 2 * self.norm
        self.diagonal = self.matrix.diagonal().real
        lengths = np.diff(self.matrix.indptr) if self.sparse else (self.matrix != 0).sum(axis=1)
        self._row_length = max(1, int(lengths.max()))
        # The worst case for a sum of that many products, real or complex.
        self._relative_error = (self._row_length + 3 * (self.dtype.kind == "c")) * EPS / 2
        self.product_error = self._relative_error * self.norm + self.entry_error

    def __matmul__(self, x: Array) -> Array:
        return _product(self.matrix, x)

    def plain_product(self, x: Array) -> tuple[Array, Any]:
        if self.sparse or self.n <= _SUM_LENGTH:
            return super().plain_product(x)
        # Short sums have a smaller worst case than one long one, and cost the same.
        parts = [slice(k, k + _SUM_LENGTH) for k in range(0, self.n, _SUM_LENGTH)]
        product = _product(self.matrix[:, parts[0]], x[parts[0]])
        for part in parts[1:]:
            product += _product(self.matrix[:, part], x[part])
        relative_error = (_SUM_LENGTH + 3 + len(parts)) * EPS / 2
        return product, relative_error * self.norm + self.entry_error

    def precise_product(self, x: Array) -> tuple[Array, Any]:
        # The leading halves of A and x have so few bits that their product is exact. The rest is
        # about a million times smaller, and so is its rounding error.
        bits, head, tail, tail_norm = self._split
        x_head = _leading_bits(x, np.abs(x).max(axis=0), bits)
        x_tail = x - x_head
        error = (
            SPLIT_ERROR_FACTOR
            * self._relative_error
            * (self.norm * norms(x_tail, axis=0) + tail_norm)
        )
        product = _product(head, x_tail)
        if tail_norm:
            product += _product(tail, x)
        product += _product(head, x_head)
        return product, error + self.entry_error

    def gershgorin(self, weights: Array | None = None) -> Interval:
        left, right = self._plain_discs if weights is None else self.discs(weights)
        return float(left.min()), float(right.max())

    def discs(self, weights: Array | None) -> tuple[Array, Array]:
        """Return the ends of the Gershgorin discs of W^-1 A W."""
        total = _absolute_sums(self.matrix, weights) / (1 if weights is None else weights)
        radius = total - np.abs(self.diagonal)
        if self._row_length > 1 or radius.any():
            roundings = pairwise_roundings(self._row_length)
            radius += (roundings + DISC_ROUNDINGS) / 2 * EPS * total
        if self.entry_error:  # each entry was rounded at most twice
            radius += EPS * total
        return self.diagonal - radius, self.diagonal + radius

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        if self.entry_error or not np.array_equal(self @ v, value * v):
            return False
        product, error = self.precise_product(v)
        entries = self.matrix.data if self.sparse else self.matrix
        smallest = [float(np.abs(a[a != 0]).min(initial=1)) for a in (entries, v)]
        exact = self._row_length == 1 or (not error and np.array_equal(product, value * v))
        return exact and smallest[0] * smallest[1] > 1e-250  # or a product may have underflowed

    @cached_property
    def _plain_discs(self) -> tuple[Array, Array]:
        return self.discs(None)

    @cached_property
    def _split(self) -> tuple[int, Any, Any, float]:
        bits = (SPLIT_BITS - self._row_length.bit_length()) // 2
        largest = _row_maxima(self.matrix)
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


def _product(A: Any, x: Array) -> Array:
    if np.iscomplexobj(x) and A.dtype.kind != "c":  # spares a complex copy of A
        return A @ x.real.copy() + 1j * (A @ x.imag.copy())
    return A @ x


def _absolute_sums(A: Any, weights: Array | None = None) -> Array:
    """Return |A| @ weights by pairwise sums, which keep their accuracy on the row of a hub."""
    if not sp.issparse(A):
        return pairwise_sum(np.abs(A) if weights is None else np.abs(A) * weights)
    terms = np.abs(A.data) if weights is None else np.abs(A.data) * weights[A.indices]
    sums, rows = np.zeros(A.shape[0]), np.flatnonzero(np.diff(A.indptr))
    sums[rows] = np.add.reduceat(terms, A.indptr[rows])
    return sums


def _norm_bound(A: Any, name: str) -> float:
    """Bound the 2-norm of |A| by the row sums of its square, which a hub does not inflate."""
    size = abs(A)
    with np.errstate(over="ignore"):
        sums = size @ np.ones(A.shape[0])
    largest = float(sums.max())
    if largest > 1e300:
        raise ValueError(f"{name} is so large that products with it overflow; rescale it")
    return float(largest**0.5 * (size @ (sums / largest)).max() ** 0.5) if largest else 0.0


def _row_maxima(A: Any) -> Array:
    largest = abs(A).max(axis=1)
    return largest.toarray().ravel() if sp.issparse(largest) else largest


def _leading_bits(x: Array, largest: Array, bits: int) -> Array:
    quantum = np.ldexp(1.0, np.maximum(np.frexp(largest)[1] - bits, -1022))
    head = x / quantum
    head.round(out=head)
    head *= quantum
    return head


def _checked_copy(A: Any, name: str) -> Any:
    if not sp.issparse(A):
        A = as_numbers(A, name)
        mostly_zero = order(A.shape, name) > 100 and np.count_nonzero(A) < A.size / 50
        return sp.csr_array(A) if mostly_zero else np.ascontiguousarray(A)
    order(A.shape, name)
    # Convert first: duplicate entries of small integers would overflow when summed.
    A = sp.csr_array(A.copy().astype(np.result_type(A.dtype, float), copy=False))
    A.data = as_numbers(A.data, name)
    A.sum_duplicates()
    A.eliminate_zeros()
    if max(A.nnz, A.shape[0]) < 2**30:  # short indices make products faster
        A.indices, A.indptr = A.indices.astype(np.intc), A.indptr.astype(np.intc)
    return A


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


def _hermitian_part(A: Any) -> tuple[Any, float]:
    """Return (A + A^H) / 2, and a bound on the 2-norm of its rounding error."""
    adjoint = A.T.conj()
    total = A + adjoint
    # Knuth's two-sum recovers exactly what the addition lost.
    kept = total - A
    lost = (A - (total - kept)) + (adjoint - kept)
    return total / 2, _norm_bound(lost, "A") / 2


def _asymmetry(A: Any, allowance: float, name: str) -> float:
    """Return the longest row of (A - A^H) / 2, or refuse A if that is more than rounding."""
    adjoint = A.T.conj() if np.iscomplexobj(A) else A.T
    exact = (adjoint != A).nnz == 0 if sp.issparse(A) else ishermitian(A)
    if exact:
        return 0.0
    skew = abs(A - adjoint)
    largest = float(skew.max())
    size = largest / 2 * float(((skew / largest) ** 2).sum(axis=1).max()) ** 0.5
    # The second test sees a nonsymmetric block that a huge diagonal entry elsewhere would hide.
    upper = sp.triu(A, 1) if sp.issparse(A) else np.triu(A, 1)
    scale = np.maximum(_row_maxima(A), abs(upper).max())
    by_row = _row_maxima(skew)
    stands_out = by_row > 1e-3 * scale
    # A row that is all rounding, as of a null vector in Q^H A Q, is no more skew than the others.
    stands_out &= by_row > 100 * by_row[~stands_out].max(initial=0)
    if size > allowance or stands_out.any():
        rows, columns = A.nonzero()
        if ((rows <= columns).all() or (rows >= columns).all()) and not skew.diagonal().any():
            raise ValueError(
                f"{name} is not symmetric: only one triangle is stored; "
                "add its conjugate transpose and subtract the diagonal"
            )
        raise not_symmetric(name, largest, float(abs(A + adjoint).max()))
    return max(size, TINY * EPS)
