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
        moduli = np.abs(fine)
        change = np.abs(fine - coarse)
        rough = (change > rtol / len(fine) * (size + moduli.sum(axis=0))).any(axis=1)
        settled = 1.0 - rough
        total = total + settled @ fine
        size = size + settled @ moduli
        error = error + settled @ change
        if not (n_rough := np.count_nonzero(rough)):
            return total, error, size
        if n_rough > _MAX_PANELS:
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
    shifts: list[float] = []

    def scaled(s: Array) -> Array:
        logs = log_integrand(s)
        if not shifts:  # zero at the first nodes need not be zero between them
            shifts.append(logs.max() if np.isfinite(logs.max()) else 0.0)
        return np.exp(logs - shifts[0])

    with np.errstate(over="ignore", invalid="ignore"):
        (total,), (error,), _ = integrate(scaled, edges, rtol, rule)
        if not total:
            return 0.0
        return float(np.exp(shifts[0] + log_abs(total + error))) if np.isfinite(total) else np.inf
