"""All outputs of f on the spectrum: one function, its times, or a list of functions."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..._checks import Array, Interval
from .family import Family
from .on_interval import FunctionOnInterval


class Outputs:
    """The `members` of f on the intervals, and what holds for them together.

    Only a list has more than one member. The attributes are those of a `FunctionOnInterval`.
    """

    def __init__(self, members: list[FunctionOnInterval]) -> None:
        self.members = members
        self.interval = members[0].interval
        self.gaps = members[0].gaps
        self.error = max(member.error for member in members)
        self.overhang = max(member.overhang for member in members)
        self.sampled = any(member.sampled for member in members)
        self.resolved = all(member.resolved for member in members)
        self.is_complex = any(member.is_complex for member in members)
        self.largest = np.concatenate([member.largest for member in members])

    @classmethod
    def of(cls, f: Family, intervals: list[Interval], input_tol: float) -> "Outputs":
        return cls([member.on_all(intervals, input_tol) for member in f.members])

    @cached_property
    def smooth(self) -> bool:
        return all(member.smooth for member in self.members)

    @property
    def seems_zero(self) -> bool:
        """Whether a caller's f was zero at every sample."""
        return any(member.sampled and not member.largest.any() for member in self.members)

    def vanishes_at(self, x: float) -> bool:
        return all(member.vanishes_at(x) for member in self.members)

    def checked_at(self, x: Array) -> "Outputs":
        checked = [member.checked_at(x) for member in self.members]
        return self if checked == self.members else Outputs(checked)

    def with_families(self, f: Family) -> Iterator[tuple[Family, FunctionOnInterval]]:
        return zip(f.members, self.members, strict=True)
