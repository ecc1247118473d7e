"""A contour in the complex plane, with all that it has to avoid."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ._checks import Array, as_set
from ._figures import add_legend, axes
from .bounds._contours import least_integral
from .bounds._paper import posterior_integrand, require_space
from .functions._function import as_single
from .functions._measures import Measure
from .space import KrylovSpace

# A picture that spans more than this ratio of sizes gets logarithmic axes.
_LINEAR_RATIO = 100


def contour(
    f: Callable[..., Any] | Measure, space: KrylovSpace, spectrum: ArrayLike, ax: Axes | None = None
) -> Axes:
    """Draw the contour of f beside the spectrum, the poles and the Ritz values.

    Parameters
    ----------
    f : Function or measure
        It is not checked, so a contour that a bound refuses can be looked at. If f chooses its
        own, as `functions.exp` does, this is the one that `bounds.a_posteriori` takes.
    space : KrylovSpace
        Has the poles and the Ritz values.
    spectrum : (float, float) or a list of such intervals
    ax : Axes, optional
        Where to draw, within its own limits; by default a new figure, whose axes are logarithmic
        away from 0 if the spectrum is wide.

    Returns
    -------
    Axes
    """
    S_0 = as_set(spectrum)
    poles = require_space(space).poles[np.isfinite(space.poles)]
    measure = f if isinstance(f, Measure) else as_single(f).measure
    if measure is None and not isinstance(f, Measure):
        integrand = posterior_integrand(space, spectrum, "residual", None, quadratic=False)
        measure = least_integral(as_single(f), integrand, "z", 1.0)[1]
    assert measure is not None
    paths = [piece.nodes(S_0.ravel())[0] for piece in measure.pieces]

    is_new = ax is None
    if ax is None:
        # Of a ray, only the end counts.
        bounded = [
            z if np.abs(z).max() < 1e9 * np.abs(S_0).max() else z[[np.abs(z).argmin()]]
            for z in paths
        ]
        ax = _plane(np.concatenate([S_0.ravel(), poles, *bounded]), S_0, np.concatenate(paths))
    for k, z in enumerate(paths):
        label = "_" * bool(k) + r"contour $\Gamma$"
        ax.plot(z.real, z.imag, "-" if len(z) > 1 else "D", color="#0072B2", label=label)
    for k, ends in enumerate(S_0):
        ax.plot(ends, [0, 0], ".-", color="#E69F00", linewidth=5, label="_" * bool(k) + "spectrum")
    ax.plot(space.ritz_values, np.zeros(space.m), "k|", markersize=9, label="Ritz values")
    if len(poles):
        ax.plot(poles.real, poles.imag, "o", color="#D55E00", fillstyle="none", label="poles")
    if is_new:
        add_legend(ax)
    return ax


def _plane(points: Array, S_0: Array, z: Array) -> Axes:
    """Return axes that show these points, and the part of the contour z that is nearest to 0."""
    ax = axes("Re $z$", "Im $z$", yscale="linear")
    left = points.real.min()
    right = points.real.max()
    width = (right - left) or abs(right) or 1.0
    height = max(np.abs(points.imag).max(), width / 4)
    finest = max(np.abs(S_0[S_0 != 0]).min(initial=width), np.abs(z).min())
    if width <= _LINEAR_RATIO * finest:
        ax.set_aspect("equal")
        ax.set(xlim=(left - width / 8, right + width / 8), ylim=(-1.2 * height, 1.2 * height))
        return ax
    linear = 10 ** np.ceil(np.log10(finest))
    ax.set_xscale("symlog", linthresh=linear)
    ax.set_yscale("symlog", linthresh=linear)
    ax.set(xlim=(min(3 * left, -3 * linear), max(3 * right, 3 * linear)))
    ax.set(ylim=(-3 * height, 3 * height), title=f"logarithmic axes beyond $\\pm${linear:g}")
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_major_locator().set_params(numticks=7)
    return ax
