"""A sharper bound, with rounding, for any f. It goes beyond the paper; docs/proofs.md derives it.

With Ritz pairs A u_j - theta_j u_j = c_j r + d_j and b = sum_j beta_j u_j,

    f(A) b - f_m = g(A) r + sum_j beta_j f[A, theta_j] d_j,   g(x) = sum_j beta_j c_j f[x, theta_j].

The first part is the truncation error, and the second is due to rounding. Every array of bounds
has the shape (n_outputs,), with one entry for each time.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array, log_abs
from ...matrix.vectors import norm, norms
from ..constants import (
    FORM_QUADRATURE_RTOL,
    INTERPOLANT_MISFIT_FACTOR,
    RESIDUAL_ERROR,
    inner_product_roundings,
    overlap_roundings,
)
from ..functions.mesh import BETWEEN, spread
from ..functions.on_interval import FunctionOnInterval
from ..functions.piecewise import Piecewise
from ..spaces.ritz import Ritz
from .rounding import Rounding
from .strays import Strays
from .sums import Divisible, sum_of_differences
from .weight import ResidualWeight


class Terms(NamedTuple):
    """The two parts of a bound. The exact value of a real form is `below` or `above` by less."""

    truncation: Array
    rounding: Array
    below: Array
    above: Array


class RadauBound:
    """Bounds the error of ``sum_j values_j beta_j u_j``.

    The `values`, of shape (n_outputs, m), stand for f(theta_j). A `rough` rounding term is larger,
    and quicker to find for a sampled f.
    """

    def __init__(
        self, f: FunctionOnInterval, ritz: Ritz, values: Array, rough: bool = False
    ) -> None:
        self._f = f
        self._ritz = ritz
        self._values = values

        strays = Strays(f, ritz.theta)
        defects = strays.stretch * ritz.defects
        rounding = Rounding(f, strays.anchors, defects, values, ritz.roundoff, rough)
        self._nodes = rounding.nodes
        self._poles = np.where(strays.is_deep, ritz.theta, self._nodes) if len(f.gaps) else None
        self._recurrence_error = strays.stretch.max() * ritz.recurrence_error
        self._defect_term = rounding.defect_term
        # What the interpolant of a sampled f misses, now and once the Ritz pairs have converged.
        if ritz.orthonormal:
            self._basis_norm = 1.0
            misfit = rounding.misfit_term(ritz.beta, np.abs(ritz.coupling) + strays.depth)
            final_misfit = rounding.misfit_term(ritz.beta)
        else:
            self._basis_norm = np.sqrt(len(ritz.theta))
            misfit = f.error * norm(ritz.beta)
            final_misfit = misfit
        rest = rounding.total(ritz.beta, ritz.remainder, self._recurrence_error, self._basis_norm)
        self._rounding = misfit + rest
        self._floor = final_misfit + rest

        # A Ritz value that was moved out of a gap leaves that multiple of u_j in its residual.
        self._moves = self._basis_norm * strays.moves * np.abs(ritz.beta)
        self._moved = rounding.max_divided_difference @ self._moves if self._moves.any() else 0.0

        unmoved = np.where(strays.depth > 0, ritz.theta, self._nodes)
        self._weight = ResidualWeight(f, ritz, unmoved, rounding.defects)
        self._amplitudes = ritz.beta * (ritz.coupling / f.unit)
        # g, and a polygon above |g|, each of shape (n_outputs, len(grid)).
        self._g, noise = self._sum(f, f.grid, self._amplitudes)
        self._g_height = np.abs(self._g) + f.mesh.curvature_margin(self._g) + noise

    def vector(self) -> Terms:
        """Bound the error of f(A) b."""
        truncation = self._weight.largest_image(self._g_height, 2) + self._moved
        total = truncation + self._rounding
        return Terms(truncation, self._rounding, total, total)

    def quadratic(self) -> Terms:
        """Bound the error of ``b^H f_m + (V S correction)^H r`` by the smaller of two bounds.

        Expanding b once more turns b^H g(A) r into r^H G(A) r with G(x) = sum_i conj(beta_i c_i)
        g[x, theta_i], plus terms in the d_i and in u_i^H r. To divide g, we interpolate it.
        """
        ritz = self._ritz
        norm_b = norm(ritz.beta)
        vector = self.vector()
        base_rounding = self._in_a_form(vector.rounding)

        # Bound 1, by Cauchy-Schwarz. It wins where G drowns in its own rounding.
        cs_truncation = norm_b * vector.truncation + norms(self.correction) * self._basis_norm

        # Bound 2, through G. The second expansion of b brings three more rounding terms.
        g = self._interpolant
        max_g_difference = g.rough_max_divided_difference(self._nodes)
        defects = self._defect_term(max_g_difference, ritz.beta, self._recurrence_error)
        rest_of_b = ritz.remainder * self._g_height.max(axis=1)
        max_overlap = overlap_roundings(len(ritz.r)) * ritz.roundoff * self._basis_norm
        overlap = max_overlap * np.abs(g.values(self._nodes)) @ np.abs(ritz.beta)
        G_rounding = base_rounding + defects + rest_of_b + overlap
        moved = norm_b * self._moved
        if self._moves.any():
            moved = moved + max_g_difference @ self._moves
        G_truncation, G_below, G_above = np.add(self._by_measure() or self._by_maximum(), moved)

        use_G = G_truncation + G_rounding < cs_truncation + base_rounding
        truncation = np.where(use_G, G_truncation, cs_truncation)
        rounding = np.where(use_G, G_rounding, base_rounding)
        # Only G knows the sign of the error, so it may narrow one side even where it loses.
        total = truncation + rounding
        below = np.fmin(total, G_below + G_rounding)
        above = np.fmin(total, G_above + G_rounding)
        return Terms(truncation, rounding, below, above)

    def floor(self, quadratic: bool) -> Array:
        """Return the part of the rounding term that further steps do not remove."""
        return self._in_a_form(self._floor) if quadratic else self._floor

    def _in_a_form(self, rounding: Array) -> Array:
        """Return what that rounding of f_m, and the last inner product, do to b^H f_m."""
        ritz = self._ritz
        roundings = inner_product_roundings(len(ritz.r))
        inner_product = roundings * ritz.roundoff * norms(self._values * ritz.beta)
        return norm(ritz.beta) * (rounding + inner_product)

    @property
    def correction(self) -> Array:
        """Coefficients, (n_outputs, m), that restore q_m when r is not orthogonal to V."""
        if self._ritz.orthonormal:
            return np.zeros_like(self._values)
        return self._ritz.beta * self._interpolant.values(self._nodes).conj()

    def _by_measure(self) -> tuple[Array, Array, Array] | None:
        """Bound |r^H G(A) r| and each of its signs by Corollary 5.4, with R(z) for ||k_z||."""
        measure = self._f.measure
        unit = self._f.unit
        if not measure or not 1e-100 < unit < 1e100:  # the tails need room in floating point
            return None
        low = self._f.interval[0]
        distance = (self._nodes - low) / unit
        amplitudes = self._amplitudes

        def log_factor(z: Array) -> Array:
            sigma = (low - z) / unit
            # Shape (len(z), m). Each row is scaled by sigma, so that far tails do not underflow.
            scaled = sigma[:, None] / (distance + sigma[:, None])
            residual = np.abs(scaled @ amplitudes) + RESIDUAL_ERROR * scaled @ np.abs(amplitudes)
            share = self._weight.share(sigma, distance)
            return 2 * log_abs(residual) + log_abs(share) - 3 * np.log(sigma) - np.log(unit)

        try:
            marks = np.array(self._f.interval)
            integral = np.array([measure.integrate(log_factor, marks, FORM_QUADRATURE_RTOL)])
        except ValueError:  # it decays too slowly, as for a power within 1e-9 of -1
            return None
        # The error has the sign of the measure. An infinite integral leaves NaN, which is no claim.
        nothing = 0 * integral
        below = integral if measure.sign <= 0 else nothing
        above = integral if measure.sign >= 0 else nothing
        misfit = self._misfit_of_correction()
        return integral + misfit, below + misfit, above + misfit

    def _misfit_of_correction(self) -> Any:
        """Bound what the `correction` misses by using the interpolant where the measure has g."""
        if self._ritz.orthonormal:
            return 0.0
        cells = np.searchsorted(self._f.grid, self._nodes)
        return self._basis_norm * norms(self._misfit()[:, cells] * self._ritz.beta)

    def _by_maximum(self) -> tuple[Array, Array, Array]:
        """Bound the same for any f. Where G keeps its sign, so does the error."""
        grid = self._f.grid
        G, noise = self._sum(self._interpolant, grid, self._amplitudes.conj())
        margin = self._f.mesh.curvature_margin(G) + noise
        misfit = norm(self._ritz.beta) * self._weight.largest_image(self._misfit(), 2)

        def bound(part_of_G: Array) -> Array:
            return self._weight.largest_image(np.maximum(part_of_G + margin, 0), 1) + misfit

        return bound(np.abs(G)), bound(-G.real), bound(G.real)

    def _sum(self, F: Divisible, x: Array, amplitudes: Array) -> tuple[Array, Array]:
        """Return sum_j amplitudes_j F[x, theta_j] and its error bound, each (n_outputs, len(x))."""
        norm_b = norm(self._ritz.beta)
        return sum_of_differences(F, x, self._nodes, amplitudes, norm_b, self._poles)

    @cached_property
    def _interpolant(self) -> Piecewise:
        """The piecewise polynomial through g on the grid."""
        mesh = self._f.mesh
        return Piecewise(mesh.left, mesh.right, self._g[:, mesh.nodes], self._f.unit)

    def _misfit(self) -> Array:
        """Bound |g - interpolant|, (n_outputs, len(grid)), from what it is between the nodes."""
        mesh = self._f.mesh
        x = spread(mesh.left, mesh.right, BETWEEN).ravel()
        g, noise = self._sum(self._f, x, self._amplitudes)
        between = INTERPOLANT_MISFIT_FACTOR * np.abs(g - self._interpolant.values(x)) + noise
        return mesh.from_cells(between)
