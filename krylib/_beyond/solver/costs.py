"""What each kind of work with A costs, predicted from its pattern. No clock is read."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..functions.on_interval import FunctionOnInterval
from ..matrix.operator import OperatorSolver
from .tuning import Tuning


class FactorCosts(NamedTuple):
    factorization: float
    solve: float
    size: float


class Costs:
    def __init__(self, shifted: OperatorSolver) -> None:
        self.shifted = shifted
        self._A = shifted.A
        self._factorizer = shifted.factorizer
        n = float(self._A.n)
        self._n = n
        self.dense_factorization = Tuning.cholesky_cube * n**3 + Tuning.cholesky_square * n**2
        if self._A.matrix is None:
            self.product = Tuning.free_product * n
        elif self._A.sparse:
            self.product = Tuning.sparse_product * self._A.matrix.nnz
        else:
            self.product = Tuning.dense_product * n**2
        self.lanczos_step = self.product + Tuning.lanczos_step + Tuning.lanczos_entry * n
        if self._A.mass is not None:
            self.lanczos_step = Tuning.mass_lanczos * self.lanczos_step + self.mass_solve
        self.eigh = Tuning.eigh_cube * n**3 + Tuning.eigh_square * n**2

    @cached_property
    def factor(self) -> FactorCosts:
        """The times for one factor, and its size in bytes."""
        n = self._n
        itemsize = self._A.dtype.itemsize
        factorizer = self._factorizer
        if not factorizer:
            return FactorCosts(np.inf, np.inf, np.inf)
        if not factorizer.sparse:
            return FactorCosts(self.dense_factorization, Tuning.dense_solve * n**2, itemsize * n**2)
        if factorizer.banded:
            fill = n * (factorizer.bandwidth + 1)
            time = Tuning.band_row * fill
        else:
            # Eliminating a separator of s unknowns last leaves a dense block of that order.
            # Each count is the least of those for nested dissection, a band and a full matrix.
            s = float(self._separator)
            dissected = factorizer.pattern.nnz / 2 + 2 * n * np.log2(1 + s) + 12 * s**2
            fill = min(dissected, n * (s + 1), n**2 / 2)
            flops = min(12 * s**3, n * s**2, n**3 / 3)
            if factorizer.supernodal:
                elimination = Tuning.supernodal_entry * fill + Tuning.supernodal_flop * flops
            else:
                elimination = Tuning.factor_entry * fill + Tuning.factor_flop * flops
            time = Tuning.factor_row * n + elimination
        entry = Tuning.supernodal_solve if factorizer.supernodal else Tuning.solve_entry
        solve = entry * fill + Tuning.solve_row * n
        copies = 1.5 if factorizer.banded or factorizer.supernodal else 3
        return FactorCosts(time + Tuning.factor_call, solve, copies * itemsize * fill)

    @property
    def mass_solve(self) -> float:
        diagonal = self._A.mass is None or getattr(self._A.mass, "nnz", 0) == self._A.n
        return 0.0 if diagonal or not self._factorizer else self.factor.solve

    @cached_property
    def relative_gap(self) -> float:
        """Guess the least eigenvalue above a null space, over the largest, as for a graph."""
        width = max(self._separator, 1) if self._A.sparse else 1
        diameter = self._n / width
        return float(1 / np.clip(10 * diameter**2, 1e4, 1e11))

    @cached_property
    def _separator(self) -> int:
        assert self._factorizer
        return separator_size(self._factorizer.pattern)


def cost_of_checks(m: float) -> float:
    """Return the cost of all checks of the bound in a run of m steps."""
    return Tuning.checks + Tuning.checks_square * m**2


def cost_of_check(members: list[FunctionOnInterval], quadratic: bool, m: int) -> float:
    """Return the cost of one check at dimension m."""
    cost = Tuning.check_square * m**2
    for member in members:
        each_sample = Tuning.check_sample * (Tuning.form_samples if quadratic else 1)
        if member.sampled:
            each_sample += Tuning.check_pair * m
        cost += Tuning.check + each_sample * len(member.largest) * len(member.grid)
    return cost


def separator_size(matrix: Any) -> int:
    """Return the widest front of a breadth-first elimination, which cuts the graph in two."""
    graph = matrix.real if np.iscomplexobj(matrix) else matrix
    order = breadth_first_order(graph, 0, return_predecessors=False)
    if len(order) < graph.shape[0] / 2:
        labels = connected_components(graph, connection="strong")[1]
        order = np.flatnonzero(labels == np.bincount(labels).argmax())
    # Start again from a remote node, and eliminate towards it.
    order = breadth_first_order(graph, order[-1], return_predecessors=False)[::-1]
    n = len(order)
    degrees = np.diff(graph.indptr)
    position = np.zeros(graph.shape[0], np.intc)
    position[order] = np.arange(n)
    # A node joins the front when the first of its neighbours is eliminated.
    rows = np.flatnonzero(degrees)
    first = position.copy()
    first[rows] = np.minimum.reduceat(position[graph.indices], graph.indptr[rows])
    joins = np.minimum(first[order], np.arange(n))
    fronts = (np.bincount(joins, minlength=n) - 1).cumsum()
    # A tree has wide fronts but no fill, so count the edges beyond a spanning tree as well.
    edges = (degrees[order].sum() - np.count_nonzero(matrix.diagonal()[order])) // 2
    return int(min(fronts.max(), max(edges - n, 0) + 2))
