"""A matrix whose entries are known."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import ishermitian

from .._checks import EPS, TINY, Array, Interval, as_numbers
from .base import Matrix
from .checks import not_symmetric, order, relative_input_tol
from .vectors import pairwise_sum


class Stored(Matrix):
    """Holds in `matrix` a private copy of the Hermitian part, as an array or a CSR array.

    With a `scaling` d, it stands for diag(d) A diag(d).
    """

    def __init__(self, A: Any, scaling: Array | None = None, name: str = "A") -> None:
        copy = _checked_copy(A, name)
        if scaling is not None:
            D = sp.diags_array(scaling)
            copy = _checked_copy(D @ copy @ D, name)
        self.n = copy.shape[0]
        self.dtype = copy.dtype
        self.sparse = sp.issparse(copy)
        self.norm = norm_bound(copy, name)
        self.input_tol = relative_input_tol(A) * self.norm
        self.asymmetry = _asymmetry(copy, self.input_tol, name)
        self.matrix = self._hermitian_part(copy) if self.asymmetry else copy
        self.diagonal = self.matrix.diagonal().real

        lengths = np.diff(self.matrix.indptr) if self.sparse else (self.matrix != 0).sum(axis=1)
        self._row_length = max(1, int(lengths.max()))
        # The worst case for a sum of that many products, real or complex.
        roundings = self._row_length + (3 if self.dtype.kind == "c" else 0)
        self._relative_error = roundings * EPS / 2
        self.product_error = self._relative_error * self.norm

        self.given = (self.matrix, None)
        if scaling is None and (self.asymmetry or getattr(A, "dtype", None) != self.dtype):
            self.given = (A.copy() if sp.issparse(A) else np.array(A), None)

    def __matmul__(self, x: Array) -> Array:
        return product(self.matrix, x)

    def gershgorin(self) -> Interval:
        left, right = self.discs(None)
        return float(left.min()), float(right.max())

    def discs(self, weights: Array | None) -> tuple[Array, Array]:
        """Return the left and the right ends of the Gershgorin discs of W^-1 A W."""
        row_sums = _absolute_sums(self.matrix, weights) / (1 if weights is None else weights)
        radii = self._radii(row_sums)
        return self.diagonal - radii, self.diagonal + radii

    def _radii(self, row_sums: Array) -> Array:
        return row_sums - np.abs(self.diagonal)

    def _hermitian_part(self, A: Any) -> Any:
        return (A + A.T.conj()) / 2


def product(A: Any, x: Array) -> Array:
    """Return A @ x."""
    if np.iscomplexobj(x) and A.dtype.kind != "c":  # spares a complex copy of A
        return A @ x.real.copy() + 1j * (A @ x.imag.copy())
    return A @ x


def _absolute_sums(A: Any, weights: Array | None = None) -> Array:
    """Return |A| @ weights by pairwise sums, which keep their accuracy on the row of a hub."""
    if not sp.issparse(A):
        return pairwise_sum(np.abs(A) if weights is None else np.abs(A) * weights)
    terms = np.abs(A.data) if weights is None else np.abs(A.data) * weights[A.indices]
    sums = np.zeros(A.shape[0])
    rows = np.flatnonzero(np.diff(A.indptr))
    sums[rows] = np.add.reduceat(terms, A.indptr[rows])
    return sums


def norm_bound(A: Any, name: str) -> float:
    """Bound the 2-norm of |A| by the row sums of its square, which a hub does not inflate."""
    size = abs(A)
    with np.errstate(over="ignore"):
        sums = size @ np.ones(A.shape[0])
    largest = float(sums.max())
    if largest > 1e300:
        raise ValueError(f"{name} is so large that products with it overflow; rescale it")
    return float(largest**0.5 * (size @ (sums / largest)).max() ** 0.5) if largest else 0.0


def row_maxima(A: Any) -> Array:
    """Return the largest modulus in each row."""
    largest = abs(A).max(axis=1)
    return largest.toarray().ravel() if sp.issparse(largest) else largest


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
        A.indices = A.indices.astype(np.intc)
        A.indptr = A.indptr.astype(np.intc)
    return A


def _asymmetry(A: Any, input_tol: float, name: str) -> float:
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
    scale = np.maximum(row_maxima(A), abs(upper).max())
    by_row = row_maxima(skew)
    stands_out = by_row > 1e-3 * scale
    # A row that is all rounding, as of a null vector in Q^H A Q, is no more skew than the others.
    stands_out &= by_row > 100 * by_row[~stands_out].max(initial=0)
    if size > input_tol or stands_out.any():
        rows, columns = A.nonzero()
        if ((rows <= columns).all() or (rows >= columns).all()) and not skew.diagonal().any():
            raise ValueError(
                f"{name} is not symmetric: only one triangle is stored; "
                "add its conjugate transpose and subtract the diagonal"
            )
        raise not_symmetric(name, largest, float(abs(A + adjoint).max()))
    return max(size, TINY * EPS)
