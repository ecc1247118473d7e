"""Checks of the shape and the symmetry of A, and of the shape of b."""

from typing import Any

import numpy as np

from .._checks import Array, as_numbers


class NotFactorableError(ValueError):
    """The matrix is singular, or is not positive definite where it has to be."""


def check_vectors(b: Any, n: int, *, block: bool) -> Array:
    """Return a copy of b, of shape (n,), or also (n, k) for a `block`."""
    b = as_numbers(b.toarray() if hasattr(b, "toarray") else b, "b")
    if b.ndim not in ((1, 2) if block else (1,)) or len(b) != n:
        wanted = f"({n},) or ({n}, k)" if block else f"({n},)"
        raise ValueError(f"b has the wrong length or shape: {b.shape}, where A needs {wanted}")
    return b


def order(shape: tuple[int, ...], name: str = "A") -> int:
    """Return n for the shape (n, n)."""
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ValueError(f"{name} must be a square matrix that is not empty, got shape {shape}")
    return int(shape[0])


def relative_input_tol(A: Any) -> float:
    """Return the share of its norm by which A may miss being symmetric or semidefinite."""
    return 1.5e-5 if getattr(A, "dtype", None) in (np.float32, np.complex64) else 1.5e-7


def not_symmetric(name: str, size: float, hermitian_size: float) -> ValueError:
    """Return the error for an A whose A - A^H and A + A^H have these sizes."""
    if name == "A" and hermitian_size < 1e-4 * size:
        return ValueError(
            "A is not symmetric (Hermitian) but skew-Hermitian. Pass H = 1j * A, and move the "
            "factor into f: exp(t A) is functions.exp(-1j * t) of H"
        )
    pencil = ". If it is M^-1 K with symmetric K and M, as D^-1 L is, pass K and M=M"
    hint = pencil if name == "A" else ""
    return ValueError(
        f"{name} is not symmetric (Hermitian): it differs from its adjoint by {size:.1e}. "
        f"If that is noise, pass ({name} + {name}^H) / 2{hint}"
    )
