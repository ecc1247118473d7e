"""A function on several intervals. Between them it may jump, blow up or be undefined."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import EPS, Array, Interval, as_interval, as_reals
from ..constants import SHALLOW_FRACTION, WIDTH_PER_DISTANCE
from .mesh import Mesh, bisect_while
from .on_interval import LEAST_WIDTH, FunctionOnInterval, roomy

# A point takes at most this fraction of the gap beside it.
_POINT_SHARE = 0.25


def as_intervals(spectrum: ArrayLike) -> list[Interval]:
    """Return one interval or several, in ascending order, with those that meet joined."""
    ends = as_reals(spectrum, "the spectrum interval, or list of such intervals,")
    if ends.ndim not in (1, 2) or ends.shape[-1] != 2 or not ends.size:
        raise ValueError(
            "spectrum must be an interval (low, high), or a list of such intervals in which a "
            f"point is (0, 0); got shape {ends.shape}"
        )
    first, *others = sorted(map(as_interval, ends.reshape(-1, 2)))
    intervals = [first]
    for low, high in others:
        last_low, last_high = intervals[-1]
        # A gap has to remain when a narrow interval is made `roomy`.
        if low <= max(last_high, last_low + 2 * LEAST_WIDTH * abs(last_low)):
            intervals[-1] = last_low, max(last_high, high)
        else:
            intervals.append((low, high))
    return intervals


def with_wide_points(intervals: list[Interval], input_tol: float) -> list[Interval]:
    """Let each point among several intervals take in what rounding A may have moved from it."""
    gaps = [after[0] - before[1] for before, after in pairwise(intervals)]
    reach = [input_tol, *(min(input_tol, _POINT_SHARE * gap) for gap in gaps), input_tol]
    return [
        roomy((low - reach[k], high + reach[k + 1])) if low == high else (low, high)
        for k, (low, high) in enumerate(intervals)
    ]


def hull_of(intervals: list[Interval], input_tol: float = 0.0) -> Interval:
    """Return the outer ends, with room for rounding around a point."""
    wide = with_wide_points(intervals, input_tol) if input_tol and len(intervals) > 1 else intervals
    return wide[0][0], wide[-1][1]


class Constant(FunctionOnInterval):
    """The `values` of f at one point, of shape (n_outputs, 1), on an interval around it."""

    smooth = True

    def __init__(self, values: Array, error: float, interval: Interval, is_root: bool) -> None:
        super().__init__(interval, error)
        self.edges = np.array(interval)
        self._values = values
        self._is_root = is_root

    def values_and_errors(self, x: Array) -> tuple[Array, Array]:
        return np.repeat(self._values, len(x), axis=1), self.max_divided_difference(x)

    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        zeros = np.zeros((len(self._values), *np.broadcast_shapes(x.shape, theta.shape)))
        return zeros, zeros

    def max_divided_difference(self, theta: Array) -> Array:
        return np.zeros((len(self._values), len(theta)))

    def vanishes_at(self, x: float) -> bool:
        return self._is_root


class FunctionWithGaps(FunctionOnInterval):
    """Joins the `segments` of p, one for each interval. It is defined on those intervals alone."""

    def __init__(self, segments: list[FunctionOnInterval]) -> None:
        self.segments = segments
        self._lows, self._highs = np.array([each.interval for each in segments]).T
        super().__init__(
            (float(self._lows[0]), float(self._highs[-1])),
            error=max(each.error for each in segments),
            overhang=max(each.overhang for each in segments),
        )
        self.gaps = np.column_stack([self._highs[:-1], self._lows[1:]])
        self.sampled = any(each.sampled for each in segments)
        self.argument_error = max(each.argument_error for each in segments)
        self.largest = np.max([each.largest for each in segments], axis=0)
        self.is_complex = any(each.is_complex for each in segments)
        self.smooth = all(each.smooth for each in segments)

    @cached_property
    def mesh(self) -> Mesh:
        # A Ritz value that is deep in a gap is a pole of p[x, theta], so the pieces narrow there.
        shallow = SHALLOW_FRACTION * np.diff(self.gaps)[:, 0]
        below = np.r_[-np.inf, self._lows[1:] - shallow]
        above = np.r_[self._highs[:-1] + shallow, np.inf]
        return Mesh(
            [
                bisect_while(segment.edges, partial(_wider_than_distance, below[k], above[k]))
                for k, segment in enumerate(self.segments)
            ]
        )

    @cached_property
    def edges(self) -> Array:  # type: ignore[override]
        return np.concatenate([segment.edges for segment in self.segments])

    def nearest(self, x: Array) -> Array:
        k = self._segment_of(x)
        return x.clip(self._lows[k], self._highs[k])

    def values_and_errors(self, x: Array) -> tuple[Array, Array]:
        values = np.empty((len(self.largest), len(x)), complex if self.is_complex else float)
        errors = np.empty(values.shape)
        segment_of_x = self._segment_of(x)
        for k in np.unique(segment_of_x):
            own = segment_of_x == k
            values[:, own], errors[:, own] = self.segments[k].values_and_errors(x[own])
        return values, errors

    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        shape = len(self.largest), *np.broadcast_shapes(x.shape, theta.shape)
        x, theta = (points.ravel() for points in np.broadcast_arrays(x, theta))
        at_x = self.values_and_errors(x)
        differences, noise = self._quotients(x, theta, at_x, self.values_and_errors(theta))
        segment_of_x = self._segment_of(x)
        together = segment_of_x == self._segment_of(theta)
        for k in np.unique(segment_of_x[together]):
            own = together & (segment_of_x == k)
            segment = self.segments[k]
            within, error = segment.divided_differences(x[own], theta[own])
            differences[:, own] = within * (self.unit / segment.unit)
            noise[:, own] = error * (self.unit / segment.unit)
        return differences.reshape(shape), noise.reshape(shape)

    def max_divided_difference(self, theta: Array) -> Array:
        return self._largest_of([each.max_divided_difference for each in self.segments], theta)

    def rough_max_divided_difference(self, theta: Array) -> Array:
        bounds = [each.rough_max_divided_difference for each in self.segments]
        return self._largest_of(bounds, theta)

    def _largest_of(self, bounds: Sequence[Callable[[Array], Array]], theta: Array) -> Array:
        """Bound max_x |p[x, theta_j]|, given such `bounds` within each interval."""
        segment_of_theta = self._segment_of(theta)
        at_theta = self.values_and_errors(theta)
        size = np.abs(at_theta[0])
        largest = np.zeros(size.shape)
        for k, segment in enumerate(self.segments):
            # For theta in another interval, p[x, theta] is an average of p[x, e] and p[e, theta],
            # where e is the end that faces theta.
            facing = theta.clip(*segment.interval)
            points, of_theta = np.unique(facing, return_inverse=True)
            within = bounds[k](points)[:, of_theta] * (self.unit / segment.unit)
            across, noise = self._quotients(
                facing, theta, segment.values_and_errors(facing), at_theta
            )
            # But that does not fall with the distance, as this does.
            with np.errstate(all="ignore"):
                by_size = (segment.largest[:, None] + size) * (self.unit / np.abs(facing - theta))
            other = np.fmin(np.maximum(within, np.abs(across) + noise), by_size)
            largest = np.maximum(largest, np.where(segment_of_theta == k, within, other))
        return largest

    def vanishes_at(self, x: float) -> bool:
        segment = self.segments[self._segment_of(np.array([x]))[0]]
        low, high = segment.interval
        return low <= x <= high and segment.vanishes_at(x)

    def error_near(self, theta: Array, radius: Array) -> Array:
        return np.max([segment.error_near(theta, radius) for segment in self.segments], axis=0)

    def checked_at(self, x: Array) -> FunctionOnInterval:
        checked = [segment.checked_at(x) for segment in self.segments]
        return self if checked == self.segments else FunctionWithGaps(checked)

    def _segment_of(self, x: Array) -> Array:
        """Return the number of the nearest interval."""
        return np.searchsorted(self.gaps[:, 0] + np.diff(self.gaps)[:, 0] / 2, x)

    def _quotients(
        self, x: Array, theta: Array, at_x: tuple[Array, Array], at_theta: tuple[Array, Array]
    ) -> tuple[Array, Array]:
        """Return p[x_i, theta_i] from the values, with its error bound; both are 0 at x = theta."""
        p_x, error_x = at_x
        p_theta, error_theta = at_theta
        distance = np.where(x == theta, np.inf, (x - theta) / self.unit)
        differences = (p_x - p_theta) / distance
        noise = (error_x + error_theta) / np.abs(distance) + 2 * EPS * np.abs(differences)
        return differences, noise


def _wider_than_distance(below: float, above: float, edges: Array) -> Array:
    return np.diff(edges) > WIDTH_PER_DISTANCE * np.minimum(edges[:-1] - below, above - edges[1:])
