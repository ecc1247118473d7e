"""The ways to a trace that draw no probe, and what they cost."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import TINY, Array
from ...matrix.checks import NotFactorableError
from ..functions.family import Family
from ..functions.log import LogFamily
from ..matrix.assembled import assembled
from ..matrix.determinant import log_determinant
from ..matrix.operator import Operator, OperatorSolver
from .costs import Costs
from .eigenvalues import eigenvalues_alone, sum_over
from .gaps import proved_spectrum
from .options import Options
from .plan import fits_dense
from .probes import Estimate
from .solver import Solver
from .spectrum import Spectrum, allow_for_rounding, given_spectrum
from .tuning import Tuning

# SuperLU's factors are copied about so many times to bound their error.
_FACTOR_COPIES = 4


class Way(NamedTuple):
    """A predicted `cost`, and the work itself, which gives None if it can prove nothing."""

    cost: float
    run: Callable[[], Estimate | None]


class ExactTrace:
    """A `quick` way with an a priori bound, and a `careful` one that measures its rounding.

    Either is None if the caller's choices or the memory rule it out.
    """

    def __init__(self, f: Family, A: Operator, given: ArrayLike | None, options: Options) -> None:
        self._f = f
        self._A = A
        self._given = given
        self._options = options
        if given is not None:  # it is refused on every way alike, though pivots do not need it
            given_spectrum(f, A, given)
        # Only SuperLU shows its factors.
        self.costs = Costs(OperatorSolver(A, "superlu"))
        self._assembly = 0.0 if A.matrix is not None else A.n * self.costs.product
        self.quick: Way | None = None
        self.careful: Way | None = None
        if not options.allows_direct(A.n):
            return
        if fits_dense(A, options):
            self.careful = Way(self._assembly + self.costs.eigh, self._by_eigenvectors)
        if isinstance(f, LogFamily):
            self.quick = self._factoring()
        elif self.careful and A.n > Tuning.tiny_order:
            cost = self._assembly + Tuning.eigenvalue_share * self.costs.eigh
            self.quick = Way(cost, self._by_eigenvalues)

    @cached_property
    def _stored(self) -> Operator:
        return assembled(self._A) if self._A.matrix is None else self._A

    def _factoring(self) -> Way | None:
        A = self._A
        count = Tuning.determinant_factors * (1 if A.mass is None else 2)
        ways = []
        if self.careful:
            cost = self._assembly + count * self.costs.dense_factorization
            ways.append(Way(cost, lambda: self._by_pivots(sparse=False)))
        if A.sparse and _FACTOR_COPIES * self.costs.factor.size <= self._options.memory:
            cost = count * self.costs.factor.factorization
            ways.append(Way(cost, lambda: self._by_pivots(sparse=True)))
        return min(ways, key=lambda way: way.cost, default=None)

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
        return _exact(value, error, Spectrum(self._f, A, (max(least, TINY), A.norm), "proved"))

    def _by_eigenvalues(self) -> Estimate | None:
        A = self._stored
        theta, margin = eigenvalues_alone(A)
        # The margin may reach a jump, or leave the domain of f. The next way has a narrower one.
        with suppress(ValueError):
            if self._given is None:
                spectrum = proved_spectrum(self._f, A, theta, margin)
            else:
                spectrum = allow_for_rounding(given_spectrum(self._f, A, self._given), None)
            return _exact(*sum_over(theta, margin, spectrum), spectrum)
        return None

    def _by_eigenvectors(self) -> Estimate:
        solver = Solver(self._f, self._stored, self._given, self._options)
        return _exact(*solver.trace(), solver.spectrum)


def _exact(value: Array, error: Array, spectrum: Spectrum) -> Estimate:
    certified = spectrum.source != "estimated"
    return Estimate(value, np.zeros(len(value)), error, spectrum, certified, exact=True)
