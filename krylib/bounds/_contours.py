"""Choose and check the contour of a bound, and integrate along it."""

from typing import Any

import numpy as np

from .._checks import EPS, log_abs, require_paired
from ..functions._function import Function
from ..functions._measures import Measure
from ._integrand import Integrand
from ._norms import k_norm
from ._shifts import choose_w

# The search leaves a kink wherever its choice changes, so it gets a looser quadrature.
_RTOL = 1e-8
_SEARCH_RTOL = 1e-4


def least_integral(
    f: Function, integrand: Integrand, w: Any, norm_b: float
) -> tuple[float, Measure]:
    """Return the bound and its measure. Every contour of f gives a bound, so take the least."""
    first, *others = f.contours(integrand.hull)
    tried = [first, min(others, key=lambda m: _forecast(m, integrand))] if others else [first]
    results = []
    refusals = []
    for measure in tried:
        try:
            results.append((_integral(f, measure, integrand, w, norm_b), measure))
        except ValueError as refusal:
            refusals.append(refusal)
    if not results:
        raise refusals[0]
    return min(results, key=lambda result: result[0])


def _integral(f: Function, measure: Measure, integrand: Integrand, w: Any, norm_b: float) -> float:
    measure.require_apart(integrand.S_0)
    _require_off_the_contour(measure, integrand)
    if integrand.quadratic and not all(piece.is_real for piece in measure.pieces):
        require_paired(integrand.poles, "on a complex contour, Theorem 5.1")
    choices = [choose_w(w, integrand, piece) for piece in measure.pieces]
    factor, misfit = f.fit(measure, integrand.sets)
    scales = integrand.S_0.ravel(), integrand.hull, integrand.strays, integrand.poles
    total = 0.0
    for piece, (log_factor, shifts) in zip(measure.pieces, choices, strict=True):
        marks = np.concatenate([*scales, shifts[:1], shifts[-1:]])
        total += piece.integrate(log_factor, marks, _SEARCH_RTOL if len(shifts) > 1 else _RTOL)
    # What the measure may miss of f is in f(A) b, and once more in f_m.
    return factor * total + 2 * misfit * norm_b * (norm_b if integrand.quadratic else 1.0)


def _require_off_the_contour(measure: Measure, integrand: Integrand) -> None:
    theta = integrand.strays
    if not len(theta):
        return
    margin = 64 * EPS * np.abs(integrand.hull).max()
    for x in measure.crossings(np.c_[theta - margin, theta + margin]):
        raise ValueError(
            f"the bound is infinite: a Ritz value lies on the contour, at {x:g}, so the system "
            "for that z has no Galerkin solution. Take another dimension, or move the contour"
        )


def _forecast(measure: Measure, integrand: Integrand) -> float:
    """Return roughly the logarithm of the bound, but for a term that all contours share."""
    logs = []
    for piece in measure.pieces:
        z, dmu = piece.nodes(np.array(integrand.hull), every=7)
        z = z[dmu != 0]
        # For a distant w, ||h_{w,z}|| is ||k_z|| times a constant.
        with np.errstate(all="ignore"):
            of_h = sum(power * np.log(k_norm(z, S)) for S, power in integrand.exponents.items())
            logs.append(integrand.of_z(z) + of_h + log_abs(dmu[dmu != 0]))
    return float(np.logaddexp.reduce(np.nan_to_num(np.concatenate(logs), nan=np.inf)))
