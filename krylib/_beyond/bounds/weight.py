"""The Gauss-Radau argument: how much of the residual r can lie near an end of the spectrum.

For w outside the interval, the Gauss-Radau rule (Golub and Meurant) gives an R(w) that bounds
|r^H (A - w I)^-1 r|. So r^H |F(A)| r <= R(w) max_x |F(x)| |x - w| for every F.
"""

import numpy as np

from ..._checks import EPS, Array
from ..blocks import blocks
from ..functions.on_interval import FunctionOnInterval
from ..spaces.ritz import Ritz

# Every w gives a bound. These factors look through the decades, then around the best one.
_SEARCH = np.logspace(-17, 2, 20), np.logspace(-0.75, 0.75, 13)


class ResidualWeight:
    """Works in the unit of f, so that no scale of A overflows."""

    def __init__(self, f: FunctionOnInterval, ritz: Ritz, nodes: Array, defects: Array) -> None:
        low, high = f.interval
        self._width = (high - low) / f.unit
        self._orthonormal = ritz.orthonormal
        self._defects = defects
        self._breaks = f.mesh.breaks
        self._coupling = np.abs(ritz.coupling / f.unit)
        # For each end, the distances of the grid and of the nodes from it.
        self._ends = [
            (np.abs(f.grid - end) / f.unit, np.abs(nodes - end) / f.unit) for end in (low, high)
        ]

    def largest_image(self, heights: Array, power: int) -> Array:
        """Bound (r^H |F(A)|^power r)^(1/power) for each time.

        The `heights`, of shape (n_outputs, len(grid)), are those of a polygon above |F|.
        """
        top = heights.max(axis=1)
        if not self._orthonormal:
            return top
        level = _normalized(heights, top) ** power
        best: Array = np.ones(len(top))  # since r is a unit vector
        for grid_distance, node_distance in self._ends:
            moment = _moment(level, grid_distance, self._breaks)
            best = np.minimum(best, self._least_over_w(level, moment, node_distance))
        return top * best ** (1 / power)

    def share(self, sigma: Array, distance: Array) -> Array:
        """Bound sigma r^H (A - w I)^-1 r, for w at `sigma` beyond an end of the interval.

        Without defects this is sigma R(w). They enter so that it survives a Ritz value at the end.
        `distance` is that of each node from the end, and the result has the shape of `sigma`.
        """
        widened = distance + np.sqrt(len(distance)) * self._defects + EPS**2
        gain = 1 / (distance**2 + sigma[..., None] * widened) @ self._coupling**2
        eta = np.sqrt((self._defects**2 / widened).sum() / sigma)
        return np.fmin(1.0, (1 + eta) ** 2 / (1 + gain))

    def _least_over_w(self, level: Array, moment: Array, node_distance: Array) -> Array:
        """Search beyond one end for the least R(w) max_x level(x) |x - w| of each time."""
        times = np.arange(len(level))
        least = np.full(len(level), np.inf)
        center = np.array([[self._width]])
        for factors in _SEARCH:
            sigma = center * factors  # (1 or n_outputs, len(factors))
            bounds = _peaks(level, moment, sigma) * self.share(sigma, node_distance)
            choice = bounds.argmin(axis=1)
            center = center * factors[choice, None]
            least = np.minimum(least, bounds[times, choice])
        return least


def _normalized(heights: Array, top: Array) -> Array:
    """Divide each row by its `top`, so that no power of it overflows."""
    return np.nan_to_num(heights / np.where(top > 0, top, 1)[:, None], nan=1.0)


def _moment(level: Array, distance: Array, breaks: Array) -> Array:
    """Return level times distance on the grid, raised so that it also holds between the points."""
    # On a cell it is below a product of two linear functions, whose top is at most a quarter of
    # the product of their changes above its ends.
    bulge = np.maximum(-np.diff(level) * np.diff(distance), 0) / 4
    bulge[:, breaks - 1] = 0  # a gap is no cell
    moment = level * distance
    moment[:, 1:] += bulge
    moment[:, :-1] += bulge
    return moment


def _peaks(level: Array, moment: Array, sigma: Array) -> Array:
    """Return the maximum over the grid of level + moment / sigma, of shape (n_outputs, n_sigma)."""
    peaks = np.zeros((len(level), sigma.shape[1]))
    for points in blocks(level.shape[1], sigma.shape[1]):
        block = np.s_[:, None, points]  # time, sigma, grid
        peaks = np.maximum(peaks, (level[block] + moment[block] / sigma[..., None]).max(axis=2))
    return peaks
