"""The interpolant of a function that can only be sampled, and its measured distance from it."""

import numpy as np

from ..._checks import EPS, TINY, Array, Interval
from ...functions._function import real_if_rounding
from ..blocks import in_blocks
from ..constants import (
    FEATURE_FACTOR,
    JUMP_FRACTION,
    JUMP_STRETCH,
    JUMP_WIDTH,
    LARGEST_JUMP,
    LARGEST_MISFIT,
    NEAR_OVERFLOW,
    NEAR_UNDERFLOW,
    NOISE_FACTOR,
    SAMPLED_MISFIT_FACTOR,
    SMOOTH_MISFIT,
)
from .fit import (
    NotContinuousError,
    Pieces,
    Sampler,
    UnresolvedError,
    fit,
    noise_near,
    unit_differences,
    variation,
)
from .mesh import NODES, bisect_while, spread
from .on_interval import FunctionOnInterval, roomy, unit_of
from .piecewise import Piecewise

# f is probed at these fractions of the interval: evenly, and on a logarithmic scale from each end.
_GRADED = np.geomspace(1e-10, 0.01, 400)
_PROBES = np.r_[(np.arange(2000) + 0.382) / 2000, _GRADED, 1 - _GRADED]
_LAST_COEFFICIENTS = unit_differences(NODES, len(NODES) - 2)


class Interpolant(Piecewise, FunctionOnInterval):
    """A piecewise polynomial that matches f to rounding level, or to the level of its noise."""

    sampled = True

    def __init__(
        self, f: Sampler, interval: Interval, input_tol: float, marks: Array | None = None
    ) -> None:
        interval = roomy(interval)
        low, high = interval
        first = _first_finite(f, low, high, input_tol)
        last = _first_finite(f, high, low, input_tol)
        self._f = f
        self._input_tol = input_tol
        self._inside = (first, last)
        self._marks = np.array([]) if marks is None else marks
        # Doubles crowd at 0, so that a cusp there can hide in the narrowest piece.
        probes = np.r_[low + (high - low) * _PROBES, np.clip(0.0, low, high), self._marks]
        pieces = fit(self._sample, interval, probes)
        self.resolved = not _has_too_much_detail(pieces)
        y = real_if_rounding(pieces.y)  # (n_pieces, DEGREE + 1)
        rounding = EPS * np.abs(pieces.y).max()
        dropped = np.abs(pieces.y - y).max(axis=1)
        self._errors = SAMPLED_MISFIT_FACTOR * (_local_misfits(f, pieces) + rounding + dropped)
        Piecewise.__init__(self, pieces.left, pieces.right, y[None], unit_of(interval))
        # Beside a narrow piece, p[x, theta] changes quickly in x even where p does not.
        self.edges = bisect_while(np.append(self._left, high), _much_wider_than_a_neighbour)
        overhang = max(first - low, high - last)
        FunctionOnInterval.__init__(self, interval, float(self._errors.max()), overhang)

    def vanishes_at(self, x: float) -> bool:
        # An f that has underflowed leaves zero through the smallest numbers.
        if self._f(np.array([x])).any():
            return False
        heights = np.abs(self._sample(self.grid))
        if not heights.any():
            return False
        peak = self.grid[np.nanargmax(heights)]
        nearest = _boundary(lambda points: self._f(points) != 0, x, peak, rounds=6)
        return bool(np.abs(self._f(np.array([nearest])))[0] > NEAR_UNDERFLOW)

    def error_near(self, theta: Array, radius: Array) -> Array:
        def largest(part: Array) -> Array:
            center, reach = part.T[..., None]  # columns, against a row of pieces
            distance = np.maximum(self._left - center, center - self._right).clip(0)
            return (self._errors * (reach / np.hypot(reach, distance))).max(axis=1)

        return in_blocks(largest, np.column_stack([theta, radius]), len(self._errors))

    def checked_at(self, x: Array) -> FunctionOnInterval:
        x = np.setdiff1d(x.clip(*self.interval), self._marks)
        allowed = self._errors[self._piece_of(x)]
        missed = x[np.abs(self._sample(x) - self.values(x)[0]) > allowed] if len(x) else x
        if not len(missed):
            return self
        return Interpolant(self._f, self.interval, self._input_tol, np.r_[self._marks, missed])

    def _sample(self, x: Array) -> Array:
        return self._f(x.clip(*self._inside))


def extends_smoothly(f: Sampler, known: Interval, end: float) -> bool:
    """Tell whether f stays smooth, and about as large as on `known`, from there to `end`."""
    start = float(np.clip(end, *known))
    if abs(end - start) > 2 * (known[1] - known[0]) + 1e-6 * abs(start):
        return False  # most of the probes would fall outside the spectrum
    if np.sign(start) != np.sign(end) and not np.isfinite(f(np.zeros(1))).all():
        return False  # a formula that fails at 0 is noisy near it, where no node need fall
    beyond, within = f(spread(np.array([start, known[0]]), np.array([end, known[1]])))
    if not np.isfinite(beyond).all():
        return False
    size = np.abs(within[np.isfinite(within)]).max(initial=0)
    noise = noise_near(f, np.array([start]), np.array([start - end]))[0]
    roughness = np.abs(beyond @ _LAST_COEFFICIENTS).max()
    smooth = roughness <= 1e-9 * size + NOISE_FACTOR * noise
    return bool(smooth and np.abs(beyond).max() <= 4 * size)


def is_smooth_around(f: Sampler, point: float, interval: Interval) -> bool:
    """Tell whether f varies on the interval, and one polynomial follows it through the point."""
    left, right = np.array(interval)[:, None]
    y = f(spread(left, right)).reshape(-1, 1, len(NODES))
    at_point = f(np.array([point])).reshape(-1, 1)
    if not np.isfinite(y).all() or (y == at_point[..., None]).all():
        return False
    through = Piecewise(left, right, y, unit_of(interval)).values(np.array([point]))
    roughness = np.abs(y @ _LAST_COEFFICIENTS).max(axis=-1) + np.abs(through - at_point)
    return bool((roughness <= SMOOTH_MISFIT * np.abs(y).max(axis=-1)).all())


def _local_misfits(f: Sampler, pieces: Pieces) -> Array:
    """Return how far each piece may be from the function that the formula of f stands for."""
    misfit = pieces.misfit
    noisy = pieces.noisy
    k = int(pieces.misfit.argmax())
    if misfit[k] > FEATURE_FACTOR * misfit[noisy].max(initial=0):
        _require_continuous(f, pieces, k)
    elif not noisy[k]:
        # The noise has grown into jumps. Between them a formula can be smooth, and all wrong.
        return np.full(len(misfit), misfit[k])
    # So can it beside a noisy piece: every piece inherits the noise of the nearest on each side.
    sources = np.flatnonzero(noisy)
    noise = np.r_[0, misfit[sources], 0]
    nearest = np.searchsorted(sources, np.arange(len(misfit)))
    return np.maximum(misfit, np.maximum(noise[nearest], noise[nearest + 1]))


def _require_continuous(f: Sampler, pieces: Pieces, k: int) -> None:
    """Refuse f if piece k holds a jump or a pole, or is still far from resolved."""
    left = pieces.left[k]
    right = pieces.right[k]
    around = np.array([pieces.y[k, 0]])
    narrow = right - left < JUMP_WIDTH * (pieces.right[-1] - pieces.left[0])
    if narrow:
        around = np.r_[around, f(left + JUMP_STRETCH * (right - left) * (2 * NODES - 1))]
        around = around[np.isfinite(around)]
    size = max(np.abs(pieces.y).max(), np.abs(around).max())
    # A cusp changes far less on the piece than on a stretch that is a million times as long.
    jumps = narrow and variation(pieces.y[k]) > JUMP_FRACTION * variation(around)
    if pieces.misfit[k] > (LARGEST_JUMP if jumps else LARGEST_MISFIT) * size:
        message = (
            f"f is not smooth near x = {left:g}: it jumps, has a pole, oscillates too fast or "
            "loses all its digits there, so no error bound can be given"
        )
        if _has_too_much_detail(pieces):
            raise UnresolvedError(message, float(left))
        raise NotContinuousError(message, float(left)) if narrow else ValueError(message)


def _has_too_much_detail(pieces: Pieces) -> bool:
    """Noise is no detail: on a narrow interval, a formula that cancels is smooth and wrong."""
    return bool(pieces.unresolved.any() and not pieces.noisy.any())


def _first_finite(f: Sampler, end: float, other: float, input_tol: float) -> float:
    """Return the point nearest to `end` at which f is a number, if it is within `input_tol`."""
    inside = end + np.clip(other - end, -input_tol, input_tol)
    # One call, since two near points at which f is all noise would misjudge how f is to be called.
    at_end, *within = f(np.append(end, spread(np.array([inside]), np.array([other]))))
    at_inside = within[0]
    if np.isfinite(at_end) or not np.isfinite(at_inside):
        return end
    edge = _boundary(lambda x: np.isfinite(f(x)), end, inside, rounds=8)
    # Doubles crowd at 0, so that search stops short of it, where a root is still far from 0.
    for nearer in (np.copysign(TINY, edge), 0.0):
        if min(end, edge) <= nearer <= max(end, edge) and np.isfinite(f(np.array([nearer])))[0]:
            edge = float(nearer)
    # NaN or infinity marks the end of the domain only if f neither blows up nor overflows there.
    step = (inside - end) * 2.0**-56 + np.copysign(256 * np.spacing(abs(edge)), inside - end)
    at_edge, beside = f(np.array([edge, edge + step]))
    jumps = abs(at_edge - beside) > LARGEST_MISFIT * np.nan_to_num(np.abs(within)).max()
    blows_up = np.isinf(at_end) and (jumps or abs(at_edge) > NEAR_OVERFLOW)
    return end if blows_up else edge


def _boundary(holds: Sampler, outside: float, inside: float, rounds: int) -> float:
    """Return the first point that `holds` on the way inside; each round gains eight bits."""
    for _ in range(rounds):
        x = np.linspace(outside, inside, 257)
        k = holds(x).argmax()
        outside = x[k - 1]
        inside = x[k]
    return float(inside)


def _much_wider_than_a_neighbour(edges: Array) -> Array:
    width = np.r_[np.inf, np.diff(edges), np.inf]
    return width[1:-1] / 4.5 > np.minimum(width[:-2], width[2:])
