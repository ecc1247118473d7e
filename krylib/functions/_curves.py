"""Measures on a circle, on any other curve, and on single points."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .._callables import Entrywise, evaluate
from .._checks import EPS, Array, Interval, as_numbers, as_reals
from ._measures import Drops, LogFactor, Measure, Path, Piece

# The integrands peak where a contour crosses the real axis, so the panels narrow towards that.
_GRADED = np.geomspace(1e-9, 0.1, 17)


@dataclass(frozen=True)
class Circle(Path):
    """The measure $dmu(z) = -f(z) dz / (2 pi i)$ of the Cauchy formula, on a circle.

    It gives f inside the circle, and 0 outside.

    Parameters
    ----------
    f : callable
        Analytic on and inside the circle.
    center, radius : float
        The circle. It may pass through gaps, and so enclose only a part of the spectrum.
    """

    f: Callable[..., Any]
    center: float
    radius: float
    is_real: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if as_reals([self.center, self.radius], "the circle")[1] <= 0:
            raise ValueError(f"the radius must be positive, got {self.radius}")

    @property
    def on_axis(self) -> Array:
        return self.center + self.radius * np.array([[-1.0, -1.0], [1.0, 1.0]])

    def at(self, s: Array) -> tuple[Array, Array, Array]:
        arm = self.radius * np.exp(1j * s)
        z = self.center + arm
        with np.errstate(invalid="ignore"):  # an overflow is reported later
            return z, self._entrywise(z) / (-2j * np.pi), 1j * arm

    def distance(self, x: Array) -> Array:
        return np.abs(self.radius - np.abs(x - self.center))

    @cached_property
    def _entrywise(self) -> Entrywise:
        return Entrywise(self.f, "f")

    def _edges(self, marks: Array) -> Array:
        quarter = np.r_[0, _GRADED, np.linspace(0.2, np.pi / 2, 10)]
        cuts = np.angle(marks[np.isfinite(marks)] - self.center)
        return np.unique(np.r_[quarter - np.pi, -quarter, quarter, np.pi - quarter, cuts])

    def _reach_from(self, hull: Interval) -> Interval:
        return self.distance(np.array(hull)).min(), max(self.radius, (hull[1] - hull[0]) / 2)


@dataclass(frozen=True)
class Curve(Path):
    """The measure $dmu(z) = density(z) dz$ on the contour $z = path(s)$.

    For Cauchy's formula, let the curve go counterclockwise and take the density
    $-f(z) / (2 pi i)$. A polygon is a sum of such curves.

    Parameters
    ----------
    density : callable
        A function of z, real or complex, and piecewise smooth.
    path, derivative : callable
        The smooth functions z(s) and dz/ds of a real s.
    ends : (float, float)
        The first and the last s, which may be infinite.

    Examples
    --------
    The density 1 on (-1.01, -1) gives $log((x + 1.01) / (x + 1))$.

    >>> stretch = Curve(lambda z: 1, lambda s: s, lambda s: 1, ends=(-1.01, -1))
    >>> z, dmu = stretch.rule((1, 9))
    >>> bool(np.isclose(np.sum(dmu / (2 - z)), np.log(3.01 / 3)))
    True
    """

    density: Callable[..., Any]
    path: Callable[..., Any]
    derivative: Callable[..., Any]
    _: KW_ONLY
    ends: Interval = (0.0, 1.0)

    def __post_init__(self) -> None:
        if not all(map(callable, (self.density, self.path, self.derivative))):
            raise TypeError("the density, the path and its derivative must be functions")
        ends = as_numbers(self.ends, "the ends of the curve", finite=False)
        if ends.shape != (2,) or np.iscomplexobj(ends) or not ends[0] < ends[1]:
            raise ValueError(f"ends must be two real numbers in ascending order, got {self.ends}")

    @cached_property
    def on_axis(self) -> Array:
        if self.is_real:
            x = self._z(self._samples).real
            return np.array([[x.min(), x.max()]])
        return np.repeat(self._z(self._crossings).real[:, None], 2, axis=1)

    @cached_property
    def is_real(self) -> bool:
        return not self._z(self._samples).imag.any()

    def at(self, u: Array) -> tuple[Array, Array, Array]:
        s, ds = self._parameter(u)
        z = self._z(u)
        return z, evaluate(self.density, z) * 1.0, evaluate(self.derivative, s) * ds

    def _parameter(self, u: Array) -> tuple[Array, Array]:
        """Return s and ds/du for u between 0 and 1."""
        if np.isfinite(self.ends).all():
            first, last = self.ends
            return (1 - u) * first + u * last, np.full(u.shape, float(last - first))
        first, last = np.arctan(self.ends)
        s = np.tan((1 - u) * first + u * last)
        return s, (1 + s**2) * (last - first)

    def _z(self, u: Array) -> Array:
        return as_numbers(evaluate(self.path, self._parameter(u)[0]), "the path of the curve")

    @property
    def _samples(self) -> Array:
        return np.linspace(0, 1, 1025)

    @cached_property
    def _crossings(self) -> Array:
        """The u at which a complex curve meets the real axis."""
        u = self._samples
        z = self._z(u)
        side = np.where(np.abs(z.imag) > 16 * EPS * np.median(np.abs(z)), np.sign(z.imag), 0)
        between = [
            brentq(lambda v: self._z(np.array([v]))[0].imag, u[k], u[k + 1], xtol=EPS / 1e3)
            for k in np.flatnonzero(side[:-1] * side[1:] < 0)
        ]
        return np.r_[u[side == 0], between]

    def _edges(self, marks: Array) -> Array:
        peaks = np.r_[0, 1, [] if self.is_real else self._crossings[:16]]
        graded = np.add.outer(peaks, np.r_[-_GRADED[::2], 0, _GRADED[::2]] / 8)
        return np.union1d(np.linspace(0, 1, 49), graded.clip(0, 1))


class PointMasses(Measure):
    """The measure that gives the rational function $sum_j weights_j / (x - points_j)$.

    The bounds then hold for that function plus any constant.

    Parameters
    ----------
    points, weights : array_like, shape (k,)
        Real or complex.

    Examples
    --------
    >>> z, dmu = PointMasses([1j, -1j], [-0.5j, 0.5j]).rule((1, 9))
    >>> print(np.sum(dmu / (2 - z)).real.round(12))
    0.2
    """

    def __init__(self, points: ArrayLike, weights: ArrayLike) -> None:
        self.points = np.atleast_1d(as_numbers(points, "the points"))
        self.weights = np.atleast_1d(as_numbers(weights, "the weights"))
        if self.points.ndim != 1 or not len(self.points) or self.weights.shape != self.points.shape:
            raise ValueError(
                "give a flat sequence of points and one weight for each; got the shapes "
                f"{self.points.shape} and {self.weights.shape}"
            )

    def __repr__(self) -> str:
        return f"PointMasses({self.points.tolist()}, {self.weights.tolist()})"

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return tuple(map(Mass, self.points.tolist(), self.weights.tolist()))


@dataclass(frozen=True)
class Mass(Piece):
    """One of the `PointMasses`."""

    point: complex
    weight: complex

    @property
    def on_axis(self) -> Array:
        return np.full((int(not self.point.imag), 2), self.point.real)

    def nodes(self, marks: Array, every: int = 1) -> tuple[Array, Array]:
        z = self.point if self.point.imag else self.point.real
        return np.array([z]), np.array([self.weight])

    def integrate(self, log_factor: LogFactor, marks: Array, rtol: float) -> float:
        with np.errstate(over="ignore", divide="ignore"):
            return float(np.exp(log_factor(self.nodes(marks)[0])[0] + np.log(abs(self.weight))))

    def drops(self, x: Array) -> Drops:
        values = self.weight / (x[:-1] - self.point) * (np.diff(x) / (x[1:] - self.point))
        return Drops(values, np.abs(values), 0 * x[1:], 0 * x[1:])
