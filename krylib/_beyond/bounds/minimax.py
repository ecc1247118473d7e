"""An a priori bound from best approximation. It goes beyond the paper; docs/proofs.md derives it.

f_m is exact for every r = p / q with deg p < m, and the Ritz values lie in the interval. So

    ||f(A) b - f_m|| <= 2 ||b|| max |f - r|.

Every such r gives a bound, which is sharp if r is nearly the best.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import EPS, TINY, Array, Interval, as_interval, as_poles
from ...functions._function import as_single
from ..constants import (
    MINIMAX_FACTOR_ERROR,
    MINIMAX_OVERHANG,
    MINIMAX_RADIANS_PER_PIECE,
    arnoldi_roundings,
)
from ..functions.family import Family
from ..functions.lookup import family_of
from ..functions.mesh import bisect_while, curvature_margin, grid_of
from ..functions.on_interval import FunctionOnInterval
from ..limits import MAX_MINIMAX_PHASE, phase_error

# Lawson's iteration ends when no r can be better by more than this factor, or after so many steps.
_LAWSON_FACTOR = 1.02
_MAX_STEPS = 60


def minimax(
    f: Callable[..., Any], xi: ArrayLike, spectrum: Interval, quadratic: bool = False
) -> float:
    """Return $2 min_r max_x |f(x) - r(x)|$ over all $r = p / q$, plus a rounding floor.

    This bound goes beyond the paper. It holds for $||b|| = 1$, needs no contour, and above its
    floor is about twice the error of the worst b. The floor is a model of `rational_arnoldi` with
    solves and inner products at working precision; `radau` measures its own.

    Here q has the finite poles as its zeros, and $deg p < m$. Lawson's iteration finds a nearly
    best r.

    Parameters
    ----------
    f : Function or callable
        A named function such as `functions.sqrt`, or any callable, real or complex. A callable can
        only be sampled, so it is assumed to be continuous on the interval and to have no spike
        that leaves no trace at 2000 evenly spaced points. Kinks and noise enter the bound.
    xi : array_like
        The m - 1 poles, real or complex, outside the interval. ``np.inf`` is a polynomial step.
    spectrum : (float, float)
        An interval that holds the eigenvalues of A.
    quadratic : bool
        Bound the error of $b^H f(A) b$ instead, which is zero for $p / |q|^2$ with $deg p < 2 m$.

    Returns
    -------
    float
        A bound on the norm of $f(A) b - f_m$, or on the error of the form, for every unit b.

    Examples
    --------
    >>> from krylib import functions, poles
    >>> print(f"{minimax(functions.invsqrt, poles.eds((0.1, 10), 9), (0.1, 10)):.1e}")
    3.9e-07
    """
    poles = as_poles(xi)
    low, high = as_interval(spectrum)
    if not _distance(poles, low, high).all():
        raise ValueError(
            f"a pole lies in the spectrum interval {low, high}, where it may be an eigenvalue; "
            "move it outside, or use bounds.radau"
        )
    # The model of rounding: f(A_m) has this relative error, and a Ritz value moves by node_radius.
    norm_A = max(abs(low), abs(high))
    relative_error = arnoldi_roundings(len(poles)) * EPS
    node_radius = relative_error * norm_A
    on_interval = _on_widened_interval(family_of(as_single(f)), low, high, node_radius)
    # A solve with a pole this near has no correct digit, and all later ones build on it.
    far_enough = _distance(poles, *on_interval.interval) > node_radius
    poles = poles[np.logical_and.accumulate(far_enough)]
    if quadratic:
        poles = np.r_[np.inf, np.c_[poles, poles.conj()].ravel()]

    x = _grid(on_interval, poles)
    size = float(on_interval.largest[0]) + TINY
    y = on_interval.values(x)[0] / size
    basis = _basis(x, poles)
    moved = np.abs(on_interval.values(np.minimum(x + node_radius, x[-1]))[0] / size - y).max()
    floor = relative_error + moved + 2 * on_interval.error / size
    coefficients = _lawson(y, basis, floor)

    error = y - basis @ coefficients
    # Column k of the basis is a product of k rounded factors.
    rounding_of_r = MINIMAX_FACTOR_ERROR * np.arange(1, len(poles) + 2) @ np.abs(coefficients)
    distance = (np.abs(error) + curvature_margin(x, error)).max() + rounding_of_r
    # An error in one solve spoils the part of r that this pole and the later ones supply.
    tails = np.abs(np.cumsum((basis * coefficients)[:, :0:-1], axis=1)).max(axis=0)[::-1]
    from_solves = EPS * norm_A / _distance(poles, low, high) @ tails
    return size * float(2 * distance + floor + from_solves) + TINY


def _on_widened_interval(
    f: Family, low: float, high: float, node_radius: float
) -> FunctionOnInterval:
    """Return f wherever rounding can put a Ritz value."""
    f.require_domain(low, node_radius)
    phase = f.phase((low, high))
    if phase > MAX_MINIMAX_PHASE:
        raise phase_error(f.name, phase, MAX_MINIMAX_PHASE, "in minimax")
    if low - node_radius <= f.domain.end and not f.domain.closed:
        raise ValueError(
            f"rounding can move a Ritz value from {low:g} out of the domain of {f.name}, so no "
            "bound holds in advance. Add a multiple of the identity to A, or use bounds.radau"
        )
    return f.on((low - node_radius, high + node_radius), MINIMAX_OVERHANG * node_radius)


def _distance(poles: Array, left: Array | float, right: Array | float) -> Array:
    return np.abs(poles - poles.real.clip(left, right))


def _phi(poles: Array, low: float, high: float) -> Array:
    """Return phi of Theorem 4.1, which maps every pole to the right half-plane."""
    phi = np.ones(len(poles), complex)
    finite = np.isfinite(poles)
    phi[finite] = np.sqrt(poles[finite] - high + 0j) / np.sqrt(poles[finite] - low + 0j)
    return phi


def _grid(f: FunctionOnInterval, poles: Array) -> Array:
    """Return points that resolve f, and every rational function with these poles."""
    low, high = f.interval
    phi = _phi(poles, low, high)[:, None]  # a row for each pole, against a column for each edge

    def too_wide(edges: Array) -> Array:
        s = np.sqrt(edges - low)
        c = np.sqrt(high - edges)
        angle = (np.angle(phi * s - 1j * c) - np.angle(phi * s + 1j * c)).sum(axis=0)
        nearest = _distance(poles[:, None], edges[:-1], edges[1:]).min(axis=0, initial=np.inf)
        return (np.diff(angle) > MINIMAX_RADIANS_PER_PIECE) | (np.diff(edges) > nearest)

    return grid_of(bisect_while(f.edges, too_wide))


def _basis(x: Array, poles: Array) -> Array:
    """Return columns of size at most 1. Those up to k span the p / q of the first k poles.

    The shape is (len(x), len(poles) + 1).

    On the interval, phi(x) = +-i c / s. A sum over both signs is rational in x. These sums are
    orthogonal in Chebyshev's weight, and for infinite poles they are his polynomials.
    """
    phi = _phi(poles, x[0], x[-1])
    s = np.sqrt(x - x[0])[:, None]
    c = np.sqrt(x[-1] - x)[:, None]

    def branch(ic: Array) -> Array:
        factors = (ic - phi.conj() * s) / (ic + phi * s)  # of modulus 1
        return (ic - s) / (ic + phi * s) * np.cumprod(factors, axis=1) / factors

    upper = branch(1j * c)
    lower = branch(-1j * c)
    columns = (upper + lower) / (np.abs(upper) + np.abs(lower)).max(axis=0)
    return np.c_[np.ones(len(x)), columns if poles.imag.any() else columns.real]


def _lawson(y: Array, basis: Array, floor: float) -> Array:
    """Return the coefficients of a nearly best r, by Lawson's iteration.

    Each step solves a weighted least-squares problem, and multiplies the weights by its error.
    """
    weights = np.full(len(y), 1 / len(y))
    coefficients = np.zeros(basis.shape[1])
    error = y
    # Once the error is all rounding, the weights chase noise. So keep the best r, not the last.
    best = coefficients
    least = np.inf
    for _ in range(_MAX_STEPS):
        # Solving for a correction repairs what the normal equations lost in the step before.
        weighted = basis.conj().T * weights
        coefficients = coefficients + np.linalg.lstsq(weighted @ basis, weighted @ error, None)[0]
        error = y - basis @ coefficients
        height = np.abs(error)
        if height.max() < least:
            best = coefficients
            least = height.max()
        # No r has a smaller maximum than this least-squares error.
        if least <= max(_LAWSON_FACTOR * np.sqrt(weights @ height**2), floor / 20):
            break
        if not weights @ height:  # r is exact wherever a weight is left, as on a stretch of zeros
            break
        weights = weights * height / (weights @ height)
    return best
