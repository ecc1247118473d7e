"""A list of functions, whose outputs share a space as the times of exp do."""

import numpy as np

from ..._checks import Interval
from .family import Family


class ListFamily(Family):
    """Asks each of its `members`, and takes the most cautious answer. Its `function` is a list."""

    def __init__(self, members: list[Family]) -> None:
        if not members:
            raise ValueError("the list of functions is empty; give at least one")
        for member in members:
            if member.shape:
                raise ValueError(
                    f"a list cannot hold {member.name}, which has several outputs of its own; "
                    "list one function for each time, or pass it alone"
                )
        self._members = members
        self.function = [member.function for member in members]  # type: ignore[assignment]
        self.name = f"a list of {len(members)} functions"
        self.n_outputs = len(members)
        self.shape = (self.n_outputs,)
        self.domain = max((f.domain for f in members), key=lambda d: (d.end, not d.closed))
        self.is_one = np.concatenate([member.is_one for member in members])

    @property
    def members(self) -> list[Family]:
        return self._members

    def require_domain(self, lowest: float, input_tol: float = 0.0) -> None:
        for member in self._members:
            member.require_domain(lowest, input_tol)

    def conjugate(self) -> Family:
        return ListFamily([member.conjugate() for member in self._members])

    def tolerates(self, known: Interval, end: float) -> bool:
        return all(member.tolerates(known, end) for member in self._members)

    def phase(self, interval: Interval) -> float:
        return max(member.phase(interval) for member in self._members)
