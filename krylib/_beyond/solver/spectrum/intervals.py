"""The intervals that the bound assumes, where they came from, and f on them."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...._checks import TINY, Array, Interval
from ....matrix.factor import Factorizer
from ....projection import require_empty, require_inside, ritz_tol
from ...bounds.strays import gap_refuted_by, occupied_gap
from ...constants import POINT_CLUSTER_RATIO
from ...functions.family import Family
from ...functions.gaps import Constant, hull_of
from ...functions.on_interval import FunctionOnInterval
from ...matrix.operator import Operator
from ...spaces.ritz import Ritz

# Arrays with an axis for the times are formed in parts of about this many entries.
_PART_ENTRIES = 2**16
# A distance of more than so many backward errors is not mere rounding.
BEYOND_ROUNDING = 16


class Spectrum:
    """One interval or several, whose `source` is "proved", "given" or "estimated", with f on them.

    The bound assumes the `intervals`, whose outer ends are `interval`. The caller sees `stated`,
    which differs only for a given 0 or a point. The `members` are those of f on the intervals. What
    holds for them together has the same name as in a `FunctionOnInterval`.
    """

    def __init__(
        self,
        f: Family,
        A: Operator,
        intervals: ArrayLike,
        source: str,
        members: list[FunctionOnInterval] | None = None,
        stated: Interval | None = None,
    ) -> None:
        self.f = f
        self.A = A
        self.source = source
        self.intervals = [(float(a), float(b)) for a, b in np.reshape(intervals, (-1, 2))]
        self.interval = hull_of(self.intervals, A.input_tol)
        self.stated = stated or hull_of(self.intervals)
        self.members = members or [g.on_all(self.intervals, A.input_tol) for g in f.members]
        self.gaps = self.members[0].gaps
        self.largest = np.concatenate([member.largest for member in self.members])
        self.error = max(member.error for member in self.members)
        self.resolved = all(member.resolved for member in self.members)
        self.is_complex = any(member.is_complex for member in self.members)
        self.smooth = all(member.smooth for member in self.members)
        # A caller's f was zero at every sample.
        self.seems_zero = any(each.sampled and not each.largest.any() for each in self.members)

    def with_function(
        self, f: Family, members: list[FunctionOnInterval] | None = None
    ) -> "Spectrum":
        return type(self)(f, self.A, self.intervals, self.source, members, self.stated)

    def with_ends(self, low: float, high: float) -> list[Interval]:
        """Return the intervals, with those of their outer ends replaced that differ."""
        ends = np.array(self.intervals)
        if low != self.interval[0]:
            ends[0, 0] = low
        if high != self.interval[1]:
            ends[-1, 1] = high
        return [(a, b) for a, b in ends]

    def member(self, k: int) -> "Spectrum":
        """Return this spectrum for member k of f alone."""
        return self.with_function(self.f.members[k], [self.members[k]])

    def with_families(self) -> Iterator[tuple[Family, FunctionOnInterval]]:
        return zip(self.f.members, self.members, strict=True)

    def checked_at(self, x: Array) -> "Spectrum":
        checked = [member.checked_at(x) for member in self.members]
        return self if checked == self.members else self.with_function(self.f, checked)

    def allowing_for_rounding(self, factorizer: Factorizer | None) -> "Spectrum":
        """Return the spectrum for the bound to assume. Only a given end of 0 needs room."""
        return self

    def advice_on_truncation(self) -> str:
        """Return a sentence to add if these ends are why truncation does not fall."""
        return ""

    def note_on_overhang(self, overhang: float) -> str:
        at_zero = abs(self.interval[0]) <= self.A.input_tol
        part = "; the semidefinite part of A was used" if at_zero else ""
        return (
            f"repaired: eigenvalues up to {overhang:.0e} ({overhang / self.A.norm:.0e} of "
            f"the norm) outside the domain of f count as on its edge{part}"
        )

    def parts(
        self, theta: Array, entries_each: Callable[[FunctionOnInterval], int]
    ) -> Iterator[tuple[FunctionOnInterval, Array]]:
        """Yield f for a few outputs at once, if each needs so many entries.

        With it comes what stands for f at the Ritz values, with shape (outputs, m).
        """
        for f, whole in self.with_families():
            size = max(1, _PART_ENTRIES // entries_each(whole))
            for start in range(0, f.n_outputs, size):
                part = whole
                if size < f.n_outputs:
                    rows = f.select(slice(start, start + size))
                    part = rows.on_all(self.intervals, self.A.input_tol)
                yield part, self._values(part, theta)

    def admit(self, theta: Array) -> "Spectrum":
        """Return this spectrum, or a new one if the Ritz values show that an end was wrong."""
        low, high = self.interval
        margin = ritz_tol(theta, self.A)
        below = theta[0] < low - margin
        above = theta[-1] > high + margin
        if self.source != "estimated" and (below or above):
            require_inside(theta, self.stated, margin)
        if below:
            low = self._beyond(theta, 1)
        if above:
            high = self._beyond(theta, -1)
        if (low, high) != self.interval:
            return Spectrum(self.f, self.A, self.with_ends(low, high), self.source).admit(theta)
        return self.checked_at(theta)

    def admit_eigenvalues(self, theta: Array) -> "Spectrum":
        """Return the same for all eigenvalues, and refuse one in a gap."""
        require_empty(occupied_gap(self.gaps, theta, ritz_tol(theta, self.A)))
        for low, high in self.intervals:
            if low == high and len(self.intervals) > 1:
                self._require_on_point(low, theta)
        return self.admit(theta)

    def refuted_gap(self, ritz: Ritz) -> Interval | None:
        """Return a part of a gap in which the Ritz pairs show an eigenvalue."""
        gaps = self.gaps
        return gap_refuted_by(gaps, ritz, ritz_tol(ritz.theta, self.A)) if len(gaps) else None

    def _require_on_point(self, point: float, theta: Array) -> None:
        """Refuse to move an eigenvalue to the point if it stands apart, and f differs there.

        Rounding moves all the eigenvalues at a point by similar amounts.
        """
        for f, on_interval in self.with_families():
            segments = (each for each in on_interval.segments if isinstance(each, Constant))
            for constant in (each for each in segments if each.nearest(np.array(point)) == point):
                near = theta[constant.nearest(theta) == theta]
                near = near[np.abs(near - point).argsort()]
                distances = np.maximum(
                    np.abs(near - point), BEYOND_ROUNDING * self.A.backward_error
                )
                jumps = distances[1:] > POINT_CLUSTER_RATIO * distances[:-1]
                apart = near[1:][np.logical_or.accumulate(jumps)]
                changes = np.abs(f.function.sample(apart) - constant.values(apart))
                for x in apart[(changes > 2 * constant.error).any(axis=0)]:
                    raise ValueError(
                        f"the given point {point:g} is contradicted by the eigenvalue {x:.10g}, "
                        f"which is near it but stands apart, and at which {f.name} differs; widen "
                        "an interval to hold it"
                    )

    def _values(self, f: FunctionOnInterval, theta: Array) -> Array:
        # The bound covers any choice.
        low, high = self.interval
        if low <= 0 <= high and not f.smooth:
            # A root would magnify the rounding of a zero eigenvalue.
            theta = np.where(np.abs(theta) <= 2 * self.A.backward_error, 0.0, theta)
        return f.values(f.nearest(theta.clip(low, high)))

    def _beyond(self, theta: Array, side: int) -> float:
        """Return a new end that leaves the Ritz values room to creep further outwards."""
        known = float(theta[0]), float(theta[-1])
        branch = self.f.domain.end
        if side == -1 or branch == -np.inf:
            return _overshoot(known, side, slack(self.f, self.A, known, side))
        self.f.require_domain(known[0], self.A.input_tol)
        distance = known[0] - branch
        if distance > 0:
            return branch + distance / 10
        return branch + max(4 * distance, -self.A.input_tol)


def slack(f: Family, A: Operator, known: Interval, side: int) -> float:
    """Return how far f lets an end overshoot an interval `known` to lie within the spectrum.

    `side` is 1 for the lower end, and -1 for the upper one.
    """
    if not A.norm:
        return 0.0
    # Bisect on the logarithm of the distance, to within a factor 2.
    fine = max(2 * A.backward_error, TINY)
    too_far = max(A.norm / 8, TINY)
    distance = too_far
    while too_far > 2 * fine:
        if f.tolerates(known, _overshoot(known, side, distance)):
            fine = distance
        else:
            too_far = distance
        distance = fine**0.5 * too_far**0.5
    return fine


def _overshoot(known: Interval, side: int, distance: float) -> float:
    low, high = known
    return low - distance if side == 1 else high + distance
