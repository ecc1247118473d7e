"""Ritz values, and the norms of Sections 2.3 and 3 for many shifts at once.

The norms are returned as logarithms, because the products in (2.11) overflow.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ._checks import EPS, TINY, Array, Interval, log_abs, log_product, warn
from .functions._function import Function
from .matrix.base import Matrix
from .matrix.shifted import ShiftedSolver
from .matrix.vectors import inner, norms, random_unit

# So many shifts are worth diagonalizing a sparse matrix of at most that order.
_MANY_SHIFTS = 50
_SMALL_ORDER = 4000
# So many distances between shifts and eigenvalues are kept, which is 16 MB.
_KEPT_ENTRIES = 2**21
# A solve is inexact if it leaves so many times the residual that rounding explains.
_INEXACT = 100


class Projection:
    """The eigendecomposition ``A_m = S diag(theta) S^H`` of a space, and what follows from it."""

    def __init__(
        self,
        resolvent: "Resolvent",
        V: Array,
        H: Array,
        K: Array,
        A_m: Array,
        poles: Array,
        b: Array,
    ) -> None:
        self.solver = resolvent.solver
        self.A = resolvent.solver.A
        self.norm_b = self.A.norm_M(b)
        self.theta, self.S = np.linalg.eigh(A_m)
        self._resolvent = resolvent
        self._V = V
        self._H = H
        self._K = K
        self._poles = poles

    def log_residual_norm(self, z: Array) -> Array:
        """Return log||res_m(z)||. By (2.11), that norm is a constant times |q(z) / chi(z)|."""
        return self._log_constant + log_product(z, self._poles) - log_product(z, self.theta)

    def log_error_norm(self, z: Array) -> Array:
        """Return log||err_m(z)||. By (3.1); all residuals are multiples of one r."""
        r, _ = self._ritz_residuals
        return self._resolvent.log_norms(z, r) + self.log_residual_norm(z)

    def values(self, f: Function) -> Array:
        """Return f at the Ritz values, which rounding may have pushed past its domain."""
        f.require_sign(self.theta[0], self.theta[-1], self.A.input_tol)
        f.require_domain(self.theta[0], self.A.input_tol)
        return f.values(self.theta)

    def require_inside(self, S_0: Array) -> None:
        """Refuse intervals, given as rows, that the Ritz values show not to hold the spectrum."""
        theta = self.theta
        margin = ritz_tol(theta, self.A)
        require_inside(theta, (float(S_0.min()), float(S_0.max())), margin)
        if len(S_0) > 1:
            residuals = np.abs(self._ritz_residuals[1])
            require_empty(eigenvalue_outside(S_0, theta, residuals + margin, margin))

    def warn_unless_collinear(self) -> None:
        """Warn if the caller's solver has broken A V K = V H, on which Section 2 rests."""
        if self.solver.custom and self._inexactness > _INEXACT:
            warn(
                "the solves were inexact, so the residuals are not collinear: A V K = V H is off "
                f"by {self._inexactness:.0e} times its rounding level. The norms from (2.11), and "
                "the paper's bounds, can be far too small. Tighten the solver, or use "
                "bounds.radau, which allows for inexact solves",
                RuntimeWarning,
            )

    @cached_property
    def _inexactness(self) -> float:
        """Return the size of the columns of A V K - V H, in units of what rounding does to each."""
        A = self.A
        finite = np.isfinite(self._poles)
        if not finite.any():
            return 0.0
        poles = self._poles[finite]
        H = self._H[:, finite]
        K = self._K[:, finite]
        # Each column is a solve, (A - pole) V k = V (h - pole k), as accurate as its condition.
        distances = np.abs(self.theta - poles[:, None]).min(axis=1) + EPS * A.norm
        solutions = np.maximum(norms(K, axis=0), norms(H - poles * K, axis=0) / distances)
        rounding = (A.roundoff * A.norm + A.product_error / 16) * solutions
        y = random_unit(len(poles)) / (rounding + A.roundoff * norms(H, axis=0))
        return A.norm_M(A.apply(self._V @ (K @ y)) - self._V @ (H @ y))

    @cached_property
    def _ritz_residuals(self) -> tuple[Array, Array]:
        return ritz_residuals(self.A, self._V.T, self.S)

    @cached_property
    def _log_constant(self) -> float:
        """Return the logarithm of the constant in (2.11), from the residual at one z.

        A converged residual is all rounding, so read it where it is least converged: beside the
        Ritz values, off the real axis.
        """
        theta = self.theta
        _, c = self._ritz_residuals
        if not c.any():
            return -np.inf
        z = theta + 1j * (np.abs(c) + EPS * np.abs(theta).max() + TINY)
        # Row i holds x_m(z_i) / ||b|| in the Ritz vectors.
        solutions = self.S[0].conj() / (theta - z[:, None])
        log_residuals = log_abs(solutions @ c)
        i = np.argmax(log_residuals - log_abs(np.abs(solutions).sum(axis=1)))
        log_ratio = log_product(z[i], theta) - log_product(z[i], self._poles)
        return float(log_residuals[i] + np.log(self.norm_b) + log_ratio)


def ritz_residuals(A: Matrix, rows: Array, S: Array) -> tuple[Array, Array]:
    """Return the unit r and the c with ``A u_j - theta_j u_j = c_j r``, for u_j = V s_j."""
    r = residual_direction(A, rows, random_unit(len(rows)))
    return r, inner(rows, A @ r).conj() @ S


def residual_direction(A: Matrix, rows: Array, x: Array) -> Array:
    """Return the direction r of the rank-one matrix A V - V A_m, from its product with x."""
    return A.orthogonalize(rows, A.apply(x @ rows))[2]


def ritz_tol(theta: Array, A: Matrix) -> float:
    """Return how far rounding can move these Ritz values out of the spectral interval."""
    # The term in n is for inner products of long vectors whose entries are all alike.
    roundings = 64 + 4 * len(theta) + A.n / 16
    each = max(EPS * A.norm, A.roundoff * np.abs(theta).max())
    # Unlike rounding, the skew part of an operator can push the same way in every step.
    skew = 2 * len(theta) * A.asymmetry if A.matrix is None else 0.0
    return float(roundings * each + len(theta) ** 0.5 * A.product_error + skew)


def require_inside(theta: Array, interval: Interval, margin: float) -> None:
    """Refuse an interval that the ascending Ritz values leave by more than the margin."""
    if theta[0] < interval[0] - margin or theta[-1] > interval[1] + margin:
        raise ValueError(
            f"the spectrum interval {interval} is contradicted by Ritz values that span "
            f"[{theta[0]:.10g}, {theta[-1]:.10g}]; widen it"
        )


def eigenvalue_outside(
    S_0: Array, theta: Array, residuals: Array | float, blur: float
) -> Interval | None:
    """Return an interval that holds an eigenvalue and meets no row of S_0, if theta proves one.

    An eigenvalue lies within each residual, and, up to the `blur`, between any two Ritz values.
    """
    lows = np.r_[theta - residuals, theta[:-1] - blur]
    highs = np.r_[theta + residuals, theta[1:] + blur]
    apart = (lows[:, None] > S_0[:, 1]) | (highs[:, None] < S_0[:, 0])
    for j in np.flatnonzero(apart.all(axis=1)):
        return float(lows[j]), float(highs[j])
    return None


def require_empty(occupied: Interval | None) -> None:
    """Refuse a given gap if a part of it is `occupied` by an eigenvalue."""
    if occupied:
        raise ValueError(
            "a gap of the given spectrum is contradicted by Ritz values, which prove an eigenvalue "
            f"in [{occupied[0]:.10g}, {occupied[1]:.10g}]; widen an interval to hold it"
        )


class Resolvent:
    """Gives the norms of (A - z I)^-1 v. All truncations and extensions of a space share one."""

    def __init__(self, solver: ShiftedSolver) -> None:
        self.solver = solver
        self._kept: dict[tuple[str, bytes], tuple[Array, Array]] = {}  # the last used comes last

    def log_norms(self, z: Array, v: Array) -> Array:
        """Return log||(A - z I)^-1 v|| for each z."""
        A = self.solver.A
        if not self._is_worth_diagonalizing(len(z)):
            Mv = A.mass_matvec(v)
            return log_abs([A.norm_M(self.solver.solve_once(shift, Mv)) for shift in z.tolist()])
        eigenvalues, U = self._eigh
        weights = np.abs(v if U is None else inner(U.T, v)) ** 2
        squares, nearest = self._squares(z, eigenvalues)
        return log_abs(squares @ weights) / 2 - np.log(nearest)

    def _squares(self, z: Array, eigenvalues: Array) -> tuple[Array, Array]:
        """Keep the last few, since the truncations of a space often meet the same shifts."""
        key = z.dtype.kind, z.tobytes()
        if key not in self._kept:
            self._kept[key] = _relative_squares(z, eigenvalues)
        found = self._kept[key] = self._kept.pop(key)
        while sum(squares.size for squares, _ in self._kept.values()) > _KEPT_ENTRIES:
            del self._kept[next(iter(self._kept))]
        return found

    def _is_worth_diagonalizing(self, shifts: int) -> bool:
        A = self.solver.A
        if A.matrix is None or A.mass is not None:
            return False
        return not A.sparse or self._is_diagonal or (shifts >= _MANY_SHIFTS and A.n <= _SMALL_ORDER)

    @cached_property
    def _is_diagonal(self) -> bool:
        A = self.solver.A
        return A.sparse and A.matrix.nnz == np.count_nonzero(A.matrix.diagonal())

    @cached_property
    def _eigh(self) -> tuple[Array, Any]:
        A = self.solver.A
        if self._is_diagonal:
            return A.matrix.diagonal().real, None
        return A.eigh()


def _relative_squares(z: Array, eigenvalues: Array) -> tuple[Array, Array]:
    """Return (nearest / |eigenvalue - z|)^2 with a row for each z, and those least distances."""
    ascending = np.sort(eigenvalues)
    right = np.searchsorted(ascending, z.real).clip(max=len(ascending) - 1)
    nearest = np.minimum(np.abs(ascending[right] - z), np.abs(ascending[right - 1] - z))
    if not nearest.all():
        raise ValueError("w is an eigenvalue of A, which Theorem 3.1 excludes")
    distances = eigenvalues - z[:, None]
    if np.iscomplexobj(z):
        distances = np.abs(distances)
    ratios = np.divide(nearest[:, None], distances, out=distances)
    return np.square(ratios, out=ratios), nearest
