"""Piecewise polynomials, whose divided differences do not cancel."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._checks import EPS, Array
from ..blocks import in_blocks
from ..constants import PIECEWISE_DIFFERENCE_ERROR
from .mesh import DEGREE, NODES, curvature_margin, grid_of

_INTERIOR = NODES[1:-1, None]
_TO_COEFFICIENTS = np.linalg.inv(
    chebvander(2 * NODES[1:-1] - 1, DEGREE - 2) * _INTERIOR * (1 - _INTERIOR)
)


class _Located(NamedTuple):
    """Where points lie in their pieces. The arrays have the shape of x, but for the last."""

    x: Array
    piece: Array
    s: Array  # the fraction of the piece that is left of x
    rest: Array  # 1 - s, without cancellation
    w: Array  # w(s), with a leading axis for the outputs


class Piecewise:
    """Interpolates y, of shape (n_outputs, n_pieces, DEGREE + 1), at the `NODES` of the pieces.

    At the fraction s of a piece, p = y_left + s (y_right - y_left) + s (1 - s) w(s). In this form
    p is continuous where pieces meet, however the Chebyshev coefficients of w are rounded.
    """

    def __init__(self, left: Array, right: Array, y: Array, unit: float) -> None:
        self._left = left
        self._right = right
        self.unit = unit
        # The ends and the rise are (n_outputs, n_pieces); w has a third axis, for the degree.
        self._y_left = y[..., 0]
        self._y_right = y[..., -1]
        self._rise = self._y_right - self._y_left
        off_chord = y[..., 1:-1] - y[..., :1] - self._rise[..., None] * NODES[1:-1]
        self._w = off_chord @ _TO_COEFFICIENTS.T

    def values(self, x: Array) -> Array:
        """Return p(x_i), of shape (n_outputs, len(x))."""
        at = self._locate(x)
        return self._y_left[:, at.piece] + at.s * (self._rise[:, at.piece] + at.rest * at.w)

    def values_and_errors(self, x: Array) -> tuple[Array, Array]:
        """Return p(x_i) and a bound on its rounding error."""
        values = self.values(x)
        size = self._size[:, self._piece_of(x)]
        return values, EPS / 2 * np.abs(values) + PIECEWISE_DIFFERENCE_ERROR * size

    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        """Return p[x, theta] per unit of x, and a bound on its rounding error.

        x and theta broadcast, and both results have a leading axis for the outputs.
        """
        # With as many axes each, they still broadcast behind the axis for the outputs.
        at_x = self._locate(np.array(x, ndmin=theta.ndim))
        at_theta = self._locate(np.array(theta, ndmin=x.ndim))
        same_piece = at_x.piece == at_theta.piece
        differences, sizes = self._across_pieces(at_x, at_theta, same_piece)
        pairs = _selected(at_x, same_piece), _selected(at_theta, same_piece)
        differences[:, same_piece], sizes[:, same_piece] = self._within_a_piece(*pairs)
        return differences, PIECEWISE_DIFFERENCE_ERROR * sizes

    def max_divided_difference(self, theta: Array) -> Array:
        """Bound max_x |p[x, theta_j]| per unit of x; the shape is (n_outputs, len(theta))."""

        def largest(part: Array) -> Array:
            differences, noise = self.divided_differences(self._grid, part[:, None])
            heights = np.abs(differences) + curvature_margin(self._grid, differences) + noise
            return heights.max(axis=-1)

        return in_blocks(largest, theta, len(self._w) * len(self._grid))

    def rough_max_divided_difference(self, theta: Array) -> Array:
        """Bound the same within a small factor, from one slope and one height for each piece."""
        slope = self._size / ((self._right - self._left) / self.unit)  # (n_outputs, n_pieces)
        at_ends = np.maximum(np.abs(self._y_left), np.abs(self._y_right))
        height = at_ends + np.abs(self._w).sum(axis=-1) / 4

        def largest(own: Array) -> Array:
            j = own[:, None]  # a column, against a row of all pieces
            apart = np.maximum(self._left - self._right[j], self._left[j] - self._right) / self.unit
            across = (height[:, None] + height[:, j]) / np.where(apart > 0, apart, 1)
            return np.where(apart > 0, across, slope[:, None]).max(axis=-1)

        pieces, of_theta = np.unique(self._piece_of(theta), return_inverse=True)
        return in_blocks(largest, pieces, slope.size)[:, of_theta]

    def _within_a_piece(self, x: _Located, theta: _Located) -> tuple[Array, Array]:
        """Return p[x_i, theta_i] for pairs in one piece, and the size of the terms in it.

        At the fractions s and t, the product rule gives rise + s (1 - s) w[s, t] + (1 - s - t) w(t)
        per width.
        """
        j = theta.piece
        of_w = 2 * self._w_on(j, _chebyshev_differences(x.s - x.rest, theta.s - theta.rest))
        per_width = self._rise[:, j] + x.s * x.rest * of_w + (x.rest - theta.s) * theta.w
        width = ((self._right - self._left) / self.unit)[j]
        return per_width / width, self._size[:, j] / width

    def _across_pieces(self, x: _Located, theta: _Located, ignored: Array) -> tuple[Array, Array]:
        """Return the same for points in different pieces, which may broadcast.

        p(x) - p(theta) is the sum of three changes: between x and its edge that faces theta,
        between the facing edges, and between the other of these and theta.
        """
        k = x.piece
        j = theta.piece
        x_is_right = k > j

        rise_x = self._rise[:, k]
        near_x = np.where(x_is_right, x.s * (rise_x + x.rest * x.w), x.rest * (x.s * x.w - rise_x))
        between = np.where(
            x_is_right,
            self._y_left[:, k] - self._y_right[:, j],
            self._y_right[:, k] - self._y_left[:, j],
        )
        rise_theta = self._rise[:, j]
        near_theta = np.where(
            x_is_right,
            theta.rest * (rise_theta - theta.s * theta.w),
            -theta.s * (rise_theta + theta.rest * theta.w),
        )

        size = np.where(x_is_right, x.s, x.rest) * self._size[:, k] + np.abs(between)
        size += np.where(x_is_right, theta.rest, theta.s) * self._size[:, j]

        gap = np.where(ignored, 1.0, (x.x - theta.x) / self.unit)
        return (near_x + between + near_theta) / gap, size / np.abs(gap)

    @cached_property
    def _grid(self) -> Array:
        return grid_of(np.append(self._left, self._right[-1]))

    @cached_property
    def _size(self) -> Array:
        """Bound the terms that make up p[x, theta] within each piece, times its width."""
        return np.abs(self._rise) + np.abs(self._w) @ (1.0 + np.arange(DEGREE - 1))

    def _piece_of(self, x: Array) -> Array:
        return np.maximum(np.searchsorted(self._left, x, side="right") - 1, 0)

    def _locate(self, x: Array) -> _Located:
        piece = self._piece_of(x)
        left = self._left[piece]
        right = self._right[piece]
        s = (x - left) / (right - left)
        rest = (right - x) / (right - left)
        w = self._w_on(piece.ravel(), chebvander((s - rest).ravel(), DEGREE - 2))
        return _Located(x, piece, s, rest, w.reshape(len(w), *x.shape))

    def _w_on(self, piece: Array, basis: Array) -> Array:
        """Return the coefficients of w on each `piece` times that row of the `basis`."""
        return np.einsum("fid,id->fi", self._w.take(piece, axis=1), basis)


def _selected(points: _Located, mask: Array) -> _Located:
    """Broadcast the points against a mask, and keep those that it marks."""
    number = np.arange(points.x.size).reshape(points.x.shape)
    marked = np.broadcast_to(number, mask.shape)[mask]
    x, piece, s, rest = (field.ravel()[marked] for field in points[:-1])
    return _Located(x, piece, s, rest, points.w.reshape(len(points.w), -1)[:, marked])


def _chebyshev_differences(u: Array, v: Array) -> Array:
    """Return T_d[u_i, v_i] for the Chebyshev polynomials, with a column for each degree of w.

    By the product rule, T_(d+1)[u, v] = 2 u T_d[u, v] + 2 T_d(v) - T_(d-1)[u, v].
    """
    at_v = chebvander(v, DEGREE - 2).T
    differences = np.zeros_like(at_v)
    differences[1] = 1
    for d in range(1, DEGREE - 2):
        differences[d + 1] = 2 * (u * differences[d] + at_v[d]) - differences[d - 1]
    return differences.T
