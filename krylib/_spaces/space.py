"""The rational Krylov space as an object to explore."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, are_paired, as_count, as_numbers, as_poles
from .._matrix.accept import as_operator
from .._matrix.operator import check_vectors
from .._matrix.shifted import ShiftedSolver, SolverChoice, Solvers
from .._matrix.vectors import combine, norm, precise_inner
from ..functions._function import as_single
from .arnoldi import Arnoldi
from .process import grow
from .projection import Projection, Resolvent


@dataclass(frozen=True, eq=False, repr=False)
class KrylovSpace:
    """The space ``q(A)^-1 span(b, A b, ..., A^(m-1) b)`` of Section 1.1, with ``A V K = V H``.

    Made by `rational_arnoldi`. Its arrays are read-only, and complex if A, b or a pole is.

    Attributes
    ----------
    V : ndarray, shape (n, m)
        An orthonormal basis whose first column is ``b / ||b||``.
    H, K : ndarray, shape (m, m - 1)
        Upper Hessenberg; the ratios of their subdiagonals are the poles.
    A_m : ndarray, shape (m, m)
        The projection ``V^H A V``.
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
        """The eigenvalues of A_m, in ascending order."""
        return self.projection.eigh[0].copy()

    def truncate(self, k: int) -> "KrylovSpace":
        """Return the space of dimension k, from the first k - 1 poles, with no work on A."""
        if as_count(k, "the dimension k", 1) > self.m:
            raise ValueError(f"the dimension k must be at most {self.m}, got {k}")
        H, K = self.H[:k, : k - 1], self.K[:k, : k - 1]
        return replace(
            self, V=self.V[:, :k], H=H, K=K, A_m=self.A_m[:k, :k], poles=self.poles[: k - 1]
        )

    def apply(self, f: Callable[..., Any]) -> Array:
        """Return ``f_m = V f(A_m) e_1 ||b||``, the approximation (1.1) of f(A) b."""
        S, values = self.projection.eigh[1], self.projection.values(as_single(f))[0]
        f_m = combine(S @ (values * S[0].conj()), self.V.T) * self.projection.size
        if not np.isfinite(f_m).all():
            raise ValueError("the result overflows; rescale b")
        return f_m.real if self._is_real and np.isrealobj(values) else f_m

    def quadratic_form(self, f: Callable[..., Any]) -> Any:
        """Return ``q_m = b^H f_m``, the approximation of b^H f(A) b in Section 5."""
        q_m = precise_inner(self._resolvent.A.weigh(self.b), self.apply(f)).item()
        return q_m.real if np.isrealobj(self.projection.values(as_single(f))) else q_m

    def solution(self, z: complex) -> Array:
        """Return ``x_m(z) = V (A_m - z I)^-1 e_1 ||b||``, see (2.6)."""
        theta, S = self.projection.eigh
        if as_numbers(z, "the shift z").ndim:
            raise ValueError("the shift z must be a single number")
        if (theta == z).any():
            raise ValueError(f"the shift {z} is a Ritz value, so the projected system is singular")
        x = self.V @ (S @ (S[0].conj() / (theta - z))) * self.projection.size
        return x.real if self._is_real and not np.imag(z) else x

    def residual(self, z: complex) -> Array:
        """Return ``res_m(z) = b - (A - z I) x_m(z)``, see Section 2.3."""
        x = self.solution(z)
        return self.b - (self._resolvent.A.apply(x) - z * x)

    def error(self, z: complex) -> Array:
        """Return ``err_m(z) = (A - z I)^-1 res_m(z)``, see Section 2.3; it costs a solve with A."""
        return self._resolvent(z, self.residual(z))

    def residual_norm(self, z: ArrayLike) -> Any:
        """Return ``||res_m(z)||`` for many z at once, by (2.11), which has no rounding floor."""
        return np.exp(self.projection.log_residual_norm(as_numbers(z, "the shift z")))

    def error_norm(self, z: ArrayLike) -> Any:
        """Return ``||err_m(z)||`` for many z at once, by (3.1).

        This diagonalizes a dense A, and factors a sparse one for each z unless it is diagonal.
        """
        z = as_numbers(z, "the shift z")
        return np.exp(self.projection.log_error_norm(z.ravel())).reshape(z.shape)[()]

    @cached_property
    def projection(self) -> Projection:
        """The data that `krylib.bounds` works from; not for users, and it may change."""
        return Projection(self._resolvent, self.V, self.A_m, self.poles, self.b)

    @cached_property
    def _is_real(self) -> bool:
        real_data = self._resolvent.A.dtype.kind != "c" and not np.iscomplexobj(self.b)
        return real_data and are_paired(self.poles)


def rational_arnoldi(
    A: Any, b: ArrayLike, xi: ArrayLike, *, solver: SolverChoice = "auto", M: Any = None
) -> KrylovSpace:
    """Build ``A V K = V H``, the rational Arnoldi decomposition of Section 1.1.

    Parameters
    ----------
    A : array_like, sparse matrix or LinearOperator
        Symmetric or Hermitian. A sparse matrix stays sparse.
    b : array_like, shape (n,)
        Not zero.
    xi : array_like
        The poles, real or complex, none an eigenvalue; ``np.inf`` is a polynomial step.
        Each distinct pole is factored once.
    solver : str or callable, optional
        As in `MatrixFunction`.
    M : array_like or sparse matrix, optional
        A mass matrix. The space is then that of M^-1 A, with ``V^H M V = I`` and
        ``A V K = M V H``, and every norm is that of M.

    Returns
    -------
    KrylovSpace
        Of dimension ``len(xi) + 1``, or less if it became invariant; f_m is then exact.

    Examples
    --------
    >>> space = rational_arnoldi(np.diag([1.0, 4.0, 9.0]), np.ones(3), [-1.0, np.inf])
    >>> space.apply(np.sqrt).round(12)
    array([1., 2., 3.])
    """
    operator = as_operator(A, M, solver)
    start, poles = check_vectors(b, operator.n, block=False), as_poles(xi)
    if not 0 < norm(start) < np.inf:
        raise ValueError("b is zero or its norm overflows, so it spans no Krylov space")
    shifted = ShiftedSolver(Solvers(operator, solver), operator.gershgorin())
    process = Arnoldi(shifted, start, poles, len(poles) + 1, len(poles) + 1)
    for j, pole in enumerate(poles.tolist()):
        grow([process], j + 2, shifted)
        if process.exhausted or pole not in poles[j + 1 :]:
            shifted.forget(pole)
    V, used = process.rows.T, poles[: process.m - 1]
    return KrylovSpace(V, process.H, process.K, process.A_m, used, start, Resolvent(shifted))
