"""The functions phi_k of exponential integrators, and what the solver knows of them."""

from collections.abc import Callable
from functools import partial
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import EPS, Array, Interval, as_count
from ...functions._elementary import Exponential
from ...functions._function import Function
from ..constants import PHI_SERIES_ERROR, PHI_VALUE_ERROR
from .exp import ExponentialFamily
from .family import Family

_MAX_ORDER = 20
# Enough terms of the series for |z| <= k + 1.
_TERMS = 70


class Phi(Exponential):
    """phi_k(t x), for k >= 1."""

    def __init__(self, k: int, t: ArrayLike) -> None:
        super().__init__(t, partial(_phi, k), f"phi_{k}")
        self.k = k

    def _for_wedges(self, hull: Interval) -> tuple[Callable[[Array], Array], float, float]:
        # phi_k(z) is exp(z) / z^k less its principal part, whose Cauchy integral around 0 vanishes.
        # Unlike phi_k, the first term decays quickly along the rays.
        def decaying(z: Array) -> Array:
            return np.exp(self.t * z - self.k * np.log(self.t * z))

        return decaying, min(hull[0], 0.0), max(hull[1], 0.0)


class PhiFamily(ExponentialFamily):
    """Uses z phi_k = phi_(k-1) - 1 / (k - 1)! for large z, and the series where that cancels."""

    def __init__(self, function: Phi) -> None:
        super().__init__(function)
        self.k = function.k
        self.is_one = np.zeros_like(self.is_one)

    def max_divided_difference(self, theta: Array, interval: Interval, unit: float) -> Array:
        with np.errstate(over="ignore"):
            far = self._far_from_zero(interval)[1] * unit
        return np.fmin(super().max_divided_difference(theta, interval, unit), far[:, None])

    def value_errors(self, x: Array, values: Array) -> Array:
        # Rounding z moves phi_k by that fraction of z phi_k' = phi_(k-1) - k phi_k.
        z = np.outer(self._times.real, x)
        size = _phi(self.k, z)
        previous = _phi(self.k - 1, z) if self.k > 1 else np.exp(z)
        return PHI_VALUE_ERROR * size + self.argument_error * (previous + self.k * size)

    def largest(self, interval: Interval) -> Array:
        return np.fmin(super().largest(interval), self._far_from_zero(interval)[0])

    def stage_count(self, interval: Interval, phase: float) -> float:
        return 1.0  # unlike exp, it is no product of shorter steps

    def _at_times(self, t: Array) -> Family:
        return PhiFamily(Phi(self.k, t))

    def _far_from_zero(self, interval: Interval) -> tuple[Array, Array]:
        """Bound |phi_k| and |phi_k'| by the recurrence, which sees that a wave averages out."""
        with np.errstate(all="ignore"):
            size = np.exp(np.outer(self._times.real, interval)).max(axis=1)
            derivative = size  # phi_0 = exp is its own
            nearest = np.abs(self._times * np.clip(0, *interval))
            for j in range(self.k):
                size = (size + 1 / factorial(j)) / nearest
                derivative = (derivative + size) / nearest
            return size, derivative * np.abs(self._times)

    def _value(self, z: Array) -> Array:
        return _phi(self.k, z)

    def _divided(self, a: Array, b: Array) -> tuple[Array, Array]:
        differences, noise = super()._divided(a, b)
        a_is_near = np.abs(a) < np.abs(b)
        far = np.where(a_is_near, b, a)
        for j in range(1, self.k + 1):
            near_value = np.where(a_is_near, _phi(j, a), _phi(j, b))
            size = np.where(a_is_near, _phi(j, a.real), _phi(j, b.real))
            noise = (noise + EPS * np.abs(differences) + PHI_VALUE_ERROR * size) / np.abs(far)
            differences = (differences - near_value) / far
        small = np.abs(far) <= self.k + 1
        a = np.broadcast_to(a, far.shape)[small]
        b = np.broadcast_to(b, far.shape)[small]
        differences[small] = _series(self.k, a, b)[1]
        noise[small] = PHI_SERIES_ERROR * _series(self.k, np.abs(a), np.abs(b))[1]
        return differences, noise


def _phi(k: int, z: Array) -> Array:
    with np.errstate(all="ignore"):
        value = np.expm1(z) / z
        for j in range(1, k):
            value = (value - 1 / factorial(j)) / z
        value = np.asarray(value)
        small = np.abs(z) <= k + 1
        near_zero = np.asarray(z)[small]
        value[small] = _series(k, near_zero, near_zero)[0]
        return value[()]


def _series(k: int, a: Array, b: Array) -> tuple[Array, Array]:
    """Return phi_k(b) and phi_k[a, b] by Horner's rule."""
    value = np.zeros_like(b * 1.0)
    difference = np.zeros_like(value)
    for j in range(_TERMS, -1, -1):
        difference = difference * a + value
        value = value * b + 1 / factorial(j + k)
    return value, difference


def phi(k: int, t: ArrayLike = 1.0) -> Function:
    """Return $x -> phi_k(t x)$, where $phi_k(z) = sum_j z^j / (j + k)!$; accurate near 0 too.

    Parameters
    ----------
    k : int
        The order, from 0 to 20. $phi_0(z) = exp(z)$ and $phi_1(z) = (exp(z) - 1) / z$.
    t : number or sequence of numbers
        The time, real or complex; negative for heat flow with a positive matrix. Given several
        times, in any order, the solver shares its work among them and returns one row of `value`
        for each.

    Returns
    -------
    Function
        It can be called on numbers or arrays, or passed to the solver as f.

    Examples
    --------
    >>> print(phi(2)(1e-20))
    0.5
    """
    if as_count(k, "the order k", 0) > _MAX_ORDER:
        raise ValueError(f"the order k must be at most {_MAX_ORDER}, got {k}")
    return Phi(int(k), t) if k else Exponential(t)
