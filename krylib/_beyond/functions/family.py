"""The questions that the solver asks of a function, answered by sampling it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from ..._checks import Array, Interval
from ...functions._function import Function
from ..constants import VALUE_ERROR
from .gaps import Constant, FunctionWithGaps, with_wide_points
from .interpolant import Interpolant, extends_smoothly, is_smooth_around
from .on_interval import FunctionOnInterval
from .pole_sets import PoleSet, zolotarev_sets

# The degree is read off so many Chebyshev coefficients, as long as it stays well below that.
_CHEBYSHEV_POINTS = (2**10, 2**12, 2**14)
_READABLE_SHARE = 0.8


class Family:
    """A `function` with what is known of its kind. The named ones have subclasses.

    Every f is a list of `members`, which share its outputs equally. Each member is held to its own
    tolerance, in the 2-norm over its outputs. So an array of times is one member.

    Attributes
    ----------
    n_outputs : int
        The number of times or of functions in a list, or 1.
    is_one : ndarray of bool, shape (n_outputs,)
        Whether that output is 1 for every x.
    """

    # The points at which f is known to be exactly zero.
    roots: tuple[float, ...] = ()

    def __init__(self, function: Function) -> None:
        self.function = function
        self.name = function.name
        self.shape = function.shape
        self.domain = function.domain
        self.n_outputs = math.prod(function.shape)
        self.is_one: Array = np.zeros(self.n_outputs, bool)

    @property
    def members(self) -> list["Family"]:
        """The functions of a list, or else this one."""
        return [self]

    def require_domain(self, lowest: float, input_tol: float = 0.0) -> None:
        self.function.require_domain(lowest, input_tol)

    def value_errors(self, x: Array, values: Array) -> Array:
        """Bound the rounding errors of the `values` at x, of shape (n_outputs, len(x))."""
        return VALUE_ERROR * np.abs(values)

    def select(self, rows: slice) -> "Family":
        """Return the function for some of the times."""
        return self

    def conjugate(self) -> "Family":
        """Return the function whose values on the real line are the conjugates of these."""
        return Family(Function(self._conjugate_values, name=f"conj {self.name}"))

    def _conjugate_values(self, x: Array) -> Array:
        return self.function.sample(np.asarray(x)).conj()

    def on(self, interval: Interval, input_tol: float) -> FunctionOnInterval:
        """Return f on a spectral interval, which may pass its domain by `input_tol`."""
        self.require_domain(interval[0], input_tol)
        return Interpolant(self.function.sample, interval, input_tol)

    def on_all(self, intervals: list[Interval], input_tol: float) -> FunctionOnInterval:
        """Return f on disjoint intervals. A point among them takes in its surroundings."""
        if len(intervals) == 1:
            return self.on(intervals[0], input_tol)
        wide = with_wide_points(intervals, input_tol)
        return FunctionWithGaps(
            [
                self._around(low, around) if low == high else self.on(around, input_tol)
                for (low, high), around in zip(intervals, wide, strict=True)
            ]
        )

    def _around(self, point: float, interval: Interval) -> FunctionOnInterval:
        """Return f itself if it is smooth at the point, and otherwise its value there."""
        x = np.array([point])
        values = self.function.sample(x).reshape(-1, 1)
        if not np.isfinite(values).all():
            raise ValueError(
                f"{self.name} has no finite value at the point {point:g} of the spectrum. Give it "
                "one in a function of your own, as a pseudo-inverse does with "
                "lambda x: np.where(x == 0, 0, 1 / x)"
            )
        if interval[0] > self.domain.end and is_smooth_around(
            self.function.sample, point, interval
        ):
            with suppress(ValueError):
                return self.on(interval, 0.0)
        error = float(self.value_errors(x, values).max())
        return Constant(values, error, interval, is_root=point in self.roots)

    def tolerates(self, known: Interval, end: float) -> bool:
        """Tell whether it costs little to assume `end` for a spectrum that ends like `known`."""
        return end > self.domain.end and extends_smoothly(self.function.sample, known, end)

    def degree(self, f: FunctionOnInterval, log_reduction: float, gap: float) -> float:
        """Return about the degree of a polynomial that is within exp(-log_reduction) of f.

        If the spectrum starts at a singularity of f, `gap` is a guess of the distance to the rest.
        """
        if len(f.gaps):
            within = (self.degree(segment, log_reduction, gap) for segment in f.segments)
            return max(*within, log_reduction / _rate_across_gaps(f))
        low, high = f.interval
        # Bernstein's rate, for a singularity some widths away from each piece.
        left = f.edges[:-1]
        right = f.edges[1:]
        distance = np.maximum(2.5 * (right - left), gap)
        rate = distance / np.sqrt(left - low + distance) / np.sqrt(high - right + distance)
        rough = float(min(log_reduction / rate.min(), np.exp(log_reduction)))
        for count in _CHEBYSHEV_POINTS:
            degree = _chebyshev_degree(f, log_reduction, count)
            if degree < _READABLE_SHARE * count:
                return degree
            if rough > _CHEBYSHEV_POINTS[-1]:
                break
        return rough

    def pole_sets(self, f: FunctionOnInterval, log_reduction: float, gap: float) -> list[PoleSet]:
        """Return the sets of poles worth trying, smallest first; the arguments are `degree`'s."""
        low, high = f.interval
        if len(f.gaps):
            # Real poles help beside a null space, but not where the spectrum is on both sides.
            if len(f.gaps) > 1 or not starts_with_cluster(f):
                return []
            sets = zolotarev_sets((f.gaps[0, 1] - low, high - low), log_reduction)
            return [PoleSet(np.append(low + poles, np.inf), 1.5 * steps) for poles, steps in sets]
        side, distance = _singularity_beside_an_end(f, gap)
        if not distance:
            poles = np.array([low - (high - low) / 10, np.inf])
            return [PoleSet(poles, 2 * self.degree(f, log_reduction, gap))]
        start = low - distance if side == 1 else high + distance
        # Every cycle ends with a polynomial step, in case f grows at the other end.
        return [
            PoleSet(np.append(start + side * poles, np.inf), 1.5 * steps)
            for poles, steps in zolotarev_sets((distance, distance + high - low), log_reduction)
        ]

    def phase(self, interval: Interval) -> float:
        """Return the angle through which f turns on the interval, if that is known."""
        return 0.0

    def stage_count(self, interval: Interval, phase: float) -> float:
        """Return about how many `stages` follow each other; 1 if f cannot be divided."""
        return 1.0

    def stages(self, interval: Interval, phase: float) -> Iterator["Stage"]:
        """Yield factors of f, each of which turns through at most `phase`."""
        yield Stage(self, np.arange(self.n_outputs), first=True, total=1)


class Stage(NamedTuple):
    """Applied to b if it is `first`, and otherwise to the last row of the stage before.

    Its leading rows are these `rows` of the whole function. Any further row has modulus 1. There
    are `total` stages.
    """

    f: Family
    rows: Array
    first: bool
    total: int


def starts_with_cluster(f: FunctionOnInterval) -> bool:
    """Tell whether the first interval is narrower than the gap after it, as a null space is."""
    return bool(len(f.gaps) and f.gaps[0, 0] - f.interval[0] < f.gaps[0, 1] - f.gaps[0, 0])


def _rate_across_gaps(f: FunctionOnInterval) -> float:
    """Return about what each degree gains, as a logarithm, on an f that jumps in every gap.

    It is exact to first order for a narrow gap in the middle, and for one beside a point.
    """
    low, high = f.interval
    begin, end = f.gaps.T
    width = end - begin
    rates = width / 2 / np.sqrt(begin - low + width / 16) / np.sqrt(high - end + width / 16)
    return float(rates.min())


def _chebyshev_degree(f: FunctionOnInterval, log_reduction: float, count: int) -> float:
    """Return the degree beyond which the Chebyshev series of f on so many points is negligible."""
    low, high = f.interval
    s = np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
    size = f.largest[0] or 1
    coefficients = np.abs(dct(f.values(low + (high - low) * s)[0] / size)) / count
    # Noise, which a hundredfold margin is sure to cover, would add up to a tail of its own.
    signal = np.where(coefficients > 100 * f.error / size / count, coefficients, 0)
    tails = signal[::-1].cumsum()
    return float((tails > np.exp(-log_reduction) * coefficients.max()).sum())


def _singularity_beside_an_end(f: FunctionOnInterval, gap: float) -> tuple[int, float]:
    """Return the side (1 is left) on which the pieces narrow, and the likely distance of the cause.

    The distance is 0 if f is as hard inside the interval, where poles beside it do not help.
    """
    edges = f.edges
    width = np.diff(f.edges)
    side = 1 if width[0] <= 1.1 * width[-1] else -1
    from_end = edges[:-1] - edges[0] if side == 1 else edges[-1] - edges[1:]
    if (width < from_end / 8)[from_end > gap].any():
        return side, 0.0
    return side, float(width.min() / 2 if f.smooth else gap)
