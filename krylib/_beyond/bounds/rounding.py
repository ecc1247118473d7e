"""The rounding term of the sharper bound: what the defects of Ritz pairs do to f(A) b."""

from typing import Any

import numpy as np

from ..._checks import EPS, TINY, Array
from ...matrix.vectors import norms
from ..constants import LOCAL_MISFIT_FACTOR, combination_roundings
from ..functions.on_interval import FunctionOnInterval


class Rounding:
    """For pairs with these defects, and `values` that stand for f(theta_j).

    The weights beta_j may have a column for each of several vectors b.

    Attributes
    ----------
    nodes : ndarray
        Take the place of the theta_j. Any will do if their distance counts as a defect.
    defects : ndarray
        For the nodes, in the unit of f.
    """

    def __init__(
        self, f: FunctionOnInterval, theta: Array, defects: Array, values: Array, roundoff: float
    ) -> None:
        low, high = f.interval
        nodes, node_radius = theta.clip(low, high), np.maximum(defects, EPS * f.unit)
        self.nodes = nodes
        if not f.smooth:
            # Step aside from a root or a cusp, where the edges crowd and f[x, theta] is unbounded.
            first, last = np.searchsorted(f.edges, [nodes - node_radius, nodes + node_radius])
            aside = np.where(
                high - nodes > 2 * node_radius, nodes + 2 * node_radius, nodes - 2 * node_radius
            )
            self.nodes = np.where(last - first > 6, aside.clip(low, high), nodes)
        self.defects = (defects + np.abs(self.nodes - theta)) / f.unit
        self._f, self._values, self._roundoff = f, values, roundoff
        self._residuals = node_radius + np.abs(self.nodes - theta)

    def total(
        self, weights: Array, remainder: Any, recurrence_error: float = 0.0, basis_norm: float = 1.0
    ) -> Array:
        """Return all but `stand_in_term`; `remainder` bounds what the weights leave of b."""
        f, values, size = self._f, self._values, norms(weights, axis=0)
        moved = _weighted_norm(f.values(self.nodes) - values, weights)
        max_divided_difference = f.max_divided_difference(self.nodes)
        if f.argument_error:
            shifts = f.argument_error * np.abs(self.nodes / f.unit)
            moved += _weighted_norm(max_divided_difference * shifts, weights)
        roundings = combination_roundings(len(weights))
        summation = roundings * self._roundoff * _weighted_norm(values, weights)
        return (
            self.defect_term(max_divided_difference, weights, recurrence_error)
            + np.multiply.outer(f.largest + f.error, remainder)
            + basis_norm * (moved + summation + TINY * size)
        )

    def defect_term(
        self, max_divided_difference: Array, weights: Array, recurrence_error: float
    ) -> Array:
        """Bound sum_j beta_j F_j(A) d_j, given the maxima of the |F_j|."""
        unmeasured = _weighted_norm(max_divided_difference, weights) * (
            recurrence_error / self._f.unit
        )
        return (max_divided_difference * self.defects) @ np.abs(weights) + unmeasured

    def stand_in_term(self, weights: Array, coupling: Any = 0.0) -> Any:
        """Bound ||(f - p)(A) b||. A unit vector with a small residual feels only a local error."""
        if not self._f.error:
            return 0.0
        local = self._f.error_near(self.nodes, self._residuals + np.abs(coupling))
        everywhere = self._f.error * norms(weights, axis=0)
        return np.minimum(everywhere, LOCAL_MISFIT_FACTOR * local @ np.abs(weights))


def _weighted_norm(factors: Array, weights: Array) -> Array:
    """Return the 2-norm over j of factors_j weights_j, for each row and column."""
    if weights.ndim == 1:
        return norms(factors * weights)
    largest = np.abs(factors).max(axis=1, keepdims=True) + TINY
    return largest * np.sqrt(np.abs(factors / largest) ** 2 @ np.abs(weights) ** 2)
