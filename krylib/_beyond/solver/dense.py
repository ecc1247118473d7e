"""The dense route: all eigenpairs are Ritz pairs without coupling, so only rounding is left."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.linalg

from ..._checks import EPS, Array, Interval
from ...matrix.vectors import combine, inner, norm, norms, precise_inner
from ..bounds.radau import Terms
from ..bounds.rounding import Rounding
from ..constants import inner_product_roundings
from ..functions.family import Family
from ..matrix.operator import Operator
from ..spaces.ritz import measure_defects
from .column import Column, ColumnResult
from .plan import Plan
from .progress import Report
from .spectrum import Spectrum
from .tuning import Tuning

_BLOCK_ENTRIES = 2**21


class DenseRoute:
    """Diagonalizes A when that is first needed. All calls, columns and times share the work.

    The defects come from a plain product where its worst case is harmless, and else a precise one.
    """

    def __init__(self, A: Operator) -> None:
        self._A, self._cheap = A, A.n <= Tuning.tiny_order or A.sparse
        self._measured: dict[bool, Array] = {}

    def interval(self, f: Family) -> Interval:
        """Return an interval that holds the spectrum."""
        theta, (low, high) = self._eigh[0], self._A.gershgorin()
        least, most, margin = float(theta[0]), float(theta[-1]), self._margin(self._cheap)
        if not all(f.tolerates((least, most), end) for end in (least - margin, most + margin)):
            margin = self._margin(precise=True)
        return max(low, least - margin), min(high, most + margin)

    def trace(self, spectrum: Spectrum) -> tuple[Array, Array]:
        """Return the sum of f over the eigenvalues and a bound on its error, for each time."""
        spectrum = spectrum.admit(self._eigh[0])
        parts = (self._trace(part) for part in spectrum.parts(self._A.n))
        values, errors = map(np.concatenate, zip(*parts, strict=True))
        return values, np.nan_to_num(errors, nan=np.inf, posinf=np.inf)

    def _trace(self, spectrum: Spectrum) -> tuple[Array, Array]:
        theta = self._eigh[0]
        each = np.eye(self._A.n)
        values = spectrum.values(theta)
        margins = np.full(len(theta), self._margin(precise=True))
        rounding = Rounding(spectrum.model, theta, margins, values, EPS)
        errors = rounding.total(each, np.zeros(len(theta))) + rounding.stand_in_term(each)
        return values.sum(axis=1), errors.sum(axis=1)

    def solve(
        self, goals: list[Column], spectrum: Spectrum, plan: Plan, report: Report
    ) -> Iterator[ColumnResult]:
        n, spectrum = self._A.n, spectrum.admit(self._eigh[0])
        width = max(1, _BLOCK_ENTRIES // (n * spectrum.f.n_outputs))
        for batch in (goals[k : k + width] for k in range(0, len(goals), width)):
            with np.errstate(over="ignore", invalid="ignore"):
                parts = [self._apply(batch, part) for part in spectrum.parts(n // 4 + 1)]
            results, errors, tolerances = (
                np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)
            )
            del parts
            for goal, result, error, tolerance in zip(
                batch, results, errors, tolerances, strict=True
            ):
                report(goal, n, error, tolerance)
                terms = Terms(np.zeros(len(error)), error, error, error)
                yield ColumnResult(goal, result, terms, [(n, 0.0, norm(error))], spectrum, plan)

    def _apply(self, goals: list[Column], spectrum: Spectrum) -> tuple[Array, Array, Array]:
        """Return the results, their bounds and their tolerances; the axes are column and time."""
        (theta, U), A, B = self._eigh, self._A, np.array([goal.b for goal in goals])
        values, dual = spectrum.values(theta), A.mass_matvec(B.T).T
        weights = combine(dual.conj(), U).conj()
        remainder = A.norms_M(B - combine(weights, U.T)) + A.roundoff * np.abs(weights).sum(axis=1)
        coefficients = weights[:, None] * values
        results = combine(coefficients.reshape(-1, A.n), U.T).reshape(coefficients.shape)
        sizes = norms(coefficients)
        factor = np.ones(len(goals))
        summation = np.zeros_like(sizes)
        if goals[0].quadratic:
            results = precise_inner(dual[:, None], results)[..., None]
            factor, summation = A.norms_M(B), inner_product_roundings(A.n) * A.roundoff * sizes
            sizes = norms(results)
        tolerances = np.array(
            [goal.tolerances(size) for goal, size in zip(goals, sizes, strict=True)]
        )
        for precise in (self._cheap, True):
            rounding = Rounding(spectrum.model, theta, self._defects(precise), values, A.roundoff)
            errors = rounding.total(weights.T, remainder) + rounding.stand_in_term(weights.T)
            errors = factor[:, None] * (errors.T + summation)
            if precise or (errors <= 0.99 * tolerances).all():
                break
        return results, errors, tolerances

    @cached_property
    def _eigh(self) -> tuple[Array, Array]:
        A = self._A
        matrices = [X.toarray() if A.sparse else X for X in (A.matrix, A.mass) if X is not None]
        return np.linalg.eigh(*matrices) if A.mass is None else scipy.linalg.eigh(*matrices)

    def _defects(self, precise: bool) -> Array:
        if precise not in self._measured:
            theta, U = self._eigh
            self._measured[precise] = measure_defects(self._A, U, theta, precise)[1]
        return self._measured[precise]

    def _margin(self, precise: bool) -> float:
        """The eigenvalues are within ||A U - U theta|| / sigma_min(U) of theta, by Kahan."""
        loss = self._loss_of_orthogonality
        return norm(self._defects(precise)) / (1 - loss) ** 0.5 if loss < 1 else np.inf

    @cached_property
    def _loss_of_orthogonality(self) -> float:
        U, A = self._eigh[1], self._A
        gram = inner(U.T, A.mass_matvec(U))
        gram[np.diag_indices(A.n)] -= 1
        return norm(gram) + A.n**2 * A.roundoff
