"""The ways to a trace that draw no probe, and what they cost."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...._checks import TINY, Array
from ....matrix.checks import NotFactorableError
from ...functions.log import LogFamily
from ...matrix.assembled import assembled
from ...matrix.determinant import log_determinant
from ...matrix.operator import Operator, OperatorSolver
from ..costs import Costs
from ..options import Job
from ..solver import Solver
from ..spectrum.gaps import proved_spectrum
from ..spectrum.given import given_spectrum
from ..spectrum.intervals import Spectrum
from ..tuning import Tuning
from .eigenvalues import eigenvalues_alone, sum_over
from .probes import Estimate
from .sampling import Goal

# SuperLU's factors are copied about so many times to bound their error.
_FACTOR_COPIES = 4


class Way(NamedTuple):
    """A predicted `cost`, and the work itself, which gives None if it can prove nothing."""

    cost: float
    run: Callable[[], Estimate | None]


class ExactTrace:
    """Its `ways`: a quick one with an a priori bound, then one that measures its rounding.

    Either is missing if the caller's choices or the memory rule it out.
    """

    def __init__(self, job: Job) -> None:
        self.has_measured = False
        self._job = job
        A = job.A
        if job.given is not None:  # it is refused on every way alike, though pivots do not need it
            given_spectrum(job.f, A, job.given)
        # Only SuperLU shows its factors.
        self.costs = Costs(OperatorSolver(A, "superlu"))
        self._assembly = 0.0 if A.matrix is not None else A.n * self.costs.product
        self.ways: list[Way] = []
        if not job.options.allows_direct(A.n):
            return
        fits = job.options.fits_dense(A)
        if isinstance(job.f, LogFamily):
            self.ways = self._factoring(fits)
        elif fits and A.n > Tuning.tiny_order:
            cost = self._assembly + Tuning.eigenvalue_share * self.costs.eigh
            self.ways = [Way(cost, self._by_eigenvalues)]
        if fits:
            self.ways.append(Way(self._assembly + self.costs.eigh, self._by_eigenvectors))

    def run(self, goal: Goal) -> Estimate | None:
        """Go on to the second way if the first proves nothing, or too little and that is cheap."""
        affordable = max(Tuning.retry_ratio * self.ways[0].cost, Tuning.cheap_retry)
        found: list[Estimate] = []
        for way in self.ways:
            if not found or (goal.shortfall(found[0]) > 0 and way.cost <= affordable):
                self._job.progress.announce("computing it exactly")
                found += filter(None, [way.run()])
        return min(found, key=goal.shortfall, default=None)

    @cached_property
    def _stored(self) -> Operator:
        return assembled(self._job.A) if self._job.A.matrix is None else self._job.A

    def _factoring(self, fits_dense: bool) -> list[Way]:
        A = self._job.A
        count = Tuning.determinant_factors * (1 if A.mass is None else 2)
        ways = []
        if fits_dense:
            cost = self._assembly + count * self.costs.dense_factorization
            ways.append(Way(cost, lambda: self._by_pivots(sparse=False)))
        if A.sparse and _FACTOR_COPIES * self.costs.factor.size <= self._job.options.memory:
            cost = count * self.costs.factor.factorization
            ways.append(Way(cost, lambda: self._by_pivots(sparse=True)))
        return sorted(ways, key=lambda way: way.cost)[:1]

    def _by_pivots(self, sparse: bool) -> Estimate | None:
        A = self._stored
        try:
            top, *mass = (log_determinant(part, sparse) for part in A.parts())
        except NotFactorableError:
            return None
        value = np.array([top.value])
        error = np.array([top.error])
        least = top.least
        for bottom in mass:  # det(M^-1 A) = det A / det M
            value -= bottom.value
            error += bottom.error
            least /= bottom.most
        spectrum = Spectrum(self._job.f, A, (max(least, TINY), A.norm), "proved")
        return _exact(value, error, spectrum)

    def _by_eigenvalues(self) -> Estimate | None:
        A = self._stored
        job = self._job
        theta, margin = eigenvalues_alone(A)
        # The margin may reach a jump, or leave the domain of f. The next way has a narrower one.
        with suppress(ValueError):
            if job.given is None:
                spectrum = proved_spectrum(job.f, A, theta, margin)
            else:
                spectrum = given_spectrum(job.f, A, job.given).allowing_for_rounding(None)
            return _exact(*sum_over(theta, margin, spectrum), spectrum)
        return None

    def _by_eigenvectors(self) -> Estimate:
        self.has_measured = True
        return _exact(*Solver(replace(self._job, A=self._stored)).trace())


def _exact(value: Array, error: Array, spectrum: Spectrum) -> Estimate:
    certified = spectrum.source != "estimated"
    return Estimate(value, np.zeros(len(value)), error, spectrum, certified, exact=True)
