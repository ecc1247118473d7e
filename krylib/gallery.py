"""Test problems whose exact answers are known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.fft import dstn
from scipy.linalg import eigh_tridiagonal
from scipy.spatial import Delaunay

from ._checks import EPS, Array, Interval, as_reals
from ._matrix.stored import Stored
from ._matrix.vectors import inner, norm, random_unit
from ._spaces.space import KrylovSpace

__all__ = ["Problem", "diagonal", "graded_laplacian", "grid_laplacian", "logspaced", "planar_graph"]

Transform: TypeAlias = Callable[[Array], Array]

# At this order, `eigh` takes minutes and 4 GB.
_LARGEST_ORDER = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A sparse symmetric matrix with a known eigendecomposition, and a unit vector.

    Attributes
    ----------
    A : scipy.sparse.csr_array
    b : ndarray
    eigenvalues : ndarray
        If you build a problem yourself and A is not ``diag(eigenvalues)``, `exact` diagonalizes A.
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
        forward, back = self._transforms
        return back(f(self.eigenvalues) * forward(self.b if b is None else b))

    def error(self, f: Callable[..., Any], space: KrylovSpace, *, quadratic: bool = False) -> float:
        """Return the true error of f_m, or of q_m, in a space built from this problem."""
        error = self.exact(f) - space.apply(f)
        return float(abs(inner(self.b, error))) if quadratic else norm(error)

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform]:
        """Return the products with U^H and with U, where A = U diag(eigenvalues) U^H."""
        A = Stored(self.A)
        x = np.asarray(self.eigenvalues)
        if x.shape != (A.n,):
            raise ValueError(f"A has {A.n} eigenvalues, but the given ones have shape {x.shape}")
        v = random_unit(A.n)
        misfit = np.abs(A @ v - self._from_eigenbasis(x * self._to_eigenbasis(v)))
        tolerance = (100 + A.n) * EPS * A.norm
        # A diagonal A has no rounding to hide behind, however small an entry is.
        allowed = 4 * EPS * np.abs(x * v) if self._to_eigenbasis is np.asarray else tolerance
        if (misfit <= allowed).all():
            return self._to_eigenbasis, self._from_eigenbasis
        computed, U = _eigh(A)
        if np.abs(computed - np.sort(x)).max() > tolerance:
            raise ValueError("the given eigenvalues are not those of A")
        U = U[:, x.argsort().argsort()]
        return partial(np.matmul, U.conj().T), partial(np.matmul, U)


def _eigh(A: Stored) -> tuple[Array, Array]:
    if A.n > _LARGEST_ORDER:
        raise ValueError(
            f"A is too large to diagonalize: its order is {A.n}, above the limit of "
            f"{_LARGEST_ORDER}. Use a smaller one, or gallery.diagonal if you know its eigenvalues"
        )
    return np.linalg.eigh(A.matrix.toarray() if A.sparse else A.matrix)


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
