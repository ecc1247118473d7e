"""The rational Krylov space as an object to explore."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arnoldi import Arnoldi, forecast_ritz, measure_ritz
from ._checks import (
    EPS,
    TINY,
    Array,
    are_paired,
    as_count,
    as_numbers,
    as_poles,
    log_abs,
    log_product,
)
from ._function import Function, as_single
from ._operator import Operator
from ._ritz import Ritz
from ._shifted import ShiftedSolver, SolverChoice
from ._vectors import inner, norm, precise_inner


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
    _solver: ShiftedSolver
    # Holds the eigendecomposition of A once it is needed; truncated spaces share it.
    _shared: dict[str, Any] = field(default_factory=dict)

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
        return self._eigh[0].copy()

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
        S = self._eigh[1]
        f_m = self.V @ (S @ (self._values(as_single(f)) * S[0].conj())) * norm(self.b)
        if not np.isfinite(f_m).all():
            raise ValueError("the result overflows; rescale b")
        return f_m.real if self._is_real else f_m

    def quadratic_form(self, f: Callable[..., Any]) -> float:
        """Return ``q_m = b^H f_m``, the approximation of b^H f(A) b in Section 5."""
        return float(precise_inner(self.b, self.apply(f)))

    def solution(self, z: complex) -> Array:
        """Return ``x_m(z) = V (A_m - z I)^-1 e_1 ||b||``, see (2.6)."""
        theta, S = self._eigh
        if as_numbers(z, "the shift z").ndim:
            raise ValueError("the shift z must be a single number")
        if (theta == z).any():
            raise ValueError(f"the shift {z} is a Ritz value, so the projected system is singular")
        x = self.V @ (S @ (S[0].conj() / (theta - z))) * norm(self.b)
        return x.real if self._is_real and not np.imag(z) else x

    def residual(self, z: complex) -> Array:
        """Return ``res_m(z) = b - (A - z I) x_m(z)``, see Section 2.3."""
        x = self.solution(z)
        return self.b - (self._solver.A @ x - z * x)

    def error(self, z: complex) -> Array:
        """Return ``err_m(z) = (A - z I)^-1 res_m(z)``, see Section 2.3; it costs a solve with A."""
        return self._solve(z, self.residual(z))

    def residual_norm(self, z: ArrayLike) -> Any:
        """Return ``||res_m(z)||`` for many z at once, by (2.11), which has no rounding floor."""
        return np.exp(self._log_residual_norm(as_numbers(z, "the shift z")))

    def error_norm(self, z: ArrayLike) -> Any:
        """Return ``||err_m(z)||`` for many z at once, by (3.1).

        This diagonalizes a dense A, and factors a sparse one for each z unless it is diagonal.
        """
        z = as_numbers(z, "the shift z")
        return np.exp(self._log_error_norm(z.ravel())).reshape(z.shape)[()]

    @cached_property
    def _eigh(self) -> tuple[Array, Array]:
        return np.linalg.eigh(self.A_m)

    @cached_property
    def _is_real(self) -> bool:
        real_data = self._solver.A.dtype.kind != "c" and not np.iscomplexobj(self.b)
        return real_data and are_paired(self.poles)

    @cached_property
    def _ritz(self) -> Ritz:
        return forecast_ritz(self._solver.A, self.V.T, self.A_m, self.b)

    @cached_property
    def _measured_ritz(self) -> Ritz:
        return measure_ritz(self._solver.A, self.V.T, self.b, self._ritz, precise=True)

    def _values(self, f: Function) -> Array:
        """Evaluate f at the Ritz values, which rounding may have pushed past its domain."""
        theta = self._eigh[0]
        if f._closed and theta[0] >= f._end - self._solver.A.resolution:
            theta = np.maximum(theta, f._end)
        f._require_domain(theta[0])
        return f._values(theta)

    def _solve(self, z: complex, v: Array) -> Array:
        x = self._solver(z, v)
        self._solver.forget(z)
        return x

    @cached_property
    def _log_constant(self) -> float:
        """Return log(||res_m(z)|| |chi(z) / q(z)|), which by (2.11) does not depend on z.

        A converged residual is all rounding, so read it where it is least converged: beside the
        Ritz values, off the real axis.
        """
        theta, weights, coupling = self._ritz.theta, self._ritz.weights, self._ritz.coupling
        if not coupling.any():
            return -np.inf
        z = theta + 1j * (np.abs(coupling) + EPS * np.abs(theta).max() + TINY)
        solutions = weights / norm(weights) / (theta - z[:, None])
        residuals = np.abs(solutions @ coupling)
        j = np.argmax(log_abs(residuals) - log_abs(np.abs(solutions).sum(axis=1)))
        ratio = log_product(z[j], theta) - log_product(z[j], self.poles)
        return float(log_abs(residuals[j]) + np.log(norm(weights)) + ratio)

    def _log_residual_norm(self, z: Array) -> Array:
        return self._log_constant + log_product(z, self.poles) - log_product(z, self._ritz.theta)

    def _log_error_norm(self, z: Array) -> Array:
        """Return log||err_m(z)||; all the errors are multiples of (A - z I)^-1 r."""
        A, r = self._solver.A, self._ritz.r
        if A.matrix is None or (A.sparse and A.bandwidth):
            lengths = [norm(self._solve(shift, r)) for shift in z.tolist()]
            return self._log_residual_norm(z) + log_abs(lengths)
        if not self._shared:
            self._shared["eigh"] = (
                (A.matrix.diagonal().real, None) if A.sparse else np.linalg.eigh(A.matrix)
            )
        eigenvalues, vectors = self._shared["eigh"]
        mass = np.abs(r if vectors is None else inner(vectors.T, r)) ** 2
        distance = np.abs(eigenvalues - z[:, None])
        nearest = distance.min(axis=1)
        if not nearest.all():
            raise ValueError("w is an eigenvalue of A, which Theorem 3.1 excludes")
        ratios = np.divide(nearest[:, None], distance, out=distance)
        return (
            self._log_residual_norm(z)
            + log_abs(np.square(ratios, out=ratios) @ mass) / 2
            - np.log(nearest)
        )


def rational_arnoldi(
    A: Any, b: ArrayLike, xi: ArrayLike, *, solver: SolverChoice = "auto"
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
        As in `funm_multiply`.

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
    operator = Operator(A)
    start, poles = operator.check_vectors(b, block=False), as_poles(xi)
    if not 0 < norm(start) < np.inf:
        raise ValueError("b is zero or its norm overflows, so it spans no Krylov space")
    shifted = ShiftedSolver(operator, solver)
    shifted.interval = operator.gershgorin()
    dtype = np.result_type(operator.dtype, start, poles)
    process = Arnoldi(shifted, start, iter(poles.tolist()), dtype, len(poles) + 1)
    for j, pole in enumerate(poles.tolist()):
        process.grow(j + 2)
        if process.exhausted or pole not in poles[j + 1 :]:
            shifted.forget(pole)
    return KrylovSpace(
        process.rows.T, process.H, process.K, process.A_m, poles[: process.m - 1], start, shifted
    )
