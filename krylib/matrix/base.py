"""What rational Arnoldi needs of A: products, and an inner product."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from .._checks import EPS, Array, Interval
from .vectors import inner, norm, norms


class Matrix(ABC):
    """A Hermitian matrix A, stored or known only by its products.

    In the paper M is the identity. With a `mass` matrix M this stands for M^-1 A, which is
    self-adjoint in the inner product x^H M y.

    Attributes
    ----------
    matrix, mass : ndarray, sparse array or None
        The entries of A and of M.
    given : (A, M)
        The arguments from which the same matrix can be made again.
    norm : float
        The size of A. If A is stored and M is the identity, it bounds the 2-norm.
    product_error : float
        The size of the rounding error of A @ v, for a unit vector v.
    roundoff : float
        The relative error of one operation on a vector.
    input_tol : float
        How far the computation that made A may have moved it, as rounding does a covariance.
    asymmetry : float
        The size of the skew part that was accepted.
    """

    matrix: Any = None
    mass: Any = None
    sparse = False
    roundoff = EPS
    given: tuple[Any, Any]
    n: int
    dtype: np.dtype
    norm: float
    product_error: float
    input_tol: float
    asymmetry: float

    @abstractmethod
    def __matmul__(self, x: Array) -> Array:
        """Return A x as a new array, for x of shape (n,) or (n, k)."""

    def apply(self, x: Array) -> Array:
        """Return M^-1 A x."""
        return self.mass_solve(self @ x)

    def mass_matvec(self, x: Array) -> Array:
        """Return M x."""
        return x

    def mass_solve(self, y: Array) -> Array:
        """Return M^-1 y."""
        return y

    def norm_M(self, x: Array, Mx: Array | None = None) -> float:
        """Return sqrt(x^H M x). Passing M x saves a product."""
        return norm(x)

    def norms_M(self, rows: Array) -> Array:
        """Return `norm_M` of each row of an array of shape (..., n)."""
        return norms(rows)

    def gershgorin(self) -> Interval:
        """Return an interval around the spectrum that takes no factorization."""
        return -np.inf, np.inf

    def eigh(self) -> tuple[Array, Array]:
        """Return the eigenvalues, and the eigenvectors as the columns of U, with U^H M U = I."""
        A = self @ np.eye(self.n) if self.matrix is None else dense(self.matrix)
        return np.linalg.eigh(A) if self.mass is None else scipy.linalg.eigh(A, dense(self.mass))

    def orthogonalize(self, rows: Array, w: Array, recent: int = 0) -> tuple[Array, float, Array]:
        """Split w into ``coefficients @ rows + length * v``, with a unit v orthogonal to the rows.

        This is classical Gram-Schmidt against rows of shape (m, n), repeated while w shrinks. If w
        lies in their span to working precision, the length and v are zero. If theory puts its
        coefficients in the `recent` last rows, removing those first saves a sweep through all.
        """
        coefficients = np.zeros(len(rows), np.result_type(rows, w))
        if recent:
            coefficients[-recent:] = inner(rows[-recent:], self.mass_matvec(w))
            w = w - coefficients[-recent:] @ rows[-recent:]
        Mw = self.mass_matvec(w)
        length = self.norm_M(w, Mw)
        for share_to_keep in (0.99, 0.5, 0.5):
            correction = inner(rows, Mw)
            w = w - correction @ rows
            coefficients += correction
            Mw = self.mass_matvec(w)
            previous = length
            length = self.norm_M(w, Mw)
            if length > share_to_keep * previous:
                return coefficients, length, w / length
        return coefficients, 0.0, np.zeros_like(w)


def dense(A: Any) -> Array:
    """Return a sparse or dense matrix as an array."""
    return A.toarray() if sp.issparse(A) else A
