"""The caller's matrix, checked once: products with it and their rounding errors."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from ._checks import EPS, Array, Interval, as_numbers
from ._vectors import RowBlocks, inner, norm, random_unit

_ASYMMETRY = 1e-11


class Operator:
    """A Hermitian matrix or LinearOperator.

    Attributes
    ----------
    matrix : ndarray, CSR array or None
        A private copy in double precision; None if A is matrix-free.
    norm : float
        The largest absolute row sum, or an estimate of the 2-norm if A is matrix-free.
    """

    def __init__(self, A: Any) -> None:
        self.matrix: Any = None
        self._linear_operator = A if isinstance(A, LinearOperator) else None
        if self._linear_operator is not None:
            self.n = _order(A.shape)
            self._probe()
            return
        self.matrix = _hermitian_part(A)
        self.n = self.matrix.shape[0]
        self.dtype = self.matrix.dtype
        self.norm = float(self.absolute_product(np.ones(self.n)).max())
        if self.norm > 1e300:
            raise ValueError("A is so large that products with it overflow; rescale it")
        lengths = (
            np.diff(self.matrix.indptr) if self.sparse else np.count_nonzero(self.matrix, axis=1)
        )
        self.row_length = max(1, int(lengths.max()))
        # The worst case for a sum of that many products, real or complex.
        self._relative_error = (self.row_length + 3 * (self.dtype.kind == "c")) * EPS / 2

    @property
    def sparse(self) -> bool:
        return bool(sp.issparse(self.matrix))

    @cached_property
    def bandwidth(self) -> int:
        rows = np.repeat(
            np.arange(self.n, dtype=self.matrix.indices.dtype), np.diff(self.matrix.indptr)
        )
        return int((rows - self.matrix.indices).max(initial=0))

    @property
    def banded(self) -> bool:
        """Tell whether A is sparse with a band so narrow that LAPACK factors it fastest."""
        return self.sparse and self.bandwidth <= 8

    @property
    def product_error(self) -> float:
        """Bound the rounding error of A @ v for a unit vector v."""
        return self._relative_error * self.norm

    @property
    def resolution(self) -> float:
        """Return the distance below which rounding blurs two eigenvalues."""
        return 8 * EPS * self.norm

    def __matmul__(self, x: Array) -> Array:
        """Return A @ x as a new vector."""
        if self.matrix is not None:
            return self.matrix @ x
        if np.iscomplexobj(x) and self.dtype.kind != "c":
            return self @ x.real + 1j * (self @ x.imag)
        return self._call(x).astype(np.result_type(self.dtype, x), copy=False)

    def row_blocks(self) -> RowBlocks:
        """Return A in parts for threads to share, or whole if a product is short."""
        if self.sparse and self.matrix.nnz > 10**6:
            return self._quarters
        return [(slice(None), self.__matmul__)]

    @cached_property
    def _quarters(self) -> RowBlocks:
        ranges = [slice(k * self.n // 4, (k + 1) * self.n // 4) for k in range(4)]
        return [(rows, self.matrix[rows].__matmul__) for rows in ranges]

    def absolute_product(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return abs(self.matrix) @ x

    def gershgorin(self, weights: Array | None = None) -> Interval:
        """Return an interval that holds the spectrum, from the discs of W^-1 A W."""
        if self.matrix is None:
            return -np.inf, np.inf
        weights = np.ones(self.n) if weights is None else weights
        center = self.matrix.diagonal().real
        radius = self.absolute_product(weights) / weights - np.abs(center)
        if self.row_length > 1 or radius.any():
            radius += (self._relative_error + 2 * EPS) * (np.abs(center) + radius)
        return float((center - radius).min()), float((center + radius).max())

    def precise_product(self, x: Array) -> tuple[Array, float]:
        """Return A @ x for a unit x, and a bound on its error beyond one final rounding.

        The leading halves of A and x have so few bits that their product is exact. The rest is
        about a million times smaller, and so is its rounding error.
        """
        if self.matrix is None:
            return self @ x, self.product_error
        bits, head, tail, tail_norm = self._split
        x_head = _leading_bits(x, np.abs(x).max(), bits)
        x_tail = x - x_head
        error = 2 * self._relative_error * (self.norm * norm(x_tail) + tail_norm)
        return head @ x_head + (head @ x_tail + tail @ x), error

    def exact_eigenvalue(self, v: Array) -> float | None:
        """Return 0 or 1 if A v is that multiple of v without any rounding, else None.

        There x^p and log vanish, and only an error bound of zero meets a relative tolerance.
        """
        if self.matrix is None:
            return None
        product = self @ v
        for value in (0.0, 1.0):
            if np.array_equal(product, value * v):
                precise, error = self.precise_product(v)
                if self.row_length == 1 or (not error and np.array_equal(precise, product)):
                    return value
        return None

    def check_vectors(self, b: Any, *, block: bool) -> Array:
        b = as_numbers(b.toarray() if sp.issparse(b) else b, "b")
        if b.ndim not in ((1, 2) if block else (1,)) or len(b) != self.n:
            wanted = f"({self.n},)" + f" or ({self.n}, k)" * block
            raise ValueError(f"b has the wrong length or shape: {b.shape}, where A needs {wanted}")
        return b

    @cached_property
    def _split(self) -> tuple[int, Any, Any, float]:
        bits = (51 - self.row_length.bit_length()) // 2
        largest = _row_maxima(self.matrix)
        if self.sparse:
            head = self.matrix.copy()
            head.data = _leading_bits(head.data, np.repeat(largest, np.diff(head.indptr)), bits)
        else:
            head = _leading_bits(self.matrix, largest[:, None], bits)
        tail = self.matrix - head
        return bits, head, tail, self.row_length * float(abs(tail).max())

    def _call(self, x: Array) -> Array:
        assert self._linear_operator is not None
        # Copy both ways: the caller's code may keep or overwrite either array.
        return as_numbers(self._linear_operator.matvec(x.copy()), "a product with A")

    def _probe(self) -> None:
        """Learn the type, size, noise and symmetry of a LinearOperator from three products."""
        x, y = random_unit(self.n, 1), random_unit(self.n, 2) / 3
        Ax, Ay, A_sum = self._call(x), self._call(y), self._call(x + y)
        self.dtype = Ax.dtype
        self.norm = max(norm(Ax), 3 * norm(Ay))
        noise = norm(A_sum - Ax - Ay)
        if noise > 1e-4 * self.norm:
            raise ValueError("the LinearOperator A is not linear: A(x + y) differs from Ax + Ay")
        if abs(inner(x, Ay) - inner(Ax, y)) > _ASYMMETRY * self.norm + 4 * noise:
            raise ValueError("the LinearOperator A is not symmetric (Hermitian)")
        self._relative_error = max(4 * EPS, 4 * noise / self.norm if self.norm else 0.0)


def _order(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ValueError(f"A must be a square matrix that is not empty, got shape {shape}")
    return shape[0]


def _row_maxima(A: Any) -> Array:
    largest = abs(A).max(axis=1)
    return largest.toarray().ravel() if sp.issparse(largest) else largest


def _leading_bits(x: Array, largest: Array, bits: int) -> Array:
    quantum = np.ldexp(1.0, np.maximum(np.frexp(largest)[1] - bits, -1022))
    return np.round(x / quantum) * quantum


def _hermitian_part(A: Any) -> Any:
    """Return a checked copy of A, with any asymmetry at rounding level averaged away."""
    single = getattr(A, "dtype", None) in (np.float32, np.complex64)
    if sp.issparse(A):
        _order(A.shape)
        # Convert first: duplicate entries of small integers would overflow when summed.
        A = sp.csr_array(A.copy().astype(np.result_type(A.dtype, float), copy=False))
        A.data = as_numbers(A.data, "A")
        A.sum_duplicates()
        A.eliminate_zeros()
        if max(A.nnz, A.shape[0]) < 2**30:  # short indices make products faster
            A.indices, A.indptr = A.indices.astype(np.intc), A.indptr.astype(np.intc)
    else:
        A = as_numbers(A, "A")
        if _order(A.shape) > 100 and np.count_nonzero(A) < A.size / 50:
            A = sp.csr_array(A)
    adjoint = A.T.conj() if np.iscomplexobj(A) else A.T
    skew = A - adjoint
    if not abs(skew).max():
        return A
    # The second test sees a nonsymmetric block that huge entries elsewhere would hide.
    asymmetry, tolerance = _row_maxima(skew), 1e-6 if single else _ASYMMETRY
    if asymmetry.max() > tolerance * abs(A).max() or (asymmetry > 1e-3 * _row_maxima(A)).any():
        rows, columns = A.nonzero()
        if ((rows <= columns).all() or (rows >= columns).all()) and not skew.diagonal().any():
            raise ValueError(
                "A is not symmetric: only one triangle is stored; "
                "add its conjugate transpose and subtract the diagonal"
            )
        raise ValueError(f"A is not symmetric (Hermitian): entries differ by {asymmetry.max():.1e}")
    return A / 2 + adjoint / 2
