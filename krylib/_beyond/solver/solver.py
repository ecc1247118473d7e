"""The set-up that all calls share, and the way of b through one call."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array, Interval
from ...matrix.checks import check_vectors
from ..bounds.radau import Terms
from ..functions.family import Family
from ..matrix.operator import Operator, OperatorSolver
from ..result import Result
from .column import Column, ColumnResult
from .costs import Costs
from .dense import DenseRoute
from .ends import discs_suffice, find_spectrum
from .options import Options
from .pilot import with_pilot
from .plan import Plan, Planner
from .progress import Report, progress_bar
from .run import KrylovRoute
from .spectrum import Spectrum, allow_for_rounding, given_spectrum
from .stages import solve_in_stages
from .summary import summarize
from .tuning import Tuning


class Solver:
    """Holds A, its `spectrum`, the `plan` to try first, and whatever has been factored."""

    def __init__(self, f: Family, A: Operator, given: Interval | None, options: Options) -> None:
        self.A, self._options, self.dense = A, options, DenseRoute(A)
        self._shifted = OperatorSolver(A, options.solver)
        self._costs = Costs(self._shifted)
        self._planner = Planner(self._shifted, self._costs, options)
        dense = self.dense_plan = self._planner.dense
        # Diagonalizing also gives the interval, so it is weighed before that is searched for.
        cheap = dense and given is None and dense.cost < self._planner.easiest_job()
        if dense and cheap and not discs_suffice(f, A):
            self.spectrum, self.plan = self._spectrum_by_eigenvalues(f), dense
        else:
            self.spectrum = self._search(f) if given is None else given_spectrum(f, A, given)
            self.plan = self._ranked_plans[0]
        # Only poles near a root can tell 0 from the allowance, and they need factors in any case.
        near_root = self.plan.route == "rational" and not self.spectrum.model.smooth
        may_factor = near_root and not self._shifted.custom
        self.spectrum = allow_for_rounding(
            self.spectrum, self._shifted.factorizer if may_factor else None
        )
        self._shifted.interval = self.spectrum.interval

    def solve(self, b: ArrayLike, quadratic: bool, warn: bool = True) -> Result:
        options, spectrum = self._options, self.spectrum
        block = check_vectors(b, self.A.n, block=True)
        options.require_room(spectrum.f, block, quadratic)
        columns = block.reshape(self.A.n, -1).T
        entries = len(columns) * spectrum.f.n_outputs
        goals = [
            Column(column, quadratic, options.rtol, options.atol, entries) for column in columns
        ]
        outcomes = self._zero_outcomes(goals, columns)
        pending = to_run = [goal for goal in goals if goal not in outcomes]
        with progress_bar(options.progress, spectrum.f.name, len(to_run)) as report:
            while pending:
                spectrum = self._try_plans(pending, spectrum, outcomes, report)
                # If a column proved the spectrum wrong, those before it are out of date.
                pending = [goal for goal in to_run if outcomes[goal].spectrum is not spectrum]
        count = self._shifted.factorizer.count if self._shifted.factorizer else 0
        ordered = [outcomes[goal] for goal in goals]
        custom_solver = bool(self._shifted.custom)
        return summarize(ordered, block, quadratic, spectrum, count, warn, custom_solver)

    def _search(self, f: Family) -> Spectrum:
        return find_spectrum(f, self._shifted, self._costs)

    def _spectrum_by_eigenvalues(self, f: Family) -> Spectrum:
        with suppress(ValueError):
            return Spectrum(f, self.A, self.dense.interval(f), "proved")
        # If their margin leaves the domain of f, a Cholesky factorization may still decide.
        return self._search(f)

    @cached_property
    def _ranked_plans(self) -> list[Plan]:
        plans, log_reduction = (
            self._planner.plans(self.spectrum),
            self._planner.log_reduction(self.spectrum),
        )
        return with_pilot(plans, self.spectrum, log_reduction, self._costs, self._options)

    def _plans(self) -> Iterator[Plan]:
        """Yield the `plan`, then those to fall back on, which most calls never ask for."""
        yield self.plan
        yield from (plan for plan in self._ranked_plans if plan is not self.plan)

    def _try_plans(
        self,
        goals: list[Column],
        spectrum: Spectrum,
        outcomes: dict[Column, ColumnResult],
        report: Report,
    ) -> Spectrum:
        """Record the best outcome for each column, and return the latest spectrum."""
        for plan in self._plans():
            fallback = plan is not self.plan
            # Lanczos may take more steps than the others, but it does not round less.
            if fallback and plan.route == "lanczos" and not outcomes[goals[0]].cut_short:
                continue
            for outcome in self._run(plan, goals, spectrum, report):
                spectrum, earlier = outcome.spectrum, outcomes.get(outcome.goal)
                if not earlier or earlier.spectrum is not spectrum or outcome.bound < earlier.bound:
                    outcomes[outcome.goal] = outcome
                if fallback and outcome.bound > outcome.tolerance:
                    break  # the result cannot converge this way, so spare the other columns
            goals = [goal for goal in goals if self._deserves_retry(outcomes[goal])]
            if not goals:
                break
        return spectrum

    def _run(
        self, plan: Plan, goals: list[Column], spectrum: Spectrum, report: Report
    ) -> Iterator[ColumnResult]:
        if plan.route == "dense":
            return self.dense.solve(goals, spectrum, plan, report)
        route = KrylovRoute(plan, self._shifted, self._options, report)
        if plan.phase:
            return solve_in_stages(route, plan, goals, spectrum)
        return route.solve(goals, spectrum)

    def _deserves_retry(self, outcome: ColumnResult) -> bool:
        if outcome.bound <= outcome.tolerance:
            return False
        if outcome.cut_short:
            return outcome.plan.limit != self._options.maxiter
        return outcome.bound <= Tuning.retry_gain * outcome.tolerance

    @cached_property
    def _roots(self) -> list[float]:
        low, high = self.spectrum.interval
        # x^p vanishes at 0, and log at 1.
        return [x for x in (0.0, 1.0) if low <= x <= high and self.spectrum.model.vanishes_at(x)]

    def _zero_outcomes(self, goals: list[Column], columns: Array) -> dict[Column, ColumnResult]:
        """Find the columns whose result is exactly zero, which no rounded bound could confirm."""
        spectrum, outcomes = self.spectrum, {}
        times = spectrum.f.n_outputs
        for goal, b in zip(goals, columns, strict=True):
            if not b.any() or any(self.A.has_exact_eigenpair(x, b) for x in self._roots):
                value = np.zeros((times, 1 if goal.quadratic else len(b)))
                terms, history = Terms(*np.zeros((4, times))), [(1, 0.0, 0.0)] * bool(b.any())
                outcomes[goal] = ColumnResult(goal, value, terms, history, spectrum, self.plan)
        return outcomes
