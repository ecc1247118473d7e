"""An interval that holds the spectrum: checked if given, otherwise proved or estimated."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import cg

from ._checks import TINY, Array, Interval, as_interval
from ._cost import lanczos_step_cost
from ._factor import NotFactorableError, Solve
from ._function import Function
from ._operator import Operator
from ._ritz import Ritz
from ._shifted import ShiftedSolver
from ._vectors import inner, lanczos_steps, norm, random_unit

# A factorization below this cost, about half a second, is always worth a proof.
_CHEAP = 5e8
_MAX_STEPS = 5000


@dataclass(frozen=True)
class Spectrum:
    interval: Interval
    certified: bool

    def admit(self, ritz: Ritz, f: Function) -> "Spectrum":
        """Hold the interval against new Ritz values. An estimate widens; anything else refuses."""
        if self.certified or not ritz.outside(self.interval):
            ritz.require_inside(self.interval)
            return self
        (a, b), low, high = self.interval, float(ritz.theta[0]), float(ritz.theta[-1])

        def margin(theta: float, side: int) -> float:
            # Ritz values still creep outwards, so leave more room than the first estimate did.
            return min(10 * f._slack(theta, side), high - low) + max(a - low, high - b)

        if low < a - ritz.drift:
            f._require_domain(low)
            a = f._end + (low - f._end) / 10 if f._end > -np.inf else low - margin(low, 1)
        if high > b + ritz.drift:
            b = high + margin(high, -1)
        return replace(self, interval=(a, b))


def given_spectrum(A: Operator, f: Function, spectrum: Interval) -> Spectrum:
    a, b = as_interval(spectrum)
    if A.matrix is None:
        A.norm = max(A.norm, abs(a), abs(b))
    else:
        diagonal = A.matrix.diagonal().real
        if diagonal.min() < a - 8 * A.resolution or diagonal.max() > b + 8 * A.resolution:
            raise ValueError(
                f"the spectrum interval {(a, b)} is contradicted by the diagonal of A, whose "
                f"entries are Ritz values and span [{diagonal.min():.10g}, {diagonal.max():.10g}]"
            )
    if f._closed and f._end - A.resolution <= a < f._end:
        a, b = f._end, max(b, f._end)
    f._require_domain(a)
    return Spectrum((a, b), True)


def find_spectrum(solver: ShiftedSolver, f: Function) -> Spectrum:
    A = solver.A
    # The upper end comes first: for a LinearOperator it also finds the norm.
    top, top_proved = _End(solver, f, -1).find()
    a, proved = _End(solver, f, 1).find()
    # Rounding hides whether a matrix is semidefinite. Take it to be, if f has no value below 0.
    if -12 * A.resolution - 2 * A.product_error <= a < 0:
        try:
            f._require_domain(a)
            f._values(np.array([a]))
        except ValueError:
            a = 0.0
    f._require_domain(a)
    return Spectrum((a, max(a, 0.0 - top)), proved and top_proved)


class _End:
    """Narrows ``lower <= (least eigenvalue of side * A) <= upper`` as far as f needs."""

    def __init__(self, solver: ShiftedSolver, f: Function, side: int) -> None:
        self.solver, self.A, self.f, self.side = solver, solver.A, f, side
        self.floor = f._end if side == 1 else -np.inf
        self.lower, self.upper = self._gershgorin(), np.inf
        if self.A.matrix is not None:
            self.upper = float((side * self.A.matrix.diagonal().real).min())

    def find(self) -> tuple[float, bool]:
        """Return the end, and whether it is proved."""
        if self._tight():
            return self.lower, True
        step, factorization = lanczos_step_cost(self.A), self.solver.costs.factorization
        budget = int(np.clip(factorization / step / 4, 30, _MAX_STEPS))
        invertible = (
            self.solver.custom is not None and self.A.matrix is None and self.floor > -np.inf
        )
        if invertible or (self.A.matrix is None and self.f._closed):
            budget = 200
        if factorization > _CHEAP and budget >= 200 and self._dominance_suffices(budget):
            return self.lower, True
        steps, settled = self._iterate(budget)
        if self._tight():
            return self.lower, True
        if factorization <= max(_CHEAP, 5 * steps * step):
            self._bisect(settled)
            return self.lower, True
        if invertible and not (settled or self.f._closed):
            settled = self._iterate(30, partial(self.solver, self.floor), self.floor)[1]
        return self._estimate(settled)

    def _slack(self) -> float:
        slack = self.f._slack(self.side * self.upper, self.side)
        if self.A.matrix is None:
            slack = min(slack, 0.02 * self.A.norm)
        return max(slack, 2 * self.A.resolution, TINY)

    def _tight(self) -> bool:
        if self.upper < self.floor - self.A.resolution * self.f._closed:
            self.f._require_domain(self.upper)
        return bool(self.lower > -np.inf and self.upper - self.lower <= 3 * self._slack())

    @cached_property
    def _positive_eigenvector(self) -> bool:
        """Tell whether side * A has no positive entry off its diagonal (Perron and Frobenius)."""
        if not self.A.sparse or self.A.dtype.kind == "c":
            return False
        M = self.A.matrix
        return bool((self.side * M.data > 0).sum() == (self.side * M.diagonal() > 0).sum())

    def _gershgorin(self, weights: Array | None = None) -> float:
        a, b = self.A.gershgorin(weights)
        return a if self.side == 1 else -b

    def _reweigh(self, x: Array) -> None:
        """Use an approximate eigenvector: for an M-matrix, its weights make Gershgorin sharp."""
        x = x / np.abs(x).max()
        self.upper = min(self.upper, self.side * float((inner(x, self.A @ x) / inner(x, x)).real))
        self.lower = max(self.lower, self._gershgorin(np.abs(x) + 1e-100))

    def _dominance_suffices(self, steps: int) -> bool:
        """Try to prove a grid operator positive by weights from a rough solve of A x = 1."""
        A = self.A
        dominant = self.floor == 0 and self.lower >= -A.resolution and self._positive_eigenvector
        if not (dominant and (A @ np.ones(A.n)).max() > A.resolution):
            return False
        x = cg(A.matrix / A.norm, np.ones(A.n), rtol=0.01, maxiter=min(steps, 1000))[0]
        if np.isfinite(x).all():
            self._reweigh(x)
        return self.lower > self.upper / 4 > 0

    def _iterate(
        self, budget: int, inverse: Solve | None = None, shift: float = 0.0
    ) -> tuple[int, bool]:
        """Lower `upper` by Lanczos on side * A, or on the `inverse` of side * A - shift I.

        Return the number of steps, and whether the Ritz value has settled.
        """
        start = random_unit(self.A.n) + self._positive_eigenvector * 30 / np.sqrt(self.A.n)
        start = (start / norm(start)).astype(self.A.dtype)
        blocks = self.A.row_blocks() if inverse is None else [(slice(None), inverse)]
        alpha, beta, m = [], [], 0
        # A small residual means little until every eigenvector has had a chance to emerge.
        check = 30 if inverse is None else 6
        for m, (diagonal, off, _) in enumerate(islice(lanczos_steps(blocks, start), budget), 1):
            alpha.append(diagonal * (self.side if inverse is None else 1))
            beta.append(off)
            unit = max(max(map(abs, alpha)), max(beta)) or 1.0
            invariant = off <= 1e-14 * unit
            if m < min(check, budget) and not invariant:
                continue
            check = m + 2 + m // 12
            index = 0 if inverse is None else m - 1
            theta, s = eigh_tridiagonal(
                np.divide(alpha, unit),
                np.divide(beta[:-1], unit),
                select="i",
                select_range=(index, index),
            )
            value, residual = float(theta[0] * unit), off * abs(s[-1, 0])
            if inverse is not None:
                value, residual = shift + 1 / value, residual / value / value
            elif self.A.matrix is None:
                self.A.norm = max(self.A.norm, unit, abs(value))
            self.upper = min(self.upper, value)
            if self._tight() or invariant or residual <= self._slack() / 2:
                return m, True
        return m, False

    def _bisect(self, settled: bool) -> None:
        """Raise `lower` to shifts that a Cholesky factorization proves to be below the spectrum."""
        resolution = self.A.resolution
        # No shift is worth trying below the proved bound or the edge of the domain.
        base = max(self.lower - resolution, self.floor - resolution * self.f._closed)
        factored = False
        while not self._tight():
            if settled:
                shift = max(self.upper - self._slack(), base)
            elif self.lower < -4 * resolution and self.upper > 0 > base:
                shift = -resolution  # most matrices are semidefinite
            elif factored:
                shift = (max(self.lower, base) + self.upper) / 2
            else:
                shift = base
            try:
                solve = self.solver.definite(self.side * shift, self.side)
            except NotFactorableError:
                if shift <= self.floor:
                    self.f._require_domain(shift)
                self.upper, settled = shift, False
            else:
                self.lower, factored = max(self.lower, shift - resolution), True
                if not self._tight():
                    settled = self._refine(solve, shift)
                del solve  # so that two factors are never held at once

    def _refine(self, solve: Solve, shift: float) -> bool:
        x = np.ones(self.A.n, self.A.dtype)
        for _ in range(3):
            x = solve(x / np.abs(x).max())
        self._reweigh(x)
        return self._tight() or self._iterate(30, solve, shift)[1]

    def _estimate(self, settled: bool) -> tuple[float, bool]:
        """Return the Ritz value less a margin, or the proved bound where that is as good."""
        guess = self.upper - 4 * self._slack()
        if self.floor > -np.inf and not settled:
            guess = self.floor + (0 if self.f._closed else (self.upper - self.floor) / 100)
        if self.f._closed:
            guess = max(guess, self.floor)
        if self.lower >= guess - self.A.resolution:
            return self.lower, True
        return guess, False
