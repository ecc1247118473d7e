"""Grow Krylov spaces until their bounds meet the tolerance or cannot fall further."""

from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from ...matrix.vectors import norm
from ..matrix.operator import OperatorSolver
from ..spaces.arnoldi import Arnoldi
from ..spaces.lanczos import Lanczos
from ..spaces.process import Process, grow
from ..spaces.ritz import Accuracy
from .column import Column, ColumnResult
from .evaluation import Evaluation
from .options import Options
from .plan import Plan
from .progress import Report
from .schedule import Schedule
from .spectrum import Spectrum
from .tuning import Tuning


class KrylovRoute:
    """Runs one plan for the columns of one call."""

    def __init__(
        self, plan: Plan, solver: OperatorSolver, options: Options, report: Report
    ) -> None:
        self._plan, self._solver, self._options, self._report = plan, solver, options, report
        sparse_batch = Tuning.sparse_batch if plan.route == "rational" else 1
        self._batch = sparse_batch if solver.A.sparse else Tuning.dense_batch
        # How finely the last run had to measure rounding. The next does so at its first check.
        self._accuracy = Accuracy.FORECAST

    def solve(self, goals: list[Column], spectrum: Spectrum, m: int = 0) -> Iterator[ColumnResult]:
        """Run the first column alone, and check it first at dimension m if that is given.

        The others grow together to where the one before them ended.
        """
        start, count = 0, 1
        m = m or Schedule(self._plan, self._options.every_step).first()
        while batch := goals[start : start + count]:
            m = 1 if self._options.every_step else m
            processes = [self._process(goal.b, m, len(batch)) for goal in batch]
            grow(processes, m, self._solver)
            for goal in batch:
                outcome = self._finish(processes.pop(0), goal, spectrum)
                spectrum = outcome.spectrum
                yield outcome
            m = outcome.dimension
            fitting = self._options.memory // (8 * (m + 2) * goals[0].b.nbytes)
            start, count = start + count, int(np.clip(fitting, 1, self._batch))

    def _process(self, b: Array, m: int, sharers: int) -> Process:
        plan = self._plan
        if plan.route == "lanczos":
            return Lanczos(self._solver.A, b, self._options.memory / sharers)
        capacity = max(m, min(plan.steps, 120) * (sharers == 1)) * 3 // 2 + 4
        return Arnoldi(self._solver, b, plan.poles, capacity, plan.limit)

    def _finish(self, process: Process, goal: Column, spectrum: Spectrum) -> ColumnResult:
        """Bound, then stop or grow."""
        schedule, history = Schedule(self._plan, self._options.every_step), []
        while True:
            m, at_limit = process.m, process.m >= self._plan.limit and not process.exhausted
            now = self._bound(process, goal, spectrum, schedule)
            spectrum = now.spectrum
            rounding = norm(now.terms.rounding) if now.measured else np.nan
            history.append((m, norm(now.terms.truncation), rounding))
            self._report(goal, m, now.total, now.tolerance)

            # Wait longer for a stalled run to move again if rounding leaves it a chance.
            patience = 4 if now.within_reach else 1
            stuck = now.in_noise and schedule.stalled(m, now.remaining, patience)
            done = now.met or now.remaining <= 0 or stuck or process.exhausted
            if now.measured and (done or at_limit):
                self._accuracy = now.ritz.accuracy
                value = now.value(process, self._options.memory)
                return ColumnResult(goal, value, now.terms, history, spectrum, self._plan, not done)
            grow([process], schedule.after(m, now.remaining), self._solver)

    def _bound(
        self, process: Process, goal: Column, spectrum: Spectrum, schedule: Schedule
    ) -> Evaluation:
        """Evaluate the bound, and measure rounding if the run may stop, as finely as it matters."""
        ritz = process.ritz()
        spectrum = spectrum.admit(ritz.theta)
        if ritz.accuracy < self._accuracy:
            ritz = process.measure(ritz, self._accuracy == Accuracy.PRECISE)
        now, self._accuracy = Evaluation(goal, ritz, spectrum), Accuracy.FORECAST
        due = process.exhausted or process.m >= self._plan.limit or self._options.every_step
        due = due or schedule.stall_to_explain(process.m, now.remaining)
        while not now.met and now.ritz.accuracy < Accuracy.PRECISE:
            if now.remaining > 0 and not (due and (now.in_noise or not now.measured)):
                break
            plain = now.plain_product_suffices and len(goal.b) > Tuning.tiny_order
            precise = now.measured or self._options.every_step or not plain
            now = Evaluation(goal, process.measure(now.ritz, precise), spectrum)
        return now
