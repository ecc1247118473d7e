"""Euclidean products and norms that keep their digits and range. A basis is stored by rows."""

import numpy as np

from .._checks import Array

# BLAS loses digits on a longer sum of equal terms.
_SUM_LENGTH = 8192


def inner(rows: Array, w: Array) -> Array:
    """Return the inner products of w with one vector, or with each row of a basis."""
    if len(w) > _SUM_LENGTH:
        parts = (slice(k, k + _SUM_LENGTH) for k in range(0, len(w), _SUM_LENGTH))
        return np.stack([inner(rows[..., part], w[part]) for part in parts], axis=-1).sum(axis=-1)
    return (rows @ w.conj()).conj() if rows.dtype.kind == "c" else rows @ w


def precise_inner(v: Array, w: Array) -> Array:
    """Return v^H w along the last axis, with the error that `inner_product_roundings` states."""
    return pairwise_sum(v.conj() * w)


def pairwise_sum(terms: Array) -> Array:
    """Sum along the last axis. Before version 2.3, NumPy is pairwise only within its buffer."""
    terms = np.ascontiguousarray(terms)
    while terms.shape[-1] > _SUM_LENGTH:
        terms = np.add.reduceat(terms, np.arange(0, terms.shape[-1], _SUM_LENGTH), axis=-1)
    return terms.sum(axis=-1)


def combine(coefficients: Array, rows: Array) -> Array:
    """Return ``coefficients @ rows``, without making a complex copy of a real basis."""
    if np.iscomplexobj(coefficients) and np.isrealobj(rows):
        return coefficients.real.copy() @ rows + 1j * (coefficients.imag.copy() @ rows)
    return coefficients @ rows


def norm(w: Array) -> float:
    """Return the 2-norm of all entries, also where their squares overflow or underflow."""
    w = w.ravel()
    with np.errstate(over="ignore", invalid="ignore"):
        length = abs(complex(inner(w, w))) ** 0.5
    return length if 1e-140 < length < 1e140 else float(norms(w))


def norms(w: Array, axis: int = -1) -> Array:
    """Return `norm` along the last axis, or along the first of two."""
    w = w.T if axis == 0 else w
    with np.errstate(all="ignore"):
        lengths = np.sqrt(np.einsum("...i,...i", w.conj(), w).real)
        if ((lengths > 1e-140) & (lengths < 1e140)).all():
            return lengths
        largest = np.abs(w).max(axis=-1, initial=0.0)
        scaled = largest * np.linalg.norm(np.abs(w) / largest[..., None], axis=-1)
    return np.where((largest > 0) & (largest < np.inf), scaled, largest)


def random_unit(n: int, seed: int = 0) -> Array:
    w = np.random.default_rng([n, seed, 271828]).standard_normal(n)
    return w / norm(w)
