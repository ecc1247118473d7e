"""Read a matrix from a file through SciPy's readers, after checking what its header declares."""

from .load import load_matrix

__all__ = ["load_matrix"]
