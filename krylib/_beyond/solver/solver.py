"""The set-up that all calls share, and the way of b through one call."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array
from ...matrix.checks import check_vectors
from ..bounds.radau_bound import Terms
from ..functions.family import Family
from ..functions.fit import NotContinuousError
from ..matrix.operator import OperatorSolver
from ..result import Result
from .costs import Costs
from .options import Job
from .plan.planner import Planner
from .plan.routes import Plan
from .progress import Progress
from .run.column import Column, ColumnResult
from .run.dense import Diagonalization
from .run.krylov import KrylovRun
from .run.pilot import with_pilot
from .run.stages import solve_in_stages
from .run.summary import summarize
from .spectrum.ends import discs_suffice, find_spectrum, require_sign
from .spectrum.gaps import how_to_give_a_gap
from .spectrum.given import given_spectrum
from .spectrum.intervals import Spectrum
from .tuning import Tuning

Outcome = TypeVar("Outcome")


class Solver:
    """Holds A, its `spectrum`, the `plan` to try first, and whatever has been factored."""

    def __init__(self, job: Job) -> None:
        self.A = job.A
        self.dense = Diagonalization(job.A)
        self.options = job.options
        self._shifted = OperatorSolver(job.A, job.options.solver)
        self._planner = Planner(Costs(self._shifted), job.options)
        self._may_prove_gaps = job.given is None and job.options.proves_gaps
        try:
            self._set_up(job)
        except ValueError:
            require_sign(job.f, self._shifted)
            raise

    def solve(
        self, b: ArrayLike, quadratic: bool, progress: Progress, limit: int | None = None
    ) -> Result:
        """Return f(A) b or its form. With a `limit` on the steps, try only the first plan."""
        return self._minding_jumps(lambda own: own.attempt(b, quadratic, progress, limit))

    def trace(self) -> tuple[Array, Array, Spectrum]:
        """Return the sum of f over the eigenvalues, a bound on its error, and what it assumes."""
        return self._minding_jumps(lambda own: (*own.dense.trace(own.spectrum), own.spectrum))

    def _minding_jumps(self, run: Callable[["Solver"], Outcome]) -> Outcome:
        """Run again with gaps if an eigenvalue or a Ritz value hits a jump that no sample did."""
        try:
            return run(self)
        except NotContinuousError as error:
            with_gaps = copy(self)  # so that a later call does not depend on this one
            with_gaps.prove_gaps(self.spectrum.f, error)
        return run(with_gaps)

    def prove_gaps(self, f: Family, error: NotContinuousError) -> None:
        if not (self._may_prove_gaps and self._planner.can_diagonalize):
            raise ValueError(f"{error}. {how_to_give_a_gap(error.x)}") from None
        self.spectrum = self.dense.with_gaps(f)
        vars(self).pop("_ranked_plans", None)
        self.plan = self._planner.dense or self._ranked_plans[0]

    def _set_up(self, job: Job) -> None:
        try:
            self._choose_spectrum_and_plan(job)
        except NotContinuousError as error:
            job.progress.announce("diagonalizing")
            self.prove_gaps(job.f, error)
        else:  # the eigenvalues tell where the detail of f is needed
            is_dense = self.plan is self._planner.dense
            if is_dense and job.given is None and not self.spectrum.resolved:
                self.spectrum = self.dense.with_gaps(job.f)
        # Finite poles need factors in any case.
        has_factors = self.plan.route.n_finite and not self._shifted.custom
        factorizer = self._shifted.factorizer if has_factors else None
        self.spectrum = self.spectrum.allowing_for_rounding(factorizer)

    def attempt(
        self, b: ArrayLike, quadratic: bool, progress: Progress, limit: int | None
    ) -> Result:
        options = self.options
        spectrum = self.spectrum
        self._shifted.interval = spectrum.interval
        block = check_vectors(b, self.A.n, block=True)
        options.require_room(spectrum.f, block, quadratic)
        vectors = block.reshape(self.A.n, -1).T  # (k, n)
        n_bounds = len(vectors) * spectrum.f.n_outputs
        columns = [Column(v, quadratic, options.rtol, options.atol, n_bounds) for v in vectors]

        results = self._zero_results(columns, vectors)
        to_run = [column for column in columns if column not in results]
        pending = to_run
        stretch = progress.part(1)
        while pending:
            plans = [replace(self.plan, limit=limit)] if limit else self._plans()
            spectrum = self._try_plans(plans, pending, spectrum, results, stretch)
            # If a column proved the spectrum wrong, those before it are out of date.
            pending = [column for column in to_run if results[column].spectrum is not spectrum]

        factorizations = self._shifted.factorizer.count if self._shifted.factorizer else 0
        ordered = [results[column] for column in columns]
        may_warn = not options.for_probes
        result = summarize(ordered, block, quadratic, spectrum, factorizations, may_warn)
        stretch.show("finishing", 1, f", bound {result.error_bound:.1e}")
        return result

    def _choose_spectrum_and_plan(self, job: Job) -> None:
        # Diagonalizing also gives the interval, so it is considered before that is searched for.
        dense = self._planner.dense if job.given is None else None
        cheap = dense and dense.cost < Tuning.dense_regret * self._planner.easiest_job()
        if dense and cheap and not discs_suffice(job.f, self.A):
            job.progress.announce("diagonalizing")
            self.plan = dense
            try:
                self.spectrum = Spectrum(job.f, self.A, self.dense.interval(job.f), "proved")
            except ValueError:  # their margin leaves the domain of f; Cholesky may still decide
                self.spectrum = find_spectrum(job, self._planner.costs)
            return
        if job.given is None:
            self.spectrum = find_spectrum(job, self._planner.costs)
        else:
            self.spectrum = given_spectrum(job.f, self.A, job.given)
        job.progress.announce("choosing a route")
        self.plan = self._ranked_plans[0]

    @cached_property
    def _ranked_plans(self) -> list[Plan]:
        return with_pilot(self._planner, self.spectrum)

    def _plans(self) -> Iterator[Plan]:
        """Yield the `plan`, then those to fall back on, which most calls never ask for."""
        yield self.plan
        yield from (plan for plan in self._ranked_plans if plan is not self.plan)

    def _try_plans(
        self,
        plans: Iterable[Plan],
        columns: list[Column],
        spectrum: Spectrum,
        results: dict[Column, ColumnResult],
        progress: Progress,
    ) -> Spectrum:
        """Record the best result for each column, and return the latest spectrum."""
        for fallback, plan in enumerate(plans):
            # Lanczos may take more steps than the others, but it does not round less.
            if fallback and not plan.route.is_orthogonal and not results[columns[0]].cut_short:
                continue
            # Each plan starts afresh, and so does its stretch of the bar.
            for result in self._run(plan, columns, spectrum, copy(progress)):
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
        self, plan: Plan, columns: list[Column], spectrum: Spectrum, progress: Progress
    ) -> Iterator[ColumnResult]:
        if plan is self._planner.dense:
            return self.dense.solve(columns, spectrum, plan, progress)
        run = KrylovRun(plan, self.options, progress, len(columns))
        if plan.phase:
            return solve_in_stages(run, columns, spectrum)
        return run.solve(columns, spectrum)

    def _deserves_retry(self, result: ColumnResult) -> bool:
        if result.bound <= result.tolerance:
            return False
        if result.cut_short:
            return result.plan.limit != self.options.maxiter
        if result.spectrum.seems_zero:  # it may be a window around an eigenvalue
            return True
        return result.bound <= Tuning.retry_gain * result.tolerance

    def _zero_results(self, columns: list[Column], vectors: Array) -> dict[Column, ColumnResult]:
        """Find the columns whose result is exactly zero, which no rounded bound could confirm.

        The `vectors`, of shape (k, n), are the columns before they were scaled.
        """
        times = self.spectrum.f.n_outputs
        low, high = self.spectrum.interval
        # x^p vanishes at 0, and log at 1.
        inside = (x for x in (0.0, 1.0) if low <= x <= high)
        roots = [x for x in inside if all(f.vanishes_at(x) for f in self.spectrum.members)]
        results = {}
        for column, b in zip(columns, vectors, strict=True):
            if not b.any():
                history = []
            elif any(self.A.has_exact_eigenpair(x, b) for x in roots):
                history = [(1, 0.0, 0.0)]
            else:
                continue
            value = np.zeros((times, 1 if column.quadratic else len(b)))
            terms = Terms(*np.zeros((4, times)))
            results[column] = ColumnResult(column, value, terms, history, self.spectrum, self.plan)
        return results
