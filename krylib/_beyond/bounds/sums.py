"""Sums of divided differences, for all outputs at once and with a bound on their rounding."""

from typing import TypeAlias

import numpy as np

from ..._checks import Array
from ...matrix.vectors import combine
from ..blocks import blocks
from ..constants import RESIDUAL_ERROR
from ..functions.on_interval import FunctionOnInterval
from ..functions.piecewise import Piecewise

# So few divided differences cost little, and they round less than the matrix product does.
_FEW = 2**15

Divisible: TypeAlias = FunctionOnInterval | Piecewise


def sum_of_differences(
    F: Divisible, x: Array, theta: Array, a: Array, norm_b: float, poles: Array | None = None
) -> tuple[Array, Array]:
    """Return sum_j a_j F[x, theta_j] and its error bound, each of shape (n_outputs, len(x)).

    With the Cauchy matrix C[x, j] = a_j / (x - theta_j), which all outputs share, the sum is
    F(x) sum_j C[x, j] - sum_j C[x, j] F(theta_j). That cancels where x is near theta_j, so an entry
    above `norm_b` is left out of C, and its divided difference is formed with care.

    Where a spectrum has gaps, the `poles` take the place of theta in the denominators.
    """
    at_theta, error_theta = F.values_and_errors(theta)  # (n_outputs, m)
    if poles is None and at_theta.size * len(x) <= _FEW:
        differences, noise = F.divided_differences(x[:, None], theta)
        return differences @ a, noise @ np.abs(a)
    poles = theta if poles is None else poles
    reach = np.where(poles == theta, np.abs(a) / norm_b, -1)
    at_x, error_x = F.values_and_errors(x)  # (n_outputs, len(x))
    error_x = error_x + RESIDUAL_ERROR * np.abs(at_x)
    error_theta = error_theta + RESIDUAL_ERROR * np.abs(at_theta)

    totals = np.empty(at_x.shape, np.result_type(at_x, a))
    noise = np.empty(at_x.shape)
    for rows in blocks(len(x), len(theta)):
        distance = (x[rows, None] - poles) / F.unit  # (rows, m)
        i, j = np.nonzero(np.abs(distance) <= reach)
        distance[i, j] = np.inf
        C = a / distance
        size = np.abs(C)
        totals[:, rows] = at_x[:, rows] * C.sum(axis=1) - combine(at_theta, C.T)
        noise[:, rows] = error_x[:, rows] * size.sum(axis=1) + error_theta @ size.T
        if len(i):
            i += rows.start
            differences, errors = F.divided_differences(x[i], theta[j])
            near, starts = np.unique(i, return_index=True)
            totals[:, near] += np.add.reduceat(differences * a[j], starts, axis=1)
            noise[:, near] += np.add.reduceat(errors * np.abs(a[j]), starts, axis=1)
    return totals, noise
