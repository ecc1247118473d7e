"""When to evaluate the bound next."""

import numpy as np

from .plan import Plan

# A run makes progress when the natural logarithm of its bound falls by this much.
_PROGRESS = 0.5
# It has stalled after so many steps without progress, or half of those before, if that is more.
_SHORTEST_STALL = 20
# The dimension grows by this factor before a stall is explained again.
_EXPLANATION_SPACING = 1.5


class Schedule:
    """Forecasts from the last rate of convergence when the bound may pass, and notices a stall.

    `remaining` is the natural logarithm of the factor by which the bound must still fall.
    """

    def __init__(self, plan: Plan, every_step: bool) -> None:
        self._plan = plan
        self._every_step = every_step
        self._previous: tuple[int, float] | None = None
        # What remained after the last progress, and at which dimension.
        self._record = np.inf
        self._record_at = 0
        self._explained_at = 0

    def first(self) -> int:
        """Return the dimension of the first check."""
        if self._every_step:
            return 1
        plan = self._plan
        wanted = max(4, min(3 * plan.stride, plan.steps))
        return min(wanted, plan.limit)

    def after(self, m: int, remaining: float) -> int:
        """Record a check at dimension m, and return the dimension of the next."""
        previous_m, previous_remaining = self._previous or (0, remaining + 1)
        rate = (previous_remaining - remaining) / (m - previous_m)
        self._previous = m, remaining
        if remaining < self._record - _PROGRESS:
            self._record = remaining
            self._record_at = m
        steps = 1 if self._every_step else self._steps_to_next(m, remaining, rate)
        return min(m + steps, self._plan.limit)

    def stalled(self, m: int, remaining: float, patience: int) -> bool:
        allowed = patience * max(_SHORTEST_STALL, self._record_at // 2)
        return remaining >= self._record - _PROGRESS and m - self._record_at >= allowed

    def has_stall_to_explain(self, m: int, remaining: float) -> bool:
        """Tell whether to ask if rounding causes a stall, which is done ever less often."""
        return m >= _EXPLANATION_SPACING * self._explained_at and self.stalled(m, remaining, 1)

    def record_explanation(self, m: int) -> None:
        self._explained_at = m

    def _steps_to_next(self, m: int, remaining: float, rate: float) -> int:
        plan = self._plan
        # Stop short, because convergence speeds up; above all beyond the expected end.
        fraction = 0.9 if plan.stride > 1 else 0.5
        predicted = fraction * remaining / rate if rate > 0 else np.inf
        longest = min(m, max(plan.steps - m, m // 5), 8 * plan.stride + m // 16)
        shortest = max(1 + m // 60, plan.stride // 3)
        return int(max(shortest, min(predicted + 0.5, longest)))
