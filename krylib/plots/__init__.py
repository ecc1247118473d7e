"""Figures in one style. Needs Matplotlib, but no LaTeX installation."""

from .._beyond.plots import convergence, field
from .._contour_plot import contour
from .._figures import axes, columns, curves, formula, save_table, shift_map, show

__all__ = [
    "axes",
    "columns",
    "contour",
    "convergence",
    "curves",
    "field",
    "formula",
    "save_table",
    "shift_map",
    "show",
]
