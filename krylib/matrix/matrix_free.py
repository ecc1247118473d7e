"""A matrix that is known only by its products."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from .._checks import EPS, Array, as_numbers
from .base import Matrix
from .checks import not_symmetric, order, relative_input_tol
from .vectors import inner, norm, random_unit


class MatrixFree(Matrix):
    """Learns the type, size, noise and symmetry of a LinearOperator from 16 products.

    With a `scaling` d, it stands for diag(d) A diag(d).
    """

    def __init__(self, A: Any, scaling: Array | float = 1.0) -> None:
        self.n = order(A.shape)
        self.given = (A, None)
        self._operator = aslinearoperator(A)
        self._d = scaling
        x = np.array([random_unit(self.n, seed) for seed in range(4)])
        if np.dtype(self._operator.dtype).kind == "c":
            x = (x + 1j * np.array([random_unit(self.n, seed) for seed in range(4, 8)])) / 2**0.5
        Ax = np.array([self._call(v) for v in x])
        self.dtype = np.result_type(x, Ax)

        product = Ax[0]
        for _ in range(9):
            dominant = product / (norm(product) or 1)
            product = self @ dominant
        self.norm = max(norm(product), *map(norm, Ax))
        self.input_tol = relative_input_tol(A) * self.norm

        # Sums of equal terms round worst, so test linearity on a constant vector too.
        constant = np.full(self.n, 0.3 / self.n**0.5)
        noise = max(
            norm(self @ (x[0] + x[1] / 3) - Ax[0] - Ax[1] / 3),
            norm(self @ (dominant + constant) - product - self @ constant),
        )
        if noise > 1e-4 * self.norm:
            raise ValueError("the LinearOperator A is not linear: A(x + y) differs from Ax + Ay")
        self._noise = max(noise, EPS * self.norm)
        self.asymmetry = self._skew_part(inner(x, Ax.T), self._noise)
        self.product_error = self._noise + 2 * self.asymmetry

    def __matmul__(self, x: Array) -> Array:
        if x.ndim == 2:
            return np.column_stack([self @ column for column in x.T])
        if np.iscomplexobj(x) and self.dtype.kind != "c":
            return self @ x.real + 1j * (self @ x.imag)
        product = self._call(x.astype(self.dtype, copy=False))
        return product.astype(np.result_type(self.dtype, product), copy=False)

    def _call(self, x: Array) -> Array:
        # This copies both ways: the caller's code may keep or overwrite either array.
        product = as_numbers(self._operator.matvec(self._d * x), "a product with A").reshape(self.n)
        product *= self._d
        return product

    def _skew_part(self, projection: Array, noise: float) -> float:
        """Estimate the Frobenius norm of the skew part, which then counts as a product's error."""
        typical = norm(projection - projection.conj().T) / 2 / 12**0.5
        if typical <= 16 * noise / self.n**0.5:
            return 0.0
        if typical > max(self.input_tol / self.n**0.5, 1e-11 * self.norm) + noise:
            per_entry = (self.n / 12) ** 0.5
            hermitian = norm(projection + projection.conj().T)
            raise not_symmetric("A", 2 * typical * self.n**0.5, hermitian * per_entry)
        return typical * self.n
