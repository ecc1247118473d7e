"""A sharper bound, with rounding, for any f. It goes beyond the paper; docs/bound.md derives it.

With Ritz pairs A u_j - theta_j u_j = c_j r + e_j and b = sum_j beta_j u_j,

    f(A) b - f_m = g(A) r + sum_j beta_j f[A, theta_j] e_j,   g(x) = sum_j beta_j c_j f[x, theta_j].

The first part is the truncation error and the second is due to rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import EPS, TINY, Array, Interval, log_abs
from .._function import Function, as_single
from .._measures import HalfLine
from .._ritz import Ritz
from .._sampling import divided_differences, envelope
from .._space import KrylovSpace
from .._vectors import norm
from ._paper import require_space

_SEARCH = np.logspace(-17, 2, 20), np.logspace(-0.75, 0.75, 13)


@dataclass(frozen=True)
class Terms:
    """The two parts of a bound, and the sign of the truncation error if it is known."""

    truncation: float
    rounding: float
    sign: int = 0

    @property
    def total(self) -> float:
        return self.truncation + self.rounding


class RadauBound:
    """Bounds the error of ``sum_j values_j beta_j u_j``, where the values stand for f(theta_j).

    Inside, x is measured in a `unit` near ||A||, so that no scale of A overflows.
    """

    def __init__(self, f: Function, ritz: Ritz, interval: Interval, values: Array) -> None:
        a, b = interval
        # Divided differences need room, even if A is a multiple of the identity.
        b = max(b, a + 1e-6 * abs(a)) if a or b else 1e-100
        self.f, self.ritz, self.values = f, ritz, values
        self.unit = unit = 2.0 ** round(float(np.log2(max(abs(a), abs(b)))))
        self.a, self.b, self._grid = a / unit, b / unit, f._grid((a, b))
        self._largest_f = np.abs(f._values(self._grid)).max()
        # Any nodes will do if their distance from the Ritz values is counted as a defect. Keep
        # them off a branch point in the interval, where f[x, theta] is unbounded.
        nodes = ritz.theta.clip(a, b)
        if f._closed:
            nodes = np.maximum(nodes, f._end + np.maximum(ritz.defects, EPS * unit * (a <= f._end)))
        self._nodes, self.theta = nodes, nodes / unit
        self.defects = (ritz.defects + np.abs(nodes - ritz.theta)) / unit
        self.coupling = ritz.coupling / unit
        self.amplitudes = ritz.weights * self.coupling
        self._basis_norm = 1.0 if ritz.orthonormal else np.sqrt(len(nodes))

    def vector(self) -> Terms:
        """Bound the error of f(A) b."""
        return Terms(self._largest_image(self._g_envelope, 2), self._rounding)

    def quadratic(self) -> Terms:
        """Bound the error of ``b^H f_m + (V S correction)^H r``; see `correction`.

        Expanding b once more turns b^H g(A) r into r^H G(A) r with G(x) = sum_i conj(beta_i c_i)
        g[x, theta_i], plus terms in the e_i and in u_i^H r.
        """
        ritz, grid, size = self.ritz, self._grid / self.unit, norm(self.ritz.weights)
        slopes, noise = divided_differences(self._g, grid, self.theta, grid)
        g_nodes, g_noise = self._g_at_nodes
        overlap = (8 + np.sqrt(len(ritz.r))) * EPS * np.abs(g_nodes) + (
            0 if ritz.orthonormal else self._basis_norm * g_noise
        )
        rounding = (
            size * self._rounding
            + self._defect_term(np.abs(slopes) + noise)
            + ritz.remainder * self._g_envelope[1].max()
            + np.abs(ritz.weights) @ overlap
            + (8 + np.log2(len(ritz.r))) * EPS * size * norm(self.values * ritz.weights)
        )
        measure, interval = self.f.measure, (self.a * self.unit, self.b * self.unit)
        # The integral needs room beside the spectrum, and for its tails in floating point.
        if (
            isinstance(measure, HalfLine)
            and measure.end < interval[0]
            and 1e-100 < self.unit < 1e100
        ):
            self.f._measure_for(interval)
            return Terms(self._integral(measure), float(rounding), measure.sign)

        def conjugate_G(x: Array) -> tuple[Array, Array]:
            slopes, noise = divided_differences(self._g, x, self.theta, grid)
            return self._combine(slopes.conj(), noise)

        squared = self._largest_image(
            envelope(conjugate_G, grid, self._combine(slopes.conj(), noise)), 1
        )
        # Cauchy-Schwarz takes over where G drowns in its own rounding.
        linear = size * self.vector().truncation + norm(self.correction) * self._basis_norm
        return Terms(min(squared, linear), float(rounding))

    @property
    def correction(self) -> Array:
        """Return coefficients that restore q_m when r is not orthogonal to V."""
        if self.ritz.orthonormal:
            return np.zeros_like(self.ritz.weights)
        return self.ritz.weights * self._g_at_nodes[0].conj()

    def _slopes(self, x: Array) -> tuple[Array, Array]:
        return self.f._slopes(x * self.unit, self._nodes, self._grid, self.unit)

    def _g(self, x: Array) -> tuple[Array, Array]:
        return self._combine(*self._slopes(x))

    def _combine(self, slopes: Array, noise: Array) -> tuple[Array, Array]:
        return slopes @ self.amplitudes, noise @ np.abs(self.amplitudes)

    @cached_property
    def _grid_slopes(self) -> tuple[Array, Array]:
        return self._slopes(self._grid / self.unit)

    @cached_property
    def _g_at_nodes(self) -> tuple[Array, Array]:
        return self._g(self.theta)

    @cached_property
    def _g_envelope(self) -> tuple[Array, Array]:
        return envelope(self._g, self._grid / self.unit, self._combine(*self._grid_slopes))

    def _defect_term(self, slopes: Array) -> float:
        """Bound sum_j beta_j F_j(A) e_j, given |F_j| on the grid as columns."""
        # Between grid points, |F_j| exceeds its samples by less than its bend.
        bend = np.abs(np.diff(slopes, 2, axis=0)) / 2
        interior = (slopes[1:-1] >= slopes[:-2]) & (slopes[1:-1] >= slopes[2:])
        largest = np.maximum(slopes.max(axis=0), (slopes[1:-1] + interior * bend).max(axis=0))
        sizes = np.abs(self.ritz.weights) * largest
        return float(sizes @ self.defects + norm(sizes) * (self.ritz.recurrence_error / self.unit))

    @cached_property
    def _rounding(self) -> float:
        ritz, m = self.ritz, len(self.theta)
        slopes, noise = self._grid_slopes
        moved = norm((self.f._values(self._nodes) - self.values) * ritz.weights)
        summation = (m + 8) * EPS * norm(self.values * ritz.weights) + TINY * norm(ritz.weights)
        return float(
            self._defect_term(np.abs(slopes) + noise)
            + ritz.remainder * self._largest_f
            + self._basis_norm * (moved + summation)
        )

    def _resolvent_share(self, sigma: Array, distance: Array) -> Array:
        """Bound sigma r^H (A - w I)^-1 r, for w at `sigma` beyond an end of the interval.

        `distance` is that of each Ritz value from the end. Without defects this is sigma R(w) of
        the Gauss-Radau argument; they enter so that it survives a Ritz value at the end.
        """
        if not self.ritz.orthonormal:
            return np.ones_like(sigma)
        distance = np.maximum(distance, 0)
        blurred = distance + np.sqrt(len(distance)) * self.defects + EPS**2
        with np.errstate(over="ignore", divide="ignore"):
            gain = 1 / (distance**2 + sigma[:, None] * blurred) @ np.abs(self.coupling) ** 2
            eta = np.sqrt((self.defects**2 / blurred).sum() / sigma)
        return np.fmin(1.0, (1 + eta) ** 2 / (1 + gain))

    def _largest_image(self, polygon: tuple[Array, Array], power: int) -> float:
        """Bound (r^H |F(A)|^power r)^(1/power), given a polygon above |F|."""
        x, y = polygon
        top = float(y.max())
        if not 0 < top < np.inf or not self.ritz.orthonormal:
            return top
        y_left, y_right = ((y / top) ** power).T
        best = 1.0
        for reach, distance in (
            (x - self.a, self.theta - self.a),
            (self.b - x, self.b - self.theta),
        ):
            # On a cell, y^power times the reach is below a product of two linear functions, whose
            # top is at most a quarter of the product of their changes above its ends.
            bulge = np.maximum((y_left - y_right) * (reach[:, 1] - reach[:, 0]), 0) / 4
            level = np.concatenate([y_left, y_right])
            moment = level * reach.T.ravel() + np.tile(bulge, 2)
            # Every w gives a bound: look through the decades, then around the best one.
            center = self.b - self.a
            for factors in _SEARCH:
                sigma = center * factors
                peaks = (level + moment / sigma[:, None]).max(axis=1) * self._resolvent_share(
                    sigma, distance
                )
                center, best = sigma[peaks.argmin()], min(best, peaks.min())
        return top * float(best) ** (1 / power)

    def _integral(self, measure: HalfLine) -> float:
        """Return Corollary 5.4 with R(z) in place of ||k_z||."""

        def log_factor(z: Array) -> Array:
            sigma = self.a - z / self.unit
            # Each row is scaled by sigma, so that far tails do not underflow.
            scaled = sigma[:, None] / (self.theta - self.a + sigma[:, None])
            residual = np.abs(scaled @ self.amplitudes) + 8 * EPS * scaled @ np.abs(self.amplitudes)
            share = self._resolvent_share(sigma, self.theta - self.a)
            return 2 * log_abs(residual) + log_abs(share) - 3 * np.log(sigma) - np.log(self.unit)

        if not self.amplitudes.any():
            return 0.0
        return measure._integrate(log_factor, self._grid[[0, -1]], 1e-2)


def radau(
    f: Callable[..., Any], space: KrylovSpace, spectrum: Interval, *, quadratic: bool = False
) -> float:
    """Return ``min_w sqrt(R(w) max_x g(x)^2 (x - w))`` plus a measured rounding term.

    This bound goes beyond the paper. It needs no contour, is usually within a factor 2 of the
    error of ``space.apply(f)``, and holds at stagnation and with inexact solves.

    Parameters
    ----------
    f : Function or callable
        See `functions.Function` for what is assumed of a callable.
    space : KrylovSpace
        From `rational_arnoldi`.
    spectrum : (float, float)
        An interval that holds the eigenvalues.
    quadratic : bool
        Bound the error of ``space.quadratic_form(f)`` instead.

    Returns
    -------
    float

    Examples
    --------
    >>> from krylib import functions, rational_arnoldi
    >>> x = np.arange(1.0, 11)
    >>> space = rational_arnoldi(np.diag(x), np.ones(10), [-1.0, -5.0])
    >>> error = np.linalg.norm(space.apply(functions.sqrt) - np.sqrt(x))
    >>> print(f"{error:.3f} <= {radau(functions.sqrt, space, (1, 10)):.3f}")
    0.111 <= 0.115
    """
    function, interval = as_single(f), require_space(space, spectrum)
    function._require_domain(interval[0])
    bound = RadauBound(function, space._measured_ritz, interval, space._values(function))
    return (bound.quadratic() if quadratic else bound.vector()).total
