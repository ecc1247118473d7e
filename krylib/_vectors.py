"""The inner product, and everything built directly on it. A basis is stored by rows."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np

from ._checks import Array

# A matrix as a list of row ranges, each with the function that multiplies by those rows.
RowBlocks: TypeAlias = list[tuple[slice, Callable[[Array], Array]]]


def inner(rows: Array, w: Array) -> Array:
    """Return the inner products of w with one vector, or with each row of a basis."""
    return (rows @ w.conj()).conj() if np.iscomplexobj(rows) else rows @ w


def precise_inner(v: Array, w: Array) -> Array:
    """Return Re(v^H w) along the last axis, within (8 + log2 n) eps ||v|| ||w||.

    NumPy sums pairwise. BLAS does not, and loses digits on a long vector of equal entries.
    """
    return np.ascontiguousarray((v.conj() * w).real).sum(axis=-1)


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


def orthogonalize(rows: Array, w: Array, recent: int = 0) -> tuple[Array, float, Array]:
    """Split w into ``coefficients @ rows + length * v``, with a unit v orthogonal to the rows.

    If w lies in their span to working precision, the length and v are zero. If theory puts its
    coefficients in the `recent` last rows, removing those first saves a sweep through all of them.
    """
    coefficients = np.zeros(len(rows), np.result_type(rows, w))
    if recent:
        coefficients[-recent:] = inner(rows[-recent:], w)
        w = w - coefficients[-recent:] @ rows[-recent:]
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
    blocks: RowBlocks,
    v: Array,
    previous: Array | None = None,
    beta: float = 0.0,
    buffers: Iterable[Array] = (),
) -> Iterator[tuple[float, float, Array]]:
    """Yield alpha_j, beta_j and v_(j+1) of the three-term recurrence, starting from a unit v.

    The blocks of rows run side by side, and the result does not depend on the number of cores.
    The vectors are written into `buffers` while those last.
    """
    before, alpha = v if previous is None else previous, 0.0
    buffers = chain(buffers, map(np.empty_like, repeat(v)))

    def multiply(block: tuple[slice, Callable[[Array], Array]]) -> float:
        rows, product = block
        np.multiply(before[rows], -beta, out=w[rows])
        w[rows] += product(v)
        return _real_inner(v[rows], w[rows])

    def project(block: tuple[slice, Callable[[Array], Array]]) -> float:
        rows = block[0]
        w[rows] -= alpha * v[rows]
        return _real_inner(w[rows], w[rows])

    with ThreadPoolExecutor(min(len(blocks), os.cpu_count() or 1)) as pool:
        each: Any = pool.map if len(blocks) > 1 else map
        while True:
            w = next(buffers)
            alpha = sum(each(multiply, blocks))
            square = sum(each(project, blocks))
            beta = square**0.5 if 1e-280 < square < 1e280 else norm(w)
            if not np.isfinite(beta):
                raise ValueError("a product with A gave NaN or infinity; rescale A")
            if beta:
                w /= beta
            before, v = v, w
            yield alpha, beta, v


def _real_inner(v: Array, w: Array) -> float:
    """Return Re(v^H w) without BLAS, whose own threads would compete with the blocks."""
    return float(np.einsum("i,i", v.view(float), w.view(float)))
