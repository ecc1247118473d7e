"""Grow Krylov spaces until their bounds meet the tolerance or cannot fall further."""

from collections.abc import Iterator

import numpy as np

from ....matrix.vectors import norm
from ....projection import require_empty
from ...spaces.process import Process, grow
from ...spaces.ritz import Accuracy
from ..costs import cost_of_check
from ..options import Options
from ..plan.routes import KrylovRoute, Plan
from ..progress import Progress
from ..spectrum.intervals import Spectrum
from ..tuning import Tuning
from .column import Column, ColumnResult
from .evaluation import Evaluation
from .schedule import Schedule

# A stalled run may wait so many times as long to move again, if rounding leaves it a chance.
_PATIENCE_WITHIN_REACH = 4


class KrylovRun:
    """Follows one plan for the `n_columns` of one call. Each takes so many `stages`."""

    def __init__(self, plan: Plan, options: Options, progress: Progress, n_columns: int) -> None:
        assert isinstance(plan.route, KrylovRoute)
        self.stages = 1
        self.plan = plan
        self._route = plan.route
        self._shifted = plan.route.costs.shifted
        self._options = options
        self._progress = progress
        self._n_columns = n_columns
        self._finished = 0
        self._last_bound = ""
        sparse_batch = 1 if plan.route.is_polynomial else Tuning.sparse_batch
        self._max_batch_size = sparse_batch if self._shifted.A.sparse else Tuning.dense_batch
        # How finely the last run had to measure rounding. The next does so at its first check.
        self._accuracy = Accuracy.FORECAST

    def solve(
        self, columns: list[Column], spectrum: Spectrum, m: int = 0
    ) -> Iterator[ColumnResult]:
        """Run the first column alone, and check it first at dimension m if that is given.

        The others grow together to where the one before them ended.
        """
        end = m or self.plan.steps
        m = m or self._schedule(columns[0], spectrum, len(columns)).first()
        start = 0
        batch_size = 1
        while start < len(columns):
            batch = columns[start : start + batch_size]
            start += batch_size
            if self._options.every_step:
                m = 1
            room = m, self.plan, len(batch) == 1, self._options.memory / len(batch)
            processes = [self._route.start(column.b, *room) for column in batch]
            self._grow(processes, m, end)
            for column in batch:
                schedule = self._schedule(column, spectrum, 1 + len(columns[start:]))
                result = self._finish(processes.pop(0), column, spectrum, schedule)
                spectrum = result.spectrum
                self._finished += 1
                yield result
            m = end = result.dimension
            fitting = self._options.memory // (8 * (m + 2) * columns[0].b.nbytes)
            batch_size = int(np.clip(fitting, 1, self._max_batch_size))

    def _schedule(self, column: Column, spectrum: Spectrum, columns: int) -> Schedule:
        """Make one for a column whose needless steps would be repeated by so many `columns`."""

        def check_cost(m: int) -> float:
            return cost_of_check(spectrum.members, column.quadratic, m) / columns

        steady = len(spectrum.intervals) == 1
        return Schedule(self.plan, self._options.every_step, check_cost, steady)

    def _grow(self, processes: list[Process], m: int, end: int) -> None:
        grow(processes, m, self._shifted, lambda k: self._show(k, max(m, end), len(processes)))

    def _show(self, m: int, end: int, growing: int) -> None:
        """Show the work so far as a share of the forecast, if every run stops at this `end`."""
        if self._progress.bar is None:
            return
        route = self._route
        shared = route.set_up() if self._finished else route.set_up(m - 1)
        done = shared + self._finished * route.cost(end) + growing * route.cost(m)
        whole = route.set_up(end) + self._n_columns * self.stages * route.cost(end)
        phase = "factoring" if shared < route.set_up(end) else "iterating"
        stage = f", stage {self._finished % self.stages + 1} of {self.stages}"
        detail = stage if self.stages > 1 else f", m = {m}{self._last_bound}"
        self._progress.show(phase, done / whole, detail)

    def _finish(
        self, process: Process, column: Column, spectrum: Spectrum, schedule: Schedule
    ) -> ColumnResult:
        """Bound, then stop or grow."""
        history = []
        while True:
            m = process.m
            now = self._bound(process, column, spectrum, schedule)
            spectrum = now.spectrum
            rounding = norm(now.terms.rounding) if now.measured else np.nan
            history.append((m, norm(now.terms.truncation), rounding))
            if self._progress.bar is not None:
                self._last_bound = f", bound {column.restore(norm(now.total)):.1e}"

            if now.measured:
                far_enough = now.met or now.remaining <= 0
                done = far_enough or process.exhausted or _stuck(now, m, schedule)
                if done or m >= self.plan.limit:
                    self._accuracy = now.ritz.accuracy
                    value = now.value(process, self._options.memory)
                    return ColumnResult(
                        column, value, now.terms, history, spectrum, self.plan, cut_short=not done
                    )
            self._grow([process], schedule.after(m, now.remaining), schedule.expected_end)

    def _bound(
        self, process: Process, column: Column, spectrum: Spectrum, schedule: Schedule
    ) -> Evaluation:
        """Evaluate the bound, and measure rounding if the run may stop, as finely as it matters."""
        ritz = process.ritz()
        spectrum = spectrum.admit(ritz.theta)
        # Inexact solves can put Ritz values anywhere, so a forecast does not refute a gap.
        in_doubt = ritz.accuracy == Accuracy.FORECAST and spectrum.refuted_gap(ritz)
        if ritz.accuracy < self._accuracy or in_doubt:
            ritz = process.measure(ritz, self._accuracy == Accuracy.PRECISE)
        require_empty(spectrum.refuted_gap(ritz))
        self._accuracy = Accuracy.FORECAST
        now = Evaluation(column, ritz, spectrum)

        bound_due = process.exhausted or process.m >= self.plan.limit or self._options.every_step
        if not bound_due and schedule.has_stall_to_explain(process.m, now.remaining):
            schedule.record_explanation(process.m)
            bound_due = True
        while _worth_measuring(now, bound_due):
            ritz = process.measure(now.ritz, self._needs_precise_product(now))
            now = Evaluation(column, ritz, spectrum)
        return now

    def _needs_precise_product(self, now: Evaluation) -> bool:
        """Tell whether to measure rounding with a precise product, and not a plain one."""
        if now.measured or self._options.every_step or self._shifted.A.n <= Tuning.tiny_order:
            return True
        return not now.plain_product_suffices


def _worth_measuring(now: Evaluation, bound_due: bool) -> bool:
    """Tell whether to measure rounding more finely.

    A bound is due if the run cannot go on or has stalled, or if the caller wants one at each step.
    """
    if now.met or now.ritz.accuracy == Accuracy.PRECISE:
        return False
    if now.remaining <= 0:  # truncation has fallen far enough, so only rounding is in question
        return True
    if not bound_due:
        return False
    # A forecast is no bound, and a plain measurement is worth refining only if it matters.
    return not now.measured or now.in_noise


def _stuck(now: Evaluation, m: int, schedule: Schedule) -> bool:
    """Tell whether truncation has stalled near the rounding term."""
    if not now.in_noise:
        return False
    patience = _PATIENCE_WITHIN_REACH if now.within_reach else 1
    return schedule.stalled(m, now.remaining, patience)
