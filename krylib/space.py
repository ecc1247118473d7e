"""The rational Krylov space as an object to explore."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, are_paired, as_count, as_numbers, as_poles
from .arnoldi import any_interior, arnoldi
from .decomposition import Decomposition
from .functions._function import as_single
from .matrix.accept import as_matrix
from .matrix.checks import check_vectors
from .matrix.shifted import ShiftedSolver, SolverChoice
from .matrix.vectors import combine, norm, precise_inner
from .projection import Projection, Resolvent


@dataclass(frozen=True, eq=False, repr=False)
class KrylovSpace:
    """The rational Krylov space of Section 1.1, with $A V K = V H$.

    $$q(A)^-1 span(b, A b, ..., A^(m-1) b)$$

    Made by `rational_arnoldi`. Its arrays are read-only, and complex if A, b or a pole is. For a
    real problem, its results are real again once the complex poles are in conjugate pairs.

    Attributes
    ----------
    V : ndarray, shape (n, m)
        An orthonormal basis whose first column is $b / ||b||$.
    H, K : ndarray, shape (m, m - 1)
        Upper Hessenberg; the ratios of their subdiagonals are the poles.
    A_m : ndarray, shape (m, m)
        The projection $V^H A V$.
    poles : ndarray, shape (m - 1,)
        The zeros of q.
    b : ndarray, shape (n,)
        The starting vector.
    """

    V: Array
    H: Array
    K: Array
    A_m: Array
    poles: Array
    b: Array
    _resolvent: Resolvent

    def __post_init__(self) -> None:
        for array in (self.V, self.H, self.K, self.A_m, self.poles, self.b):
            array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<rational Krylov space of dimension {self.m} for a matrix of order {len(self.b)}>"

    @property
    def m(self) -> int:
        """The dimension."""
        return self.V.shape[1]

    @property
    def ritz_values(self) -> Array:
        """The eigenvalues of $A_m$, in ascending order."""
        return self.projection.theta.copy()

    def truncate(self, k: int) -> "KrylovSpace":
        """Return the space of dimension k, from the first k - 1 poles, with no work on A."""
        if as_count(k, "the dimension k", 1) > self.m:
            raise ValueError(f"the dimension k must be at most {self.m}, got {k}")
        H = self.H[:k, : k - 1]
        K = self.K[:k, : k - 1]
        return replace(
            self, V=self.V[:, :k], H=H, K=K, A_m=self.A_m[:k, :k], poles=self.poles[: k - 1]
        )

    def extend(self, poles: ArrayLike) -> "KrylovSpace":
        """Return the larger space with these further poles, and leave this one as it is.

        No solve is repeated, and a pole that comes again reuses its factorization. Only if the
        factors of earlier poles pass about 400 MB are the oldest dropped, each at most once. The
        last one is always kept.

        Parameters
        ----------
        poles : number or sequence of numbers
            Real or complex, none an eigenvalue; ``np.inf`` is a polynomial step.

        Returns
        -------
        KrylovSpace
            Of dimension ``m + len(poles)``, or less if it became invariant under A.

        Examples
        --------
        >>> space = rational_arnoldi(np.diag([1.0, 4.0, 9.0]), np.ones(3), [-1.0])
        >>> space.extend([np.inf]).m, space.m
        (3, 2)
        """
        further = as_poles(poles)
        solver = self._resolvent.solver
        size = self.m + len(further)
        d = Decomposition(solver.A, self.b, np.result_type(self.V, further), size)
        d.resume(self.V, self.H, self.K, self.A_m, self.poles.tolist())
        d.has_interior_pole = any_interior(self.poles.tolist(), d, solver)
        arnoldi(d, further.tolist(), solver)
        used = as_poles(np.append(self.poles, further[: d.m - self.m]))
        return KrylovSpace(d.rows.T, d.H, d.K, d.A_m, used, self.b, self._resolvent)

    def apply(self, f: Callable[..., Any]) -> Array:
        """Return $f_m = V f(A_m) e_1 ||b||$, the approximation (1.1) of $f(A) b$."""
        S = self.projection.S
        values = self.projection.values(as_single(f))[0]
        f_m = combine(S @ (values * S[0].conj()), self.V.T) * self.projection.norm_b
        if not np.isfinite(f_m).all():
            raise ValueError("the result overflows; rescale b")
        return f_m.real if self._is_real and np.isrealobj(values) else f_m

    def quadratic_form(self, f: Callable[..., Any]) -> Any:
        """Return $q_m = b^H f_m$, the approximation of $b^H f(A) b$ in Section 5."""
        q_m = precise_inner(self.projection.A.mass_matvec(self.b), self.apply(f)).item()
        return q_m.real if np.isrealobj(self.projection.values(as_single(f))) else q_m

    def solution(self, z: complex) -> Array:
        """Return $x_m(z) = V (A_m - z I)^-1 e_1 ||b||$, see (2.6)."""
        theta = self.projection.theta
        S = self.projection.S
        if as_numbers(z, "the shift z").ndim:
            raise ValueError("the shift z must be a single number")
        if (theta == z).any():
            raise ValueError(f"the shift {z} is a Ritz value, so the projected system is singular")
        x = self.V @ (S @ (S[0].conj() / (theta - z))) * self.projection.norm_b
        return x.real if self._is_real and not np.imag(z) else x

    def residual(self, z: complex) -> Array:
        """Return $res_m(z) = b - (A - z I) x_m(z)$, see Section 2.3."""
        x = self.solution(z)
        return self.b - (self.projection.A.apply(x) - z * x)

    def error(self, z: complex) -> Array:
        """Return $err_m(z) = (A - z I)^-1 res_m(z)$, see Section 2.3; it costs a solve with A."""
        rhs = self.projection.A.mass_matvec(self.residual(z))
        return self._resolvent.solver.solve_once(z, rhs)

    def residual_norm(self, z: ArrayLike) -> Any:
        """Return $||res_m(z)||$ for many z at once, by (2.11), which has no rounding floor.

        That formula needs exact solves, so this warns if your own `solver` was inexact.
        """
        self.projection.warn_unless_collinear()
        return np.exp(self.projection.log_residual_norm(as_numbers(z, "the shift z")))

    def error_norm(self, z: ArrayLike) -> Any:
        """Return $||err_m(z)||$ for many z at once, by (3.1).

        This diagonalizes a dense A, and for many z a sparse one of order up to 4000. Any other
        is factored for each z, unless it is diagonal.
        """
        z = as_numbers(z, "the shift z")
        self.projection.warn_unless_collinear()
        return np.exp(self.projection.log_error_norm(z.ravel())).reshape(z.shape)[()]

    @cached_property
    def projection(self) -> Projection:
        """The data that `krylib.bounds` works from; not for users, and it may change."""
        return Projection(self._resolvent, self.V, self.H, self.K, self.A_m, self.poles, self.b)

    @cached_property
    def _is_real(self) -> bool:
        real_data = self.projection.A.dtype.kind != "c" and not np.iscomplexobj(self.b)
        return real_data and are_paired(self.poles)

    def __setstate__(self, state: tuple[Any, Any, SolverChoice]) -> None:
        # A pickle holds the arrays, and these arguments in place of the factorizations.
        A, M, solver = state
        vars(self)["_resolvent"] = Resolvent(ShiftedSolver(as_matrix(A, M, solver), solver))


def rational_arnoldi(
    A: Any, b: ArrayLike, xi: ArrayLike, *, solver: SolverChoice = "auto", M: Any = None
) -> KrylovSpace:
    """Build $A V K = V H$, the rational Arnoldi decomposition of Section 1.1.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator
        Symmetric or Hermitian. A sparse matrix stays sparse.
    b : array_like, shape (n,)
        Not zero.
    xi : array_like
        The poles, real or complex, none an eigenvalue; ``np.inf`` is a polynomial step.
        Each distinct pole is factored once, and for a real A each conjugate pair.
    solver : "auto", "superlu", "cholmod" or callable, optional
        The library that factors a sparse A, or your own ``solver(pole, v)``, which returns
        ``(A - pole I)^-1 v``. A LinearOperator needs one for finite poles.
    M : array_like or sparse matrix, optional
        A mass matrix. The space is then that of $M^-1 A$, with $V^H M V = I$ and
        $A V K = M V H$, and every norm is that of M.

    Returns
    -------
    KrylovSpace
        Of dimension ``len(xi) + 1``, or less if it became invariant; $f_m$ is then exact.

    Examples
    --------
    >>> space = rational_arnoldi(np.diag([1.0, 4.0, 9.0]), np.ones(3), [-1.0, np.inf])
    >>> space.apply(np.sqrt).round(12)
    array([1., 2., 3.])
    """
    matrix = as_matrix(A, M, solver)
    start = check_vectors(b, matrix.n, block=False)
    poles = as_poles(xi)
    if not 0 < norm(start) < np.inf:
        raise ValueError("b is zero or its norm overflows, so it spans no Krylov space")
    shifted = ShiftedSolver(matrix, solver)
    size = len(poles) + 1
    d = Decomposition(matrix, start, np.result_type(matrix.dtype, start, poles), size)
    arnoldi(d, poles.tolist(), shifted)
    return KrylovSpace(d.rows.T, d.H, d.K, d.A_m, poles[: d.m - 1], start, Resolvent(shifted))
