"""Test problems whose exact answers are known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.fft import dstn
from scipy.linalg import eigh_tridiagonal
from scipy.spatial import Delaunay

from ._checks import Array, Interval, as_reals
from ._matrix.vectors import inner, norm
from ._spaces.space import KrylovSpace

__all__ = ["Problem", "diagonal", "graded_laplacian", "grid_laplacian", "logspaced", "planar_graph"]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A sparse symmetric matrix with a known eigendecomposition, and a unit vector.

    Attributes
    ----------
    A : scipy.sparse.csr_array
    b : ndarray
    eigenvalues : ndarray
    """

    A: Any
    b: Array
    eigenvalues: Array
    _to_eigenbasis: Callable[[Array], Array] = np.asarray
    _from_eigenbasis: Callable[[Array], Array] = np.asarray

    @property
    def spectrum(self) -> Interval:
        """The smallest and the largest eigenvalue."""
        return float(self.eigenvalues.min()), float(self.eigenvalues.max())

    def exact(self, f: Callable[..., Any], b: Array | None = None) -> Array:
        """Return f(A) b from the eigendecomposition, for the problem's b or another."""
        return self._from_eigenbasis(
            f(self.eigenvalues) * self._to_eigenbasis(self.b if b is None else b)
        )

    def error(self, f: Callable[..., Any], space: KrylovSpace, *, quadratic: bool = False) -> float:
        """Return the true error of f_m, or of q_m, in a space built from this problem."""
        error = self.exact(f) - space.apply(f)
        return float(abs(inner(self.b, error))) if quadratic else norm(error)


def diagonal(eigenvalues: ArrayLike) -> Problem:
    """Return ``A = diag(eigenvalues)`` with ``b = ones / sqrt(n)``.

    Krylov methods do not see an orthogonal change of basis, so this loses no generality.

    Examples
    --------
    >>> diagonal([4, 1, 9, 16]).exact(np.sqrt)
    array([1. , 0.5, 1.5, 2. ])
    """
    x = as_reals(eigenvalues, "eigenvalues")
    return Problem(sp.csr_array(sp.diags_array(x)), np.full(len(x), len(x) ** -0.5), x)


def logspaced(a: float, b: float, n: int = 1000) -> Problem:
    """Return the `diagonal` problem of Section 6, with n logspaced eigenvalues in [a, b]."""
    return diagonal(np.geomspace(a, b, n))


def grid_laplacian(*shape: int) -> Problem:
    """Return the Dirichlet Laplacian on a uniform grid in the unit cube, with a seeded random b.

    The sine transform diagonalizes it. `shape` gives the interior points in each direction.
    """
    factors = [
        sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2
        for n in shape
    ]
    spectra = [
        (2 * (n + 1) * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2))) ** 2 for n in shape
    ]

    def transform(x: Array) -> Array:
        return dstn(x.reshape(shape), type=1, norm="ortho").ravel()

    return _kronecker_sum(factors, spectra, transform, transform)


def graded_laplacian(n: int, ratio: float) -> Problem:
    """Return the Dirichlet Laplacian on an n x n mesh whose cells grow by `ratio` along each side.

    It is scaled to be symmetric, and is the Kronecker sum of two tridiagonal matrices.
    """
    h = np.geomspace(1, ratio, n + 1)
    h /= h.sum()
    mass = (h[:-1] + h[1:]) / 2
    main, off = (1 / h[:-1] + 1 / h[1:]) / mass, -1 / h[1:-1] / np.sqrt(mass[:-1] * mass[1:])
    x, Q = eigh_tridiagonal(main, off)
    return _kronecker_sum(
        [sp.diags_array([off, main, off], offsets=[-1, 0, 1])] * 2,
        [x, x],
        lambda v: (Q.T @ v.reshape(n, n) @ Q).ravel(),
        lambda v: (Q @ v.reshape(n, n) @ Q.T).ravel(),
    )


def planar_graph(n: int) -> tuple[Array, Any]:
    """Return n seeded random points in the unit square, and the adjacency of their short edges."""
    points = np.random.default_rng(0).random((n, 2))
    starts, neighbours = Delaunay(points).vertex_neighbor_vertices
    lengths = np.linalg.norm(
        np.repeat(points, np.diff(starts), axis=0) - points[neighbours], axis=1
    )
    adjacency = sp.csr_array(((lengths < 2.2 / np.sqrt(n)) * 1.0, neighbours, starts), shape=(n, n))
    adjacency.eliminate_zeros()
    return points, adjacency


def _kronecker_sum(
    factors: list[Any],
    spectra: list[Array],
    forward: Callable[[Array], Array],
    back: Callable[[Array], Array],
) -> Problem:
    A = sp.csr_array(reduce(sp.kronsum, factors[::-1]))
    b = np.random.default_rng(0).standard_normal(A.shape[0])
    return Problem(A, b / norm(b), reduce(np.add.outer, spectra).ravel(), forward, back)
