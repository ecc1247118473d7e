"""What the named functions share: divided differences in closed form, so nothing is sampled."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .._checks import Array, Interval
from .._constants import WIDTH_PER_DISTANCE
from ..poles import PoleSet, zolotarev_sets
from ._function import Function
from ._measures import HalfLine, Measure
from ._model import Model, roomy
from ._piecewise import bisect_while


class Named(Function, ABC):
    @abstractmethod
    def slopes(self, x: Array, theta: Array, unit: float) -> tuple[Array, Array]:
        """Return f[x_i, theta_j] per `unit` of x and its rounding error; the first axis is time."""

    @abstractmethod
    def piece_width(self, x: Array, interval: Interval) -> Array:
        """Return a length near each x on which a polynomial of degree 17 follows f[x, theta]."""

    def steepest(self, theta: Array, interval: Interval, unit: float) -> Array:
        """Bound max_x |f[x, theta_j]|. For a convex or concave f, an end gives the maximum."""
        slopes, noise = self.slopes(np.array(interval), theta, unit)
        return (np.abs(slopes) + noise).max(axis=1)

    def largest(self, interval: Interval) -> Array:
        """Bound max |f|. For a monotone f, an end gives the maximum."""
        return np.abs(self.values(np.array(interval))).max(axis=1)

    def on(self, interval: Interval, allowance: float) -> Model:
        self.require_domain(interval[0], allowance)
        return _Exact(self, roomy(interval))

    def _is_represented(self, measure: Measure, spectrum: Interval) -> bool:
        return True


class Branched(Named):
    """A function that is analytic off the half-line to the left of its domain."""

    def piece_width(self, x: Array, interval: Interval) -> Array:
        return WIDTH_PER_DISTANCE * np.abs(x - self.domain.end)

    def tolerates(self, inner: Interval, end: float) -> bool:
        distance = inner[0] - self.domain.end
        return end - self.domain.end >= (0.7 if distance > 0 else 3) * distance

    def degree(self, model: Model, digits: float, gap: float) -> float:
        near, far = self._distances(model, gap)
        return float(np.sqrt(far / near) * digits / 2)

    def pole_sets(self, model: Model, digits: float, gap: float) -> list[PoleSet]:
        start = min(self.domain.end, model.interval[0])
        sets = zolotarev_sets(self._distances(model, gap), digits)
        return [PoleSet(start + poles, steps) for poles, steps in sets]

    def _distances(self, model: Model, gap: float) -> Interval:
        """Return how far the spectrum begins and ends from the branch point."""
        near, far = (x - self.domain.end for x in model.interval)
        near = max(near if near > 0 else max(gap, -near), 1e-16 * far)
        return near, max(near, far)


class _Exact(Model):
    """A named function as its own model. Only a Krylov route needs its pieces."""

    def __init__(self, f: Named, interval: Interval) -> None:
        super().__init__(interval, overhang=max(f.domain.end - interval[0], 0.0))
        self._f = f
        self.is_complex = np.iscomplexobj(f.values(np.linspace(*interval, 8)))
        self.largest = f.largest(interval)
        if isinstance(f.measure, HalfLine) and f.measure.end < interval[0]:
            self.measure = f.measure

    @cached_property
    def edges(self) -> Array:  # type: ignore[override]
        def too_wide(edges: Array) -> Array:
            allowed = self._f.piece_width(edges, self.interval)
            return np.diff(edges) > np.minimum(allowed[:-1], allowed[1:])

        return bisect_while(np.array(self.interval), too_wide)

    def values(self, x: Array) -> Array:
        return self._f.values(x)

    def slopes(self, x: Array, theta: Array) -> tuple[Array, Array]:
        return self._f.slopes(x, theta, self.unit)

    def steepest(self, theta: Array) -> Array:
        return self._f.steepest(theta, self.interval, self.unit)

    def _narrowest(self) -> float:
        points = np.append(self.interval, np.clip(self._f.domain.end, *self.interval))
        return float(self._f.piece_width(points, self.interval).min())
