"""The choice of w(z): a constant, a function, w = z, or the search (3.3)."""

from typing import Any

import numpy as np

from .._callables import evaluate
from .._checks import TINY, Array, Interval, as_numbers
from ..functions._measures import HalfLine, LogFactor, Measure
from ._integrand import Integrand

_LOG_TINY = np.log(TINY)


def choose_w(w: Any, integrand: Integrand, measure: Measure) -> tuple[LogFactor, Array]:
    """Return the integrand as a function of z alone, and the fixed shifts that it uses."""
    poles = integrand.poles
    none = np.array([])

    def at(shifts: Array, z: Array) -> Array:
        return _log_product(integrand.log_transfer(shifts, z), integrand.log_norms(shifts))

    def admissible(shifts: Any) -> Array:
        shifts = as_numbers(shifts, "w")
        if np.isin(shifts, np.r_[poles, integrand.points]).any():
            raise ValueError("w is a pole or a Ritz value, which Theorem 3.1 excludes; move it")
        return shifts

    if callable(w):
        return lambda z: at(admissible(evaluate(w, z)), z), none
    if not isinstance(w, str):
        candidates = np.unique(admissible(w))
        if not len(candidates):
            raise ValueError("the candidate set for w is empty")
        return _search(integrand, candidates), candidates
    if w not in ("best", "z"):
        raise ValueError(f"w must be 'best', 'z', a number, a function or a sequence, got {w!r}")
    # Proposition 3.7; and with Theorem 4.1 and such poles, the integrand is least at w = z.
    on_line = isinstance(measure, HalfLine)
    left_poles = np.isrealobj(poles) and (np.isinf(poles) | (poles < integrand.hull[0])).all()
    a_priori = list(integrand.intervals) == [(integrand.spectrum,)] and not len(integrand.points)
    if w == "z" or integrand.exact or (integrand.theorem and on_line and left_poles and a_priori):
        return lambda z: at(z, z), none
    real_poles = poles[poles.imag == 0].real
    candidates = np.setdiff1d(_real_candidates(integrand.hull, measure), real_poles)
    search = _search(integrand, candidates)
    return (lambda z: np.minimum(search(z), at(z, z))) if on_line else search, candidates


def _search(integrand: Integrand, candidates: Array) -> LogFactor:
    """Return the least integrand over a finite set of w: the search (3.3)."""
    log_norms = integrand.log_norms(candidates)
    return lambda z: _log_product(integrand.log_transfer(candidates, z[:, None]), log_norms).min(1)


def _log_product(log_transfer: Array, log_norms: Array) -> Array:
    """Multiply the two parts. A norm that underflowed counts as zero, unless the rest is huge."""
    return log_transfer + np.where(
        np.isneginf(log_norms) & (log_transfer > 300), _LOG_TINY, log_norms
    )


def _real_candidates(spectrum: Interval, measure: Measure) -> Array:
    low, high = spectrum
    if isinstance(measure, HalfLine):
        return low - np.geomspace(1e-2 * (low - measure.end), 1e3 * (high - measure.end), 200)
    gap = measure.radius - max(abs(low - measure.center), abs(high - measure.center))
    distances = np.geomspace(1e-2 * gap, 1e2 * measure.radius, 100)
    return np.r_[low - distances, high + distances]
