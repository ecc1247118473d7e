"""The bound at one dimension, held against the goal."""

import numpy as np

from ..._checks import EPS, TINY, Array
from ...matrix.vectors import norm, norms, precise_inner
from ..bounds.radau import RadauBound, Terms
from ..spaces.process import Process
from ..spaces.ritz import Accuracy, Ritz
from .column import Column
from .spectrum import Spectrum


class Evaluation:
    """Each array has an entry for each time.

    Attributes
    ----------
    met : bool
        The bound is measured, and within the tolerance.
    remaining : float
        The logarithm of the factor by which truncation must still fall.
    in_noise, within_reach : bool
        Truncation is down to near the rounding term; that term leaves room for the tolerance.
    """

    def __init__(self, goal: Column, ritz: Ritz, spectrum: Spectrum) -> None:
        self.ritz, self.spectrum, self._quadratic = ritz, spectrum, goal.quadratic
        parts = spectrum.parts(max(len(spectrum.model.grid), len(ritz.theta)))
        with np.errstate(over="ignore", invalid="ignore"):
            bounded = (_bound(part, ritz, goal.quadratic) for part in parts)
            terms, avoidable, self._coefficients, self._correction = map(
                np.concatenate, zip(*bounded, strict=True)
            )
            terms = terms.T
            forms = np.abs(self._coefficients @ ritz.beta.conj())
        self.terms = Terms(*np.where(np.isnan(terms), np.inf, terms))
        truncation, rounding = self.terms[:2]
        # The size is that of the projection, which can differ from the value's in late digits.
        sizes = (1 - 1e-4) * (forms if goal.quadratic else norms(self._coefficients))
        self.total, self.tolerance = truncation + rounding, goal.tolerances(sizes)
        self.measured = ritz.accuracy > Accuracy.FORECAST
        self.met = self.measured and bool((self.total <= self.tolerance).all())

        # Truncation has to fall below what rounding leaves of the tolerance. If that is nothing,
        # it has to fall well below rounding; a forecast of that can be too low to reach.
        with np.errstate(all="ignore"):
            avoidable = avoidable * norm(ritz.beta) ** goal.quadratic
            room = self.tolerance - (rounding - avoidable)
            negligible = np.maximum(rounding / (8 if self.measured else 1), TINY)
            excess = np.where(room > 0, (truncation + avoidable) / room, truncation / negligible)
            self.remaining = float(np.nan_to_num(np.log(excess)).clip(-700, 700).max())
        self.in_noise = bool((truncation <= np.maximum(self.tolerance, 16 * rounding)).all())
        self.within_reach = bool((room > 0).all())

    @property
    def plain_product_suffices(self) -> bool:
        """Tell whether the worst case of plain products would leave the tolerance in reach."""
        forecast = max(EPS * np.abs(self.ritz.theta).max(), TINY)
        with np.errstate(over="ignore", invalid="ignore"):
            rounding = self.terms.rounding * (1 + self.spectrum.A.product_error / forecast)
            return bool((rounding <= (self.tolerance - self.terms.truncation) / 2).all())

    def value(self, process: Process, memory: float) -> Array:
        """Return f_m or q_m, with a row for each time."""
        with np.errstate(over="ignore", invalid="ignore"):
            if not self._quadratic:
                return process.combine(self._coefficients @ self.ritz.S.T)
            # A form is small, but on the way each time holds about eight complex vectors.
            size = max(8, int(memory / 4 / (8 * 16 * len(process.b))))
            starts = range(0, len(self._coefficients), size)
            forms = [self._forms(process, slice(start, start + size)) for start in starts]
        return np.concatenate(forms)[:, None]

    def _forms(self, process: Process, times: slice) -> Array:
        mass_matvec = self.spectrum.A.mass_matvec
        coefficients = np.vstack([self._coefficients[times], self._correction[times]])
        f_m, repair = np.split(process.combine(coefficients @ self.ritz.S.T), 2)
        return precise_inner(mass_matvec(process.b), f_m) + precise_inner(
            repair, mass_matvec(self.ritz.r)
        )


def _bound(spectrum: Spectrum, ritz: Ritz, quadratic: bool) -> tuple[Array, Array, Array, Array]:
    """Return the terms, their avoidable part, the coefficients of f_m and their correction.

    The first axis of each is time.
    """
    values = spectrum.values(ritz.theta)
    bound = RadauBound(spectrum.model, ritz, values)
    terms = np.transpose(bound.quadratic() if quadratic else bound.vector())
    correction = bound.correction if quadratic else np.zeros((len(values), 0))
    return terms, np.full(len(values), bound.avoidable), values * ritz.beta, correction
