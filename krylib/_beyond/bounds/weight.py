"""The Gauss-Radau argument: how much of the residual r can lie near an end of the spectrum."""

import numpy as np

from ..._checks import EPS, Array
from ..functions.on_interval import FunctionOnInterval
from ..spaces.ritz import Ritz

# Every w gives a bound. These factors look through the decades, then around the best one.
_SEARCH = np.logspace(-17, 2, 20), np.logspace(-0.75, 0.75, 13)
_GRID_BLOCK = 2**13


class ResidualWeight:
    """Works in the unit of f, so that no scale of A overflows."""

    def __init__(self, f: FunctionOnInterval, ritz: Ritz, nodes: Array, defects: Array) -> None:
        low, high = f.interval
        self._width, self._orthonormal = (high - low) / f.unit, ritz.orthonormal
        self._defects, self._coupling = defects, np.abs(ritz.coupling / f.unit)
        # For each end, the distances of the grid and of the nodes from it.
        self._ends = [
            (np.abs(f.grid - end) / f.unit, np.abs(nodes - end) / f.unit) for end in (low, high)
        ]

    def largest_image(self, heights: Array, power: int) -> Array:
        """Bound (r^H |F(A)|^power r)^(1/power), given a polygon above |F| on the grid."""
        top = heights.max(axis=1)
        if not self._orthonormal:
            return top
        level = np.nan_to_num(heights / np.where(top > 0, top, 1)[:, None], nan=1.0) ** power
        best, times = np.ones(len(top)), np.arange(len(top))
        for reach, distance in self._ends:
            # On a cell, level times reach is below a product of two linear functions, whose top
            # is at most a quarter of the product of their changes above its ends.
            bulge = np.maximum(-np.diff(level) * np.diff(reach), 0) / 4
            moment = level * reach
            moment[:, 1:] += bulge
            moment[:, :-1] += bulge
            center = np.array([[self._width]])
            for factors in _SEARCH:
                sigma = center * factors
                peaks = _peaks(level, moment, sigma) * self.share(sigma, distance)
                choice = peaks.argmin(axis=1)
                center = center * factors[choice, None]
                best = np.minimum(best, peaks[times, choice])
        return top * best ** (1 / power)

    def share(self, sigma: Array, distance: Array) -> Array:
        """Bound sigma r^H (A - w I)^-1 r, for w at `sigma` beyond an end of the interval.

        Without defects this is sigma R(w). They enter so that it survives a Ritz value at the end.
        """
        blurred = distance + np.sqrt(len(distance)) * self._defects + EPS**2
        gain = 1 / (distance**2 + sigma[..., None] * blurred) @ self._coupling**2
        eta = np.sqrt((self._defects**2 / blurred).sum() / sigma)
        return np.fmin(1.0, (1 + eta) ** 2 / (1 + gain))


def _peaks(level: Array, moment: Array, sigma: Array) -> Array:
    """Return the maximum over the grid of level + moment / sigma, for each time and sigma."""
    peaks = np.zeros((len(level), sigma.shape[1]))
    for start in range(0, level.shape[1], _GRID_BLOCK):
        block = np.s_[:, None, start : start + _GRID_BLOCK]
        peaks = np.maximum(peaks, (level[block] + moment[block] / sigma[..., None]).max(axis=2))
    return peaks
