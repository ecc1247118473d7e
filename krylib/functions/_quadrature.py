"""Adaptive Gauss quadrature for integrands that are evaluated many points at a time.

SciPy's `quad` asks for one point in each call, which makes the bounds two to three times slower
even when that point stands for all panels.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._checks import Array, log_abs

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
) -> tuple[Array, Array, Array]:
    """Integrate one column or several over the panels between `edges`.

    Return the integrals, estimates of their errors, and the sums of the moduli over the panels.
    """

    def panels(left: Array, right: Array) -> Array:
        s, weights = gauss_rule(left, right, rule)
        return (weights[:, None] @ integrand(s.ravel()).reshape(*s.shape, -1))[:, 0]

    left = edges[:-1]
    right = edges[1:]
    coarse = panels(left, right)
    # Over the panels that have settled: the integral, that of its modulus, and its error.
    total = size = error = np.zeros(coarse.shape[1])
    for _ in range(_MAX_LEVELS):
        middle = (left + right) / 2
        left = np.concatenate([left, middle])
        right = np.concatenate([middle, right])
        halves = panels(left, right)
        fine = halves[: len(middle)] + halves[len(middle) :]
        change = np.abs(fine - coarse)
        rough = (change > rtol * (size + np.abs(fine).sum(axis=0)) / len(fine)).any(axis=1)
        total = total + fine[~rough].sum(axis=0)
        size = size + np.abs(fine[~rough]).sum(axis=0)
        error = error + change[~rough].sum(axis=0)
        if not rough.any():
            return total, error, size
        if rough.sum() > _MAX_PANELS:
            break
        keep = np.concatenate([rough, rough])
        left = left[keep]
        right = right[keep]
        coarse = halves[keep]
    raise ValueError(
        "the quadrature does not settle: the integral is divergent or its integrand rough"
    )


def upper_integral(
    log_integrand: Callable[[Array], Array], edges: Array, rtol: float, rule: Rule = GAUSS
) -> float:
    """Integrate exp(log_integrand), and count the quadrature error against the result."""
    shift = log_integrand((edges[:-1] + edges[1:]) / 2).max()
    if shift == -np.inf:  # zero at the midpoints need not be zero between them
        shift = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        (total,), (error,), _ = integrate(
            lambda s: np.exp(log_integrand(s) - shift), edges, rtol, rule
        )
        if not total:
            return 0.0
        return float(np.exp(shift + log_abs(total + error))) if np.isfinite(total) else np.inf
