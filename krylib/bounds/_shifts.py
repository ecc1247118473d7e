"""The choice of w(z): a constant, a function, w = z, or the search (3.3)."""

from typing import Any

import numpy as np

from .._callables import evaluate
from .._checks import EPS, TINY, Array, as_numbers, log_abs
from ..functions._measures import LogFactor, Piece
from ._integrand import Integrand
from ._sources import ExactNorms, TheoremNorms

_LOG_TINY = np.log(TINY)
_NO_SHIFTS = np.array([])


def choose_w(w: Any, integrand: Integrand, piece: Piece) -> tuple[LogFactor, Array]:
    """Return the integrand on a piece as a function of z alone, and the fixed shifts it uses."""
    if callable(w):
        return lambda z: _at(integrand, _admissible(evaluate(w, z), integrand), z), _NO_SHIFTS
    if not isinstance(w, str):
        candidates = np.unique(_admissible(w, integrand))
        if not len(candidates):
            raise ValueError("the candidate set for w is empty")
        _require_finite(integrand, piece, candidates)
        return _search(integrand, candidates), candidates
    if w not in ("best", "z"):
        raise ValueError(f"w must be 'best', 'z', a number, a function or a sequence, got {w!r}")
    if w == "z" or _proposition_3_7_applies(integrand) or _theorem_prefers_z(integrand, piece):
        return integrand.at_z, _NO_SHIFTS

    candidates = piece.candidates(integrand.hull)
    if not isinstance(integrand.norms, TheoremNorms):  # which says nothing of a w in a gap
        candidates = np.r_[candidates, piece.crossings(np.array([integrand.hull]))]
    candidates = np.setdiff1d(candidates, integrand.poles[integrand.poles.imag == 0].real)
    _require_finite(integrand, piece, candidates)
    search = _search(integrand, candidates)
    if piece.is_real and not len(piece.crossings(np.array([integrand.hull]))):
        return lambda z: np.minimum(search(z), integrand.at_z(z)), candidates
    return search, candidates


def _proposition_3_7_applies(integrand: Integrand) -> bool:
    """With exact norms, no w is better than z."""
    return isinstance(integrand.norms, ExactNorms)


def _theorem_prefers_z(integrand: Integrand, piece: Piece) -> bool:
    """The same holds in Corollary 3.4 with Theorem 4.1, if z and the poles are left of A."""
    poles = integrand.poles
    low = integrand.hull[0]
    is_a_priori = list(integrand.intervals) == [(integrand.hull,)] and not len(integrand.points)
    z_is_left = piece.is_real and piece.on_axis.max() < low
    poles_are_left = np.isrealobj(poles) and (np.isinf(poles) | (poles < low)).all()
    is_theorem = isinstance(integrand.norms, TheoremNorms)
    return bool(is_theorem and is_a_priori and z_is_left and poles_are_left)


def _admissible(w: Any, integrand: Integrand) -> Array:
    shifts = as_numbers(w, "w")
    if np.equal.outer(shifts, np.append(integrand.poles, integrand.points)).any():
        raise ValueError("w is a pole or a Ritz value, which Theorem 3.1 excludes; move it")
    return shifts


def _require_finite(integrand: Integrand, piece: Piece, candidates: Array) -> None:
    """Refuse a contour through a set S_j, unless w may be the point where it crosses."""
    for S in integrand.intervals:
        for x in piece.crossings(np.array(S)):
            if np.abs(candidates - x).min() > 16 * EPS * np.abs(integrand.hull).max():
                raise ValueError(
                    f"the bound is infinite: the contour crosses the real axis at {x:g}, where a "
                    f"Ritz value may lie, so ||h|| is unbounded unless w = {x:g}. Theorem 4.1 does "
                    "not allow that w; give it with norms from a space or an Estimate, or use "
                    "bounds.a_posteriori"
                )


def _at(integrand: Integrand, w: Array, z: Array, of_w: Array | None = None) -> Array:
    """Return the integrand. A norm that underflowed counts as zero, unless the rest is huge."""
    of_w = integrand.of_w(w) if of_w is None else of_w
    total = integrand.of_z(z) + integrand.of_both(w, z)
    if not np.isneginf(of_w).any():
        return total + of_w
    rest = total - integrand.log_rational(w)
    return np.where(np.isneginf(of_w) & (rest > 300), rest + _LOG_TINY, total + of_w)


def _search(integrand: Integrand, candidates: Array) -> LogFactor:
    """Return the least integrand over a finite set of w: the search (3.3)."""
    of_w = integrand.of_w(candidates)

    def by_trial(z: Array) -> Array:
        return _at(integrand, candidates, z[:, None], of_w).min(axis=1)

    if [len(S) for S in integrand.exponents] not in ([], [1]) or np.isneginf(of_w).any():
        return by_trial
    # With one interval (a, b) and a real z outside it, Lemma 3.6 puts the maximum of |h| at a if
    # |w - a| / |w - b| is above that ratio for z, and otherwise at b. So sort the w by their ratio:
    # the best on each side of z is a running minimum.
    ((a, b),), exponent = next(iter(integrand.exponents.items()), ((integrand.hull,), 0))
    w_to_a, w_to_b = log_abs(candidates - np.array([[a], [b]]))
    order = np.argsort(w_to_a - w_to_b)
    ratios = (w_to_a - w_to_b)[order]
    at_a = np.r_[np.minimum.accumulate((of_w + exponent * w_to_a)[order][::-1])[::-1], np.inf]
    at_b = np.r_[np.inf, np.minimum.accumulate((of_w + exponent * w_to_b)[order])]

    def by_sorting(z: Array) -> Array:
        if np.iscomplexobj(z) or ((a <= z) & (z <= b)).any():
            return by_trial(z)
        z_to_a = log_abs(z - a)
        z_to_b = log_abs(z - b)
        k = np.searchsorted(ratios, z_to_a - z_to_b)
        least = np.minimum(at_a[k] - exponent * z_to_a, at_b[k] - exponent * z_to_b)
        return integrand.of_z(z) + least

    return by_sorting
