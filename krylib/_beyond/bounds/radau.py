"""A sharper bound, with rounding, for any f. It goes beyond the paper; docs/bound.md derives it.

With Ritz pairs A u_j - theta_j u_j = c_j r + d_j and b = sum_j beta_j u_j,

    f(A) b - f_m = g(A) r + sum_j beta_j f[A, theta_j] d_j,   g(x) = sum_j beta_j c_j f[x, theta_j].

The first part is the truncation error, and the second is due to rounding. Every array of bounds
has one entry for each time.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ..._checks import Array, Interval, log_abs
from ...bounds._paper import require_space
from ...functions._function import as_single
from ...matrix.base import Matrix
from ...matrix.vectors import norm, norms
from ...space import KrylovSpace
from ..constants import (
    FORM_QUADRATURE_RTOL,
    INTERPOLANT_MISFIT_FACTOR,
    RESIDUAL_ERROR,
    inner_product_roundings,
    overlap_roundings,
)
from ..functions.lookup import family_of
from ..functions.on_interval import FunctionOnInterval
from ..functions.piecewise import BETWEEN, DEGREE, Piecewise, curvature_margin, in_blocks, spread
from ..matrix.accept import as_operator
from ..matrix.operator import Operator
from ..spaces.ritz import Ritz, forecast_ritz, measure_ritz
from .rounding import Rounding
from .weight import ResidualWeight

Slopes: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]


class Terms(NamedTuple):
    """The two parts of a bound. The exact value of a real form is `below` or `above` by less."""

    truncation: Array
    rounding: Array
    below: Array
    above: Array


class RadauBound:
    """Bounds the error of ``sum_j values_j beta_j u_j``, where the values stand for f(theta_j)."""

    def __init__(self, f: FunctionOnInterval, ritz: Ritz, values: Array) -> None:
        self._f, self._ritz, self._values = f, ritz, values
        rounding = Rounding(f, ritz.theta, ritz.defects, values, ritz.roundoff)
        self._nodes, self._defect_term = rounding.nodes, rounding.defect_term
        self._basis_norm = 1.0 if ritz.orthonormal else np.sqrt(len(ritz.theta))
        stand_in = final = f.error * norm(ritz.beta)
        if ritz.orthonormal:
            stand_in, final = (rounding.stand_in_term(ritz.beta, c) for c in (ritz.coupling, 0))
        # The part of the rounding term of f(A) b that goes away as the Ritz pairs converge.
        self.avoidable = float(stand_in - final)
        self._rounding = stand_in + rounding.total(
            ritz.beta, ritz.remainder, ritz.recurrence_error, self._basis_norm
        )
        self._weight = ResidualWeight(f, ritz, rounding.nodes, rounding.defects)
        self._amplitudes = ritz.beta * (ritz.coupling / f.unit)
        self._g, noise = self._sum(f.divided_differences, f.grid, self._amplitudes)
        self._g_height = np.abs(self._g) + curvature_margin(f.grid, self._g) + noise

    def vector(self) -> Terms:
        """Bound the error of f(A) b."""
        truncation = self._weight.largest_image(self._g_height, 2)
        total = truncation + self._rounding
        return Terms(truncation, self._rounding, total, total)

    def quadratic(self) -> Terms:
        """Bound the error of ``b^H f_m + (V S correction)^H r``.

        Expanding b once more turns b^H g(A) r into r^H G(A) r with G(x) = sum_i conj(beta_i c_i)
        g[x, theta_i], plus terms in the d_i and in u_i^H r. To divide g, we interpolate it.
        """
        ritz, size = self._ritz, norm(self._ritz.beta)
        vector, log_reduction = self.vector(), inner_product_roundings(len(ritz.r))
        summation = log_reduction * ritz.roundoff * norms(self._values * ritz.beta)
        first = size * (vector.rounding + summation)
        # Cauchy-Schwarz alone gives this much. It wins where G drowns in its own rounding.
        linear = size * vector.truncation + norms(self.correction) * self._basis_norm

        g = self._interpolant
        overlap = overlap_roundings(len(ritz.r)) * ritz.roundoff * self._basis_norm
        second = (
            first
            + self._defect_term(
                g.max_divided_difference(self._nodes), ritz.beta, ritz.recurrence_error
            )
            + ritz.remainder * self._g_height.max(axis=1)
            + overlap * np.abs(g(self._nodes)) @ np.abs(ritz.beta)
        )
        squared, below, above = self._by_measure() or self._by_maximum()
        better = squared + second < linear + first
        truncation, rounding = np.where(better, squared, linear), np.where(better, second, first)
        below, above = (np.fmin(truncation + rounding, side + second) for side in (below, above))
        return Terms(truncation, rounding, below, above)

    @property
    def correction(self) -> Array:
        """Coefficients that restore q_m when r is not orthogonal to V."""
        if self._ritz.orthonormal:
            return np.zeros_like(self._values)
        return self._ritz.beta * self._interpolant(self._nodes).conj()

    def _by_measure(self) -> tuple[Array, ...] | None:
        """Bound |r^H G(A) r| and each of its signs by Corollary 5.4, with R(z) for ||k_z||."""
        measure, (low, _), unit = self._f.measure, self._f.interval, self._f.unit
        if not measure or not 1e-100 < unit < 1e100:  # the tails need room in floating point
            return None
        distance, amplitudes = (self._nodes - low) / unit, self._amplitudes

        def log_factor(z: Array) -> Array:
            sigma = (low - z) / unit
            # Each row is scaled by sigma, so that far tails do not underflow.
            scaled = sigma[:, None] / (distance + sigma[:, None])
            residual = np.abs(scaled @ amplitudes) + RESIDUAL_ERROR * scaled @ np.abs(amplitudes)
            share = self._weight.share(sigma, distance)
            return 2 * log_abs(residual) + log_abs(share) - 3 * np.log(sigma) - np.log(unit)

        try:
            marks = np.array(self._f.interval)
            total = np.array([measure.integrate(log_factor, marks, FORM_QUADRATURE_RTOL)])
        except ValueError:  # it decays too slowly, as for a power within 1e-9 of -1
            return None
        misfit = self._misfit_of_correction()
        return tuple(total * side + misfit for side in (1, measure.sign <= 0, measure.sign >= 0))

    def _misfit_of_correction(self) -> Any:
        """Bound what the `correction` misses by using the interpolant where the measure has g."""
        if self._ritz.orthonormal:
            return 0.0
        cells = np.searchsorted(self._f.grid, self._nodes)
        return self._basis_norm * norms(self._misfit()[:, cells] * self._ritz.beta)

    def _by_maximum(self) -> tuple[Array, Array, Array]:
        """Bound the same for any f. Where G keeps its sign, so does the error."""
        grid, image = self._f.grid, self._weight.largest_image
        G, noise = self._sum(self._interpolant.divided_differences, grid, self._amplitudes.conj())
        slack = curvature_margin(grid, G) + noise
        misfit = norm(self._ritz.beta) * image(self._misfit(), 2)
        size, below, above = (
            image(np.maximum(part + slack, 0), 1) + misfit for part in (np.abs(G), -G.real, G.real)
        )
        return size, below, above

    def _sum(self, slopes: Slopes, x: Array, amplitudes: Array) -> tuple[Array, Array]:
        """Return sum_j amplitudes_j F[x, theta_j], and a bound on its rounding error."""

        def block(part: Array) -> Array:
            values, noise = slopes(part, self._nodes)
            return np.array([values @ amplitudes, noise @ np.abs(amplitudes)])

        values, noise = in_blocks(block, x, self._values.size)
        return values, noise.real

    @cached_property
    def _interpolant(self) -> Piecewise:
        edges = self._f.edges
        on_pieces = np.lib.stride_tricks.sliding_window_view(self._g, DEGREE + 1, axis=1)
        return Piecewise(edges[:-1], edges[1:], on_pieces[:, ::DEGREE], self._f.unit)

    def _misfit(self) -> Array:
        """Bound |g - interpolant| at each grid point, from what it is between the nodes."""
        x = spread(self._f.edges[:-1], self._f.edges[1:], BETWEEN).ravel()
        g, noise = self._sum(self._f.divided_differences, x, self._amplitudes)
        between = INTERPOLANT_MISFIT_FACTOR * np.abs(g - self._interpolant(x)) + noise
        cells = np.pad(between, ((0, 0), (1, 1)))
        return np.maximum(cells[:, :-1], cells[:, 1:])


# Truncations share their operator, and several functions share the measurement of one space.
_OPERATORS: WeakKeyDictionary[Matrix, Operator] = WeakKeyDictionary()
_MEASURED: WeakKeyDictionary[KrylovSpace, Ritz] = WeakKeyDictionary()


def measured_ritz(space: KrylovSpace) -> Ritz:
    """Return the Ritz data of a space, with the defects measured by precise products."""
    solver = space.projection.solver
    if solver.A not in _OPERATORS:
        _OPERATORS[solver.A] = as_operator(*solver.A.given, solver.choice)
    if space not in _MEASURED:
        A = _OPERATORS[solver.A]
        forecast = forecast_ritz(A, space.V.T, space.A_m, space.b)
        _MEASURED[space] = measure_ritz(A, space.V.T, space.b, forecast, precise=True)
    return _MEASURED[space]


def radau(
    f: Callable[..., Any], space: KrylovSpace, spectrum: Interval, *, quadratic: bool = False
) -> float:
    """Return ``min_w sqrt(R(w) max_x g(x)^2 (x - w))`` plus a measured rounding term.

    This bound goes beyond the paper. It needs no contour, is usually within a factor 2 of the
    error of ``space.apply(f)``, and holds at stagnation and with inexact solves.

    Parameters
    ----------
    f : Family or callable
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
    function, interval = family_of(as_single(f)), require_space(space, spectrum)
    ritz = measured_ritz(space)
    model = function.on(interval, space.projection.A.input_tol).checked_at(ritz.theta)
    bound = RadauBound(model, ritz, space.projection.values(function.function))
    terms = bound.quadratic() if quadratic else bound.vector()
    return float(terms.truncation[0] + terms.rounding[0])
