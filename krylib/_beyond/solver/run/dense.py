"""The dense route: all eigenpairs are Ritz pairs without coupling, so only rounding is left."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...._checks import Array, Interval
from ....matrix.vectors import combine, inner, norm, norms, precise_inner
from ...bounds.radau_bound import Terms
from ...bounds.rounding import Rounding
from ...constants import inner_product_roundings
from ...functions.family import Family
from ...functions.on_interval import FunctionOnInterval
from ...matrix.operator import Operator
from ...spaces.ritz import measure_defects
from ..plan.routes import Plan
from ..progress import Progress
from ..spectrum.gaps import proved_spectrum
from ..spectrum.intervals import Spectrum
from ..traces.eigenvalues import sum_over
from ..tuning import Tuning
from .column import Column, ColumnResult

# The columns go in batches whose results have about this many entries.
_BLOCK_ENTRIES = 2**21
# A plain product suffices if its bound is within this share of the tolerance.
_SAFE_SHARE = 0.99


class Diagonalization:
    """Diagonalizes A when that is first needed. All calls, columns and times share the work.

    The defects come from a plain product where its worst case is harmless, and else a precise one.
    """

    def __init__(self, A: Operator) -> None:
        self._A = A
        self._precise_is_cheap = A.n <= Tuning.tiny_order or A.sparse
        self._defects_found: dict[bool, Array] = {}

    def interval(self, f: Family) -> Interval:
        """Return an interval that holds the spectrum."""
        theta = self._eigh[0]
        least = float(theta[0])
        most = float(theta[-1])
        margin = self._margin(self._precise_is_cheap)
        if not all(f.tolerates((least, most), end) for end in (least - margin, most + margin)):
            margin = self._margin(precise=True)
        low, high = self._A.gershgorin()
        return max(low, least - margin), min(high, most + margin)

    def with_gaps(self, f: Family) -> Spectrum:
        """Return the spectrum, with a gap wherever f is not continuous."""
        return proved_spectrum(f, self._A, self._eigh[0], self._margin(precise=True))

    def trace(self, spectrum: Spectrum) -> tuple[Array, Array]:
        """Return the sum of f over the eigenvalues and a bound on its error, for each time."""
        return sum_over(self._eigh[0], self._margin(precise=True), spectrum)

    def solve(
        self, columns: list[Column], spectrum: Spectrum, plan: Plan, progress: Progress
    ) -> Iterator[ColumnResult]:
        n = self._A.n
        progress.show("diagonalizing")
        theta = self._eigh[0]
        spectrum = spectrum.admit_eigenvalues(theta)
        batch_size = max(1, _BLOCK_ENTRIES // (n * spectrum.f.n_outputs))
        for start in range(0, len(columns), batch_size):
            batch = columns[start : start + batch_size]
            with np.errstate(over="ignore", invalid="ignore"):
                outputs = spectrum.parts(theta, lambda _: n // 4 + 1)
                parts = [self._apply(batch, f, values) for f, values in outputs]
            joined = [np.concatenate(arrays, axis=1) for arrays in zip(*parts, strict=True)]
            del parts
            progress.show("applying f", (start + len(batch)) / len(columns))
            for column, value, error in zip(batch, *joined, strict=True):
                terms = Terms(np.zeros(len(error)), error, error, error)
                yield ColumnResult(column, value, terms, [(n, 0.0, norm(error))], spectrum, plan)

    def _apply(
        self, columns: list[Column], f: FunctionOnInterval, values: Array
    ) -> tuple[Array, Array]:
        """Compute U f(theta) U^H M b for k columns at once, from `values` of shape (times, n).

        Returns
        -------
        results : ndarray, shape (k, times, n), or (k, times, 1) for forms
        errors : ndarray, shape (k, times)
        """
        A = self._A
        theta, U = self._eigh
        B = np.array([column.b for column in columns])  # (k, n)
        MB = A.mass_matvec(B.T).T
        # The components of each b in the eigenvectors, and a bound on what they leave of it.
        beta = combine(MB.conj(), U).conj()  # (k, n)
        remainder = A.norms_M(B - combine(beta, U.T)) + A.roundoff * np.abs(beta).sum(axis=1)
        coefficients = beta[:, None] * values  # (k, times, n)
        results = combine(coefficients.reshape(-1, A.n), U.T).reshape(coefficients.shape)
        sizes = norms(coefficients)  # (k, times)

        factor: Array = np.ones(len(columns))
        summation = np.zeros_like(sizes)
        if columns[0].quadratic:
            results = precise_inner(MB[:, None], results)[..., None]
            factor = A.norms_M(B)  # by the Cauchy-Schwarz inequality
            summation = inner_product_roundings(A.n) * A.roundoff * sizes
            sizes = norms(results)
        tolerances = np.array([c.tolerances(size) for c, size in zip(columns, sizes, strict=True)])

        for precise in (self._precise_is_cheap, True):
            defects = self._defects(precise)
            rounding = Rounding(f, theta, defects, values, A.roundoff)
            errors = rounding.total(beta.T, remainder) + rounding.misfit_term(beta.T)
            errors = factor[:, None] * (errors.T + summation)
            if precise or (errors <= _SAFE_SHARE * tolerances).all():
                break
        return results, errors

    @cached_property
    def _eigh(self) -> tuple[Array, Array]:
        return self._A.eigh()

    def _defects(self, precise: bool) -> Array:
        if precise not in self._defects_found:
            theta, U = self._eigh
            self._defects_found[precise] = measure_defects(self._A, U, theta, precise)[1]
        return self._defects_found[precise]

    def _margin(self, precise: bool) -> float:
        """Bound how far the eigenvalues are from theta.

        By Kahan's theorem, that is at most ||A U - U diag(theta)|| / sigma_min(U).
        """
        loss = self._loss_of_orthogonality
        return norm(self._defects(precise)) / (1 - loss) ** 0.5 if loss < 1 else np.inf

    @cached_property
    def _loss_of_orthogonality(self) -> float:
        U = self._eigh[1]
        A = self._A
        gram = inner(U.T, A.mass_matvec(U))
        gram[np.diag_indices(A.n)] -= 1
        return norm(gram) + A.n**2 * A.roundoff
