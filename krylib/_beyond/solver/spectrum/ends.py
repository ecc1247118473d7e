"""Find the ends of the spectrum: prove them where that is affordable, and otherwise estimate."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import LinearOperator, cg

from ...._checks import EPS, TINY, Array, Interval
from ....matrix.checks import NotFactorableError
from ....matrix.factor import Factorizer
from ....matrix.vectors import random_unit
from ...constants import CHOLESKY_ERROR
from ...functions.family import Family
from ...matrix.operator import Operator, OperatorSolver
from ...spaces.lanczos import Lanczos, lanczos_step
from ...spaces.process import grow
from ..costs import Costs
from ..options import Job
from ..tuning import Tuning
from .intervals import Spectrum, slack

_PHASE = "finding the spectrum"
# A gap of so many backward errors cannot be narrowed.
_ROUNDING_GAP = 6
# Weighted discs cost no factor, so they may leave this many times the gap that f tolerates.
_DISC_LENIENCY = 2
# Any positive weights give valid discs, so a rough solve will do.
_WEIGHTS_RTOL = 0.003
_LEAST_WEIGHT = 1e-100
_INVERSE_ITERATIONS = 3
# The length of the constant vector that is added to a random start, to favour a positive one.
_POSITIVE_BIAS = 30
# A small residual means little until every eigenvector has had so many steps to emerge.
_STEPS_TO_EMERGE = 30
_INVERSE_STEPS_TO_EMERGE = 6
# Lanczos has found an invariant subspace at this coupling, relative to the largest entry of T.
_BREAKDOWN = 1e-13
# A Ritz value this near the branch point, relative to the norm of A, is as good as on it.
_NEARLY_SINGULAR = 1e-6
# An unsettled Ritz value is taken to be so many times too far from the branch point.
_UNSETTLED_FACTOR = 100


def discs_suffice(f: Family, A: Operator) -> bool:
    """Tell whether Gershgorin's discs are tight enough for f, judging by the diagonal."""
    known = float(A.diagonal.min()), float(A.diagonal.max())
    return all(end > f.domain.end and f.tolerates(known, end) for end in A.gershgorin())


def find_spectrum(job: Job, costs: Costs) -> Spectrum:
    f = job.f
    A = job.A
    # Rayleigh quotients lie within the spectrum. A constant is the null vector of a Laplacian.
    quotients = np.append(A.diagonal, A.rayleigh_quotient(np.full(A.n, A.n**-0.5)))
    least = float(quotients.min())
    most = float(quotients.max())
    low, high = A.gershgorin()
    low, low_proved = _End(job, costs, 1, low, least, most).find()
    f.require_domain(low, A.input_tol)
    minus_high, high_proved = _End(job, costs, -1, -high, -most, -least).find()
    high = 0.0 - minus_high  # unlike a plain minus, this never gives -0.0
    source = "proved" if low_proved and high_proved else "estimated"
    return Spectrum(f, A, (low, max(low, high)), source)


def require_sign(f: Family, shifted: OperatorSolver) -> None:
    """Explain a refusal of f, if its cause is an A with the other sign."""
    process = Lanczos(shifted.A, random_unit(shifted.A.n), memory=0)
    grow([process], _STEPS_TO_EMERGE, shifted)
    theta = process.ritz().theta
    for member in f.members:
        member.function.require_sign(theta[0], theta[-1], shifted.A.input_tol)


class _End:
    """Narrows ``lower <= (least eigenvalue of side * A) <= upper`` as far as f needs.

    `side` is 1 for the lower end of the spectrum of A, and -1 for the upper one. `inside` is a
    point further within the spectrum of side * A. The domain of f ends at `branch`, and holds that
    point if it is `closed`.
    """

    def __init__(
        self, job: Job, costs: Costs, side: int, lower: float, upper: float, inside: float
    ) -> None:
        self.f = job.f
        self.A = job.A
        self.shifted = costs.shifted
        self.costs = costs
        self.max_steps = job.options.search_limit
        self.progress = job.progress.part(Tuning.search_share)
        self.side = side
        self.branch = self.f.domain.end if side == 1 else -np.inf
        self.closed = side == 1 and self.f.domain.closed
        # An eigenvalue at or below this is refused.
        self.limit = self.branch
        if self.closed:
            self.limit -= self.A.input_tol - 4 * self.A.backward_error
        self.lower = lower
        self.inside = inside
        self._set_upper(upper)

    def find(self) -> tuple[float, bool]:
        """Return the end, and whether it is proved. Each method runs if those before it fail."""
        # 1. Gershgorin's discs.
        if self._is_tight():
            return self.lower, True
        self.progress.show(_PHASE)
        # The costs decide only what is tried. No proof depends on them.
        factoring = self.costs.factor.factorization
        step = self.costs.lanczos_step
        longest = 1 + int(min(Tuning.search_fraction * (factoring / step), self.max_steps))

        # 2. Weighted discs, where even the search for a shift to factor would take long.
        takes_long = factoring > Tuning.cheap_proof and longest >= Tuning.long_search
        if takes_long and self._has_positive_eigenvector:
            self._narrow_by_cg(max(self.lower, self.branch), longest)
            if self._is_tight(_DISC_LENIENCY):
                return self.lower, True

        # 3. Lanczos, which may show that `lower` was near enough all along.
        allowed = Tuning.search_before_solves if self._can_invert else longest
        steps, settled = self._lanczos(allowed)
        if self._is_tight():
            return self.lower, True

        # 4. Weighted discs, from a shift just below the Ritz value.
        quick = settled and steps * step < Tuning.search_fraction * factoring
        if quick and self._has_positive_eigenvector:
            self._narrow_by_cg(self.upper - self._slack() / 2, Tuning.cg_ratio * steps)
            if self._is_tight(_DISC_LENIENCY):
                return self.lower, True

        # 5. Cholesky factorizations, which always succeed in the end. One more is affordable
        # if M has to be factored.
        affordable = factoring <= max(Tuning.cheap_proof, Tuning.proof_ratio * steps * step)
        if self.shifted.factorizer and (affordable or self.costs.mass_solve):
            self._bisect(self.shifted.factorizer, settled)
            return self.lower, True

        return self._estimate(settled)

    # Questions. None of them moves an end.

    @property
    def _known(self) -> Interval:
        """An interval known to lie between the extreme eigenvalues of A."""
        low, high = sorted([self.side * self.upper, self.side * max(self.inside, self.upper)])
        return low, high

    @property
    def _backward_error(self) -> float:
        """What rounding can do to a factorization with a shift near this end."""
        of_shift = CHOLESKY_ERROR * (self.A.roundoff / EPS) * abs(self.upper)
        return max(self.A.backward_error, of_shift)

    @property
    def _can_invert(self) -> bool:
        """Whether A is only an operator, but the caller's solver can invert it at the branch."""
        return bool(self.shifted.custom) and self.A.matrix is None and self.branch > -np.inf

    @cached_property
    def _has_positive_eigenvector(self) -> bool:
        """Whether side * A has no positive entry off its diagonal.

        By the Perron-Frobenius theorem, its least eigenvalue then has an eigenvector without
        negative entries.
        """
        if not self.A.sparse or self.A.dtype.kind == "c":
            return False
        matrix = self.A.matrix
        positive = (self.side * matrix.data > 0).sum()
        positive_on_diagonal = (self.side * matrix.diagonal() > 0).sum()
        return bool(positive == positive_on_diagonal)

    def _slack(self) -> float:
        return slack(self.f, self.A, self._known, self.side)

    def _is_tight(self, leniency: float = 1.0) -> bool:
        """Tell whether f tolerates the gap from `lower` to `upper`, divided by the `leniency`."""
        gap = (self.upper - self.lower) / leniency
        if gap <= max(_ROUNDING_GAP * self._backward_error, TINY):
            return True
        floor = self.limit - 2 * self.A.backward_error if self.closed else self.limit
        return self.lower > floor and self.f.tolerates(self._known, self.side * (self.upper - gap))

    def _next_shift(self, settled: bool, factored: bool) -> float:
        """Return where to factor, given whether `upper` has settled and any factor has existed."""
        backward_error = self._backward_error
        # No shift is worth trying below the proved bound or the limit.
        base = max(self.lower - backward_error, self.limit)
        if settled:
            return self.upper - min(self._slack() / 2, (self.upper - base) / 2)
        if base < -4 * backward_error < 0 < self.upper:
            return -backward_error  # most matrices are semidefinite
        if not factored:
            return base
        if self.upper < 0:
            return -((-base) ** 0.5) * (-self.upper) ** 0.5  # the geometric mean
        return (base + self.upper) / 2

    # Actions, which move the ends.

    def _set_upper(self, upper: float) -> None:
        """Record that an eigenvalue lies at or below `upper`, and refuse one outside the domain."""
        self.upper = upper
        if upper <= self.limit:
            self.f.require_domain(upper)

    def _narrow_by_eigenvector(self, x: Array) -> None:
        """Use an approximate eigenvector: as weights, a positive one makes the discs sharp."""
        x = x / np.abs(x).max()
        self._set_upper(min(self.upper, self.side * self.A.rayleigh_quotient(x)))
        if self._has_positive_eigenvector:
            weights = np.abs(x) + _LEAST_WEIGHT
            low, high = self.A.weighted_gershgorin(weights)
            self.lower = max(self.lower, low if self.side == 1 else -high)

    def _narrow_by_cg(self, shift: float, steps: int) -> None:
        """Take the eigenvector from a rough solve of (side * A - shift I) x = 1, with no factor."""
        A = self.A
        scale = self.side / A.norm
        shifted = LinearOperator(
            A.matrix.shape,
            lambda v: scale * (A @ v - self.side * shift * A.mass_matvec(v)),
            dtype=float,
        )
        maxiter = min(steps, Tuning.max_cg_steps)
        with np.errstate(all="ignore"):
            positive = np.abs(A.mass_matvec(np.ones(A.n)))
            x, _ = cg(shifted, positive, rtol=_WEIGHTS_RTOL, maxiter=maxiter)
        if np.isfinite(x).all() and x.any():
            self._narrow_by_eigenvector(x)

    def _narrow_by_inverse_iteration(self, solve: Callable[[Array], Array]) -> None:
        x = np.ones(self.A.n, self.A.dtype)
        for _ in range(_INVERSE_ITERATIONS):
            x = solve(self.A.mass_matvec(x / np.abs(x).max()))
        self._narrow_by_eigenvector(x)

    def _lanczos(
        self, max_steps: int, inverse: Callable[[Array], Array] | None = None, shift: float = 0.0
    ) -> tuple[int, bool]:
        """Lower `upper` by Lanczos on side * A, or on the `inverse` of side * A - shift I.

        Return the number of steps, and whether the Ritz value has settled.
        """
        A = self.A
        v = random_unit(A.n)
        if self._has_positive_eigenvector:
            v = v + _POSITIVE_BIAS / np.sqrt(A.n)
        v = (v / A.norm_M(v)).astype(A.dtype)
        previous = v
        # The tridiagonal T, with the sign that makes the wanted Ritz value its least.
        sign = -1 if inverse else self.side
        alpha = []
        beta = [0.0]
        largest_entry = TINY
        next_check = _INVERSE_STEPS_TO_EMERGE if inverse else _STEPS_TO_EMERGE
        for m in range(1, max_steps + 1):
            w = inverse(A.mass_matvec(v)) if inverse else A.apply(v)
            diagonal, coupling = lanczos_step(A, w, v, previous, beta[-1], out=w)
            previous = v
            v = w
            alpha.append(sign * diagonal)
            beta.append(coupling)
            largest_entry = max(largest_entry, abs(diagonal), coupling)
            invariant = coupling <= _BREAKDOWN * largest_entry
            if m < min(next_check, max_steps) and not invariant:
                continue
            next_check = m + 2 + m // 8
            self.progress.show(_PHASE, 0 if inverse else m / max_steps / 2)

            theta, last = _least_ritz_pair(np.array(alpha), np.array(beta[1:-1]), largest_entry)
            residual = coupling * last
            if inverse:
                residual = residual / theta / theta
                theta = shift - 1 / theta
            else:  # the diagonal of T holds Rayleigh quotients
                self.inside = max(self.inside, *alpha)
            stagnant = abs(self.upper - theta) <= A.backward_error and m > _STEPS_TO_EMERGE
            self._set_upper(min(self.upper, theta))
            if self._is_tight() or invariant or stagnant or residual <= self._slack() / 4:
                return m, True
            if self.closed and not inverse and self.upper - self.branch < _NEARLY_SINGULAR * A.norm:
                break
        return m, False

    def _bisect(self, factorizer: Factorizer, settled: bool) -> None:
        """Raise `lower` to shifts that a Cholesky factorization proves to be below the spectrum."""
        factored = False
        while not self._is_tight():
            shift = self._next_shift(settled, factored)
            try:
                factor = factorizer.definite(self.side * shift, self.side)
            except NotFactorableError:
                factor = None
            if factor is None:
                self._set_upper(shift)
                settled = False
                continue
            factored = True
            self.progress.show(_PHASE, 1)
            self.lower = max(self.lower, shift - self._backward_error)
            if self._is_tight():
                return
            # The factor can also bring `upper` down, and so tell where to factor next.
            self._narrow_by_inverse_iteration(factor.solve)
            if self._is_tight():
                return
            _, settled = self._lanczos(Tuning.inverse_search, factor.solve, shift)
            del factor  # so that two factors are never held at once

    def _estimate(self, settled: bool) -> tuple[float, bool]:
        """Return the Ritz value less a margin, or the proved bound where that is as good."""
        if self._can_invert and not settled and not self.closed:
            inverse = partial(self.shifted.call_custom, self.branch)
            _, settled = self._lanczos(Tuning.inverse_search, inverse, self.branch)
        guess = self.upper - self._slack()
        if not settled and self.upper > self.branch > -np.inf:
            distance = 0 if self.closed else (self.upper - self.branch) / _UNSETTLED_FACTOR
            guess = self.branch + distance
        if self.lower >= guess - _ROUNDING_GAP * self.A.backward_error:
            return self.lower, True
        return max(guess, self.limit), False


def _least_ritz_pair(alpha: Array, beta: Array, scale: float) -> tuple[float, float]:
    """Return the least eigenvalue of a tridiagonal matrix, and the last entry of its vector."""
    if len(alpha) == 1:  # older SciPy fails on this
        return float(alpha[0]), 1.0
    theta, s = eigh_tridiagonal(alpha / scale, beta / scale, select="i", select_range=(0, 0))
    return float(theta[0] * scale), float(abs(s[-1, 0]))
