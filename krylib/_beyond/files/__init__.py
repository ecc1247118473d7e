"""Read a matrix from a file after checking what its header declares."""

from .load import load_matrix

__all__ = ["load_matrix"]
