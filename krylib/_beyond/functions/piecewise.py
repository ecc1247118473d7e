"""Continuous piecewise polynomials, whose divided differences do not cancel."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._checks import Array
from ..constants import PIECEWISE_DIFFERENCE_ERROR

# Odd, so that no node lies in the middle of a symmetric interval, where sin(x) / x is NaN.
DEGREE = 17
# Chebyshev points of [0, 1], and points about halfway between them.
NODES = np.sin(np.pi / 2 * np.arange(DEGREE + 1) / DEGREE) ** 2
BETWEEN = np.sin(np.pi / 2 * (np.arange(DEGREE) + 0.47) / DEGREE) ** 2

_INNER = NODES[1:-1, None]
_TO_COEFFICIENTS = np.linalg.inv(
    chebvander(2 * NODES[1:-1] - 1, DEGREE - 2) * _INNER * (1 - _INNER)
)
_BLOCK_ENTRIES = 2**17


def spread(left: Array, right: Array, fractions: Array = NODES) -> Array:
    """Return the points at these fractions of each piece, one row per piece."""
    left, right = left[:, None], right[:, None]
    return np.where(fractions == 1, right, left + (right - left) * fractions)


def grid_of(edges: Array) -> Array:
    """Return the nodes of all pieces in ascending order, with each edge once."""
    return np.append(spread(edges[:-1], edges[1:], NODES[:-1]), edges[-1])


def bisect_while(edges: Array, too_wide: Callable[[Array], Array]) -> Array:
    """Halve the pieces that ``too_wide(edges)`` marks, until none is left that can be halved."""
    while True:
        middles = (edges[:-1] + np.diff(edges) / 2)[too_wide(edges)]
        finer = np.union1d(edges, middles)
        if len(finer) == len(edges):
            return edges
        edges = finer


def in_blocks(compute: Callable[[Array], Array], x: Array, entries_each: int) -> Array:
    """Return compute(x), from parts of x whose temporary arrays stay small."""
    size = max(1, _BLOCK_ENTRIES // entries_each)
    return np.concatenate([compute(x[k : k + size]) for k in range(0, len(x), size)], axis=-1)


def curvature_margin(x: Array, y: Array) -> Array:
    """Return how far each sample, along the last axis, is from the line through its neighbours.

    That is about four times what a parabola can rise above its samples.
    """
    before, span = x[1:-1] - x[:-2], x[2:] - x[:-2]
    share = before / np.where(span, span, 1)
    inner = np.abs(y[..., 1:-1] - (1 - share) * y[..., :-2] - share * y[..., 2:])
    return np.concatenate([inner[..., :1], inner, inner[..., -1:]], axis=-1)


class Piecewise:
    """Interpolates values y at the `NODES` of pieces; the axes of y are function, piece and node.

    At the fraction s of a piece, p = y_left + s (y_right - y_left) + s (1 - s) w(s). In this form
    p is continuous however the Chebyshev coefficients of w are rounded.
    """

    def __init__(self, left: Array, right: Array, y: Array, unit: float) -> None:
        self._left, self._right, self._unit = left, right, unit
        self._y_left, self._y_right = y[..., 0], y[..., -1]
        self._rise = self._y_right - self._y_left
        off_chord = y[..., 1:-1] - y[..., :1] - self._rise[..., None] * NODES[1:-1]
        self._w = off_chord @ _TO_COEFFICIENTS.T

    def __call__(self, x: Array) -> Array:
        k, s, rest, _, w = self._locate(x)
        return self._y_left[:, k] + s * (self._rise[:, k] + rest * w)

    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        """Return p[x_i, theta_j] per unit of x, and a bound on its rounding error."""
        k, s, s_rest, basis, w_x = self._locate(x)
        j, t, t_rest, _, w_theta = self._locate(theta)
        width = (self._right - self._left) / self._unit

        # Within a piece, the product rule. Clenshaw's recurrence divides w by s - t.
        quotient = np.zeros_like(self._w[:, j])
        last = before = quotient[..., -1]
        for degree in range(DEGREE - 2, 0, -1):
            last, before = self._w[:, j, degree] + (4 * t - 2) * last - before, last
            quotient[..., degree - 1] = (4 if degree > 1 else 2) * last
        within = (s * s_rest)[:, None] * (basis @ quotient.transpose(0, 2, 1))
        within += self._rise[:, None, j] + (s_rest[:, None] - t) * w_theta[:, None]

        # Across pieces, add the rises from x to its edge, between the edges, and on to theta.
        rise_x, rise_theta = self._rise[:, k], self._rise[:, j]
        right_of, same = k[:, None] > j, k[:, None] == j
        first = _either(right_of, s * (rise_x + s_rest * w_x), s_rest * (s * w_x - rise_x))
        middle = np.where(
            right_of,
            self._y_left[:, k, None] - self._y_right[:, None, j],
            self._y_right[:, k, None] - self._y_left[:, None, j],
        )
        final = np.where(
            right_of,
            (t_rest * (rise_theta - t * w_theta))[:, None],
            (-t * (rise_theta + t_rest * w_theta))[:, None],
        )
        gap = np.where(same, 1.0, (x[:, None] - theta) / self._unit)
        slopes = np.where(same, within / width[j], (first + middle + final) / gap)

        size_x, size_theta = self._size[:, k], self._size[:, None, j]
        sizes = _either(right_of, s * size_x, s_rest * size_x) + np.abs(middle)
        sizes += np.where(right_of, t_rest, t) * size_theta
        sizes = np.where(same, size_theta / width[j], sizes / np.abs(gap))
        return slopes, PIECEWISE_DIFFERENCE_ERROR * sizes

    def max_divided_difference(self, theta: Array) -> Array:
        """Bound max_x |p[x, theta_j]| per unit of x."""

        def largest(part: Array) -> Array:
            slopes, noise = (
                a.transpose(0, 2, 1) for a in self.divided_differences(self._grid, part)
            )
            return (np.abs(slopes) + curvature_margin(self._grid, slopes) + noise).max(axis=-1)

        return in_blocks(largest, theta, len(self._w) * len(self._grid))

    @cached_property
    def _grid(self) -> Array:
        return grid_of(np.append(self._left, self._right[-1]))

    @cached_property
    def _size(self) -> Array:
        """Bound the terms that make up a slope within each piece, times its width."""
        return np.abs(self._rise) + np.abs(self._w) @ (1.0 + np.arange(DEGREE - 1))

    def _locate(self, x: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Return the piece of each x, s and 1 - s, the Chebyshev polynomials at s, and w(s)."""
        k = np.maximum(np.searchsorted(self._left, x, side="right") - 1, 0)
        left, right = self._left[k], self._right[k]
        s, rest = (x - left) / (right - left), (right - x) / (right - left)
        basis = chebvander(s - rest, DEGREE - 2)
        return k, s, rest, basis, np.einsum("fid,id->fi", self._w[:, k], basis)


def _either(condition: Array, if_true: Array, if_false: Array) -> Array:
    return np.where(condition, if_true[..., None], if_false[..., None])
