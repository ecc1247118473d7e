"""A matrix whose entries are known."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import ishermitian

from .._checks import EPS, Array, Interval, as_numbers
from .._constants import SPLIT_BITS, SPLIT_ERROR_FACTOR, pairwise_roundings
from .operator import Operator, not_symmetric, order, relative_allowance
from .vectors import norms

_SUM_LENGTH = 300


class Stored(Operator):
    """Holds in `matrix` a private copy of the Hermitian part, as an array or a CSR array.

    With a `scaling` d, it stands for diag(d) A diag(d).
    """

    def __init__(self, A: Any, scaling: Array | None = None, name: str = "A") -> None:
        copy = _checked_copy(A, name)
        if scaling is not None:
            copy = _checked_copy(sp.diags_array(scaling) @ copy @ sp.diags_array(scaling), name)
        self.n, self.dtype, self.sparse = copy.shape[0], copy.dtype, sp.issparse(copy)
        self.norm = _norm_bound(copy, name)
        self.allowance = relative_allowance(A) * self.norm
        self.matrix, self.asymmetry = _hermitian_part(copy, self.allowance, name)
        self.diagonal = self.matrix.diagonal().real
        lengths = np.diff(self.matrix.indptr) if self.sparse else (self.matrix != 0).sum(axis=1)
        self._row_length = max(1, int(lengths.max()))
        # The worst case for a sum of that many products, real or complex.
        self._relative_error = (self._row_length + 3 * (self.dtype.kind == "c")) * EPS / 2
        self.product_error = self._relative_error * self.norm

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
        return product, (_SUM_LENGTH + 3 + len(parts)) * EPS / 2 * self.norm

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
        return product, error

    def gershgorin(self, weights: Array | None = None) -> Interval:
        left, right = self._plain_discs if weights is None else self.discs(weights)
        return float(left.min()), float(right.max())

    def discs(self, weights: Array | None) -> tuple[Array, Array]:
        """Return the ends of the Gershgorin discs of W^-1 A W."""
        total = _absolute_sums(self.matrix, weights) / (1 if weights is None else weights)
        radius = total - np.abs(self.diagonal)
        if self._row_length > 1 or radius.any():
            roundings = pairwise_roundings(self._row_length)
            radius += (roundings / 2 + 2) * EPS * total
        return self.diagonal - radius, self.diagonal + radius

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        if not np.array_equal(self @ v, value * v):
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
        return (np.abs(A) if weights is None else np.abs(A) * weights).sum(axis=1)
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


def _hermitian_part(A: Any, allowance: float, name: str) -> tuple[Any, float]:
    """Return (A + A^H) / 2, and the longest row of what that takes away."""
    adjoint = A.T.conj() if np.iscomplexobj(A) else A.T
    exact = (adjoint != A).nnz == 0 if sp.issparse(A) else ishermitian(A)
    if exact:
        return A, 0.0
    skew = abs(A - adjoint)
    largest = float(skew.max())
    size = largest / 2 * float(((skew / largest) ** 2).sum(axis=1).max()) ** 0.5
    # The second test sees a nonsymmetric block that a huge diagonal entry elsewhere would hide.
    scale = np.maximum(_row_maxima(A), abs(sp.triu(A, 1)).max())
    if size > allowance or (_row_maxima(skew) > 1e-3 * scale).any():
        rows, columns = A.nonzero()
        if ((rows <= columns).all() or (rows >= columns).all()) and not skew.diagonal().any():
            raise ValueError(
                f"{name} is not symmetric: only one triangle is stored; "
                "add its conjugate transpose and subtract the diagonal"
            )
        raise not_symmetric(name, largest)
    return A / 2 + adjoint / 2, size
