"""Test problems whose exact answers are known."""

import copyreg
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.fft import dstn
from scipy.linalg import eigh_tridiagonal
from scipy.spatial import Delaunay

from ._callables import SeveralOutputsError
from ._checks import EPS, Array, Interval, as_reals, warn
from .bounds._paper import require_space
from .functions._function import as_function
from .matrix.accept import as_matrix
from .matrix.base import Matrix
from .matrix.checks import check_vectors, order
from .matrix.vectors import inner, norm, random_unit
from .space import KrylovSpace

__all__ = [
    "Problem",
    "diagonal",
    "from_matrix",
    "graded_laplacian",
    "grid_laplacian",
    "logspaced",
    "planar_graph",
]

Transform: TypeAlias = Callable[[Array], Array]

# At this order, `eigh` takes minutes and 4 GB.
_LARGEST_ORDER = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A Hermitian matrix with a known eigendecomposition, and a unit vector.

    Attributes
    ----------
    A : scipy.sparse.csr_array, or an ndarray if `from_matrix` was given a full one
    b : ndarray
    eigenvalues : ndarray
        If you build a problem yourself and A is not ``diag(eigenvalues)``, `exact` diagonalizes A.
    M : sparse array, ndarray or None
        A mass matrix. All is then for $M^-1 A$ and in the norm of M; pass it to `rational_arnoldi`.
    """

    A: Any
    b: Array
    eigenvalues: Array
    _to_eigenbasis: Callable[[Array], Array] = np.asarray
    _from_eigenbasis: Callable[[Array], Array] = np.asarray
    # The function of this module and its arguments, if the transforms cannot be found from A.
    _origin: tuple[Any, ...] = ()
    M: Any = field(default=None, kw_only=True)

    @property
    def spectrum(self) -> Interval:
        """The smallest and the largest eigenvalue."""
        return float(self.eigenvalues.min()), float(self.eigenvalues.max())

    def exact(self, f: Callable[..., Any], b: ArrayLike | None = None) -> Array:
        """Return $f(A) b$ from the eigendecomposition, for the problem's b or another.

        Another b is a vector or has the shape (n, k), and is not scaled. An array of times gives
        the result a leading axis.
        """
        forward, back = self._transforms
        n = len(self.eigenvalues)
        given: Any = self.b if b is None else b
        if np.ndim(given) == 2 and np.shape(given)[0] != n == np.shape(given)[1]:  # k rows
            return np.stack([self.exact(f, row) for row in given], axis=-2)
        block = check_vectors(given, n, block=True)
        values = _at_eigenvalues(f, np.asarray(self.eigenvalues))
        parts = [forward(column) for column in block.reshape(n, -1).T]
        answers = np.array([[back(row * part) for part in parts] for row in values.reshape(-1, n)])
        return answers.swapaxes(1, 2).reshape(values.shape[:-1] + block.shape)

    def error(self, f: Callable[..., Any], space: KrylovSpace, *, quadratic: bool = False) -> float:
        """Return the true error of $f_m$, or of $q_m$, for the b of the space.

        It warns if the space was built from another matrix than this problem's.
        """
        A = require_space(space).projection.A
        if not self._has_matrix(A):
            warn(
                "the space was built from another matrix A or M than this problem's, so this is "
                "its distance from this problem's f(A) b, and no bound on its error applies",
                RuntimeWarning,
            )
        error = self.exact(f, space.b) - space.apply(f)
        return float(abs(inner(A.mass_matvec(space.b), error))) if quadratic else A.norm_M(error)

    def _has_matrix(self, other: Matrix) -> bool:
        """Compare the products with a random vector, each entry to its own rounding."""
        v, Av, Mv, allowed = self._products
        if other.n != len(v):
            raise ValueError(f"the space is for a matrix of order {other.n}, and not {len(v)}")
        if other.matrix is None:
            allowed = allowed + _eigenvalue_tol(other) * norm(Mv)
        same_M = np.allclose(other.mass_matvec(v), Mv, rtol=1e-10, atol=0)
        return bool(same_M and (np.abs(other @ v - Av) <= allowed).all())

    @cached_property
    def _products(self) -> tuple[Array, Array, Array, Any]:
        """A random v, A v, M v, and what rounding may do to each entry of A v."""
        A = as_matrix(self.A, self.M)
        v = random_unit(A.n)
        sizes = A.norm if A.matrix is None else abs(A.matrix) @ np.abs(v)
        return v, A @ v, A.mass_matvec(v), 100 * EPS * sizes

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform]:
        """Return the products with U^H and with U, where A = U diag(eigenvalues) U^H."""
        A = as_matrix(self.A, self.M)
        x = np.asarray(self.eigenvalues)
        if x.shape != (A.n,):
            raise ValueError(f"A has {A.n} eigenvalues, but the given ones have shape {x.shape}")
        v = random_unit(A.n)
        misfit = np.abs(A.apply(v) - self._from_eigenbasis(x * self._to_eigenbasis(v)))
        tolerance = _eigenvalue_tol(A)
        # A diagonal A has no rounding to hide behind, however small an entry is.
        allowed = 4 * EPS * np.abs(x * v) if self._to_eigenbasis is np.asarray else tolerance
        if (misfit <= allowed).all():
            return self._to_eigenbasis, self._from_eigenbasis
        _require_small(A.n)
        computed, U = A.eigh()
        if np.abs(computed - np.sort(x)).max() > tolerance:
            raise ValueError("the given eigenvalues are not those of A")
        U = U[:, x.argsort().argsort()]
        return _products_with(U, A)


def from_matrix(A: Any, b: ArrayLike | None = None, *, M: Any = None) -> Problem:
    """Return the problem for your own matrix, with exact answers from ``eigh``.

    Those answers are off by about $eps ||A|| max|f'|$, so a smaller error means nothing.

    Parameters
    ----------
    A : array_like or sparse matrix
        Symmetric or Hermitian, of order at most 10,000. The problem holds a copy. Eigenvalues that
        are negative only by rounding become 0.
    b : array_like, shape (n,), optional
        It is **scaled to length 1**, which the a priori bounds assume. The default is random and
        seeded, because a constant b is an eigenvector of many matrices.
    M : array_like or sparse matrix, optional
        A mass matrix, as for `rational_arnoldi`. The length of b is then that in the norm of M.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from_matrix([[5, 4], [4, 5]], [10, 0]).exact(np.sqrt)
    array([2., 1.])
    """
    if hasattr(A, "matvec"):
        raise TypeError("from_matrix needs the entries of A; for an operator, pass A @ np.eye(n)")
    if hasattr(A, "shape"):  # before it is copied
        _require_small(order(A.shape))
    stored = as_matrix(A, M)
    unit_b = _unit_vector(b, stored.n)
    if M is not None:
        unit_b /= stored.norm_M(unit_b)
    x, U = stored.eigh()
    x[(x < 0) & (x > -_eigenvalue_tol(stored) / 2)] = 0
    return Problem(stored.matrix, unit_b, x, *_products_with(U, stored), M=stored.mass)


def diagonal(eigenvalues: ArrayLike, b: ArrayLike | None = None) -> Problem:
    """Return the problem with $A = diag(eigenvalues)$.

    Krylov methods do not see an orthogonal change of basis. So a diagonal A loses no generality,
    but only if b is free: b must hold the components of your vector along the eigenvectors.

    Parameters
    ----------
    eigenvalues : array_like, shape (n,)
        Real, in any order.
    b : array_like, shape (n,), optional
        It is **scaled to length 1**, which the a priori bounds assume. The default is constant.

    Returns
    -------
    Problem

    Examples
    --------
    >>> diagonal([4, 1, 9, 16]).exact(np.sqrt)
    array([1. , 0.5, 1.5, 2. ])
    """
    x = as_reals(eigenvalues, "eigenvalues")
    if x.ndim != 1 or not len(x):
        raise ValueError(f"eigenvalues must be a non-empty flat sequence, got shape {x.shape}")
    unit_b = np.full(len(x), len(x) ** -0.5) if b is None else _unit_vector(b, len(x))
    return Problem(sp.diags_array(x, format="csr"), unit_b, x)


def logspaced(a: float, b: float, n: int = 1000) -> Problem:
    """Return the problem of Section 6: n logspaced eigenvalues in $[a, b]$, a constant unit b."""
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

    return _kronecker_sum(factors, spectra, transform, transform, (grid_laplacian, shape))


def graded_laplacian(n: int, ratio: float) -> Problem:
    """Return the Dirichlet Laplacian on an n x n mesh whose cells grow by `ratio` along each side.

    It is scaled to be symmetric, and is the Kronecker sum of two tridiagonal matrices.
    """
    h = np.geomspace(1, ratio, n + 1)
    h /= h.sum()
    mass = (h[:-1] + h[1:]) / 2
    main = (1 / h[:-1] + 1 / h[1:]) / mass
    off = -1 / h[1:-1] / np.sqrt(mass[:-1] * mass[1:])
    x, Q = eigh_tridiagonal(main, off)
    return _kronecker_sum(
        [sp.diags_array([off, main, off], offsets=[-1, 0, 1])] * 2,
        [x, x],
        lambda v: (Q.T @ v.reshape(n, n) @ Q).ravel(),
        lambda v: (Q @ v.reshape(n, n) @ Q.T).ravel(),
        (graded_laplacian, (n, ratio)),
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


def _at_eigenvalues(f: Callable[..., Any], x: Array) -> Array:
    """Return f(x), with a leading axis if f has several outputs."""
    function = as_function(f)
    try:
        values = function.sample(x * 1.0)
    except SeveralOutputsError:
        values = np.asarray(f(x.copy()))
    for point in x[~np.isfinite(values).reshape(-1, len(x)).all(axis=0)]:
        raise ValueError(f"{function.name} overflows or is outside its domain at {point:g}")
    return values


def _kronecker_sum(
    factors: list[Any],
    spectra: list[Array],
    forward: Callable[[Array], Array],
    back: Callable[[Array], Array],
    origin: tuple[Any, ...],
) -> Problem:
    A = sp.csr_array(reduce(sp.kronsum, factors[::-1]))
    eigenvalues = reduce(np.add.outer, spectra).ravel()
    return Problem(A, _unit_vector(None, A.shape[0]), eigenvalues, forward, back, origin)


def _unit_vector(b: ArrayLike | None, n: int) -> Array:
    """Return b / ||b||, by default for a seeded random b."""
    if b is None:
        b = np.random.default_rng(0).standard_normal(n)
    v = check_vectors(b, n, block=False)
    if not 0 < norm(v) < np.inf:
        raise ValueError("b is zero or its norm overflows, so it cannot be scaled to length 1")
    return v / norm(v)


def _require_small(n: int) -> None:
    if n > _LARGEST_ORDER:
        raise ValueError(
            f"A is too large to diagonalize: its order is {n}, above the limit of "
            f"{_LARGEST_ORDER}. Use a smaller one, or gallery.diagonal if you know its eigenvalues"
        )


def _eigenvalue_tol(A: Matrix) -> float:
    return (100 + A.n) * EPS * A.norm


def _products_with(U: Array, A: Matrix) -> tuple[Transform, Transform]:
    """Return the products of a vector with U^H M and with U."""
    return lambda v: np.conj(np.conj(A.mass_matvec(v)) @ U), lambda v: U @ v


def _pickle_recipe(problem: Problem) -> tuple[Any, ...]:
    """Store the public data alone; the transforms are made again."""
    data = {"A": problem.A, "b": problem.b, "eigenvalues": problem.eigenvalues}
    origin = vars(problem).get("_origin")
    if origin:
        return *origin, data
    return Problem, tuple(data.values()), None if problem.M is None else {"M": problem.M}


copyreg.pickle(Problem, _pickle_recipe)
