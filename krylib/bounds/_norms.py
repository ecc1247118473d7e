"""Sup norms of h_{w,z}(t) = (t - w) / (t - z) and k_z(t) = 1 / (t - z) on subsets of the line."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import TINY, Array, as_numbers, as_set


def k_norm(z: ArrayLike, S: Any) -> Any:
    """Return $||k_z||_S = max |1 / (t - z)|$ over t in S, as in Corollary 3.3.

    Parameters
    ----------
    z : array_like
        Real or complex.
    S : float, (float, float) or list of (float, float)
        A point, an interval or a union of intervals.

    Returns
    -------
    float or ndarray
        Infinite where z lies in S.

    Examples
    --------
    >>> print(k_norm(-1.0, (1.0, 5.0)))
    0.5
    """
    z = as_numbers(z, "z")
    with np.errstate(divide="ignore"):
        return 1 / np.min([np.abs(z - z.real.clip(a, b)) for a, b in as_set(S)], axis=0)


def h_norm(w: ArrayLike, z: ArrayLike, S: Any) -> Any:
    """Return $||h_{w,z}||_S = max |(t - w) / (t - z)|$ over t in S, by Lemma 3.6.

    The paper states the lemma for real z, where an end point always wins. Complex z, where the
    maximum can be interior, goes beyond it.

    Parameters
    ----------
    w, z : array_like
        Real or complex; they are broadcast against each other.
    S : float, (float, float) or list of (float, float)
        A point, an interval or a union of intervals.

    Returns
    -------
    float or ndarray
        Infinite where z lies in S and differs from w.

    Examples
    --------
    >>> print(h_norm(-3.0, -1.0, (1.0, 5.0)))
    2.0
    """
    w = as_numbers(w, "w")
    z = as_numbers(z, "z")
    intervals = as_set(S)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        heights = [np.abs(t - w) / np.abs(t - z) for t in intervals.flat]
        for u in _critical_offsets(w, z) if z.imag.any() else ():
            height = np.abs(u - (w - z.real)) / np.hypot(u, z.imag)
            for a, b in intervals:
                heights.append(np.where((a - z.real < u) & (u < b - z.real), height, 0))
    largest = reduce(np.fmax, heights)
    if (inside := np.isinf(k_norm(z, intervals))).any():
        largest = np.where(w == z, 1.0, np.where(inside, np.inf, largest))
    return largest[()]


def _critical_offsets(w: Array, z: Array) -> tuple[Array, Array]:
    """Solve d u^2 - (d^2 + Im(w)^2 - Im(z)^2) u - d Im(z)^2 = 0, d = Re(w - z), u = t - Re(z)."""
    scale = np.abs(w - z.real) + np.abs(z.imag) + TINY
    d = (w.real - z.real) / scale
    wi = w.imag / scale
    zi = z.imag / scale
    p = (d**2 + wi**2 - zi**2) / 2
    root = p + np.copysign(np.hypot(p, d * zi), p)
    return scale * root / d, -scale * d * zi**2 / root
