"""What a product, a factorization and a solve with A cost, predicted from its pattern.

The unit is about a nanosecond on two cores. The constants were fitted once, on grids in one to
three dimensions, and only their ratios matter. No clock is read, so every run decides alike.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ._operator import Operator


@dataclass(frozen=True)
class Costs:
    factorization: float
    solve: float
    factor_bytes: float


def lanczos_step_cost(A: Operator) -> float:
    product = 3.0 * A.matrix.nnz if A.sparse else 15.0 * A.n if A.matrix is None else 0.4 * A.n**2
    return product + 20.0 * A.n + 3e4


def estimate_costs(A: Operator, *, supernodal: bool) -> Costs:
    n = float(A.n)
    if A.matrix is None:
        return Costs(np.inf, np.inf, np.inf)
    if not A.sparse:
        return Costs(0.01 * n**3 + 10 * n**2 + 1e5, n**2, A.dtype.itemsize * n**2)
    if A.banded:
        entries = n * (A.bandwidth + 1)
        return Costs(150 * n + 20 * entries + 5e5, 20 * n + 4 * entries, A.dtype.itemsize * entries)
    # Eliminating a separator of s unknowns last leaves a dense block of that order.
    s = float(separator_size(A.matrix))
    fill = min(A.matrix.nnz / 2 + 2 * n * np.log2(1 + s) + 12 * s**2, n * (s + 1), n**2 / 2)
    flops = min(12 * s**3, n * s**2, n**3 / 3)
    if supernodal:
        return Costs(
            500 * n + 70 * fill + flops / 8, 9 * fill + 50 * n, 1.5 * A.dtype.itemsize * fill
        )
    return Costs(
        500 * n + 130 * fill + flops + 5e5, 6.5 * fill + 30 * n, 3 * A.dtype.itemsize * fill
    )


def separator_size(matrix: Any) -> int:
    """Return the widest front of a breadth-first elimination, which cuts the graph in two."""
    n = matrix.shape[0]
    position = np.empty(n, np.intc)
    position[reverse_cuthill_mckee(matrix, symmetric_mode=True)] = np.arange(n)
    rows = np.flatnonzero(np.diff(matrix.indptr))
    if not len(rows):
        return 0
    first = np.minimum.reduceat(position[matrix.indices], matrix.indptr[rows])
    last = position[rows]
    front = np.bincount(np.minimum(first, last), minlength=n) - np.bincount(last, minlength=n)
    # A tree has wide fronts but no fill, so count the edges beyond a spanning tree as well.
    edges = (matrix.nnz - np.count_nonzero(matrix.diagonal())) // 2
    return int(min(front.cumsum().max(), max(edges - len(rows), 0) + 2))
