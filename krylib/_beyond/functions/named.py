"""What the named functions share: divided differences in closed form, so nothing is sampled."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..._checks import Array, Interval
from ...functions._rays import HalfLine
from ..blocks import in_blocks
from ..constants import WIDTH_PER_DISTANCE
from ..limits import MAX_PHASE, MAX_PIECES, phase_error
from .family import Family, starts_with_cluster
from .mesh import bisect_while
from .on_interval import FunctionOnInterval, roomy
from .pole_sets import PoleSet, zolotarev_sets


class Named(Family, ABC):
    """A function whose divided differences, maximum and scale of change have formulas."""

    argument_error = 0.0

    @abstractmethod
    def divided_differences(self, x: Array, theta: Array, unit: float) -> tuple[Array, Array]:
        """Return f[x, theta] per `unit` of x and a bound on its rounding error.

        x and theta broadcast, and both results have a leading axis for the outputs.
        """

    @abstractmethod
    def piece_width(self, x: Array, interval: Interval) -> Array:
        """Return a length near each x on which a polynomial of degree 17 follows f[x, theta]."""

    def max_divided_difference(self, theta: Array, interval: Interval, unit: float) -> Array:
        """Bound max_x |f[x, theta_j]|. For a convex or concave f, an end gives the maximum."""
        differences, noise = self.divided_differences(np.array(interval)[:, None], theta, unit)
        return (np.abs(differences) + noise).max(axis=1)

    def largest(self, interval: Interval) -> Array:
        """Bound max |f|. For a monotone f, an end gives the maximum."""
        return np.abs(self.function.values(np.array(interval))).max(axis=1)

    def on(self, interval: Interval, input_tol: float) -> FunctionOnInterval:
        self.require_domain(interval[0], input_tol)
        return _Exact(self, roomy(interval))

    def finest_feature(self, interval: Interval) -> float:
        """Return the width of the narrowest piece that a singularity or a peak asks for."""
        points = np.append(interval, np.clip(self.domain.end, *interval))
        return float(self.piece_width(points, interval).min())


class Branched(Named):
    """A function that is analytic off the half-line to the left of its domain."""

    def piece_width(self, x: Array, interval: Interval) -> Array:
        return WIDTH_PER_DISTANCE * np.abs(x - self.domain.end)

    def tolerates(self, known: Interval, end: float) -> bool:
        distance = known[0] - self.domain.end
        return end - self.domain.end >= (0.7 if distance > 0 else 3) * distance

    def degree(self, f: FunctionOnInterval, log_reduction: float, gap: float) -> float:
        near, far = self._distances(f, gap)
        return float(np.sqrt(far / near) * log_reduction / 2)

    def pole_sets(self, f: FunctionOnInterval, log_reduction: float, gap: float) -> list[PoleSet]:
        start = min(self.domain.end, f.interval[0])
        sets = zolotarev_sets(self._distances(f, gap), log_reduction)
        return [PoleSet(start + poles, steps) for poles, steps in sets]

    def _distances(self, f: FunctionOnInterval, gap: float) -> Interval:
        """Return how far the spectrum begins and ends from the branch point."""
        low, high = f.interval
        near = low - self.domain.end
        far = high - self.domain.end
        if near <= 0:
            near = max(f.gaps[0, 1] - low if starts_with_cluster(f) else gap, -near)
        near = max(near, 1e-16 * far)
        return near, max(near, far)


class _Exact(FunctionOnInterval):
    """A named function on an interval, with p = f. Only a Krylov route needs its pieces."""

    def __init__(self, f: Named, interval: Interval) -> None:
        super().__init__(interval, overhang=max(f.domain.end - interval[0], 0.0))
        self._f = f
        self.argument_error = f.argument_error
        at_ends = f.function.values(np.array(interval))  # refuses an overflow
        self.is_complex = np.iscomplexobj(at_ends)
        self.largest = f.largest(interval)
        measure = f.function.measure
        if isinstance(measure, HalfLine) and measure.end < interval[0]:
            self.measure = measure

    @cached_property
    def edges(self) -> Array:  # type: ignore[override]
        f = self._f
        phase = f.phase(self.interval)
        if phase > MAX_PHASE:
            raise phase_error(f.name, phase, MAX_PHASE, "in one Krylov space")

        def too_wide(edges: Array) -> Array:
            if len(edges) > MAX_PIECES:
                raise ValueError(
                    f"{f.name} changes too quickly on the spectrum: it needs more pieces than the "
                    f"limit of {MAX_PIECES}. Check its parameters and the units of A"
                )
            allowed = in_blocks(lambda x: f.piece_width(x, self.interval), edges, f.n_outputs)
            return np.diff(edges) > np.minimum(allowed[:-1], allowed[1:])

        return bisect_while(np.array(self.interval), too_wide)

    def values(self, x: Array) -> Array:
        return self._f.function.values(x)

    def values_and_errors(self, x: Array) -> tuple[Array, Array]:
        values = self.values(x)
        return values, self._f.value_errors(x, values)

    def divided_differences(self, x: Array, theta: Array) -> tuple[Array, Array]:
        return self._f.divided_differences(x, theta, self.unit)

    def max_divided_difference(self, theta: Array) -> Array:
        return self._f.max_divided_difference(theta, self.interval, self.unit)

    def vanishes_at(self, x: float) -> bool:
        return x in self._f.roots

    def narrowest(self) -> float:
        return self._f.finest_feature(self.interval)
