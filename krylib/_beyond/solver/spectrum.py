"""The interval that the bound assumes, where it came from, and f on it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..._checks import TINY, Array, Interval, as_interval
from ...matrix.factor import Factorizer, NotFactorableError
from ...projection import require_inside, ritz_tol
from ..functions.family import Family
from ..functions.on_interval import FunctionOnInterval
from ..matrix.operator import Operator

# Arrays with an axis for the times are formed in parts of about this many entries.
_PART_ENTRIES = 2**15


class Spectrum:
    """An interval whose `source` is "proved", "given" or "estimated", with the `model` of f.

    The bound assumes `interval`. The caller sees `stated`, which differs only for a given 0.
    """

    def __init__(
        self,
        f: Family,
        A: Operator,
        interval: Interval,
        source: str,
        model: FunctionOnInterval | None = None,
        stated: Interval | None = None,
    ) -> None:
        self.f, self.A, self.source = f, A, source
        self.interval = float(interval[0]), float(interval[1])
        self.stated = stated or self.interval
        self.model = model or f.on(self.interval, A.input_tol)

    def with_function(self, f: Family, model: FunctionOnInterval | None = None) -> "Spectrum":
        return Spectrum(f, self.A, self.interval, self.source, model, self.stated)

    def parts(self, entries_each: int) -> Iterator["Spectrum"]:
        """Yield this spectrum for a few times at once, if each time needs so many entries."""
        times = self.f.n_outputs
        size = max(1, _PART_ENTRIES // entries_each)
        if times <= size:
            yield self
            return
        for start in range(0, times, size):
            yield self.with_function(self.f.select(slice(start, start + size)))

    def admit(self, theta: Array) -> "Spectrum":
        """Return this spectrum, or a new one if the Ritz values show that it was wrong."""
        (low, high), margin, source = self.interval, ritz_tol(theta, self.A), self.source
        # A given 0 promises no more than `allow_for_rounding` says, even where f is too steep.
        if (
            source == "given"
            and self.stated[0] == 0
            and -self.A.input_tol <= theta[0] < low - margin
        ):
            source = "estimated"
        if source != "estimated" and (theta[0] < low - margin or theta[-1] > high + margin):
            require_inside(theta, self.stated, margin)
        if theta[0] < low - margin:
            low = self._beyond(theta, 1)
        if theta[-1] > high + margin:
            high = self._beyond(theta, -1)
        if (low, high) != self.interval:
            return Spectrum(self.f, self.A, (low, high), source).admit(theta)
        model = self.model.checked_at(theta)
        return self if model is self.model else self.with_function(self.f, model)

    def values(self, theta: Array) -> Array:
        """Return what stands for f at the Ritz values. The bound covers any choice."""
        low, high = self.interval
        if low <= 0 <= high and not self.model.smooth:
            # A root would magnify the rounding of a zero eigenvalue.
            theta = np.where(np.abs(theta) <= 2 * self.A.backward_error, 0.0, theta)
        return self.model.values(theta.clip(low, high))

    def _beyond(self, theta: Array, side: int) -> float:
        """Return a new end that leaves the Ritz values room to creep further outwards."""
        inner, end = (float(theta[0]), float(theta[-1])), self.f.domain.end
        if side == 1 and end > -np.inf:
            self.f.require_domain(inner[0], self.A.input_tol)
            distance = inner[0] - end
            return end + (distance / 10 if distance > 0 else max(4 * distance, -self.A.input_tol))
        return inner[side == -1] - side * slack(self.f, self.A, inner, side)


def given_spectrum(f: Family, A: Operator, spectrum: Interval) -> Spectrum:
    low, high = interval = as_interval(spectrum)
    if len(A.diagonal):
        least, most, margin = A.diagonal.min(), A.diagonal.max(), 8 * A.backward_error
        if least < low - (margin if low else A.input_tol) or most > high + margin:
            raise ValueError(
                f"the spectrum interval {interval} is contradicted by the diagonal of A, whose "
                f"entries are Ritz values and span [{least:.10g}, {most:.10g}]"
            )
    return Spectrum(f, A, interval, "given")


def allow_for_rounding(spectrum: Spectrum, factorizer: Factorizer | None) -> Spectrum:
    """Lower a given end of 0, since A has to be semidefinite only up to its own rounding.

    Even the least negative eigenvalue would break the Gauss-Radau argument. So the end moves by
    the whole allowance, unless the discs or a factorization prove more, or f grows too fast.
    """
    A = spectrum.A
    low, high = spectrum.interval
    if spectrum.source != "given" or low != 0:
        return spectrum
    reach = min(A.input_tol - 4 * A.backward_error, -A.gershgorin()[0])
    if factorizer and reach > 16 * A.backward_error:
        with suppress(NotFactorableError):
            factorizer.definite(-A.backward_error, 1)
            reach = 2 * A.backward_error
    while reach > A.backward_error / 64:
        with suppress(ValueError):
            wider = Spectrum(spectrum.f, A, (-reach, high), "given", stated=spectrum.stated)
            if _is_as_good(wider.model, spectrum.model):
                return wider
        reach /= 4
    return spectrum


def _is_as_good(wider: FunctionOnInterval, model: FunctionOnInterval) -> bool:
    no_larger = (wider.largest <= 2 * model.largest).all()
    no_rougher = wider.error <= 100 * model.error
    return bool(no_larger and no_rougher and wider.is_complex == model.is_complex)


def slack(f: Family, A: Operator, inner: Interval, side: int) -> float:
    """Return how far f lets an end (1 is the lower) overshoot a spectrum that ends like `inner`."""
    if not A.norm:
        return 0.0
    # Bisect on the logarithm of the distance, to within a factor 2.
    fine, too_far = max(2 * A.backward_error, TINY), max(A.norm / 8, TINY)
    distance = too_far
    while too_far > 2 * fine:
        if f.tolerates(inner, inner[side == -1] - side * distance):
            fine = distance
        else:
            too_far = distance
        distance = fine**0.5 * too_far**0.5
    return fine
