"""When to evaluate the bound next.

The last rate of convergence schedules the next check, and the rounding term is measured only when
the run might stop. A check costs more with the dimension and with the number of outputs. Where it
would cost more than it is likely to save, the run goes on to its predicted end, but no farther than
the degree that theory asks for. For a caller's f, that is read off its Chebyshev coefficients.

With gaps the bound jumps about, so the later checks are closer, and one that meets a peak is
repeated one step on. Given poles, up to a small order, are checked at almost every step while that
is quick. Later columns start where the one before them ended.
"""

from collections.abc import Callable

import numpy as np

from ..plan.routes import Plan
from ..tuning import Tuning

# A run makes progress when the natural logarithm of its bound falls by this much.
_PROGRESS = 0.5
# It has stalled after so many steps without progress, or half of those before, if that is more.
_SHORTEST_STALL = 20
# The dimension grows by this factor before a stall is explained again.
_EXPLANATION_SPACING = 1.5

# A jump to the predicted end goes farther by this fraction, and by as much again for each m that it
# is long, so that one check there may suffice.
_OVERSHOOT = 0.1
# A check before the predicted end passes about this often.
_CHANCE = 0.5
# An unsteady run may speed up so many times, and should pass its end by at most this fraction.
_SPEED_UP = 3
_OVERRUN = 0.1
# From this fraction of its expected steps on, it may end at any time. It then grows by at most the
# second fraction between checks.
_EARLIEST_END = 1 / 3
_LATE_GROWTH = 0.15


class Schedule:
    """Forecasts from the last rate of convergence when the bound may pass, and notices a stall.

    `remaining` is the natural logarithm of the factor by which the bound must still fall. A run
    is `steady` unless the spectrum has gaps: Ritz values that cross them make the bound jump about.
    """

    def __init__(
        self, plan: Plan, every_step: bool, check_cost: Callable[[int], float], steady: bool
    ) -> None:
        self._steady = steady
        self._plan = plan
        self._check_cost = check_cost
        self._every_step = every_step
        # The last check that was not at a peak.
        self._previous: tuple[int, float] | None = None
        # What remained after the last progress, and at which dimension.
        self._record = np.inf
        self._record_at = 0
        self._explained_at = 0
        self._most = -np.inf
        self._checked_at = 0
        self.expected_end = plan.steps

    def first(self) -> int:
        """Return the dimension of the first check, unless there is one at every step."""
        plan = self._plan
        end = plan.steps if self._steady else int(_EARLIEST_END * plan.steps)
        wanted = max(4, min(3 * self._stride(0), end))
        return min(self._worth_a_check(wanted, plan.enough), plan.limit)

    def after(self, m: int, remaining: float) -> int:
        """Record a check at dimension m, and return the dimension of the next."""
        if remaining < self._record - _PROGRESS:
            self._record = remaining
            self._record_at = m
        previous_m, previous_remaining = self._previous or (0, remaining + 1)
        just_checked = self._checked_at == m - 1
        self._checked_at = m
        # A peak tells nothing of the rate, and the step after it is likely to be a trough.
        at_peak = not self._steady and remaining > previous_remaining
        if at_peak:
            remaining = previous_remaining
        else:
            self._previous = m, remaining
        if self._every_step or (at_peak and not just_checked):
            return min(m + 1, self._plan.limit)

        rate = (previous_remaining - remaining) / (m - previous_m)
        if not self._steady:
            self._most = max(self._most, remaining)
            rate = max(rate, (self._most - remaining) / m)
        predicted = min(remaining / rate, self._plan.limit) if rate > 0 else self._plan.limit
        return min(self._next(m, predicted), self._plan.limit)

    def stalled(self, m: int, remaining: float, patience: int) -> bool:
        allowed = patience * max(_SHORTEST_STALL, self._record_at // 2)
        return remaining >= self._record - _PROGRESS and m - self._record_at >= allowed

    def has_stall_to_explain(self, m: int, remaining: float) -> bool:
        """Tell whether to ask if rounding causes a stall, which is done ever less often."""
        return m >= _EXPLANATION_SPACING * self._explained_at and self.stalled(m, remaining, 1)

    def record_explanation(self, m: int) -> None:
        self._explained_at = m

    def _next(self, m: int, predicted: float) -> int:
        """Return the dimension of the next check, if so many more steps are `predicted`."""
        plan = self._plan
        stride = self._stride(m)
        # Stop short, because convergence speeds up; above all beyond the expected end.
        fraction = 0.9 if stride > 1 else 0.5
        longest = min(m, max(plan.steps - m, m // 5), 8 * stride + m // 16)
        shortest = max(1 + m // 60, min(stride // 3, 4 + m // 20))
        if not self._steady:
            safe = max(_LATE_GROWTH * m, _EARLIEST_END * plan.steps - m)
            longest = min(longest, int(safe), int(max(_OVERRUN * m, predicted / _SPEED_UP)))
            shortest = min(shortest, 1 + int(_OVERRUN * m))
        steps = max(shortest, min(fraction * predicted + 0.5, longest))
        jump = predicted * (1 + _OVERSHOOT * (1 + predicted / m)) + 1
        to_end = min(jump, max(plan.enough - m, m // 5))
        self.expected_end = m + int(to_end)
        return self._worth_a_check(m + int(steps), m + int(to_end))

    def _worth_a_check(self, m: int, end: int) -> int:
        """Return m, or the `end` if a check at m would cost more than it is likely to save."""
        if end <= m or not self._steady:
            return m
        saving = end - m + self._stride(end) - self._stride(m)
        return end if self._stride(m) > _CHANCE * saving else m

    def _stride(self, m: int) -> int:
        """Return what a check at dimension m costs, in steps."""
        cost = self._check_cost(m)
        if self._plan.eager and cost < Tuning.quick_check:
            return 0
        sweeps = 2 if self._plan.route.is_orthogonal else 0  # through the basis, to find r
        return 1 + sweeps + int(cost / self._plan.step)
