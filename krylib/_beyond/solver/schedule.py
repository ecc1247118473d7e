"""When to evaluate the bound next."""

import numpy as np

from .plan import Plan


class Schedule:
    """Forecasts from the last rate of convergence when the bound may pass, and notices a stall."""

    def __init__(self, plan: Plan, every_step: bool) -> None:
        self._plan, self._every_step = plan, every_step
        self._previous: tuple[int, float] | None = None
        self._record, self._record_at, self._explained_at = np.inf, 0, 0

    def first(self) -> int:
        plan = self._plan
        return 1 if self._every_step else min(max(4, min(3 * plan.stride, plan.steps)), plan.limit)

    def after(self, m: int, remaining: float) -> int:
        """Return the dimension of the next check, given the logarithm of the fall still needed."""
        plan, (before, then) = self._plan, self._previous or (0, remaining + 1)
        rate, self._previous = (then - remaining) / (m - before), (m, remaining)
        if remaining < self._record - 0.5:
            self._record, self._record_at = remaining, m
        # Stop short, because convergence speeds up; above all beyond the expected end.
        predicted = (0.9 if plan.stride > 1 else 0.5) * remaining / rate if rate > 0 else np.inf
        longest = min(m, max(plan.steps - m, m // 5), 8 * plan.stride + m // 16)
        gap = max(1 + m // 60, plan.stride // 3, min(predicted + 0.5, longest))
        return min(m + (1 if self._every_step else int(gap)), plan.limit)

    def stalled(self, m: int, remaining: float, patience: int) -> bool:
        allowed = patience * max(20, self._record_at // 2)
        return remaining >= self._record - 0.5 and m - self._record_at >= allowed

    def stall_to_explain(self, m: int, remaining: float) -> bool:
        """Tell whether to ask if rounding causes a stall, which is done ever less often."""
        if due := m >= 1.5 * self._explained_at and self.stalled(m, remaining, 1):
            self._explained_at = m
        return due
