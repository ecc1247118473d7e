"""Continuous piecewise polynomials, whose divided differences do not cancel."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._checks import Array
from ..constants import PIECEWISE_DIFFERENCE_ERROR

# Odd, so that no node lies in the middle of a symmetric interval, where sin(x) / x is NaN.
DEGREE = 17
# Chebyshev points of [0, 1], and points about halfway between them.
NODES = np.sin(np.pi / 2 * np.arange(DEGREE + 1) / DEGREE) ** 2
BETWEEN = np.sin(np.pi / 2 * (np.arange(DEGREE) + 0.47) / DEGREE) ** 2

_INTERIOR = NODES[1:-1, None]
_TO_COEFFICIENTS = np.linalg.inv(
    chebvander(2 * NODES[1:-1] - 1, DEGREE - 2) * _INTERIOR * (1 - _INTERIOR)
)
_BLOCK_ENTRIES = 2**17


def spread(left: Array, right: Array, fractions: Array = NODES) -> Array:
    """Return the points at these fractions of each piece, one row per piece."""
    left = left[:, None]
    right = right[:, None]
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
    before = x[1:-1] - x[:-2]
    span = x[2:] - x[:-2]
    fraction = before / np.where(span, span, 1)
    interior = np.abs(y[..., 1:-1] - (1 - fraction) * y[..., :-2] - fraction * y[..., 2:])
    return np.concatenate([interior[..., :1], interior, interior[..., -1:]], axis=-1)


class _Located(NamedTuple):
    """Where n points lie in their pieces."""

    x: Array  # (n,)
    piece: Array  # (n,)
    s: Array  # (n,): the fraction of the piece that is left of x
    rest: Array  # (n,): 1 - s, without cancellation
    chebyshev: Array  # (n, DEGREE - 1): the Chebyshev polynomials at s
    w: Array  # (n_outputs, n): w(s)


class Piecewise:
    """Interpolates y, of shape (n_outputs, n_pieces, DEGREE + 1), at the `NODES` of the pieces.

    At the fraction s of a piece, p = y_left + s (y_right - y_left) + s (1 - s) w(s). In this form
    p is continuous however the Chebyshev coefficients of w are rounded.
    """

    def __init__(self, left: Array, right: Array, y: Array, unit: float) -> None:
        self._left = left
        self._right = right
        self._unit = unit
        # The ends and the rise are (n_outputs, n_pieces); w has a third axis, for the degree.
        self._y_left = y[..., 0]
        self._y_right = y[..., -1]
        self._rise = self._y_right - self._y_left
        off_chord = y[..., 1:-1] - y[..., :1] - self._rise[..., None] * NODES[1:-1]
        self._w = off_chord @ _TO_COEFFICIENTS.T

    def __call__(self, x: Array) -> Array:
        """Return p(x_i), of shape (n_outputs, len(x))."""
        at = self._locate(x)
        return self._y_left[:, at.piece] + at.s * (self._rise[:, at.piece] + at.rest * at.w)

    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        """Return p[x_i, theta_j] per unit of x, and a bound on its rounding error.

        Both have the shape (n_outputs, len(x), len(theta)).
        """
        at_x = self._locate(x)
        at_theta = self._locate(theta)
        same_piece = at_x.piece[:, None] == at_theta.piece
        within, size_within = self._within_a_piece(at_x, at_theta)
        across, size_across = self._across_pieces(at_x, at_theta, same_piece)
        differences = np.where(same_piece, within, across)
        sizes = np.where(same_piece, size_within, size_across)
        return differences, PIECEWISE_DIFFERENCE_ERROR * sizes

    def max_divided_difference(self, theta: Array) -> Array:
        """Bound max_x |p[x, theta_j]| per unit of x; the shape is (n_outputs, len(theta))."""

        def largest(part: Array) -> Array:
            differences, noise = self.divided_differences(self._grid, part)
            # The grid becomes the last axis.
            differences = differences.transpose(0, 2, 1)
            noise = noise.transpose(0, 2, 1)
            heights = np.abs(differences) + curvature_margin(self._grid, differences) + noise
            return heights.max(axis=-1)

        return in_blocks(largest, theta, len(self._w) * len(self._grid))

    def _within_a_piece(self, x: _Located, theta: _Located) -> tuple[Array, Array]:
        """Return p[x_i, theta_j] for points in one piece, and the size of the terms in it.

        At the fractions s and t, the product rule gives rise + s (1 - s) w[s, t] + (1 - s - t) w(t)
        per width. The first is (n_outputs, len(x), len(theta)); the size is the same for every x.
        """
        j = theta.piece
        quotient = _divide_chebyshev(self._w[:, j], theta.s)
        per_width = (x.s * x.rest)[:, None] * (x.chebyshev @ quotient.transpose(0, 2, 1))
        per_width += self._rise[:, None, j] + (x.rest[:, None] - theta.s) * theta.w[:, None]
        width = ((self._right - self._left) / self._unit)[j]
        return per_width / width, self._size[:, None, j] / width

    def _across_pieces(self, x: _Located, theta: _Located, ignored: Array) -> tuple[Array, Array]:
        """Return the same for points in different pieces, each (n_outputs, len(x), len(theta)).

        p(x) - p(theta) is the sum of three changes: between x and its edge that faces theta,
        between the facing edges, and between the other of these and theta.
        """
        k = x.piece
        j = theta.piece
        x_is_right = k[:, None] > j  # (len(x), len(theta))

        rise_x = self._rise[:, k]  # (n_outputs, len(x))
        near_x = _either(x_is_right, x.s * (rise_x + x.rest * x.w), x.rest * (x.s * x.w - rise_x))
        between = np.where(
            x_is_right,
            self._y_left[:, k, None] - self._y_right[:, None, j],
            self._y_right[:, k, None] - self._y_left[:, None, j],
        )
        rise_theta = self._rise[:, j]  # (n_outputs, len(theta))
        near_theta = np.where(
            x_is_right,
            (theta.rest * (rise_theta - theta.s * theta.w))[:, None],
            (-theta.s * (rise_theta + theta.rest * theta.w))[:, None],
        )

        size_x = self._size[:, k]
        size = _either(x_is_right, x.s * size_x, x.rest * size_x) + np.abs(between)
        size += np.where(x_is_right, theta.rest, theta.s) * self._size[:, None, j]

        gap = np.where(ignored, 1.0, (x.x[:, None] - theta.x) / self._unit)
        return (near_x + between + near_theta) / gap, size / np.abs(gap)

    @cached_property
    def _grid(self) -> Array:
        return grid_of(np.append(self._left, self._right[-1]))

    @cached_property
    def _size(self) -> Array:
        """Bound the terms that make up p[x, theta] within each piece, times its width."""
        return np.abs(self._rise) + np.abs(self._w) @ (1.0 + np.arange(DEGREE - 1))

    def _locate(self, x: Array) -> _Located:
        piece = np.maximum(np.searchsorted(self._left, x, side="right") - 1, 0)
        left = self._left[piece]
        right = self._right[piece]
        s = (x - left) / (right - left)
        rest = (right - x) / (right - left)
        chebyshev = chebvander(s - rest, DEGREE - 2)
        w = np.einsum("fid,id->fi", self._w[:, piece], chebyshev)
        return _Located(x, piece, s, rest, chebyshev, w)


def _divide_chebyshev(w: Array, t: Array) -> Array:
    """Return the Chebyshev coefficients of s -> w_j[s, t_j] on [0, 1], by Clenshaw's recurrence.

    They have the shape of the coefficients w, which is (n_outputs, len(t), DEGREE - 1).
    """
    quotient = np.zeros_like(w)
    twice_argument = 4 * t - 2
    last = quotient[..., -1]  # zeros
    before_last = last
    for degree in range(DEGREE - 2, 0, -1):
        current = w[..., degree] + twice_argument * last - before_last
        quotient[..., degree - 1] = (4 if degree > 1 else 2) * current
        before_last = last
        last = current
    return quotient


def _either(condition: Array, if_true: Array, if_false: Array) -> Array:
    """Choose by a condition on (x, theta) between two arrays of shape (n_outputs, len(x))."""
    return np.where(condition, if_true[..., None], if_false[..., None])
