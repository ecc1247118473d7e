"""Adaptive Gauss quadrature for integrands that are evaluated many points at a time.

SciPy's `quad` asks for one point in each call, which makes the bounds two to three times slower
even when that point stands for all panels.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._checks import Array

# Nodes and weights on [-1, 1].
Rule: TypeAlias = tuple[Array, Array]

GAUSS = np.polynomial.legendre.leggauss(8)
# Lobatto's rule of the same degree. Its end nodes see a jump that Gauss's would pass over; they
# are moved just inside, because a panel may end at a pole.
_P_8 = np.polynomial.Legendre.basis(8)
_NODES = np.r_[-1 + 1e-10, _P_8.deriv().roots().real, 1 - 1e-10]
LOBATTO = _NODES, 2 / (8 * 9 * _P_8(np.r_[-1, _NODES[1:-1], 1]) ** 2)
_MAX_LEVELS = 60
_MAX_PANELS = 4000


def gauss_rule(left: Array, right: Array, rule: Rule = GAUSS) -> tuple[Array, Array]:
    """Return Gauss-Legendre nodes and weights, or those of another rule; one row per panel."""
    nodes, weights = rule
    half = (right - left)[:, None] / 2
    return left[:, None] + half * (nodes + 1), half * weights


def integrate(
    integrand: Callable[[Array], Array], edges: Array, rtol: float, rule: Rule = GAUSS
) -> tuple[Any, float]:
    """Return the integral over the panels between `edges`, and an estimate of its error."""

    def panels(left: Array, right: Array) -> Array:
        s, weights = gauss_rule(left, right, rule)
        return (integrand(s.ravel()).reshape(s.shape) * weights).sum(axis=1)

    left = edges[:-1]
    right = edges[1:]
    coarse = panels(left, right)
    # Over the panels that have settled: the integral, that of its modulus, and its error.
    total = 0.0
    size = 0.0
    error = 0.0
    for _ in range(_MAX_LEVELS):
        middle = (left + right) / 2
        left = np.r_[left, middle]
        right = np.r_[middle, right]
        halves = panels(left, right)
        fine = halves.reshape(2, -1).sum(axis=0)
        change = np.abs(fine - coarse)
        rough = change > rtol * (size + np.abs(fine).sum()) / len(fine)
        total += fine[~rough].sum()
        size += np.abs(fine[~rough]).sum()
        error += change[~rough].sum()
        if not rough.any():
            return total, error
        if rough.sum() > _MAX_PANELS:
            break
        keep = np.tile(rough, 2)
        left = left[keep]
        right = right[keep]
        coarse = halves[keep]
    raise ValueError(
        "the quadrature does not settle: the integral is divergent or its integrand rough"
    )
