"""Measures on unbounded contours: a half-line, and the two rays of a wedge.

A ray is integrated by adaptive Gauss panels in the logarithm of the distance from its end. They are
cut at the poles, and followed by power-law tails. A caller's density on a half-line may jump, so it
gets Lobatto panels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._callables import Entrywise, evaluate
from .._checks import EPS, Array, Interval, as_reals
from ._measures import LogFactor, Measure, Panels, Path, Piece
from ._quadrature import GAUSS, LOBATTO, Rule, upper_integral

_LOG_RANGE = 700.0


class Ray(Path):
    """A path from its `end` to infinity, in the parameter s = log|z - end|."""

    end: float
    _panels_per_unit: ClassVar[int] = 1

    def _edges(self, marks: Array) -> Array:
        low, high = self._span(self._cuts(marks), 70.0)
        return np.linspace(low, high, self._panels_per_unit * int(high - low))

    def _cuts(self, marks: Array) -> Array:
        distances = np.abs(marks[np.isfinite(marks) & (marks != self.end)] - self.end)
        return np.log(distances) if len(distances) else np.zeros(1)

    def _span(self, cuts: Array, reach: float) -> Interval:
        return max(cuts.min() - reach, -_LOG_RANGE), min(cuts.max() + reach, _LOG_RANGE)

    def _panels(self, log_integrand: LogFactor, marks: Array, rtol: float) -> Panels:
        cuts = self._cuts(marks)
        steps = 2.0 ** np.arange(9)
        between = np.arange(cuts.min(), cuts.max(), 2.0)
        core = np.concatenate([cuts.min() - steps, cuts, between, cuts.max() + steps])
        for reach in (36.0, 144.0, 400.0):
            low, high = self._span(cuts, reach)
            edges = np.union1d([low, high], core.clip(low, high))
            total = upper_integral(log_integrand, edges, rtol, self._rule)
            at_ends = log_integrand(np.array([low, low + 2, low + 4, high, high - 2, high - 4]))
            tails, doubts = np.transpose([_tail(at_ends[:3], low), _tail(at_ends[3:], high)])
            if total == np.inf or doubts.sum() <= 1e-4 * (total + tails.sum()) < np.inf:
                return Panels(edges, total, tails, doubts.sum())
        raise ValueError(
            "the integral is divergent, or decays too slowly at an end of the contour. Along a "
            "ray, f must grow more slowly than |z|"
        )


def _tail(logs: Array, edge: float) -> tuple[float, float]:
    """Integrate beyond `edge` as a pure power of z; also return the doubt in doing so.

    The `logs` of the integrand are from the edge, and from two steps of 2 inwards.
    """
    if logs[0] == -np.inf:
        return 0.0, 0.0
    power, next_power = np.diff(logs) / 2
    if not power > 1e-9:
        return np.inf, np.inf
    with np.errstate(over="ignore"):
        tail = float(np.exp(logs[0]) / power)
    # A slow tail magnifies any change of the power, but the rounding of the logarithms is none.
    rounding = 8 * EPS * (np.abs(logs).max() + abs(edge))
    change = max(abs(next_power - power) - rounding, 0.0)
    return tail, tail * min(1.0, change / power**2 + rounding / power)


@dataclass(frozen=True)
class HalfLine(Ray):
    """The measure $dmu(z) = density(z) dz$ of (1.2) on the contour $(-inf, end]$.

    Parameters
    ----------
    density : callable
        Real, piecewise smooth, and close to a power of ``end - z`` at both ends. For one on a
        short stretch take a `Curve`, and for one that oscillates for ever a `Wedge`.
    end : float
        The right end of the contour.
    sign : {0, 1, -1}
        The sign of the density if it has only one: 1 for a Cauchy-Stieltjes function.
    """

    density: Callable[..., Any]
    end: float = 0.0
    sign: int = 0
    _rule: ClassVar[Rule] = LOBATTO  # the density may jump
    _drop_rtol: ClassVar[float] = 1e-8
    _size_rtol: ClassVar[float] = 1e-8  # this refuses a density that oscillates for too long
    is_real: ClassVar[bool] = True

    def __post_init__(self) -> None:
        as_reals(self.end, "the end of the contour")
        if self.sign not in (0, 1, -1):
            raise ValueError(f"sign must be 0, 1 or -1, got {self.sign!r}")

    @property
    def on_axis(self) -> Array:
        return np.array([[-np.inf, self.end]])

    def at(self, s: Array) -> tuple[Array, Array, Array]:
        length = np.exp(s)
        z = self.end - length
        density = evaluate(self.density, z)
        if self.sign and (self.sign * density < 0).any():
            raise ValueError(f"the density does not keep the declared sign {self.sign}")
        return z, density, length

    def candidates(self, hull: Interval) -> Array:
        low, high = hull
        return low - np.geomspace(1e-2 * (low - self.end), 1e3 * (high - self.end), 200)

    def _span(self, cuts: Array, reach: float) -> Interval:
        low, high = super()._span(cuts, reach)
        # Closer to a nonzero end than this, z itself has too few digits.
        return max(low, np.log(1e-11 * abs(self.end))) if self.end else low, high


class SmoothHalfLine(HalfLine):
    """The measure of a named function, whose density has no jump."""

    _rule = GAUSS


@dataclass(frozen=True)
class Wedge(Measure):
    """The measure $dmu(z) = -f(z) dz / (2 pi i)$ on the two rays $z = vertex + t exp(+-i angle)$.

    By Cauchy's formula it gives f to the right of the rays, and 0 to their left.

    Parameters
    ----------
    f : callable
        Takes complex numbers, is analytic to the right of the rays, and grows there more slowly
        than $|z|$.
    vertex : float
        Left of the spectrum, or in a gap.
    angle : float
        From the positive real axis, above 0 and at most $pi$.

    Examples
    --------
    >>> z, dmu = Wedge(lambda z: np.exp(-z), -1.0, 0.5).rule((1, 9))
    >>> bool(np.isclose(np.sum(dmu / (2 - z)), np.exp(-2)))
    True
    """

    f: Callable[..., Any]
    vertex: float
    angle: float

    def __post_init__(self) -> None:
        if not callable(self.f):
            raise TypeError(f"f must be a function of a complex number, got {self.f!r}")
        if not 0 < as_reals([self.vertex, self.angle], "the wedge")[1] <= np.pi:
            raise ValueError(f"the angle must be above 0 and at most pi, got {self.angle}")

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        f = Entrywise(self.f, "f")
        return _Arm(f, self.vertex, self.angle), _Arm(f, self.vertex, -self.angle)


@dataclass(frozen=True)
class _Arm(Ray):
    """A ray of a wedge. The contour comes in along the upper one, and leaves along the lower."""

    f: Entrywise
    end: float
    angle: float
    _panels_per_unit: ClassVar[int] = 3  # f may oscillate
    is_real: ClassVar[bool] = False

    @property
    def on_axis(self) -> Array:
        return np.array([[-np.inf if abs(self.angle) == np.pi else self.end, self.end]])

    def at(self, s: Array) -> tuple[Array, Array, Array]:
        arm = np.exp(s) * np.exp(1j * self.angle)
        z = self.end + arm
        with np.errstate(invalid="ignore"):  # an overflow is reported later
            return z, self.f(z) / (-2j * np.pi), -np.sign(self.angle) * arm

    def distance(self, x: Array) -> Array:
        return np.abs(x - self.end)
