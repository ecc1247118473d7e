"""Cut an interval into pieces on which polynomials match f to rounding level, or to its noise."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._checks import TINY, Array, Interval
from ..constants import (
    CANCELLATION_FACTOR,
    NARROWEST_LOCAL_PIECE,
    NARROWEST_PIECE,
    NARROWEST_STENCIL,
    NOISE_FACTOR,
    RESOLVED_MISFIT,
    ROUGH_SHARE,
)
from .on_interval import unit_of
from .piecewise import BETWEEN, Piecewise, spread

# Returns f at each entry of an array, and NaN where f fails.
Sampler: TypeAlias = Callable[[Array], Array]

# The misfit is measured at these fractions of every piece.
_NEAR_END = 10.0 ** -np.arange(3, 11)
_CHECKS = np.r_[_NEAR_END, BETWEEN, 1 - _NEAR_END]
# Slightly off the middle, so that no edge falls on a round number such as 0.
_CUT = 0.4931
_MAX_PIECES = 2000
# Uneven, so that it cannot fall in step with the spacing of floating-point numbers.
_STENCIL = 2e-5 * (np.arange(24) + 0.3 * np.sin(np.arange(24) ** 2))


class Pieces(NamedTuple):
    """For each piece its ends, f at its nodes, the misfit, and whether cancellation causes it."""

    left: Array
    right: Array
    y: Array
    misfit: Array
    noisy: Array


def fit(f: Sampler, interval: Interval, probes: Array) -> Pieces:
    """Return the pieces in ascending order. The misfit is measured at the `probes` too."""
    left, right, unit = np.array(interval[:1]), np.array(interval[1:]), unit_of(interval)
    at_probes, size, count, finished = f(probes), TINY, 1, []
    while len(left):
        x, checks = spread(left, right), spread(left, right, _CHECKS).ravel()
        y, width = _finite(f(x), x), right - left
        size, change = max(size, np.abs(y).max()), variation(y)
        points, values = np.r_[checks, probes], np.r_[f(checks), at_probes]
        misfit, worst = _misfit(Piecewise(left, right, y[None], unit), left, points, values)

        # Rounding x alone moves f by eps |x f'|. So no piece gets narrower than a few ulps.
        reach = np.maximum(np.abs(left), np.abs(right))
        rounding = RESOLVED_MISFIT * (size + reach / width * change)
        narrowest = np.maximum(NARROWEST_PIECE * unit, NARROWEST_LOCAL_PIECE * reach)
        done = (misfit <= rounding) | (width < narrowest)
        # Noise that grows towards an end of the interval is confined to a narrow piece there.
        at_end = (left == interval[0]) | (right == interval[1])
        spot, noisy = np.where(at_end, left + _CUT * width, worst), ~done
        inwards = np.where(spot - left < right - spot, width, -width)
        noisy[~done] = misfit[~done] <= NOISE_FACTOR * noise_near(f, spot[~done], inwards[~done])
        # On a piece this narrow the stencil is too coarse to tell a pole from noise.
        noisy &= (width > NARROWEST_STENCIL * reach) | (misfit < ROUGH_SHARE * change)
        count += int((~done & ~noisy).sum())
        done |= noisy | (count > _MAX_PIECES)
        noisy &= misfit > CANCELLATION_FACTOR * rounding
        # A piece that p does not follow even roughly may hide a cusp between its samples.
        rough = ~noisy & (misfit > ROUGH_SHARE * change)
        misfit = np.where(rough, np.maximum(misfit, change / 2), misfit)
        finished.append([part[done] for part in (left, right, y, misfit, noisy)])

        # Keep all that was seen, so that the halves of a piece cannot lose what it found.
        points, values = np.r_[points, x[:, 1:-1].ravel()], np.r_[values, y[:, 1:-1].ravel()]
        still_open = ~done[np.searchsorted(left, points, side="right") - 1]
        probes, at_probes = points[still_open], values[still_open]
        cuts = spread(left[~done], right[~done], np.array([0, _CUT, 1]))
        left, right = cuts[:, :2].ravel(), cuts[:, 1:].ravel()
    parts = [np.concatenate(part) for part in zip(*finished, strict=True)]
    return Pieces(*(part[parts[0].argsort()] for part in parts))


def variation(y: Array) -> Array:
    """Return the diameter of the values along the last axis."""
    return np.hypot(np.ptp(y.real, axis=-1), np.ptp(y.imag, axis=-1))


def unit_differences(x: Array, order: int) -> Array:
    """Return the weights of the divided differences of this order, as columns of length 1."""
    weights = np.eye(len(x))
    for k in range(1, order + 1):
        weights = np.diff(weights) / (x[k:] - x[:-k])
    return weights / np.linalg.norm(weights, axis=0)


_DIFFERENCES = unit_differences(_STENCIL, 6)


def _misfit(p: Piecewise, left: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the largest |y - p(x)| on each piece, and where it is."""
    # A lone NaN, as of sin(x) / x at 0, says nothing. A stretch of them also meets a node.
    errors = np.nan_to_num(np.abs(_finite(y, x, lone_nan=True) - p(x)[0]))
    piece = np.searchsorted(left, x, side="right") - 1
    largest, where = np.zeros(len(left)), left.copy()
    np.maximum.at(largest, piece, errors)
    at_top = errors == largest[piece]
    where[piece[at_top]] = x[at_top]
    return largest, where


def noise_near(f: Sampler, x: Array, length: Array) -> Array:
    """Estimate the rounding noise of f by differences over tiny parts of a length, from x onwards.

    One kink or jump spoils only a few of them, and a pole only one of the two stretches.
    """
    if not len(x):
        return x
    y = f(x[:, None, None] + length[:, None, None] * np.array([_STENCIL, _STENCIL + 1e-3]))
    y = np.where(np.isfinite(y), y, np.nan)
    return np.median(np.nan_to_num(np.abs((y - y[..., :1]) @ _DIFFERENCES)), axis=2).min(axis=1)


def _finite(y: Array, x: Array, lone_nan: bool = False) -> Array:
    bad = np.isinf(y) if lone_nan and np.isnan(y).sum() <= 2 else ~np.isfinite(y)
    if bad.any():
        raise ValueError(
            f"f is {y[bad][0]} at x = {x[bad][0]:g}, which the spectrum reaches: it overflows, has "
            "a pole, or is outside its domain there. Shift A, or clip x inside f"
        )
    return y
