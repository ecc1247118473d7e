"""Check that a measure gives f, as Theorem 3.1 needs at the eigenvalues and the Ritz values.

It is enough that the two differ by a constant, for which f_m is exact. So differences are compared.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._checks import EPS, Array
from ._measures import Measure
from ._rays import HalfLine

# An interval is checked at these fractions, which no period can match, and in graded steps towards
# an end that is near the contour, but no nearer than the last fraction to a crossing.
_CHECKED_AT = np.array([0.0, 0.137, 0.311, 0.443, 0.659, 0.827, 1.0])
_NEAREST = 1e-6
# The measure must match f to the first tolerance. A half-line may have a factor within the second.
_SHAPE_RTOL = 2e-6
_FACTOR_RTOL = 1e-3
# Fractions of the size of f: a check must see the first, the quadrature may miss the second, and
# what is below the third is rounding.
_SEEN = 1e-3
_QUADRATURE = 1e-7
_ROUNDING = 1e-12


class Fit(NamedTuple):
    """But for a constant and rounding, f is within `misfit` of `factor` times the integral."""

    factor: float = 1.0
    misfit: float = 0.0


def represents(measure: Measure, f: Callable[[Array], Array], name: str, sets: Array) -> Fit:
    """Compare the two on the `sets`, which are rows (left, right), or refuse the measure."""
    x = np.unique(np.concatenate([_points(measure, *each) for each in np.unique(sets, axis=0)]))
    if len(x) == 1:
        return Fit()
    values = f(x)
    drops = -np.diff(values)
    integrals, *estimates = np.sum([piece.drops(x) for piece in measure.pieces], axis=0)
    sizes, errors, doubts = np.real(estimates)
    heights = np.maximum(np.abs(values[1:]), np.abs(values[:-1]))
    of_f = _SHAPE_RTOL * (np.abs(drops) + np.minimum(np.abs(drops).sum(), heights))
    tolerances = of_f + 16 * EPS * heights + _ROUNDING * sizes + 10 * errors + 2 * doubts
    factor = _factor(measure, integrals, drops, tolerances)
    distances = np.abs(factor * integrals - drops)
    for k in np.flatnonzero(~(distances <= tolerances)):
        given = integrals[k].real if abs(integrals[k].imag) <= tolerances[k] else integrals[k]
        raise ValueError(
            f"the measure does not represent {name} between {x[k]:g} and {x[k + 1]:g}, where "
            f"eigenvalues or Ritz values may lie: f falls by {drops[k]:.6g}, and the integral by "
            f"{given:.6g}. Check its formula, sign and factor, that the contour encloses "
            "both points if f is not 0 there, and that it encloses no singularity"
        )

    # Where f is huge on the contour, a weak singularity hides in the errors of the integral.
    largest = np.abs(values).max()
    unexplained = distances - np.minimum(errors, _QUADRATURE * largest) - doubts
    unseen = float(2 * unexplained.clip(0).sum() + EPS * sizes.sum())
    if unseen > _SEEN * largest:
        raise ValueError(
            f"the measure is too large to be checked: its integral is only known to {unseen:.0e}, "
            f"and f is {largest:.0e} on the spectrum, so a singularity could go unseen. Take a "
            "contour on which f is smaller, or use bounds.radau"
        )
    return Fit(abs(factor), max(unseen - _ROUNDING * largest, 0.0))


def _points(measure: Measure, low: float, high: float) -> Array:
    """Return where to check an interval, on both sides of each crossing of the contour."""
    if low == high:
        return np.array([low])
    crossings = measure.crossings(np.array([[low, high]]))
    points = []
    for a, b in pairwise(np.union1d([low, high], crossings)):
        ends = np.array([a, b])
        width = b - a
        is_cut = np.isin(ends, crossings)
        distances = np.min([piece.distance(ends) for piece in measure.pieces], axis=0)
        distances = np.where(is_cut, _NEAREST * width, distances)
        points.append((a + width * _CHECKED_AT)[1:-1])
        points.append(ends[~is_cut])
        for end, inwards, distance in zip(ends, (1, -1), distances, strict=True):
            points.append(
                end + inwards * np.exp(np.arange(np.log(distance), np.log(width / 8), 1.7))
            )
    return np.concatenate(points)


def _factor(measure: Measure, integrals: Array, drops: Array, tolerances: Array) -> complex:
    """Return 1, or the factor by which the density of a half-line may be rounded or negated."""
    if not isinstance(measure, HalfLine) or not integrals.any():
        return 1.0
    weighted = integrals / tolerances
    factor = np.vdot(weighted, drops / tolerances) / np.vdot(weighted, weighted)
    signs = np.array([1] if measure.sign else [1, -1])
    return complex(factor) if np.abs(factor - signs).min() <= _FACTOR_RTOL else 1.0
