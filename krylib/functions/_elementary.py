"""The functions of the paper, with their measures: powers, logarithms and the exponential."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._callables import evaluate
from .._checks import Array, Interval, as_numbers, as_reals
from ._function import Domain, Function
from ._measures import Circle, Measure, SmoothHalfLine


class Elementary(Function):
    """A function whose measure and type are known, so that no sample has to confirm them."""

    def __call__(self, x: ArrayLike) -> Any:
        return evaluate(self._f, np.asarray(x) * 1.0)[()]

    def _settle_type(self, y: Array) -> Array:
        return y  # a wave is complex even where its values happen to be real

    def _misfit(self, measure: Measure, spectrum: Interval) -> float:
        return 0.0


class Power(Elementary):
    """x^p. Where rounding has made x negative, a root is taken to be 0."""

    def __init__(self, p: float) -> None:
        self.p = p
        measure = SmoothHalfLine(self._density, sign=-int(np.sign(p))) if 0 < abs(p) < 1 else None
        super().__init__(partial(pow, exp=p), measure, name=f"x^{p:g}")

    @property
    def domain(self) -> Domain:
        return Domain(0.0, closed=self.p >= 0)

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

    def contour(self, spectrum: Interval) -> tuple[Measure, float]:
        # This margin keeps |f| on the circle within a factor e of its maximum on the spectrum.
        low, high = spectrum
        circle = Circle(self, (low + high) / 2, (high - low) / 2 + 1 / (abs(self.t.item()) or 1.0))
        circle.require_apart(spectrum)  # the margin can be lost to rounding
        return circle, 0.0


def power(p: float) -> Function:
    """Return $x -> x^p$, with $dmu = -sin(p pi) (-z)^p dz / pi$ on $(-inf, 0]$; see (1.3).

    For $0 < p < 1$ the integral for f diverges, but those for the error and the bounds do not.

    Parameters
    ----------
    p : float
        Any real power. The measure, and with it the paper's bounds, needs $0 < |p| < 1$.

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
    """Return $x -> exp(t x)$; the paper's bounds use the Cauchy formula (1.2) on a circle.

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
