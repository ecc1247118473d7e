"""What is asked for one column of b, and what a route returns for it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...._checks import Array
from ....matrix.vectors import norm
from ...bounds.radau_bound import Terms
from ...matrix.operator import Operator
from ..plan.routes import Plan
from ..spectrum.intervals import Spectrum

# These keep the power of two, its reciprocal and the scaled atol within range.
_MAX_EXPONENT = 1020
_MAX_ATOL = 1e300


class Column:
    """One column of b, divided by a power of two. That is exact, and keeps all values in range.

    The routes work with this `b` and its `atol`; `restore` returns to the caller's units. The
    whole call has `n_bounds` bounds, one for each time and column.
    """

    def __init__(self, b: Array, quadratic: bool, rtol: float, atol: float, n_bounds: int) -> None:
        _, exponent = math.frexp(np.abs(b).max())
        self._exponent = min(max(exponent, -_MAX_EXPONENT), _MAX_EXPONENT)
        self.b = b / 2.0**self._exponent
        self.quadratic = quadratic
        self.rtol = rtol
        self.atol = min(self._rescale(atol, 2.0**-self._exponent), _MAX_ATOL)
        # If each bound meets this share of its tolerance, their 2-norm meets the whole tolerance.
        self._share = 0.5**0.5 if n_bounds > 1 and atol and rtol else 1.0
        self._atol_each = self.atol / n_bounds**0.5

    def tolerances(self, sizes: Array) -> Array:
        """Return what to aim at for each time, given the size of the result."""
        return self._share * np.maximum(self._atol_each, self.rtol * sizes)

    def size_if_f_is_one(self, A: Operator) -> float:
        norm_b = A.norm_M(self.b)
        return norm_b**2 if self.quadratic else norm_b

    def restore(self, values: Any) -> Any:
        return self._rescale(values, 2.0**self._exponent)

    def _rescale(self, values: Any, factor: float) -> Any:
        # The square of the factor may be out of range though the product is not.
        return values * factor * factor if self.quadratic else values * factor


@dataclass(frozen=True)
class ColumnResult:
    """A `value` of shape (times, n), or (times, 1) for a form, and the `terms` of its bound.

    Each entry of the `history` is a dimension, a truncation term and a rounding term.
    """

    column: Column
    value: Array
    terms: Terms
    history: list[tuple[int, float, float]]
    spectrum: Spectrum
    plan: Plan
    # True if the limit on the dimension, and not rounding, ended the run.
    cut_short: bool = False

    @cached_property
    def bounds(self) -> Array:
        return self._as_judged(self.terms.truncation + self.terms.rounding)

    @cached_property
    def sizes(self) -> Array:
        norm_of_row = norm if self.column.quadratic else self.spectrum.A.norm_M
        return self._as_judged([norm_of_row(row) for row in self.value])

    @cached_property
    def tolerances(self) -> Array:
        return np.maximum(self.column.atol, self.column.rtol * self.sizes)

    def _as_judged(self, each: Any) -> Array:
        """Return what meets a tolerance: for each member of f, the norm over its outputs."""
        by_member = np.asarray(each).reshape(len(self.spectrum.members), -1)
        return np.array([math.hypot(*own) for own in by_member.tolist()])

    @cached_property
    def worst(self) -> int:
        """Which of the `bounds` is farthest above its tolerance; the next two are for that one."""
        if len(self.bounds) == 1:  # in a wide block the search would show in the time
            return 0
        with np.errstate(all="ignore"):
            return int(np.where(self.bounds == 0, 0, self.bounds / self.tolerances).argmax())

    @property
    def bound(self) -> float:
        return float(self.bounds[self.worst])

    @property
    def tolerance(self) -> float:
        return float(self.tolerances[self.worst])

    @property
    def dimension(self) -> int:
        return self.history[-1][0] if self.history else 0
