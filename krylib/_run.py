"""Grow one Krylov space until its bound meets the tolerance or cannot fall further."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ._arnoldi import Arnoldi
from ._checks import EPS, TINY, Array
from ._cost import lanczos_step_cost
from ._function import Function
from ._lanczos import Lanczos
from ._progress import Report
from ._ritz import Ritz
from ._spectrum import Spectrum
from ._strategy import CHECK_COST, SMALL
from ._vectors import norm, precise_inner
from .bounds._radau import RadauBound


@dataclass(frozen=True)
class Goal:
    functions: list[Function]
    quadratic: bool
    rtol: float
    atol: float
    maxiter: int
    expected_steps: int


@dataclass
class Evaluation:
    """The bounds at one dimension; each array has an entry per function."""

    goal: Goal
    ritz: Ritz
    spectrum: Spectrum

    def __post_init__(self) -> None:
        ritz, (a, b), goal = self.ritz, self.spectrum.interval, self.goal
        theta = ritz.theta.clip(a, b)
        if a == goal.functions[0]._end:
            # A root magnifies the rounding of a zero eigenvalue. The bound covers either choice.
            theta[theta - a <= 16 * EPS * theta[-1]] = a
        self._coefficients = np.array([f._values(theta) for f in goal.functions])
        with np.errstate(over="ignore", invalid="ignore"):
            self._bounds = [
                RadauBound(f, ritz, (a, b), values)
                for f, values in zip(goal.functions, self._coefficients, strict=True)
            ]
            terms = [
                bound.quadratic() if goal.quadratic else bound.vector() for bound in self._bounds
            ]
        parts = np.array([(term.truncation, term.rounding) for term in terms]).T
        self.truncation, self.rounding = np.where(np.isnan(parts), np.inf, parts)
        self.total = self.truncation + self.rounding
        self.signs = np.array([term.sign for term in terms])
        self._coefficients = self._coefficients * ritz.weights
        forms = (self._coefficients @ ritz.weights.conj()).real
        sizes = np.abs(forms) if goal.quadratic else np.array([*map(norm, self._coefficients)])
        # The size is that of the projection, which can differ from the value's in late digits.
        self.tolerance = np.maximum(goal.atol, (1 - 1e-4) * goal.rtol * sizes)

    @property
    def m(self) -> int:
        return len(self.ritz.theta)

    @cached_property
    def target(self) -> Array:
        """Return how far truncation must fall: below the tolerance, or well below rounding."""
        # A forecast of rounding can be too low to reach, so measure it earlier.
        negligible = self.rounding / (8 if self.ritz.measured else 1)
        return np.maximum(self.tolerance - self.rounding, np.maximum(negligible, TINY))

    @property
    def remaining(self) -> float:
        """Return the logarithm of the factor by which truncation must still fall."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.nan_to_num(np.log(self.truncation) - np.log(self.target)).max())

    def clearly_beats(self, later: "Evaluation") -> bool:
        return self.spectrum == later.spectrum and bool((2 * self.total < later.total).all())

    def values(self, process: Arnoldi | Lanczos, b: Array) -> Array:
        if not self.goal.quadratic:
            return process.combine(self._coefficients @ self.ritz.S.T)
        corrections = [bound.correction for bound in self._bounds]
        vectors = process.combine(np.vstack([self._coefficients, corrections]) @ self.ritz.S.T)
        approximations, repairs = np.split(vectors, 2)
        return precise_inner(approximations, b) + precise_inner(repairs, self.ritz.r)


@dataclass
class Run:
    process: Arnoldi | Lanczos
    goal: Goal
    spectrum: Spectrum
    report: Report
    # Turns the bounds for the scaled b into the caller's units.
    scale: float
    # The dimension, the truncation term and the rounding term of every check.
    history: list[tuple[int, float, float]] = field(default_factory=list)

    def finish(self) -> Evaluation:
        """Return the last evaluation, or an earlier one if its bound was clearly smaller."""
        process, goal = self.process, self.goal
        best = None
        previous, record, record_at, measured_at = (0, 0.0), np.inf, 0, 0
        m = 1 if process.A.n <= SMALL else min(4, goal.maxiter)
        while True:
            process.grow(m)
            m, last = process.m, process.exhausted or process.m >= goal.maxiter
            patience = max(20, m // 3)
            stalled = m - record_at >= patience
            now = self._evaluate(must_measure=last or (stalled and m - measured_at >= patience))
            if now.remaining < record - 0.5:
                record, record_at, stalled = now.remaining, m, False
            if now.ritz.measured:
                measured_at = m
                met = (now.total <= now.tolerance).all()
                if met or best is None or not best.clearly_beats(now):
                    best = now
                in_noise = (now.truncation <= np.maximum(now.tolerance, 16 * now.rounding)).all()
                if met or last or now.remaining <= 0 or (stalled and in_noise):
                    return best
            gap = self._gap(m, now.remaining, previous)
            previous, m = (m, now.remaining), min(m + gap, goal.maxiter)

    def _evaluate(self, must_measure: bool) -> Evaluation:
        process = self.process
        ritz = process.ritz()
        self.spectrum = self.spectrum.admit(ritz, self.goal.functions[0])
        if process.A.matrix is not None and process.m * lanczos_step_cost(process.A) <= CHECK_COST:
            ritz = process.measure(ritz, precise=True)
        now = Evaluation(self.goal, ritz, self.spectrum)
        if not ritz.measured and (must_measure or now.remaining <= 0):
            # The worst case of a plain product will do if it leaves the tolerance in reach.
            growth = 1 + process.A.product_error / max(ritz.defects[0], TINY)
            precise = (now.rounding * growth > (now.tolerance - now.truncation) / 2).any()
            now = Evaluation(self.goal, process.measure(ritz, bool(precise)), self.spectrum)
        rounding = norm(now.rounding) if now.ritz.measured else np.nan
        self.history.append((now.m, self.scale * norm(now.truncation), self.scale * rounding))
        with np.errstate(over="ignore"):
            excess = float((now.total / (now.tolerance + TINY)).max())
        self.report(now.m, self.scale * norm(now.total), excess)
        return now

    def _gap(self, m: int, remaining: float, previous: tuple[int, float]) -> int:
        """Return the steps until the next check: most of those that the last rate predicts."""
        if self.process.A.n <= SMALL and m < 120:
            return 1
        rate = (previous[1] - remaining) / (m - previous[0])
        predicted = 0.9 * remaining / rate if rate > 0 else np.inf
        # Convergence speeds up near the expected end, so do not leap far beyond it.
        longest = min(m, max(self.goal.expected_steps - m, m // 5))
        return int(max(1 + m // 60, min(predicted + 0.5, longest)))
