"""Figures in one style. Needs Matplotlib, but no LaTeX installation."""

from .._beyond.plots import convergence, field
from .._figures import axes, columns, curves, formula, save_table, shift_map, show

__all__ = [
    "axes",
    "columns",
    "convergence",
    "curves",
    "field",
    "formula",
    "save_table",
    "shift_map",
    "show",
]
