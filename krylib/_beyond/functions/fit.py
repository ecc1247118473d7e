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
    ROUGH_FRACTION,
)
from .mesh import BETWEEN, spread
from .on_interval import unit_of
from .piecewise import Piecewise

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
# A second stencil starts this much further on, so that one pole cannot spoil both.
_STENCILS = np.array([_STENCIL, _STENCIL + 1e-3])
_NOISE_ORDER = 6
_MAX_LONE_NANS = 2


class NotContinuousError(ValueError):
    """f jumps, has a pole or is undefined at `x`. That would do no harm in a gap."""

    def __init__(self, message: str, x: float = np.nan) -> None:
        super().__init__(message)
        self.x = x


class UnresolvedError(NotContinuousError):
    """f has more detail than the pieces can hold, so that no single gap would help."""


class Pieces(NamedTuple):
    """Pieces of an interval, along the first axis of each array.

    Attributes
    ----------
    left, right : ndarray
        The ends.
    y : ndarray, shape (n_pieces, DEGREE + 1)
        f at the nodes.
    misfit : ndarray
        The largest distance that was seen between f and the polynomial.
    noisy : ndarray of bool
        Whether cancellation in f causes the misfit.
    unresolved : ndarray of bool
        Whether it would have been cut, if there had not been too many already.
    """

    left: Array
    right: Array
    y: Array
    misfit: Array
    noisy: Array
    unresolved: Array


def fit(f: Sampler, interval: Interval, probes: Array) -> Pieces:
    """Return the pieces in ascending order. The misfit is measured at the `probes` too."""
    unit = unit_of(interval)
    # The pieces that are still open. Each round finishes some, and cuts the others in two.
    left = np.array(interval[:1])
    right = np.array(interval[1:])
    at_probes = f(probes)
    size = TINY
    n_pieces = 1
    finished = []
    while len(left):
        # Interpolate at the nodes, and measure the misfit elsewhere.
        x = spread(left, right)  # (len(left), DEGREE + 1)
        y = _finite(f(x), x)
        checks = spread(left, right, _CHECKS).ravel()
        points = np.r_[checks, probes]
        values = np.r_[f(checks), at_probes]
        misfit, worst = _misfit(Piecewise(left, right, y[None], unit), left, points, values)

        # Rounding x alone moves f by eps |x f'|. So no piece gets narrower than a few ulps.
        size = max(size, np.abs(y).max())
        change = variation(y)
        width = right - left
        max_abs_x = np.maximum(np.abs(left), np.abs(right))
        rounding = RESOLVED_MISFIT * (size + max_abs_x / width * change)
        narrowest = np.maximum(NARROWEST_PIECE * unit, NARROWEST_LOCAL_PIECE * max_abs_x)
        resolved = (misfit <= rounding) | (width < narrowest)

        # Cutting does not help against noise. But on a very narrow piece the stencil is too coarse
        # to tell noise from a pole.
        noise = _noise_on_pieces(f, interval, left, right, worst, ~resolved)
        trust_noise = (width > NARROWEST_STENCIL * max_abs_x) | (misfit < ROUGH_FRACTION * change)
        at_noise_level = ~resolved & trust_noise & (misfit <= NOISE_FACTOR * noise)
        needs_cut = ~resolved & ~at_noise_level
        n_pieces += int(needs_cut.sum())
        cut = needs_cut & (n_pieces <= _MAX_PIECES)

        noisy = at_noise_level & (misfit > CANCELLATION_FACTOR * rounding)
        # A piece that p does not follow even roughly may hide a cusp between its samples.
        rough = ~noisy & (misfit > ROUGH_FRACTION * change)
        misfit = np.where(rough, np.maximum(misfit, change / 2), misfit)
        finished.append([part[~cut] for part in (left, right, y, misfit, noisy, needs_cut)])

        # Keep all that was seen, so that the halves of a piece cannot lose what it found.
        points = np.r_[points, x[:, 1:-1].ravel()]
        values = np.r_[values, y[:, 1:-1].ravel()]
        still_open = cut[np.searchsorted(left, points, side="right") - 1]
        probes = points[still_open]
        at_probes = values[still_open]
        edges = spread(left[cut], right[cut], np.array([0, _CUT, 1]))
        left = edges[:, :2].ravel()
        right = edges[:, 1:].ravel()

    pieces = Pieces(*(np.concatenate(part) for part in zip(*finished, strict=True)))
    ascending = pieces.left.argsort()
    return Pieces(*(part[ascending] for part in pieces))


def _noise_on_pieces(
    f: Sampler, interval: Interval, left: Array, right: Array, worst: Array, wanted: Array
) -> Array:
    """Estimate the noise of f near the `worst` point of each `wanted` piece; 0 on the others."""
    width = right - left
    # Noise that grows towards an end of the interval is confined to a narrow piece there.
    at_end = (left == interval[0]) | (right == interval[1])
    spot = np.where(at_end, left + _CUT * width, worst)
    inwards = np.where(spot - left < right - spot, width, -width)
    noise = np.zeros(len(left))
    noise[wanted] = noise_near(f, spot[wanted], inwards[wanted])
    return noise


def variation(y: Array) -> Array:
    """Return the diameter of the values along the last axis."""
    return np.hypot(np.ptp(y.real, axis=-1), np.ptp(y.imag, axis=-1))


def unit_differences(x: Array, order: int) -> Array:
    """Return the divided differences of this order, as unit columns that multiply f(x)."""
    columns = np.eye(len(x))
    for k in range(1, order + 1):
        columns = np.diff(columns) / (x[k:] - x[:-k])
    return columns / np.linalg.norm(columns, axis=0)


_DIFFERENCES = unit_differences(_STENCIL, _NOISE_ORDER)


def _misfit(p: Piecewise, left: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """Return the largest |y - p(x)| on each piece, and where it is."""
    # A lone NaN, as of sin(x) / x at 0, says nothing. A stretch of them also meets a node.
    errors = np.nan_to_num(np.abs(_finite(y, x, lone_nan=True) - p.values(x)[0]))
    piece = np.searchsorted(left, x, side="right") - 1
    largest = np.zeros(len(left))
    where = left.copy()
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
    y = f(x[:, None, None] + length[:, None, None] * _STENCILS)  # point, stencil, sample
    y = np.where(np.isfinite(y), y, np.nan)
    return np.median(np.nan_to_num(np.abs((y - y[..., :1]) @ _DIFFERENCES)), axis=2).min(axis=1)


def _finite(y: Array, x: Array, lone_nan: bool = False) -> Array:
    forgive_nan = lone_nan and np.isnan(y).sum() <= _MAX_LONE_NANS
    bad = np.isinf(y) if forgive_nan else ~np.isfinite(y)
    if bad.any():
        raise NotContinuousError(
            f"f is {y[bad][0]} at x = {x[bad][0]:g}, which the spectrum reaches: it overflows, has "
            "a pole, or is outside its domain there. Shift A, or clip x inside f",
            float(x[bad][0]),
        )
    return y
