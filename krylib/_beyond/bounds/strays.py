"""Ritz values that stray into a gap of the spectrum, where f need not be defined."""

import numpy as np

from ..._checks import EPS, Array, Interval
from ...projection import eigenvalue_outside
from ..constants import LANCZOS_CLUSTER_WIDTH, PAIGE_FACTOR, SHALLOW_FRACTION
from ..functions.on_interval import FunctionOnInterval
from ..spaces.ritz import Ritz


class Strays:
    """Gives each Ritz value an anchor at which f is taken: itself, or the nearest end of its gap.

    A deep one keeps its place in f[x, theta] = (f(x) - f(anchor)) / (x - theta). A shallow one
    moves to its anchor, and the move is an error of its own. All arrays have the shape (m,).

    Attributes
    ----------
    depth : ndarray
        The distance from the anchor.
    is_deep : ndarray of bool
    moves : ndarray
        The depth of the shallow ones, in the unit of f.
    stretch : ndarray
        Bounds |x - anchor| / |x - theta| for the deep ones, and is 1 for the others.
    """

    def __init__(self, f: FunctionOnInterval, theta: Array) -> None:
        gap = np.searchsorted(f.gaps[:, 0], theta) - 1  # the last that begins below theta, or -1
        is_in_gap = theta < np.append(f.gaps[:, 1], -np.inf)[gap]
        self.anchors = np.where(is_in_gap, f.nearest(theta), theta)
        self.depth = np.abs(theta - self.anchors)
        widths = np.append(np.diff(f.gaps), np.inf)[gap]
        self.is_deep = self.depth > SHALLOW_FRACTION * widths
        self.moves = np.where(self.is_deep, 0.0, self.depth / f.unit)
        self.stretch = np.where(self.is_deep, 2.0, 1.0)


def occupied_gap(
    gaps: Array, theta: Array, residuals: Array | float, blur: float = np.inf
) -> Interval | None:
    """Return a part of a gap that holds an eigenvalue, if one is within each residual of theta."""
    beside_gaps = np.r_[-np.inf, gaps.ravel(), np.inf].reshape(-1, 2)
    return eigenvalue_outside(beside_gaps, theta, residuals, blur)


def gap_refuted_by(gaps: Array, ritz: Ritz, margin: float) -> Interval | None:
    """Return the same from Ritz pairs, which rounding can have moved by the `margin`.

    Two pairs also combine to a vector without coupling, so that an eigenvalue lies between them.
    """
    theta = ritz.theta
    residuals = np.abs(ritz.coupling) + ritz.defects
    blur = 2 * ritz.defects.max() + margin
    if not ritz.orthonormal:
        residuals = PAIGE_FACTOR * residuals
        size = np.abs(theta).max()
        each_step = max(ritz.roundoff * size, ritz.recurrence_error / len(theta) ** 0.5)
        blur += LANCZOS_CLUSTER_WIDTH * (each_step / EPS) ** 0.5 * size**0.5
    return occupied_gap(gaps, theta, residuals + margin, blur)
