"""Scalar functions with their contours and measures, as in (1.2) and (1.3).

Attributes
----------
invsqrt, sqrt : Function
    ``power(-0.5)`` and ``power(0.5)``.
log : Function
    The natural logarithm, with ``dmu = -dz`` on ``(-inf, 0]``.
log1p_over_x : Function
    ``log(1 + x) / x``, with ``dmu = -dz / z`` on ``(-inf, -1]``.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ._checks import EPS, Array, Interval, as_reals
from ._function import Function
from ._measures import Circle, HalfLine, Measure
from ._quadrature import gauss_rule
from ._sampling import graded_grid

__all__ = [
    "Circle",
    "Function",
    "HalfLine",
    "cauchy",
    "exp",
    "invsqrt",
    "log",
    "log1p_over_x",
    "power",
    "sqrt",
]

# Covers the closed forms below, whose exponentials take arguments up to log(1e14) = 32.
_SLOPE_ERROR = 32 * EPS


class _Branched(Function):
    """A function that is analytic off (-inf, end], with divided differences in closed form."""

    def __init__(
        self,
        f: Callable[..., Any],
        slope: Callable[[Array, Array, float], Array],
        measure: HalfLine | None,
        name: str,
        closed: bool = False,
    ) -> None:
        super().__init__(f, measure, name=name)
        self._slope = slope
        self._end = measure.end if measure else 0.0
        self._closed = closed

    def _make_grid(self, interval: Interval) -> Array:
        a, b = interval
        inner = self._end + graded_grid(max(a - self._end, 1e-3 * EPS * b), b - self._end)[1:-1]
        return np.unique(np.r_[a, (a + b) / 2, inner.clip(a, b), b])

    def _slopes(self, x: Array, theta: Array, grid: Array, unit: float) -> tuple[Array, Array]:
        with np.errstate(divide="ignore", invalid="ignore"):
            slopes = self._slope(np.minimum(x[:, None], theta), np.maximum(x[:, None], theta), unit)
        return slopes, _SLOPE_ERROR * np.abs(slopes)


class _Exp(Function):
    """The function exp(t x), for one time or several."""

    def __init__(self, t: Array) -> None:
        name = f"exp({t:g} x)" if t.ndim == 0 else f"exp(t x) for {t.size} times"
        super().__init__(np.exp, name=name)
        self.t, self._is_one = t, not t.any()

    def __call__(self, x: ArrayLike) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(np.multiply.outer(self.t, x))

    def _members(self) -> list[Function]:
        return [_Exp(t) for t in self.t] if self.t.ndim else [self]

    def _measure_for(self, spectrum: Interval) -> Measure:
        # This margin keeps |f| on the circle within a factor e of its maximum on the spectrum.
        a, b = spectrum
        return Circle(self, (a + b) / 2, (b - a) / 2 + 1 / (abs(float(self.t)) or 1.0))

    def _make_grid(self, interval: Interval) -> Array:
        a, b = interval
        scale = (b - a) / max(1.0, abs(float(self.t)) * (b - a))
        distance = graded_grid(scale, scale + b - a)[1:-1] - scale
        return np.unique(np.r_[a, a + distance if self.t < 0 else b - distance, b])

    def _slopes(self, x: Array, theta: Array, grid: Array, unit: float) -> tuple[Array, Array]:
        top = np.maximum(self.t * x[:, None], self.t * theta)
        slopes = self.t * unit * exprel(-np.abs(self.t * (x[:, None] - theta))) * np.exp(top)
        return slopes, (_SLOPE_ERROR + EPS * np.abs(top)) * np.abs(slopes)

    def _slack(self, eigenvalue: float, side: int) -> float:
        rate = float(np.max(-side * self.t))
        return 1 / rate if rate > 0 else np.inf


def _log_slope(low: Array, high: Array, unit: float) -> Array:
    return unit / high / exprel(np.log(low / high))


def _log1p_over_x(x: Array) -> Array:
    return np.where(x == 0, 1.0, np.log1p(x) / np.where(x == 0, 1.0, x))


def _log1p_over_x_slope(low: Array, high: Array, unit: float) -> Array:
    # The product rule for x f(x) = log(1 + x), solved by dividing by the point farther from 0.
    near, far = np.where(-low > high, (high, low), (low, high))
    slopes = (_log_slope(1 + low, 1 + high, 1.0) - _log1p_over_x(near)) * (unit / far)
    # That cancels near 0, where f(x) = int_0^1 ds / (1 + s x) is easy to integrate.
    small = np.abs(far) < 0.3
    s, weights = (part[0] for part in gauss_rule(np.zeros(1), np.ones(1)))
    denominator = (1 + np.outer(low[small], s)) * (1 + np.outer(high[small], s))
    slopes[small] = -unit * (s / denominator) @ weights
    return slopes


def power(p: float) -> Function:
    """Return ``x -> x**p``, with ``dmu = -sin(p pi) (-z)**p dz / pi`` on ``(-inf, 0]``; see (1.3).

    For ``0 < p < 1`` the integral for f diverges, but those for the error and the bounds do not.

    Parameters
    ----------
    p : float
        Any real power. The measure, and with it the paper's bounds, needs ``0 < |p| < 1``.

    Returns
    -------
    Function
        Defined for ``x > 0``, and at 0 too if ``p >= 0``.

    Examples
    --------
    >>> print(power(-0.25)(16.0))
    0.5
    """
    if as_reals(p, "the power p").ndim:
        raise ValueError("the power p must be a single number")
    p = float(p)

    def slope(low: Array, high: Array, unit: float) -> Array:
        log_ratio = np.log(low / high)
        ratio = np.expm1(p * log_ratio) / np.expm1(log_ratio) if p else 0 * high
        return high**p * (unit / high) * np.where(log_ratio == 0, p, ratio)

    measure = None
    if 0 < abs(p) < 1:
        factor = -np.sin(p * np.pi) / np.pi
        measure = HalfLine(lambda z: factor * (-z) ** p, sign=-int(np.sign(p)))
    return _Branched(lambda x: x**p, slope, measure, f"x^{p:g}", closed=p >= 0)


def exp(t: ArrayLike = 1.0) -> Function:
    """Return ``x -> exp(t x)``; the paper's bounds use the Cauchy formula (1.2) on a circle.

    Parameters
    ----------
    t : float or sequence of float
        Negative for heat flow with a positive matrix. Given several times, in any order, the
        solver builds one space and returns one row of `value` for each.

    Returns
    -------
    Function

    Examples
    --------
    >>> exp([0.0, -1.0])(1.0).round(3)
    array([1.   , 0.368])
    """
    times = as_reals(t, "the time t")
    if times.ndim > 1 or not times.size:
        raise ValueError(
            f"t must be a number or a non-empty flat sequence, got shape {times.shape}"
        )
    return _Exp(times)


def cauchy(f: Callable[..., Any], center: float, radius: float) -> Function:
    """Return f with ``dmu = -f(z) dz / (2 pi i)`` on a circle: (1.2) as the Cauchy formula.

    Parameters
    ----------
    f : callable
        Takes complex numbers, and is analytic on and inside the circle.
    center, radius : float
        The circle, which must enclose the spectrum.

    Returns
    -------
    Function

    Examples
    --------
    >>> z, dmu = cauchy(np.cos, 0.0, 3.0).measure.rule((-1, 1))
    >>> bool(np.isclose(np.sum(dmu / (0.5 - z)), np.cos(0.5)))
    True
    """
    return Function(f, Circle(f, center, radius))


invsqrt = power(-0.5)
sqrt = power(0.5)
log: Function = _Branched(np.log, _log_slope, HalfLine(lambda z: -np.ones_like(z), sign=-1), "log")
log1p_over_x: Function = _Branched(
    _log1p_over_x, _log1p_over_x_slope, HalfLine(lambda z: -1 / z, -1.0, sign=1), "log(1+x)/x"
)
