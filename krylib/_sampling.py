"""Grids, maxima and divided differences of a function that can only be sampled."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ._checks import EPS, Array, Interval

# Maps points to values and to bounds on the rounding errors of those values.
Sampler: TypeAlias = Callable[[Array], tuple[Array, Array]]

_MAX_CELLS = 5000
_STENCIL = np.cos(np.pi * np.arange(9) / 8)
_TO_MONOMIALS = np.linalg.inv(np.vander(_STENCIL))


def graded_grid(near: float, far: float) -> Array:
    """Return points from `near` to `far`, both positive, at most 13% apart."""
    return np.geomspace(near, far, 3 + int(8 * (np.log(far) - np.log(near))))


def resolving_grid(f: Callable[[Array], Array], interval: Interval) -> Array:
    """Bisect the interval until f is close to a cubic on every cell."""
    a, b = interval
    edges = np.linspace(a, b, 129)
    if 0 < a < edges[1] / 4:  # functions of a positive matrix often vary on the scale of a
        edges = np.r_[np.geomspace(a, edges[1], 33), edges[2:]]
    left, right = edges[:-1], edges[1:]
    negligible = 1e-13 * np.abs(f(edges)).max()
    points = []
    while len(left):
        x = np.linspace(left, right, 5, axis=1)
        y = f(x)
        allowed = 1e-3 * np.ptp(y, axis=1) + negligible + 100 * EPS * np.abs(y).max(axis=1)
        rough = np.abs(np.diff(y, 4)[:, 0]) > allowed
        # A jump sampled at its midpoint, like sign(0) = 0, has no fourth difference.
        rough |= np.abs(np.diff(y, 3)).max(axis=1) > 400 * allowed
        points.append(x[~rough].ravel())
        x = x[rough]
        if len(x) > _MAX_CELLS or (x[:, 0] >= x[:, 1]).any() or (len(x) and len(points) > 200):
            raise ValueError(
                f"f is not smooth near x = {x[0, 2]:g}: it jumps, has a pole, oscillates too fast "
                "or is computed inaccurately there, so no error bound can be given"
            )
        left, right = np.r_[x[:, 0], x[:, 2]], np.r_[x[:, 2], x[:, 4]]
    return np.unique(np.concatenate(points))


def divided_differences(
    sample: Sampler, x: Array, theta: Array, grid: Array
) -> tuple[Array, Array]:
    """Return F[x_i, theta_j] and its error, for a sampled F that `grid` resolves."""
    (Fx, noise_x), (Ft, noise_t) = sample(x), sample(theta)
    gaps = np.diff(grid)
    spacing = np.interp(theta, grid[1:-1], np.maximum(gaps[:-1], gaps[1:]) / 2)
    gap = x[:, None] - theta
    close = np.abs(gap) <= spacing / 10
    gap[close] = 1.0
    slopes, noise = (Fx[:, None] - Ft) / gap, (noise_x[:, None] + noise_t) / np.abs(gap)

    # Where the quotient cancels, take it from a local interpolant of degree 8.
    i, j = np.nonzero(close)
    if not len(j):
        return slopes, noise
    h = spacing[j]
    center = np.minimum(np.maximum(theta[j], grid[0] + h), grid[-1] - h)
    nodes = (center + h * _STENCIL[:, None]).clip(grid[0], grid[-1])
    values, errors = (part.reshape(nodes.shape) for part in sample(nodes.ravel()))
    coefficients = _TO_MONOMIALS @ (values - values[4])
    s, t = (x[i] - center) / h, (theta[j] - center) / h
    horner = quotient = np.zeros(len(j))
    for coefficient in coefficients:
        quotient, horner = quotient * s + horner, horner * t + coefficient
    slopes[i, j] = quotient / h
    # The nodes are rounded too. Markov's inequality gives the growth towards the ends.
    errors = errors.max(axis=0) + EPS * np.abs(center * slopes[i, j])
    noise[i, j] = (8 + 56 * t**2) * (errors + np.abs(coefficients[0]) / 128) / h
    return slopes, noise


def envelope(sample: Sampler, grid: Array, on_grid: tuple[Array, Array]) -> tuple[Array, Array]:
    """Return the corners (x, y) of a polygon above |F|, one row per cell, left and right.

    A cell is halved until F is nearly linear on it. What remains of its bend is added to the
    samples, which is four times the most that a parabola can overshoot them.
    """
    values, noise = on_grid
    ends = np.stack([grid, values, noise])
    left, right = ends[:, :-1], ends[:, 1:]
    cells = []
    for level in range(8, -1, -1):
        x = (left[0].real + right[0].real) / 2
        middle = np.stack([x, *sample(x)])
        bend = np.tile(np.abs(middle[1] - (left[1] + right[1]) / 2), 2)
        left, right = np.hstack([left, middle]), np.hstack([middle, right])
        top = np.maximum(np.abs(left[1]), np.abs(right[1]))
        noise = np.maximum(left[2].real, right[2].real)
        rough = (bend > 0.02 * top + 4 * noise + 1e-9 * np.abs(values).max()) & (level > 0)
        heights = np.abs([left[1], right[1]]) + bend + noise
        cells.append(np.vstack([left[0].real, right[0].real, heights])[:, ~rough])
        if not rough.any():
            break
        left, right = left[:, rough], right[:, rough]
    corners = np.hstack(cells).T
    return corners[:, :2], corners[:, 2:]
