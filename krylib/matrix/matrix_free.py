"""A matrix that is known only by its products."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from .._checks import EPS, Array, as_numbers
from .base import Matrix
from .checks import not_symmetric, order, relative_input_tol
from .vectors import inner, norm, random_unit

_SINGLE_EPS = float(np.finfo(np.float32).eps)
# An operator may miss being linear or symmetric by this share of its norm, in a typical product.
_WORST_ACCURACY = 1e-4
# An operator that errs by more roundings than this is tested so many more times.
_PLAIN_ROUNDINGS = 16
_MORE_TESTS = 16


class MatrixFree(Matrix):
    """Learns the type, size, noise and symmetry of a LinearOperator from 16 products.

    One sample of an error can be small by luck. So if an operator shows more than the rounding of
    double precision, which no luck can hide, it gets up to 60 more. With a `scaling` d, this stands
    for diag(d) A diag(d).
    """

    def __init__(self, A: Any, scaling: Array | float = 1.0) -> None:
        self.n = order(A.shape)
        self.given = (A, None)
        self._operator = aslinearoperator(A)
        self._d = scaling
        x = self._random_vectors(0, 4)
        Ax = np.array([self._call(v) for v in x])
        self.dtype = np.result_type(x, Ax)

        product = Ax[0]
        for _ in range(8):
            dominant = product / (norm(product) or 1)
            product = self @ dominant
        self.norm = max(norm(product), *map(norm, Ax))
        self.input_tol = relative_input_tol(A) * self.norm
        self._noise = self._measure_noise(x, Ax, dominant, product)
        self.asymmetry = self._skew_part(x, Ax)
        self.product_error = self._noise + 2 * self.asymmetry
        # What the products err by, the eigenvalues of a semidefinite A can be negative by.
        self.input_tol = max(self.input_tol, self.product_error)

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

    def _random_vectors(self, start: int, stop: int) -> Array:
        x = np.array([random_unit(self.n, seed) for seed in range(start, stop)])
        if np.dtype(self._operator.dtype).kind != "c":
            return x
        y = np.array([random_unit(self.n, 99 + seed) for seed in range(start, stop)])
        return (x + 1j * y) / 2**0.5

    def _measure_noise(self, x: Array, Ax: Array, dominant: Array, product: Array) -> float:
        """Return the largest error that tests of linearity show, given some products."""
        misfit = self @ (x[0] + x[1] / 3) - Ax[0] - Ax[1] / 3
        # Errors that sit in a few entries are largest for a vector that sits there too.
        worst = misfit / norm(misfit) if misfit.any() else x[2]
        # Sums of equal terms round worst.
        constant = np.full(self.n, 0.3 / self.n**0.5)
        vectors = np.array([dominant, worst, constant])
        products = np.array([product, self @ worst, self @ constant])
        # Such multiples of the products are no numbers of a lower precision, so that always shows.
        c = np.random.default_rng(0).uniform(0.5, 1, _MORE_TESTS)
        misfits = [norm(misfit), norm(self @ (c[:3] @ vectors) - c[:3] @ products)]
        if max(misfits) > _PLAIN_ROUNDINGS * EPS * self.norm:
            for v, Av in zip(vectors, products, strict=True):
                misfits += [norm(self @ (factor * v) - factor * Av) for factor in c]
            misfits.append(_precision_of(Ax / self._d) * self.norm)
        if max(misfits) > _WORST_ACCURACY * self.norm:
            raise ValueError("the LinearOperator A is not linear: A(x + y) differs from Ax + Ay")
        return max(*misfits, EPS * self.norm)

    def _skew_part(self, x: Array, Ax: Array) -> float:
        """Estimate the Frobenius norm of the skew part, which then counts as a product's error."""
        if _typical_entry(x, Ax, -1) <= 16 * self._noise / self.n**0.5:
            return 0.0
        more = self._random_vectors(4, _MORE_TESTS)
        x = np.vstack([x, more])
        Ax = np.vstack([Ax, *map(self._call, more)])
        skew = _typical_entry(x, Ax, -1) * self.n
        # A few wrong entries are a small part of a typical product, but no noise.
        accuracy = min(_WORST_ACCURACY * self.n**0.5, 100 * _WORST_ACCURACY) * self.norm
        rounding = max(self.input_tol / self.n**0.5, 1e-11 * self.norm) + self._noise
        if skew > max(accuracy, rounding * self.n):
            hermitian = _typical_entry(x, Ax, 1) * self.n
            raise not_symmetric("A", 2 * skew / self.n**0.5, 2 * hermitian / self.n**0.5)
        return skew


def _typical_entry(x: Array, Ax: Array, sign: int) -> float:
    """Return the typical u^H (A + sign A^H) v / 2 for two of the rows of x."""
    projection = inner(x, Ax.T)
    return norm(projection + sign * projection.conj().T) / 2 / (len(x) * (len(x) - 1)) ** 0.5


def _precision_of(products: Array) -> float:
    """Return the epsilon of the type that they were rounded to, whatever type they came in."""
    mantissas = np.frexp([products.real, products.imag])[0]
    return _SINGLE_EPS if (mantissas == mantissas.astype(np.float32)).all() else EPS
