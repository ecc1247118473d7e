"""The functions of the paper, with their measures: powers, logarithms and the exponential."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._callables import evaluate
from .._checks import EPS, Array, Interval, as_numbers, as_reals
from ._curves import Circle, Curve, PointMasses
from ._function import Domain, Function
from ._measures import Measure
from ._rays import SmoothHalfLine, Wedge
from ._representation import Fit


class Elementary(Function):
    """A function whose measure and type are known, so that no sample has to confirm them."""

    def __call__(self, x: ArrayLike) -> Any:
        return evaluate(self._f, np.asarray(x) * 1.0)[()]

    def _settle_type(self, y: Array) -> Array:
        return y  # a wave is complex even where its values happen to be real

    def fit(self, measure: Measure, sets: Array) -> Fit:
        return Fit()


class Power(Elementary):
    """x^p. Where rounding has made x negative, a root is taken to be 0."""

    def __init__(self, p: float) -> None:
        self.p = p
        measure = SmoothHalfLine(self._density, sign=-int(np.sign(p))) if 0 < abs(p) < 1 else None
        super().__init__(partial(pow, exp=p), measure, name=f"x^{p:g}")

    @property
    def domain(self) -> Domain:
        return Domain(0.0, closed=self.p >= 0)

    def contours(self, hull: Interval) -> list[Measure]:
        low, high = hull
        if self.measure:
            return [self.measure]
        if self.p >= 0 and self.p % 1 == 0 and low <= 0:
            self.require_domain(low, np.sqrt(EPS) * abs(high))
            return [Circle(self, high / 2, (high or 1.0) * k) for k in (1, 2, 8)]
        if low <= 0:
            raise ValueError(f"every contour of {self.name} meets the spectrum {hull} near 0")
        if self.p == -1:
            return [PointMasses([0.0], [1.0])]
        if self.p < 0:
            return [Wedge(self, share * low, angle) for share in (0.5, 0.8) for angle in (2.0, 2.9)]
        # f grows too fast for a ray. These closed curves keep to the right of the branch point.
        center = (np.log(low) + np.log(high)) / 2
        half = np.log(high) - center
        return [_ellipse(self, center, half + d, 3.0, of_log=True) for d in (1, 0.3, 3, 6)]

    def _density(self, z: Array) -> Array:
        return -np.sin(self.p * np.pi) / np.pi * (-z) ** self.p


class Log(Elementary):
    """The natural logarithm."""

    def __init__(self) -> None:
        super().__init__(np.log, SmoothHalfLine(self._density, sign=-1), name="log")

    def _density(self, z: Array) -> Array:
        return -np.ones_like(z)


class Log1pOverX(Elementary):
    """log(1 + x) / x, which is 1 at 0."""

    def __init__(self) -> None:
        measure = SmoothHalfLine(self._density, -1.0, sign=1)
        super().__init__(self._value, measure, name="log(1+x)/x")

    def _value(self, x: Array) -> Array:
        return np.where(x == 0, 1.0, np.log1p(x) / np.where(x == 0, 1.0, x))

    def _density(self, z: Array) -> Array:
        return -1 / z


class Exponential(Elementary):
    """exp(t x), or F(t x) for another entire F that grows no faster."""

    def __init__(
        self, t: ArrayLike, F: Callable[[Array], Array] = np.exp, name: str = "exp"
    ) -> None:
        t = as_numbers(t, "the time t")
        if t.ndim > 1 or not t.size:
            raise ValueError(
                f"t must be a number or a non-empty flat sequence, got shape {t.shape}"
            )
        label = f"{name}({t.item():g} x)" if t.ndim == 0 else f"{name}(t x) for {t.size} times"
        super().__init__(F, name=label)
        self.t = t if t.imag.any() else t.real
        self.shape = t.shape

    def __call__(self, x: ArrayLike) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            return self._f(np.multiply.outer(self.t, x))

    def contours(self, hull: Interval) -> list[Measure]:
        low, high = hull
        t = self.t.item()
        center = (low + high) / 2
        half = (high - low) / 2
        # Over this distance f changes by the factor e.
        unit = 1 / (abs(t) or 1.0)
        found: list[Measure] = [Circle(self, center, half + unit)]
        distances = unit * 2.0 ** np.arange(7)
        # f decays along rays within this angle of the real axis, on the side where it is small.
        widest = np.arctan2(abs(t.real), abs(t.imag))
        g, left, right = self._for_wedges(hull)
        for d, share in product(distances, (0.35, 0.65, 0.85) if widest > 0.1 else ()):
            if t.real < 0:
                found.append(Wedge(g, left - d, share * widest))
            else:  # to the left of such rays, a wedge gives minus its function
                found.append(Wedge(lambda z: -g(z), right + d, np.pi - share * widest))
        if t.imag:
            found += [_ellipse(self, center, half + d, d) for d in distances]
        return found

    def _for_wedges(self, hull: Interval) -> tuple[Callable[[Array], Array], float, float]:
        """Return a function whose Cauchy integral is f, and the interval that it must enclose."""
        return self, *hull


def _ellipse(f: Function, center: float, a: float, b: float, *, of_log: bool = False) -> Curve:
    """Return Cauchy's formula on an ellipse with the semi-axes a and b, in z or in log z."""

    def path(s: Array) -> Array:
        point = center + a * np.cos(s) + 1j * b * np.sin(s)
        return np.exp(point) if of_log else point

    def derivative(s: Array) -> Array:
        return (1j * b * np.cos(s) - a * np.sin(s)) * (path(s) if of_log else 1)

    return Curve(lambda z: -f(z) / (2j * np.pi), path, derivative, ends=(-np.pi, np.pi))


def power(p: float) -> Function:
    """Return $x -> x^p$, with $dmu = -sin(p pi) (-z)^p dz / pi$ on $(-inf, 0]$; see (1.3).

    For $0 < p < 1$ the integral for f diverges, but those for the error and the bounds do not.

    Parameters
    ----------
    p : float
        Any real power. That measure needs $0 < |p| < 1$. For another p, the paper's bounds choose
        a contour that suits the spectrum and the poles: a point mass for $p = -1$, a wedge for
        $p < -1$, and otherwise an ellipse in $log z$.

    Returns
    -------
    Function
        Defined for $x > 0$, and at 0 too if $p >= 0$.

    Examples
    --------
    >>> print(power(-0.25)(16.0))
    0.5
    """
    if as_reals(p, "the power p").ndim:
        raise ValueError("the power p must be a single number")
    return Power(float(p))


def exp(t: ArrayLike = 1.0) -> Function:
    """Return $x -> exp(t x)$; the paper's bounds use the Cauchy formula (1.2).

    They take the better of two contours. One is the circle that clears the spectrum by $1 / |t|$.
    The other is the wedge, or for a complex t the ellipse, that a rough quadrature ranks first
    among up to 28.

    Parameters
    ----------
    t : number or sequence of numbers
        Negative for heat flow with a positive matrix, and ``-1j * time`` for Schroedinger's
        equation. Given several times, in any order, the solver shares its work among them and
        returns one row of `value` for each.

    Returns
    -------
    Function

    Examples
    --------
    >>> exp([0.0, -1.0])(1.0).round(3)
    array([1.   , 0.368])
    """
    return Exponential(t)


invsqrt = power(-0.5)
sqrt = power(0.5)
log: Function = Log()
log1p_over_x: Function = Log1pOverX()
