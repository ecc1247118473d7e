"""What the solver knows of exp(t x): its divided differences, its poles and its stages in time."""

from collections.abc import Iterator

import numpy as np

from ..._checks import EPS, Array, Interval
from ...functions._elementary import Exponential
from ..constants import (
    ARGUMENT_ERROR,
    E_FOLDS_PER_PIECE,
    EXP_VALUE_ERROR,
    NEGLIGIBLE_E_FOLDS,
    RADIANS_PER_PIECE,
    WIDTH_PER_DISTANCE,
)
from .family import Family, Stage
from .named import Named
from .on_interval import FunctionOnInterval
from .pole_sets import PoleSet

# For arguments closer than this, the quotient (exp(a) - exp(b)) / (a - b) cancels.
_CANCELLING_DISTANCE = 0.5


class ExponentialFamily(Named):
    """F(t x), where F is exp or, in a subclass, an average of exp(s z) over 0 <= s <= 1."""

    argument_error = ARGUMENT_ERROR

    def __init__(self, function: Exponential) -> None:
        super().__init__(function)
        self.t = function.t
        self._times = function.t.ravel()
        self.is_one = self._times == 0
        # How fast f grows towards the lower and the upper end.
        self._growth_below = max(-self._times.real.min(), 0.0)
        self._growth_above = max(self._times.real.max(), 0.0)

    def conjugate(self) -> Family:
        return self._at_times(self.t.conj())

    def select(self, rows: slice) -> Family:
        return self._at_times(self._times[rows])

    def divided_differences(self, x: Array, theta: Array, unit: float) -> tuple[Array, Array]:
        t = self._times.reshape(-1, *[1] * max(x.ndim, theta.ndim))
        with np.errstate(all="ignore"):
            differences, noise = self._divided(t * x, t * theta)
            return differences * (t * unit), noise * np.abs(t * unit)

    def value_errors(self, x: Array, values: Array) -> Array:
        return _error_of_exp(np.outer(np.abs(self._times), x), values)

    def max_divided_difference(self, theta: Array, interval: Interval, unit: float) -> Array:
        # f[x, theta] is an average of exponentials, so dropping the imaginary parts bounds it.
        t = self._times[:, None, None]  # time, x, theta
        with np.errstate(all="ignore"):
            ends = np.array(interval)[:, None]
            differences, noise = self._divided(t.real * ends, t.real * theta)
            return ((differences + noise) * np.abs(t * unit)).max(axis=1)

    def largest(self, interval: Interval) -> Array:
        return self._value(np.outer(self._times.real, interval)).max(axis=1)

    def piece_width(self, x: Array, interval: Interval) -> Array:
        t = self._times[:, None]  # time, x
        distance = np.abs(x - np.where(t.real < 0, *interval))
        with np.errstate(divide="ignore", over="ignore"):
            decaying = np.maximum(E_FOLDS_PER_PIECE / np.abs(t.real), WIDTH_PER_DISTANCE * distance)
            matters = np.abs(t.real) * distance < NEGLIGIBLE_E_FOLDS
            turning = np.where(matters, RADIANS_PER_PIECE / np.abs(t.imag), np.inf)
        return np.minimum(decaying, turning).min(axis=0)

    def finest_feature(self, interval: Interval) -> float:
        with np.errstate(divide="ignore", over="ignore"):
            return float(E_FOLDS_PER_PIECE / np.abs(self._times.real).max())

    def tolerates(self, known: Interval, end: float) -> bool:
        below = known[0] - end
        above = end - known[1]
        turns = np.abs(self._times.imag).max() * (max(below, above) - 3 * (known[1] - known[0]))
        e_folds = max(self._growth_below * below, self._growth_above * above)
        return e_folds <= 1.5 and turns <= 50

    def degree(self, f: FunctionOnInterval, log_reduction: float, gap: float) -> float:
        width = np.ptp(f.interval)
        # A wave needs a step for each radian, and Krylov methods can save none of them.
        turning = np.abs(self._times.imag).max() * width / 2
        decaying = np.sqrt(max(self._growth_below, self._growth_above) * width * log_reduction)
        # Beyond those steps its Chebyshev coefficients fall like Airy's function.
        falling = np.cbrt(turning * 9 / 8 * log_reduction**2)
        return float(decaying + turning + falling + log_reduction / 4)

    def pole_sets(self, f: FunctionOnInterval, log_reduction: float, gap: float) -> list[PoleSet]:
        """Put one pole beside the end that dominates, for every two decades of times.

        With the pole at m / (t sqrt(2)), the error falls like (sqrt(2) - 1)^m for a real t.
        """
        times = self._times[self._times != 0]
        poles = []
        if not len(times) or not times.real.all():
            return []
        steps = log_reduction / np.log(1 + np.sqrt(2))
        for sign, end in zip((-1, 1), f.interval, strict=True):
            rates = np.abs(times[sign * times.real > 0])
            if len(rates):
                count = 1 + int(np.log10(rates.max() / rates.min()) / 2)
                centers = np.geomspace(rates.min(), rates.max(), 2 * count + 1)[1::2]
                distance = np.maximum(steps / np.sqrt(2) / centers, 1e-12 * f.unit)
                poles += list(end + sign * distance)
        slower = min(np.abs(times / times.real).max(), 1e3) ** 2
        return [PoleSet(np.array(poles), steps * len(poles) * slower)]

    def phase(self, interval: Interval) -> float:
        return float(self._phases(interval).max())

    def stage_count(self, interval: Interval, phase: float) -> float:
        turns = np.abs(self._times.imag[self._phases(interval) > phase])
        return max(float(turns.max(initial=0)) * (interval[1] - interval[0]) / phase, 1.0)

    def stages(self, interval: Interval, phase: float) -> Iterator[Stage]:
        """Step along the imaginary axis, and leave it for each time from the last step before."""
        # With a power of two as the step, the times that are left over are exact.
        step = 2.0 ** np.floor(np.log2(phase / (interval[1] - interval[0])))
        turns = np.where(self._phases(interval) > phase, self._times.imag, 0.0)
        before = np.abs(turns) // step
        sides = {1: turns > 0, -1: turns <= 0}
        counts = [int(before[chosen].max(initial=-1)) for chosen in sides.values()]
        for (sign, chosen), count in zip(sides.items(), counts, strict=True):
            for k in range(count + 1):
                rows = np.flatnonzero(chosen & (before == k))
                onward = [1j * sign * step] if k < count else []
                rest = self._times[rows] - 1j * sign * step * k
                yield Stage(self._at_times(np.r_[rest, onward]), rows, k == 0, sum(counts) + 2)

    def _phases(self, interval: Interval) -> Array:
        """Return the angle through which each time turns before it has decayed."""
        with np.errstate(divide="ignore", over="ignore"):
            relevant = np.minimum(
                interval[1] - interval[0], NEGLIGIBLE_E_FOLDS / np.abs(self._times.real)
            )
            return np.abs(self._times.imag) * relevant

    def _at_times(self, t: Array) -> Family:
        return ExponentialFamily(Exponential(t))

    def _value(self, z: Array) -> Array:
        return np.exp(z)

    def _divided(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Return F[a, b] and its error, which includes that of rounding a and b."""
        at_a = np.exp(a)
        at_b = np.exp(b)
        gap = a - b
        differences = (at_a - at_b) / gap
        distance = np.abs(gap)
        near = distance < _CANCELLING_DISTANCE
        z = gap[near]
        phi_1 = np.where(np.abs(z) < EPS**2, 1, np.expm1(z) / z)
        differences[near] = np.broadcast_to(at_b, gap.shape)[near] * phi_1
        error = _error_of_exp(a, at_a) + _error_of_exp(b, at_b)
        return differences, error / np.maximum(distance, _CANCELLING_DISTANCE)


def _error_of_exp(z: Array, exp_z: Array) -> Array:
    """Bound the error of exp(z), with that of rounding z."""
    return (EXP_VALUE_ERROR + EPS * np.abs(z)) * np.abs(exp_z)
