"""The set-up that all calls share, and the way of b through one call."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array
from ...matrix.checks import check_vectors
from ..bounds.radau_bound import Terms
from ..functions.family import Family
from ..functions.fit import NotContinuousError
from ..matrix.operator import Operator, OperatorSolver
from ..result import Result
from .column import Column, ColumnResult
from .costs import Costs
from .dense import DenseRoute
from .ends import discs_suffice, find_spectrum, require_sign
from .gaps import how_to_give_a_gap
from .options import Options
from .pilot import with_pilot
from .plan import Plan, Planner, fits_dense
from .progress import Report, progress_bar
from .run import KrylovRoute
from .spectrum import Spectrum, allow_for_rounding, given_spectrum
from .stages import solve_in_stages
from .summary import summarize
from .tuning import Tuning

Outcome = TypeVar("Outcome")


class Solver:
    """Holds A, its `spectrum`, the `plan` to try first, and whatever has been factored."""

    def __init__(self, f: Family, A: Operator, given: ArrayLike | None, options: Options) -> None:
        self.A = A
        self.dense = DenseRoute(A)
        self._options = options
        self._shifted = OperatorSolver(A, options.solver)
        self._costs = Costs(self._shifted)
        self._planner = Planner(self._shifted, self._costs, options)
        self.dense_plan = self._planner.dense
        self._is_given = given is not None
        try:
            self._set_up(f, given)
        except ValueError:
            require_sign(f, self._shifted)
            raise

    def solve(
        self, b: ArrayLike, quadratic: bool, warn: bool = True, watch: Report | None = None
    ) -> Result:
        """Return f(A) b or its form. A `watch` hears of each check, in place of a progress bar."""
        return self._minding_jumps(lambda: self._solve(b, quadratic, warn, watch))

    def trace(self) -> tuple[Array, Array]:
        """Return the sum of f over the eigenvalues and a bound on its error, for each time."""
        return self._minding_jumps(lambda: self.dense.trace(self.spectrum))

    def _minding_jumps(self, run: Callable[[], Outcome]) -> Outcome:
        """Run again with gaps if an eigenvalue or a Ritz value hits a jump that no sample did."""
        try:
            return run()
        except NotContinuousError as error:
            self._prove_gaps(self.spectrum.f, error)
        self._shifted.interval = self.spectrum.interval
        return run()

    def _prove_gaps(self, f: Family, error: NotContinuousError) -> None:
        A = self.A
        provable = (
            self._options.proves_gaps and A.matrix is not None and fits_dense(A, self._options)
        )
        if self._is_given or not provable:
            raise ValueError(f"{error}. {how_to_give_a_gap(error.x)}") from None
        self.spectrum = self.dense.with_gaps(f)
        vars(self).pop("_ranked_plans", None)
        self.plan = self.dense_plan or self._ranked_plans[0]

    def _set_up(self, f: Family, given: ArrayLike | None) -> None:
        try:
            self._choose_spectrum_and_plan(f, given)
        except NotContinuousError as error:
            self._prove_gaps(f, error)
        else:  # the eigenvalues tell where the detail of f is needed
            if (
                self.plan.route == "dense"
                and given is None
                and not self.spectrum.f_on_interval.resolved
            ):
                self.spectrum = self.dense.with_gaps(f)

        # Only poles near a root can tell 0 from -input_tol, and they need factors in any case.
        near_root = self.plan.route == "rational" and not self.spectrum.f_on_interval.smooth
        factorizer = self._shifted.factorizer if near_root and not self._shifted.custom else None
        self.spectrum = allow_for_rounding(self.spectrum, factorizer)
        self._shifted.interval = self.spectrum.interval

    def _solve(self, b: ArrayLike, quadratic: bool, warn: bool, watch: Report | None) -> Result:
        options = self._options
        spectrum = self.spectrum
        block = check_vectors(b, self.A.n, block=True)
        options.require_room(spectrum.f, block, quadratic)
        vectors = block.reshape(self.A.n, -1).T  # (k, n)
        n_bounds = len(vectors) * spectrum.f.n_outputs
        columns = [Column(v, quadratic, options.rtol, options.atol, n_bounds) for v in vectors]

        results = self._zero_results(columns, vectors)
        to_run = [column for column in columns if column not in results]
        pending = to_run
        bar = progress_bar(options.progress, spectrum.f.name, len(to_run))
        with nullcontext(watch) if watch else bar as report:
            while pending:
                spectrum = self._try_plans(pending, spectrum, results, report)
                # If a column proved the spectrum wrong, those before it are out of date.
                pending = [column for column in to_run if results[column].spectrum is not spectrum]

        factorizations = self._shifted.factorizer.count if self._shifted.factorizer else 0
        ordered = [results[column] for column in columns]
        custom_solver = bool(self._shifted.custom)
        return summarize(ordered, block, quadratic, spectrum, factorizations, warn, custom_solver)

    def _choose_spectrum_and_plan(self, f: Family, given: ArrayLike | None) -> None:
        # Diagonalizing also gives the interval, so it is considered before that is searched for.
        dense = self.dense_plan if given is None else None
        cheap = dense and dense.cost < Tuning.dense_regret * self._planner.easiest_job()
        if dense and cheap and not discs_suffice(f, self.A):
            self.spectrum = self._spectrum_by_eigenvalues(f)
            self.plan = dense
        else:
            self.spectrum = self._search(f) if given is None else given_spectrum(f, self.A, given)
            self.plan = self._ranked_plans[0]

    def _search(self, f: Family) -> Spectrum:
        return find_spectrum(f, self._shifted, self._costs)

    def _spectrum_by_eigenvalues(self, f: Family) -> Spectrum:
        with suppress(ValueError):
            return Spectrum(f, self.A, self.dense.interval(f), "proved")
        # If their margin leaves the domain of f, a Cholesky factorization may still decide.
        return self._search(f)

    @cached_property
    def _ranked_plans(self) -> list[Plan]:
        plans = self._planner.plans(self.spectrum)
        log_reduction = self._planner.log_reduction(self.spectrum)
        return with_pilot(plans, self.spectrum, log_reduction, self._costs, self._options)

    def _plans(self) -> Iterator[Plan]:
        """Yield the `plan`, then those to fall back on, which most calls never ask for."""
        yield self.plan
        yield from (plan for plan in self._ranked_plans if plan is not self.plan)

    def _try_plans(
        self,
        columns: list[Column],
        spectrum: Spectrum,
        results: dict[Column, ColumnResult],
        report: Report,
    ) -> Spectrum:
        """Record the best result for each column, and return the latest spectrum."""
        for plan in self._plans():
            fallback = plan is not self.plan
            # Lanczos may take more steps than the others, but it does not round less.
            if fallback and plan.route == "lanczos" and not results[columns[0]].cut_short:
                continue
            for result in self._run(plan, columns, spectrum, report):
                spectrum = result.spectrum
                earlier = results.get(result.column)
                if not earlier or earlier.spectrum is not spectrum or result.bound < earlier.bound:
                    results[result.column] = result
                if fallback and result.bound > result.tolerance:
                    break  # the result cannot converge this way, so spare the other columns
            columns = [column for column in columns if self._deserves_retry(results[column])]
            if not columns:
                break
        return spectrum

    def _run(
        self, plan: Plan, columns: list[Column], spectrum: Spectrum, report: Report
    ) -> Iterator[ColumnResult]:
        if plan.route == "dense":
            return self.dense.solve(columns, spectrum, plan, report)
        route = KrylovRoute(plan, self._shifted, self._options, report)
        if plan.phase:
            return solve_in_stages(route, plan, columns, spectrum)
        return route.solve(columns, spectrum)

    def _deserves_retry(self, result: ColumnResult) -> bool:
        if result.bound <= result.tolerance:
            return False
        if result.cut_short:
            return result.plan.limit != self._options.maxiter
        if result.spectrum.f_on_interval.seems_zero:  # it may be a window around an eigenvalue
            return True
        return result.bound <= Tuning.retry_gain * result.tolerance

    @cached_property
    def _roots(self) -> list[float]:
        low, high = self.spectrum.interval
        vanishes_at = self.spectrum.f_on_interval.vanishes_at
        # x^p vanishes at 0, and log at 1.
        return [x for x in (0.0, 1.0) if low <= x <= high and vanishes_at(x)]

    def _zero_results(self, columns: list[Column], vectors: Array) -> dict[Column, ColumnResult]:
        """Find the columns whose result is exactly zero, which no rounded bound could confirm.

        The `vectors`, of shape (k, n), are the columns before they were scaled.
        """
        times = self.spectrum.f.n_outputs
        results = {}
        for column, b in zip(columns, vectors, strict=True):
            if not b.any():
                history = []
            elif any(self.A.has_exact_eigenpair(x, b) for x in self._roots):
                history = [(1, 0.0, 0.0)]
            else:
                continue
            value = np.zeros((times, 1 if column.quadratic else len(b)))
            terms = Terms(*np.zeros((4, times)))
            results[column] = ColumnResult(column, value, terms, history, self.spectrum, self.plan)
        return results
