"""Figures of a solver's run, and of its results on a mesh or a graph."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._checks import Array
from .._figures import add_legend, axes, curves
from .result import Result


def field(panels: Mapping[str, Array], points: Array | None = None, edges: Any = None) -> None:
    """Show functions on the unit square: square arrays, or values at scattered `points`.

    If the points are the nodes of a graph, pass its adjacency matrix as `edges` to draw them.
    """
    figure, grid = plt.subplots(
        1, len(panels), figsize=(3.7 * len(panels), 3.1), layout="constrained", squeeze=False
    )
    for ax, (title, values) in zip(grid.flat, panels.items(), strict=True):
        if points is None:
            image = ax.imshow(values, origin="lower", extent=(0, 1, 0, 1), cmap="viridis")
        else:
            if edges is not None:
                ends = points[np.transpose(edges.nonzero())]  # (edges, 2 nodes, 2 coordinates)
                ax.add_collection(LineCollection(list(ends), color="0.7", linewidth=0.4, zorder=0))
            image = ax.scatter(*points.T, c=values, s=9 if edges is None else 4, cmap="viridis")
        figure.colorbar(image, ax=ax, shrink=0.85)
        ax.set(xlabel="$x$", ylabel="$y$", title=title, aspect="equal")
    plt.show()


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the error bound of a result against the dimension of the space.

    Parameters
    ----------
    result : Result
        From `funm_multiply` or `quadratic_form`. Each column of b gets its own curves.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes
    """
    ax = axes(ylabel="absolute error") if ax is None else ax
    column, m, truncation, rounding = np.reshape(result.history, (-1, 4)).T
    if not (truncation + np.nan_to_num(rounding)).any():
        ax.set(yscale="linear", title="the result is exact")
    elif result.route == "dense":
        ax.set(title="all eigenpairs were computed, so only rounding is left")
    for k in np.unique(column):
        terms = {"radau": truncation + rounding, "truncation": truncation, "rounding": rounding}
        curves(ax, m[column == k], {name: term[column == k] for name, term in terms.items()})
    for line in ax.lines:
        line.set_markevery(None)  # a large run measures the whole bound only at its end
    add_legend(ax)
    return ax
