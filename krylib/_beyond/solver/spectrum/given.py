"""A spectrum that the caller gives. A lower end of 0 is settled here, and nowhere else."""

from contextlib import suppress

from numpy.typing import ArrayLike

from ...._checks import Array
from ....matrix.checks import NotFactorableError
from ....matrix.factor import Factorizer
from ....projection import ritz_tol
from ...functions.family import Family
from ...functions.gaps import as_intervals, hull_of
from ...functions.on_interval import FunctionOnInterval
from ...matrix.operator import Operator
from .intervals import BEYOND_ROUNDING, Spectrum


def given_spectrum(f: Family, A: Operator, spectrum: ArrayLike) -> Spectrum:
    intervals = as_intervals(spectrum)
    interval = hull_of(intervals)
    low, high = hull_of(intervals, A.input_tol)
    if len(A.diagonal):
        least = A.diagonal.min()
        most = A.diagonal.max()
        margin = 8 * A.backward_error
        lower_margin = A.input_tol if low == 0 else margin
        if least < low - lower_margin or most > high + margin:
            raise ValueError(
                f"the spectrum interval {interval} is contradicted by the diagonal of A, whose "
                f"entries are Ritz values and span [{least:.10g}, {most:.10g}]"
            )
    for member in f.members:
        member.function.require_sign(*interval, A.input_tol)
    return (_FromZero if low == 0 else Spectrum)(f, A, intervals, "given")


class _FromZero(Spectrum):
    """A given end of 0 promises only that A is semidefinite up to its own rounding, `input_tol`."""

    def allowing_for_rounding(self, factorizer: Factorizer | None) -> Spectrum:
        """Lower the end, since even the least negative eigenvalue breaks the Gauss-Radau argument.

        It moves by all of `input_tol`, unless the discs or a factorization prove more, or f grows
        too fast. Only near a root of f is that worth a factorization.
        """
        A = self.A
        reach = min(A.input_tol - 4 * A.backward_error, -A.gershgorin()[0])
        if factorizer and not self.smooth and reach > BEYOND_ROUNDING * A.backward_error:
            with suppress(NotFactorableError):
                factorizer.definite(-A.backward_error, 1)
                reach = 2 * A.backward_error
        while reach > A.backward_error / 64:
            with suppress(ValueError):
                intervals = self.with_ends(-reach, self.interval[1])
                wider = _FromZero(self.f, A, intervals, "given", stated=self.stated)
                if all(map(_is_as_good, wider.members, self.members)):
                    return wider
            reach /= 4
        return self

    def admit(self, theta: Array) -> Spectrum:
        # The end may not have moved far enough. Then it is no better than an estimate.
        if -self.A.input_tol <= theta[0] < self.interval[0] - ritz_tol(theta, self.A):
            return Spectrum(self.f, self.A, self.intervals, "estimated", self.members).admit(theta)
        return super().admit(theta)

    def advice_on_truncation(self) -> str:
        low = self.interval[0]
        if self.smooth or -low <= BEYOND_ROUNDING * self.A.backward_error:
            return ""
        return (
            f". The given lower end 0 was taken as {low:.0e}, to allow for rounding in A; if A is "
            "exactly semidefinite, give -1e-300 instead"
        )

    def note_on_overhang(self, overhang: float) -> str:
        if self.interval[0] == 0:
            return super().note_on_overhang(overhang)
        return (
            f"the given lower end 0 allows for eigenvalues down to {self.interval[0]:.0e}; if "
            "there are any, the semidefinite part of A was used"
        )


def _is_as_good(wider: FunctionOnInterval, original: FunctionOnInterval) -> bool:
    no_larger = (wider.largest <= 2 * original.largest).all()
    no_rougher = wider.error <= 100 * original.error
    return bool(no_larger and no_rougher and wider.is_complex == original.is_complex)
