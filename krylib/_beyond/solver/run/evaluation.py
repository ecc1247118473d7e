"""The bound at one dimension, held against the tolerance."""

from functools import cached_property

import numpy as np

from ...._checks import EPS, TINY, Array
from ....matrix.vectors import norms, precise_inner
from ...bounds.radau_bound import RadauBound, Terms
from ...functions.on_interval import FunctionOnInterval
from ...spaces.process import Process
from ...spaces.ritz import Accuracy, Ritz
from ..spectrum.intervals import Spectrum
from .column import Column

# The size of the projection can differ from that of the value by this much, relatively.
_SIZE_MARGIN = 1e-4
# Truncation is near the rounding term at so many times its size,
_NEAR_ROUNDING = 16
# and negligible at so many times less.
_BELOW_ROUNDING = 8
# About the logarithm of the largest double.
_MAX_LOG = 700
# A form is small, but on the way each time holds about eight complex vectors.
_FORM_BYTES_PER_ENTRY = 8 * 16


class Evaluation:
    """The bound for one column. Its properties are the signals that stop or continue a run.

    Attributes
    ----------
    terms : Terms
        Each has shape (times,).
    total, tolerance : ndarray, shape (times,)
        The bound, and what it aims at.
    measured : bool
        The rounding term is measured. A forecast of it gives no bound.
    """

    def __init__(self, column: Column, ritz: Ritz, spectrum: Spectrum) -> None:
        self.ritz = ritz
        self.spectrum = spectrum
        self.measured = ritz.accuracy > Accuracy.FORECAST
        self._quadratic = column.quadratic

        parts = spectrum.parts(ritz.theta, lambda f: max(len(f.grid), len(ritz.theta)))
        with np.errstate(over="ignore", invalid="ignore"):
            bounded = (_bound(f, values, ritz, column.quadratic) for f, values in parts)
            joined = map(np.concatenate, zip(*bounded, strict=True))
            terms, self._floor, self._coefficients, self._correction = joined
        self.terms = Terms(*np.where(np.isnan(terms.T), np.inf, terms.T))
        self.total = self.terms.truncation + self.terms.rounding
        self.tolerance = column.tolerances((1 - _SIZE_MARGIN) * self._sizes())

    @property
    def met(self) -> bool:
        """Whether the bound is measured, and within the tolerance."""
        return self.measured and bool((self.total <= self.tolerance).all())

    @cached_property
    def remaining(self) -> float:
        """The natural logarithm of the factor by which truncation must still fall.

        It has to fall below what rounding leaves of the tolerance. If that is nothing, it has to
        fall well below rounding; a forecast of that can be too low to reach.
        """
        truncation, rounding = self.terms[:2]
        with np.errstate(all="ignore"):
            avoidable = rounding - self._floor
            room = self.tolerance - self._floor
            negligible = np.maximum(rounding / _BELOW_ROUNDING if self.measured else rounding, TINY)
            excess = np.where(room > 0, (truncation + avoidable) / room, truncation / negligible)
            return float(np.nan_to_num(np.log(excess)).clip(-_MAX_LOG, _MAX_LOG).max())

    @property
    def in_noise(self) -> bool:
        """Whether truncation is down to the tolerance, or to near the rounding term."""
        level = np.maximum(self.tolerance, _NEAR_ROUNDING * self.terms.rounding)
        return bool((self.terms.truncation <= level).all())

    @property
    def within_reach(self) -> bool:
        """Whether the rounding term leaves room for the tolerance."""
        return bool((self.tolerance > self._floor).all())

    @property
    def plain_product_suffices(self) -> bool:
        """Whether the worst case of plain products would leave the tolerance in reach."""
        forecast = max(EPS * np.abs(self.ritz.theta).max(), TINY)
        with np.errstate(over="ignore", invalid="ignore"):
            rounding = self.terms.rounding * (1 + self.spectrum.A.product_error / forecast)
            return bool((rounding <= (self.tolerance - self.terms.truncation) / 2).all())

    def value(self, process: Process, memory: float) -> Array:
        """Return f_m, of shape (times, n), or q_m, of shape (times, 1)."""
        with np.errstate(over="ignore", invalid="ignore"):
            if not self._quadratic:
                return process.combine(self._coefficients @ self.ritz.S.T)
            at_once = max(8, int(memory / 4 / (_FORM_BYTES_PER_ENTRY * len(process.b))))
            starts = range(0, len(self._coefficients), at_once)
            forms = [self._forms(process, slice(start, start + at_once)) for start in starts]
        return np.concatenate(forms)[:, None]

    def _sizes(self) -> Array:
        """Return the size of the result for each time, from the projection alone."""
        if not self._quadratic:
            return norms(self._coefficients)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.abs(self._coefficients @ self.ritz.beta.conj())

    def _forms(self, process: Process, times: slice) -> Array:
        mass_matvec = self.spectrum.A.mass_matvec
        coefficients = np.vstack([self._coefficients[times], self._correction[times]])
        f_m, correction = np.split(process.combine(coefficients @ self.ritz.S.T), 2)
        form = precise_inner(mass_matvec(process.b), f_m)
        return form + precise_inner(correction, mass_matvec(self.ritz.r))


def _bound(
    f: FunctionOnInterval, values: Array, ritz: Ritz, quadratic: bool
) -> tuple[Array, Array, Array, Array]:
    """Evaluate the bound for the times of this f, which has these `values` at the Ritz values.

    Returns
    -------
    terms : ndarray, shape (times, 4)
        The fields of `Terms`.
    floor : ndarray, shape (times,)
        The part of the rounding term that stays as the Ritz pairs converge.
    coefficients : ndarray, shape (times, m)
        Those of f_m in the Ritz vectors.
    correction : ndarray, shape (times, m) for a form, and otherwise (times, 0)
    """
    for rough in (f.sampled, False):
        bound = RadauBound(f, ritz, values, rough)
        terms = bound.quadratic() if quadratic else bound.vector()
        if not rough or (_NEAR_ROUNDING * terms.rounding < terms.truncation).all():
            break
    correction = bound.correction if quadratic else np.zeros((len(values), 0))
    return np.transpose(terms), bound.floor(quadratic), values * ritz.beta, correction
