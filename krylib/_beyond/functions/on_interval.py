"""A function on one spectral interval: all that the bounds beyond the paper need to know of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._checks import EPS, Array, Interval
from ...functions._rays import HalfLine
from .mesh import Mesh

# An interval is at least this wide, relative to its lower end.
LEAST_WIDTH = 1e-9


def roomy(interval: Interval) -> Interval:
    """Widen a single point, because divided differences need room."""
    low, high = interval
    if low == 0 and high == 0:
        return low, 1e-100
    return low, max(high, low + LEAST_WIDTH * abs(low))


class FunctionOnInterval(ABC):
    """A function p, within `error` of f on the interval, whose divided differences are known.

    For a named f, p is f itself; for any other it is an `Interpolant`. Arrays of values have a
    leading axis of length n_outputs, with one entry for each time.

    Attributes
    ----------
    edges : ndarray
        Cut the interval into pieces on which every p[x, theta] is nearly a polynomial in x.
    unit : float
        A power of two near the size of x. Divided differences are per unit, so that no scale of A
        overflows them.
    error : float
        Bounds |f - p|.
    overhang : float
        How far the interval reaches beyond the domain of f. There p is constant.
    gaps : ndarray, shape (n_gaps, 2)
        Open parts of the interval that hold no eigenvalue, and on which nothing is claimed.
    segments : sequence of FunctionOnInterval
        p on each interval between the gaps, if there are any.
    """

    edges: Array
    gaps: Array = np.empty((0, 2))
    segments: Sequence["FunctionOnInterval"] = ()
    sampled = False
    # False if `error` is large because f has too much detail.
    resolved = True
    # The values are those of p at points within this fraction of x.
    argument_error = 0.0
    # The measure of p, if it is known and lies on a half-line apart from the interval.
    measure: HalfLine | None = None

    def __init__(self, interval: Interval, error: float = 0.0, overhang: float = 0.0) -> None:
        self.interval = interval
        self.error = error
        self.overhang = overhang
        self.unit = unit_of(interval)

    @abstractmethod
    def values_and_errors(self, x: Array) -> tuple[Array, Array]:
        """Return the `values` and a bound on their rounding errors."""

    @abstractmethod
    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        """Return p[x, theta] and its error bound, for arrays x and theta that broadcast."""

    @abstractmethod
    def max_divided_difference(self, theta: Array) -> Array:
        """Bound max_x |p[x, theta_j]|; the shape is (n_outputs, len(theta))."""

    @abstractmethod
    def vanishes_at(self, x: float) -> bool:
        """Tell whether f(x) is exactly zero, and not by underflow."""

    def values(self, x: Array) -> Array:
        """Return p(x_i), of shape (n_outputs, len(x))."""
        return self.values_and_errors(x)[0]

    def rough_max_divided_difference(self, theta: Array) -> Array:
        """Bound the same more quickly, and perhaps ten times too high."""
        return self.max_divided_difference(theta)

    def error_near(self, theta: Array, radius: Array) -> Array:
        """Bound |f - p|(x) radius_j / hypot(radius_j, x - theta_j) over all x."""
        return np.full(len(theta), self.error)

    def checked_at(self, x: Array) -> "FunctionOnInterval":
        """Return this p, or a better one if it misses f at the points x."""
        return self

    def nearest(self, x: Array) -> Array:
        """Return the nearest points at which p is defined."""
        return x.clip(*self.interval)

    @cached_property
    def mesh(self) -> Mesh:
        return Mesh([self.edges])

    @property
    def grid(self) -> Array:
        return self.mesh.grid

    @cached_property
    def largest(self) -> Array:
        """The maximum of |p|."""
        return np.abs(self.values(self.grid)).max(axis=1)

    @cached_property
    def is_complex(self) -> bool:
        """Whether p has a complex type. No value decides this."""
        return np.iscomplexobj(self.values(np.array(self.interval)))

    @cached_property
    def smooth(self) -> bool:
        """False if f has a kink or a root in the interval, or as good as one."""
        return self.narrowest() > 1e3 * EPS * self.unit

    def narrowest(self) -> float:
        """Return the width of the narrowest piece that a feature of f asks for."""
        return float(np.diff(self.edges).min())


def unit_of(interval: Interval) -> float:
    return 2.0 ** round(float(np.log2(np.abs(interval).max())))
