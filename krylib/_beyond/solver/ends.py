"""Find the ends of the spectrum: prove them where that is affordable, and otherwise estimate."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import LinearOperator, cg

from ..._checks import EPS, TINY, Array, Interval
from ...matrix.factor import Factorizer, NotFactorableError
from ...matrix.vectors import random_unit
from ..constants import CHOLESKY_ERROR
from ..functions.family import Family
from ..matrix.operator import Operator, OperatorSolver
from ..spaces.lanczos import lanczos_step
from .costs import Costs
from .spectrum import Spectrum, slack
from .tuning import Tuning

_MAX_STEPS = 5000


def discs_suffice(f: Family, A: Operator) -> bool:
    """Tell whether Gershgorin's discs are tight enough for f, judging by the diagonal."""
    inner = float(A.diagonal.min()), float(A.diagonal.max())
    return all(end > f.domain.end and f.tolerates(inner, end) for end in A.gershgorin())


def find_spectrum(f: Family, shifted: OperatorSolver, costs: Costs) -> Spectrum:
    A = shifted.A
    # Rayleigh quotients lie within the spectrum. A constant is the null vector of a Laplacian.
    known = np.append(A.diagonal, A.rayleigh_quotient(np.full(A.n, A.n**-0.5)))
    (low, high), least, most = A.gershgorin(), float(known.min()), float(known.max())
    low, low_proved = _End(f, shifted, costs, 1, low, least, most).find()
    f.require_domain(low, A.input_tol)
    top, top_proved = _End(f, shifted, costs, -1, -high, -most, -least).find()
    source = "proved" if low_proved and top_proved else "estimated"
    return Spectrum(f, A, (low, max(low, 0.0 - top)), source)


class _End:
    """Narrows ``lower <= (least eigenvalue of side * A) <= upper`` as far as f needs.

    `inside` is a point further within the spectrum of side * A.
    """

    def __init__(
        self,
        f: Family,
        shifted: OperatorSolver,
        costs: Costs,
        side: int,
        lower: float,
        upper: float,
        inside: float,
    ) -> None:
        self.f, self.shifted, self.A, self.costs, self.side = f, shifted, shifted.A, costs, side
        self.lower, self.upper, self.inside = lower, upper, inside
        self.branch, self.closed = f.domain if side == 1 else (-np.inf, False)
        # An eigenvalue at or below this is refused.
        self.limit = self.branch - self.closed * (self.A.input_tol - 4 * self.A.backward_error)

    def find(self) -> tuple[float, bool]:
        """Return the end, and whether it is proved."""
        if self._tight():
            return self.lower, True
        factorization, step = self.costs.factor.factorization, self.costs.lanczos_step
        budget = 1 + int(min(factorization / step / 4, _MAX_STEPS))
        invertible = self.shifted.custom and self.A.matrix is None and self.branch > -np.inf
        costly = factorization > Tuning.cheap_proof and budget >= 200
        if costly and self._weights_suffice(max(self.lower, self.branch), budget):
            return self.lower, True
        steps, settled = self._lanczos(200 if invertible else budget)
        if self._tight():
            return self.lower, True
        quick = settled and steps * step < factorization / 4
        if quick and self._weights_suffice(self.upper - self._slack() / 2, 3 * steps):
            return self.lower, True
        cheap = factorization <= max(Tuning.cheap_proof, Tuning.proof_ratio * steps * step)
        # If M has to be factored, one more factor is affordable too.
        if self.shifted.factorizer and (cheap or self.costs.mass_solve):
            self._bisect(self.shifted.factorizer, settled)
            return self.lower, True
        if invertible and not (settled or self.closed):
            settled = self._lanczos(
                30, partial(self.shifted.call_custom, self.branch), self.branch
            )[1]
        return self._estimate(settled)

    @property
    def _inner(self) -> Interval:
        low, high = sorted([self.side * self.upper, self.side * max(self.inside, self.upper)])
        return low, high

    @property
    def _backward_error(self) -> float:
        """What rounding can do to a factorization with a shift near this end."""
        return max(
            self.A.backward_error, CHOLESKY_ERROR * (self.A.roundoff / EPS) * abs(self.upper)
        )

    def _slack(self) -> float:
        return slack(self.f, self.A, self._inner, self.side)

    def _tight(self, leniency: float = 1.0) -> bool:
        if self.upper <= self.limit:
            self.f.require_domain(self.upper)
        gap = (self.upper - self.lower) / leniency
        if gap <= max(6 * self._backward_error, TINY):
            return True
        within = self.lower > self.limit - self.closed * 2 * self.A.backward_error
        return within and self.f.tolerates(self._inner, self.side * (self.upper - gap))

    @cached_property
    def _positive_eigenvector(self) -> bool:
        """Tell whether side * A has no positive entry off its diagonal (Perron and Frobenius)."""
        if not self.A.sparse or self.A.dtype.kind == "c":
            return False
        M = self.A.matrix
        return bool((self.side * M.data > 0).sum() == (self.side * M.diagonal() > 0).sum())

    def _reweigh(self, x: Array) -> None:
        """Use an approximate eigenvector: if it is positive, its weights make Gershgorin sharp."""
        x = x / np.abs(x).max()
        self.upper = min(self.upper, self.side * self.A.rayleigh_quotient(x))
        if self._positive_eigenvector:
            low, high = self.A.weighted_gershgorin(np.abs(x) + 1e-100)
            self.lower = max(self.lower, low if self.side == 1 else -high)

    def _weights_suffice(self, shift: float, steps: int) -> bool:
        """Try the weights from a rough solve of (side * A - shift I) x = 1. They cost no factor."""
        if not self._positive_eigenvector:
            return False
        A, scale = self.A, self.side / self.A.norm
        shifted = LinearOperator(
            A.matrix.shape,
            lambda v: scale * (A @ v - self.side * shift * A.mass_matvec(v)),
            dtype=float,
        )
        with np.errstate(all="ignore"):
            x = cg(
                shifted, np.abs(A.mass_matvec(np.ones(A.n))), rtol=0.003, maxiter=min(steps, 1000)
            )[0]
        if np.isfinite(x).all() and x.any():
            self._reweigh(x)
        return self._tight(leniency=2)

    def _lanczos(
        self, budget: int, inverse: Callable[[Array], Array] | None = None, shift: float = 0.0
    ) -> tuple[int, bool]:
        """Lower `upper` by Lanczos on side * A, or on the `inverse` of side * A - shift I.

        Return the number of steps, and whether the Ritz value has settled.
        """
        A = self.A
        v = random_unit(A.n) + self._positive_eigenvector * 30 / np.sqrt(A.n)
        previous = v = (v / A.norm_M(v)).astype(A.dtype)
        alpha, beta, unit = [], [0.0], TINY
        # A small residual means little until every eigenvector has had a chance to emerge.
        check = 6 if inverse else 30
        for m in range(1, budget + 1):
            w = inverse(A.mass_matvec(v)) if inverse else A.apply(v)
            diagonal, off = lanczos_step(A, w, v, previous, beta[-1])
            previous, v, unit = v, w, max(unit, abs(diagonal), off)
            alpha.append(diagonal * (-1 if inverse else self.side))
            beta.append(off)
            invariant = off <= 1e-13 * unit
            if m < min(check, budget) and not invariant:
                continue
            check = m + 2 + m // 8
            value, last = _least_ritz_pair(np.array(alpha), np.array(beta[1:-1]), unit)
            residual = off * last
            if inverse:
                value, residual = shift - 1 / value, residual / value / value
            stagnant = abs(self.upper - value) <= A.backward_error and m > 30
            self.upper = min(self.upper, value)
            if not inverse:  # the diagonal of T holds Rayleigh quotients
                self.inside = max(self.inside, *alpha)
            if self._tight() or invariant or stagnant or residual <= self._slack() / 4:
                return m, True
            if self.closed and not inverse and self.upper - self.branch < 1e-6 * A.norm:
                break  # as good as singular
        return m, False

    def _bisect(self, factorizer: Factorizer, settled: bool) -> None:
        """Raise `lower` to shifts that a Cholesky factorization proves to be below the spectrum."""
        factored = False
        while not self._tight():
            backward_error = self._backward_error
            # No shift is worth trying below the proved bound or the limit.
            shift = base = max(self.lower - backward_error, self.limit)
            if settled:
                shift = self.upper - min(self._slack() / 2, (self.upper - base) / 2)
            elif base < -4 * backward_error < 0 < self.upper:
                shift = -backward_error  # most matrices are semidefinite
            elif factored and self.upper < 0:
                shift = -((-base) ** 0.5) * (-self.upper) ** 0.5
            elif factored:
                shift = (base + self.upper) / 2
            try:
                solve = factorizer.definite(self.side * shift, self.side)
            except NotFactorableError:
                self.upper, settled = shift, False
            else:
                self.lower, factored = max(self.lower, shift - backward_error), True
                settled = self._tight() or self._refine(solve.solve, shift)
                del solve  # so that two factors are never held at once

    def _refine(self, solve: Callable[[Array], Array], shift: float) -> bool:
        x = np.ones(self.A.n, self.A.dtype)
        for _ in range(3):
            x = solve(self.A.mass_matvec(x / np.abs(x).max()))
        self._reweigh(x)
        return self._tight() or self._lanczos(30, solve, shift)[1]

    def _estimate(self, settled: bool) -> tuple[float, bool]:
        """Return the Ritz value less a margin, or the proved bound where that is as good."""
        guess = self.upper - self._slack()
        if not settled and self.upper > self.branch > -np.inf:
            guess = self.branch + (0 if self.closed else (self.upper - self.branch) / 100)
        if self.lower >= guess - 6 * self.A.backward_error:
            return self.lower, True
        return max(guess, self.limit), False


def _least_ritz_pair(alpha: Array, beta: Array, unit: float) -> tuple[float, float]:
    """Return the least eigenvalue of a tridiagonal matrix, and the last entry of its vector."""
    if len(alpha) == 1:  # older SciPy fails on this
        return float(alpha[0]), 1.0
    theta, s = eigh_tridiagonal(alpha / unit, beta / unit, select="i", select_range=(0, 0))
    return float(theta[0] * unit), float(abs(s[-1, 0]))
