"""Random contours, right and wrong, for the paper's bounds. Each is refused or gives a bound."""

from typing import NamedTuple

import numpy as np

from krylib import bounds, gallery, rational_arnoldi
from krylib.functions import Circle, Curve, Function, PointMasses, Wedge, exp, phi, power

from . import judge
from .case import EPS
from .draws import decades, pick


class Drawn(NamedTuple):
    """An f with its measure. If it is `right`, that gives f on the hull of the spectrum."""

    f: Function
    right: bool


def cauchy_density(g):
    return lambda z: -g(z) / (2j * np.pi)


def closed(rng, g, left, right):
    """Return Cauchy's formula on a circle, an ellipse or a rectangle through these points."""
    center = (left + right) / 2
    a = (right - left) / 2
    b = a * decades(rng, -1, 0)
    ellipse = Curve(
        cauchy_density(g),
        lambda s: center + a * np.cos(s) + 1j * b * np.sin(s),
        lambda s: 1j * b * np.cos(s) - a * np.sin(s),
        ends=(1.0, 1 + 2 * np.pi),
    )
    corners = np.array([right - 1j * b, right + 1j * b, left + 1j * b, left - 1j * b])
    sides = (
        Curve(cauchy_density(g), lambda s, p=p, q=q: p + s * (q - p), lambda s, p=p, q=q: q - p)
        for p, q in zip(corners, np.roll(corners, -1), strict=True)
    )
    return pick(rng, [Circle(g, center, a), ellipse, sum(sides)])


def analytic(rng, intervals):
    """A closed curve or a wedge, which may hold a pole or a cut of an f that may be huge on it."""
    low, high = intervals[0][0], intervals[-1][1]
    width = high - low
    p = low - width * decades(rng, -2, 0.3)
    t = pick(rng, [1, -1, -1, 1j]) * decades(rng, -1, 1.3) / width
    weight = pick(rng, [1, decades(rng, -12, 0)])
    g = pick(
        rng,
        [
            lambda z: np.exp(t * (z - low)) * width / (z - p),
            lambda z: np.exp(t * (z - low)) + weight * width / (z - p),
            lambda z: np.exp(t * (z - low)) + weight * np.sqrt((z - p) / width),
            lambda z: ((z - p) / width) ** -1.5,
        ],
    )
    left = low - (low - p) * decades(rng, -1.5, 0.7)
    if t.real < 0 and rng.random() < 0.5:
        return Drawn(
            Function(g, Wedge(g, left, rng.uniform(0.2, 1.4))), left > p + 0.02 * (low - p)
        )
    measure = closed(rng, g, left, high + width * decades(rng, -2, -0.3))
    return Drawn(Function(g, measure), left > p + 0.02 * (low - p) and abs(t) * width < 10)


def piecewise(rng, intervals):
    """A curve around each interval or the last, with a jump of f that may be somewhere else."""
    low, high = intervals[0][0], intervals[-1][1]
    if len(intervals) == 1:
        return analytic(rng, intervals)
    gap = intervals[-2][1], intervals[-1][0]
    crossing = rng.uniform(*gap)
    jump = pick(rng, [crossing, crossing, rng.uniform(*gap)])
    g = pick(rng, [np.ones_like, lambda z: np.exp((low - z) / (high - low))])
    last = closed(rng, g, crossing, high + (high - low) / 3)
    if rng.random() < 0.3:  # a Ritz value may fall between the two curves
        return Drawn(Function(g, last + closed(rng, g, low - (high - low) / 3, jump)), False)
    measure = pick(rng, [last, Wedge(g, crossing, pick(rng, [np.pi / 2, rng.uniform(0.3, 1.5)]))])
    return Drawn(Function(lambda x: g(x) * (x > jump), measure), jump == crossing)


def rational(rng, intervals):
    """Point masses, perhaps with a stretch of density. One may be missing, or slightly wrong."""
    low, high = intervals[0][0], intervals[-1][1]
    width = high - low
    points = low + width * np.array(
        [-decades(rng, -3, 1), rng.random() + 1j * decades(rng, -2, 0), 1 + decades(rng, -3, 1)]
    )
    weights = width * rng.standard_normal(3) * decades(rng, -3, 0, 3)
    change = pick(rng, [0, 0, -1, decades(rng, -11, 0)]) * np.eye(3)[rng.integers(3)]
    masses = PointMasses(points, weights * (1 + change))
    end = low - width * decades(rng, -2, 1)
    start = end - width * decades(rng, -3, 0)
    share = pick(rng, [0, 1])
    stretch = Curve(lambda z: share, lambda s: s, lambda s: 1, ends=(start, end))

    def g(x):
        fractions = (weights / (np.asarray(x)[..., None] - points)).sum(axis=-1)
        return fractions + share * np.log1p((end - start) / (x - end))

    return Drawn(Function(g, masses + stretch), not change.any())


def named(rng, intervals):
    """A function that chooses its own contour."""
    low, high = intervals[0][0], intervals[-1][1]
    t = pick(rng, [-1, -1, 1, 1j, -1 + 1j]) * decades(rng, -1, 1.5) / max(abs(low), abs(high))
    choices = [exp(t), phi(int(rng.integers(1, 4)), t)]
    if low > 0:
        choices += [power(pick(rng, [rng.uniform(-3, 3), rng.integers(-3, 4)]))] * 2
        choices += [exp(-decades(rng, -2, 1) / low)]
    return Drawn(pick(rng, choices), True)


def draw_spectrum(rng):
    scale = decades(rng, -3, 3)
    if rng.random() < 0.3:
        x = scale * np.geomspace(1, decades(rng, 0.3, 6), 60)
        return x, [(x[0], x[-1])]
    ends = scale * (np.cumsum(rng.uniform(0.1, 1, 2 * rng.integers(1, 4))) - pick(rng, [0, 1]))
    intervals = list(map(tuple, ends.reshape(-1, 2).tolist()))
    return np.concatenate([np.linspace(*each, 25) for each in intervals]), intervals


def draw_choices(rng, space, measure, hull):
    """Return keywords of a bound, and whether its hypotheses hold for any contour."""
    low, high = hull
    outside = low - (high - low) * decades(rng, -2, 1, 5)
    crossings = [] if measure is None else list(measure.crossings(np.array([hull])))
    estimate = bounds.Estimate(residual=space.residual_norm)
    norms = pick(rng, ["theorem", space, space, estimate])
    w = pick(rng, ["best", "best", "z", outside[0], outside, [*crossings, outside[0]]])
    choices = {"norms": norms, "w": w, "form": pick(rng, ["error", "residual"])}
    return choices, isinstance(w, str) and w == "best" and not crossings


def judge_contour(seed):
    rng = np.random.default_rng([seed, 26])
    x, intervals = draw_spectrum(rng)
    low, high = hull = x[0], x[-1]
    problem = gallery.diagonal(x, pick(rng, [np.ones(len(x)), rng.standard_normal(len(x))]))
    f, right = pick(rng, [analytic, analytic, piecewise, piecewise, rational, named])(
        rng, intervals
    )
    pair = rng.uniform(low, high) + (high - low) * decades(rng, -1, 0) * np.array([1j, -1j])
    real = low - (high - low) * decades(rng, -3, 1, 24)
    xi = pick(rng, [np.full(24, np.inf), real, np.r_[pair, real]])[: 2 * rng.integers(0, 13)]
    space = rational_arnoldi(problem.A, problem.b, xi)
    choices, is_safe = draw_choices(rng, space, f.measure, hull)
    quadratic = seed % 3 == 0
    prior = rng.random() < 0.3
    call = bounds.a_priori if prior else bounds.a_posteriori
    try:
        bound = call(f, space.poles if prior else space, intervals, quadratic=quadratic, **choices)
    except ValueError as refusal:
        return judge.Verdict(judge.REFUSED if right and is_safe else None, str(refusal))
    error = problem.error(f, space, quadratic=quadratic)
    # The paper assumes exact arithmetic. This is what rounding the Ritz values can do.
    points = np.r_[x, space.ritz_values]
    moved = np.abs(f(points + 100 * EPS * np.abs(x).max()) - f(points)).max()
    level = moved + 1e-12 * np.abs(f(points)).max()
    fault = None if error <= bound + level else judge.FALSE_BOUND
    ratio = min(bound / error, 1e300) if error > level else np.nan
    return judge.Verdict(fault, f"bound {bound:.3e}, error {error:.3e}", ratio, certified=True)
