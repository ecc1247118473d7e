"""What is asked for one column of b, and what a route returns for it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import Array
from ...matrix.vectors import norm
from ..bounds.radau import Terms
from .plan import Plan
from .spectrum import Spectrum


class Column:
    """One column, divided by a power of two. That is exact, and keeps all values in range.

    The routes work with this `b` and its `atol`; `restore` returns to the caller's units.
    """

    def __init__(
        self, column: Array, quadratic: bool, rtol: float, atol: float, entries: int
    ) -> None:
        self._exponent = min(max(math.frexp(np.abs(column).max())[1], -1020), 1020)
        self.b, self.quadratic, self.rtol = column / 2.0**self._exponent, quadratic, rtol
        self.atol = min(self._rescale(atol, 2.0**-self._exponent), 1e300)
        # With these shares for each of the `entries` of the result, their sum meets the goal too.
        self._share = 0.5**0.5 if entries > 1 and atol and rtol else 1.0
        self._atol_each = self.atol / entries**0.5

    def tolerances(self, sizes: Array) -> Array:
        """Return what to aim at for each time, given the size of the result."""
        return self._share * np.maximum(self._atol_each, self.rtol * sizes)

    def restore(self, values: Any) -> Any:
        return self._rescale(values, 2.0**self._exponent)

    def _rescale(self, values: Any, factor: float) -> Any:
        # The square of the factor may be out of range though the product is not.
        return values * factor * factor if self.quadratic else values * factor


@dataclass(frozen=True)
class ColumnResult:
    """A `value` with one row for each time, and its bound.

    Each entry of the `history` is a dimension, a truncation term and a rounding term.
    """

    goal: Column
    value: Array
    terms: Terms
    history: list[tuple[int, float, float]]
    spectrum: Spectrum
    plan: Plan
    # True if the limit on the dimension, and not rounding, ended the run.
    cut_short: bool = False

    @cached_property
    def bound(self) -> float:
        return norm(self.terms.truncation + self.terms.rounding)

    @cached_property
    def size(self) -> float:
        length = norm if self.goal.quadratic else self.spectrum.A.norm_M
        return math.hypot(*map(length, self.value))

    @property
    def tolerance(self) -> float:
        return max(self.goal.atol, self.goal.rtol * self.size)

    @property
    def dimension(self) -> int:
        return self.history[-1][0] if self.history else 0
