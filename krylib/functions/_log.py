"""Logarithms."""

import numpy as np

from .._checks import Array
from .._constants import LOG1P_DIFFERENCE_ERROR, LOG_DIFFERENCE_ERROR
from ._function import Function
from ._measures import SmoothHalfLine
from ._named import Branched
from ._quadrature import gauss_rule


class _Log(Branched):
    """The natural logarithm."""

    roots = (1.0,)

    def __init__(self) -> None:
        super().__init__(np.log, SmoothHalfLine(self._density, sign=-1), name="log")

    def slopes(self, x: Array, theta: Array, unit: float) -> tuple[Array, Array]:
        slopes = _log_slopes(x[:, None], theta, unit)[None]
        return slopes, LOG_DIFFERENCE_ERROR * slopes

    @staticmethod
    def _density(z: Array) -> Array:
        return -np.ones_like(z)


class _Log1pOverX(Branched):
    """log(1 + x) / x, which is 1 at 0."""

    def __init__(self) -> None:
        super().__init__(
            self._value, SmoothHalfLine(self._density, -1.0, sign=1), name="log(1+x)/x"
        )

    def slopes(self, x: Array, theta: Array, unit: float) -> tuple[Array, Array]:
        # The product rule for x f(x) = log(1 + x), solved by dividing by the point farther from 0.
        x, theta = np.broadcast_arrays(x[:, None], theta)
        near, far = np.where(np.abs(x) < np.abs(theta), (x, theta), (theta, x))
        with np.errstate(all="ignore"):
            slopes = (_log_slopes(1 + x, 1 + theta, 1.0) - self._value(near)) * (unit / far)
        # That cancels near 0, where f(x) = int_0^1 ds / (1 + s x) is easy to integrate.
        small = np.abs(far) < 0.3
        s, weights = (part[0] for part in gauss_rule(np.zeros(1), np.ones(1)))
        denominator = (1 + np.outer(x[small], s)) * (1 + np.outer(theta[small], s))
        slopes[small] = -unit * (s / denominator) @ weights
        return slopes[None], LOG1P_DIFFERENCE_ERROR * np.abs(slopes[None])

    @staticmethod
    def _value(x: Array) -> Array:
        return np.where(x == 0, 1.0, np.log1p(x) / np.where(x == 0, 1.0, x))

    @staticmethod
    def _density(z: Array) -> Array:
        return -1 / z


def _log_slopes(x: Array, theta: Array, unit: float) -> Array:
    distance, low = np.abs(x - theta), np.minimum(x, theta)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(distance > 0, np.log1p(distance / low) * (unit / distance), unit / low)


log: Function = _Log()
log1p_over_x: Function = _Log1pOverX()
