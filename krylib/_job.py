"""One call of the solver: check the input, run each column of b, and assemble the result."""

import warnings
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arnoldi import Arnoldi
from ._checks import EPS, TINY, Array, Interval, as_count, as_nonnegative
from ._function import as_function
from ._lanczos import Lanczos
from ._operator import Operator
from ._progress import Report, progress_bar
from ._result import Check, ConvergenceWarning, Result
from ._run import Goal, Run
from ._shifted import ShiftedSolver, SolverChoice
from ._spectrum import find_spectrum, given_spectrum
from ._strategy import SMALL, Plan, choose_plan
from ._vectors import norm, precise_inner


class Job:
    def __init__(
        self,
        f: Callable[..., Any],
        A: Any,
        b: ArrayLike,
        rtol: float,
        atol: float,
        spectrum: Interval | None,
        solver: SolverChoice,
        *,
        quadratic: bool,
    ) -> None:
        self.f, self.quadratic = as_function(f), quadratic
        self.rtol = as_nonnegative(rtol, "the tolerance rtol")
        self.atol = as_nonnegative(atol, "the tolerance atol")
        self.A = Operator(A)
        self.b = self.A.check_vectors(b, block=True)
        self.solver = ShiftedSolver(self.A, solver)
        if spectrum is None:
            self.spectrum = find_spectrum(self.solver, self.f)
        else:
            self.spectrum = given_spectrum(self.A, self.f, spectrum)
        self.solver.interval = self.spectrum.interval

        self._members, self._columns = self.f._members(), self.b.reshape(self.A.n, -1).T
        self._varying = np.array([not member._is_one for member in self._members])
        # The axes are time, column and entry.
        shape = len(self._members), len(self._columns)
        dtype = float if quadratic else np.result_type(self.A.dtype, self.b)
        self._values = np.zeros((*shape, 1 if quadratic else self.A.n), dtype)
        self._truncation, self._rounding, self._signs = np.zeros((3, *shape))
        self._history: list[Check] = []

    def run(self, poles: Any, maxiter: int | None, memory: float, progress: bool) -> Result:
        memory = as_nonnegative(memory, "memory")
        wanted = poles if self._varying.any() else [np.inf]
        plan = choose_plan(
            wanted, self.f, self.solver, self._relative_tolerance(), len(self._columns), memory
        )
        maxiter = (
            self._default_maxiter(plan, memory)
            if maxiter is None
            else as_count(maxiter, "maxiter", 1)
        )
        if isinstance(poles, str) and self.b.any():
            self.solver.prepare(plan.poles[np.isfinite(plan.poles)][: maxiter - 1].tolist())
        # If one column widens an estimated interval, those before it have to run again.
        assumed = dict.fromkeys(np.flatnonzero(self._columns.any(axis=1)).tolist())
        while stale := [k for k in assumed if assumed[k] != self.spectrum]:
            k = stale[0]
            self._history = [check for check in self._history if check.column != k]
            with progress_bar(progress, self.f.name + f", column {k}" * (self.b.ndim == 2)) as bar:
                self._run_column(k, plan, maxiter, memory, bar)
            assumed[k] = self.spectrum
        return self._result(plan, maxiter)

    def _relative_tolerance(self) -> float:
        """Return roughly the relative accuracy that f(A) b needs, for choosing a route."""
        ends = np.array(self.spectrum.interval)
        largest = max(np.abs(member._values(ends)).max() for member in self._members)
        with np.errstate(all="ignore"):
            tol = np.fmax(
                self.rtol, self.atol / largest / np.float64(norm(self.b)) ** (1 + self.quadratic)
            )
        return float(np.sqrt(tol) if self.quadratic else tol)

    def _default_maxiter(self, plan: Plan, memory: float) -> int:
        if plan.route == "lanczos":
            return 10_000
        n = self.A.n
        return n if n <= SMALL else int(np.clip(memory / (self._values.itemsize * n), 200, 1000))

    def _run_column(self, k: int, plan: Plan, maxiter: int, memory: float, report: Report) -> None:
        # Scaling by a power of two is exact, and keeps every intermediate value in range.
        unit = 2.0 ** int(np.clip(np.frexp(np.abs(self._columns[k]).max())[1], -1020, 1020))
        b, scale = self._columns[k] / unit, unit * unit if self.quadratic else unit
        eigenvalue = self.A.exact_eigenvalue(b)
        active = self._varying & (eigenvalue is None)
        for i in np.flatnonzero(~active).tolist():
            self._store_multiple(i, k, self._members[i]._values(np.array([eigenvalue or 0.0]))[0])
        if not active.any():
            self._history.append(Check(k, 1, 0.0, norm(self._rounding[:, k])))
            return

        # Each entry aims at its own tolerance; its share of atol keeps the total within reach.
        count = self._rounding.size
        share = 0.5**0.5 if count > 1 and self.atol and self.rtol else 1.0
        atol = min(share * self.atol / count**0.5 / max(scale, TINY), 1e300)
        functions = [self._members[i] for i in np.flatnonzero(active)]
        goal = Goal(functions, self.quadratic, share * self.rtol, atol, maxiter, plan.steps)
        run = Run(self._process(plan, b, maxiter, memory), goal, self.spectrum, report, scale)
        final = run.finish()
        with np.errstate(over="ignore", invalid="ignore"):
            values = final.values(run.process, b).reshape(len(functions), -1) * scale
            self._truncation[active, k] = final.truncation * scale
            self._rounding[active, k] = (
                final.rounding * scale + TINY * EPS * self.A.n
            )  # for underflow
        self._values[active, k] = values if np.iscomplexobj(self._values) else values.real
        self._signs[active, k], self.spectrum = final.signs, run.spectrum
        self._history += [Check(k, *entry) for entry in run.history]

    def _store_multiple(self, i: int, k: int, factor: float) -> None:
        """Record that f(A) b is `factor` times b."""
        b = self._columns[k]
        with np.errstate(over="ignore"):
            self._values[i, k] = precise_inner(b, factor * b) if self.quadratic else factor * b
        if self.quadratic or not self._members[i]._is_one:
            self._rounding[i, k] = (8 + np.log2(len(b))) * EPS * norm(self._values[i, k])

    def _process(self, plan: Plan, b: Array, maxiter: int, memory: float) -> Arnoldi | Lanczos:
        if plan.route == "lanczos":
            return Lanczos(self.A, b, memory)
        dtype, capacity = np.result_type(self.A.dtype, b, plan.poles), plan.steps * 4 // 3 + 4
        return Arnoldi(
            self.solver, b, cycle(plan.poles.tolist()), dtype, min(capacity, maxiter, 200)
        )

    def _result(self, plan: Plan, maxiter: int) -> Result:
        values, truncation, rounding = self._values, self._truncation, self._rounding
        if not np.isfinite(norm(values)):
            raise ValueError("the result overflows double precision; rescale A or b")
        times = np.shape(self.f(self.spectrum.interval[0]))
        outer = times + self.b.shape[1:]

        def shaped(entries: Array) -> Any:
            return entries.reshape(outer) if outer else entries.item()

        if self.quadratic:
            lower = values[..., 0] - np.where(self._signs <= 0, truncation, 0) - rounding
            upper = values[..., 0] + np.where(self._signs >= 0, truncation, 0) + rounding
            value, interval = shaped(values), (shaped(lower), shaped(upper))
        else:
            value, interval = values.transpose(0, 2, 1).reshape(times + self.b.shape), None
        bound, tolerance = norm(truncation + rounding), max(self.atol, self.rtol * norm(values))
        m = max((check.iterations for check in self._history), default=0)
        if not bound <= tolerance:
            cause = "rounding errors or inexact solves allow no better; raise rtol or atol"
            if m >= maxiter and norm(truncation) > norm(rounding):
                cause = f"maxiter={maxiter} was reached; raise it"
            message = f"the error bound reached {bound:.1e}, above the tolerance {tolerance:.1e}"
            warnings.warn(f"{message}, at dimension {m}: {cause}", ConvergenceWarning, stacklevel=4)
        return Result(
            value=value,
            error_bound=bound,
            converged=bound <= tolerance,
            certified=self.spectrum.certified,
            iterations=m,
            history=tuple(self._history),
            error_bounds=(truncation + rounding).reshape(outer),
            interval=interval,
            route=plan.route,
            poles=plan.poles,
            spectrum=self.spectrum.interval,
            factorizations=self.solver.factorizations,
        )
