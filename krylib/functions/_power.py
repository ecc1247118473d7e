"""Powers of x."""

from functools import partial

import numpy as np

from .._checks import EPS, Array, Interval, as_reals
from .._constants import POWER_DIFFERENCE_ERROR, POWER_PER_PIECE
from ..poles import PoleSet
from ._function import Domain, Function
from ._measures import SmoothHalfLine
from ._model import Model
from ._named import Branched


class _Power(Branched):
    """x^p. Where rounding has made x negative, a root is taken to be 0."""

    def __init__(self, p: float) -> None:
        measure = None
        if 0 < abs(p) < 1:
            measure = SmoothHalfLine(partial(_density, p), sign=-int(np.sign(p)))
        super().__init__(partial(pow, exp=p), measure, name=f"x^{p:g}")
        self.p, self.domain, self.is_one = p, Domain(0.0, closed=p >= 0), np.array([p == 0])

    @property
    def roots(self) -> tuple[float, ...]:  # type: ignore[override]
        return (0.0,) if self.p > 0 else ()

    def slopes(self, x: Array, theta: Array, unit: float) -> tuple[Array, Array]:
        p, s, t = self.p, np.maximum(x, 0)[:, None], np.maximum(theta, 0)
        distance = np.abs(x[:, None] - theta)
        with np.errstate(all="ignore"):
            # f(high) - f(low) is the larger of the two times 1 - (low / high)^|p|.
            share = -np.expm1(-abs(p) * np.log1p(np.abs(s - t) / np.minimum(s, t)))
            ratio = np.where(distance > 0, np.sign(p) * share * (unit / distance), p * (unit / t))
            slopes = np.where((s + t > 0) & (p != 0), ratio * np.maximum(s**p, t**p), 0.0)[None]
        return slopes, POWER_DIFFERENCE_ERROR * np.abs(slopes)

    def steepest(self, theta: Array, interval: Interval, unit: float) -> Array:
        # For theta < 0, f[x, theta] = x^p / (x + |theta|) stays below f[0, |theta|] or f[x, 0].
        low, high = np.maximum(interval, 0)
        return super().steepest(np.abs(theta), (low, high), unit)

    def piece_width(self, x: Array, interval: Interval) -> Array:
        # No node comes this close to a root, so nothing finer has to be resolved.
        finest = 1e-3 * EPS * np.abs(interval).max() * self.domain.closed
        narrowing = max(1, abs(self.p) / POWER_PER_PIECE)
        return np.maximum(super().piece_width(x, interval) / narrowing, finest)

    def tolerates(self, inner: Interval, end: float) -> bool:
        nearest = float(np.clip(end, *inner))
        grows = min(nearest, end) > 0 and self.p * (np.log(end) - np.log(nearest)) > 1.5
        return super().tolerates(inner, end) and not grows

    def degree(self, model: Model, digits: float, gap: float) -> float:
        classical = super().degree(model, digits, gap)
        if self.p < 1:
            return classical
        # Even on an interval that reaches 0, the error falls like degree^(-2 p).
        return min(classical, self.p + np.exp(digits / (2 * self.p)) * (not self.p.is_integer()))

    def pole_sets(self, model: Model, digits: float, gap: float) -> list[PoleSet]:
        exact = [PoleSet(np.zeros(1), 1 - self.p)] if self.p < 0 and self.p.is_integer() else []
        return exact + super().pole_sets(model, digits, gap)


def _density(p: float, z: Array) -> Array:
    return -np.sin(p * np.pi) / np.pi * (-z) ** p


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
    return _Power(float(p))


invsqrt = power(-0.5)
sqrt = power(0.5)
