"""The inner product, and everything built directly on it. A basis is stored by rows."""

from collections.abc import Callable, Iterator

import numpy as np

from ._checks import Array


def inner(rows: Array, w: Array) -> Array:
    """Return the inner products of w with one vector, or with each row of a basis."""
    return (rows @ w.conj()).conj() if np.iscomplexobj(rows) else rows @ w


def norm(w: Array) -> float:
    """Return the 2-norm of all entries, also where their squares overflow or underflow."""
    w = w.ravel()
    with np.errstate(over="ignore", invalid="ignore"):
        length = np.sqrt(inner(w, w).real)
    if 1e-140 < length < 1e140:
        return float(length)
    largest = np.abs(w).max(initial=0.0)
    if not 0 < largest < np.inf:
        return float(largest)
    return float(largest) * norm(np.abs(w) / largest)


def orthogonalize(rows: Array, w: Array) -> tuple[Array, float, Array]:
    """Split w into ``coefficients @ rows + length * v``, with a unit v orthogonal to the rows.

    If w lies in their span to working precision, the length and v are zero.
    """
    coefficients = np.zeros(len(rows), np.result_type(rows, w))
    length = norm(w)
    for sweep in range(3):
        correction = inner(rows, w)
        w = w - correction @ rows
        coefficients += correction
        previous, length = length, norm(w)
        if length > previous * (0.5 if sweep else 0.99):
            return coefficients, length, w / length
    return coefficients, 0.0, np.zeros_like(w)


def random_unit(n: int, seed: int = 0) -> Array:
    w = np.random.default_rng([n, seed, 271828]).standard_normal(n)
    return w / norm(w)


def lanczos_steps(
    multiply: Callable[[Array], Array], v: Array, previous: Array | None = None, beta: float = 0.0
) -> Iterator[tuple[float, float, Array]]:
    """Yield alpha_j, beta_j and v_(j+1) of the three-term recurrence, starting from a unit v."""
    scratch = None
    while True:
        w = multiply(v)
        scratch = np.empty_like(w) if scratch is None else scratch
        if previous is not None:
            w -= np.multiply(previous, beta, out=scratch)
        alpha = float(inner(v, w).real)
        w -= np.multiply(v, alpha, out=scratch)
        beta = norm(w)
        if not np.isfinite(beta):
            raise ValueError(
                "a product with A gave NaN or infinity; rescale A or check the operator"
            )
        if beta:
            w /= beta
        previous, v = v, w
        yield alpha, beta, v
