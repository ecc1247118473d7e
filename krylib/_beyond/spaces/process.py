"""What a Krylov process offers, and how several of them share their work with A."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..._checks import Array
from ...matrix.shifted import ShiftedSolver
from .ritz import Ritz


class Process(Protocol):
    """Grows the space of b, of dimension m, until it is `exhausted`: invariant under A."""

    b: Array
    m: int
    exhausted: bool

    def request(self) -> tuple[complex, Array]:
        """Return the next pole, and the vector to solve with; for infinity, to multiply by A."""

    def extend(self, w: Array) -> None:
        """Take one step with the answer to the last request, which may be overwritten."""

    def ritz(self) -> Ritz:
        """Return the Ritz data that are to be had cheaply."""

    def measure(self, ritz: Ritz, precise: bool) -> Ritz:
        """Return them with their rounding errors measured."""

    def combine(self, coefficients: Array) -> Array:
        """Return V times each row of coefficients: from the shape (k, m) to (k, n)."""


def grow(
    processes: Sequence[Process],
    m: int,
    solver: ShiftedSolver,
    tell: Callable[[int], None] = lambda _: None,
) -> None:
    """Bring processes that are in step to dimension m, with one block product or solve a step.

    Before each step, `tell` their dimension.
    """
    while True:
        active = [process for process in processes if process.m < m and not process.exhausted]
        if not active:
            return
        tell(active[0].m)
        poles, vectors = zip(*(process.request() for process in active), strict=True)
        v = vectors[0] if len(active) == 1 else np.array(vectors).T  # (n,) or (n, len(active))
        w = solver(poles[0], v)
        answers = [w] if len(active) == 1 else [column.copy() for column in w.T]
        for process, answer in zip(active, answers, strict=True):
            process.extend(answer)
