"""What the solver returns."""

from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ._checks import Array, Interval


class ConvergenceWarning(UserWarning):
    """The tolerance was not met. The result still carries a valid error bound."""


class Check(NamedTuple):
    """One evaluation of the bound, which is ``truncation + rounding``.

    A large run measures the rounding term only when it might stop; it is NaN elsewhere.
    """

    column: int
    iterations: int
    truncation: float
    rounding: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """f(A) b or b^H f(A) b, with a bound on its error.

    Attributes
    ----------
    value : ndarray or float
        An array of times adds a leading axis.
    error_bound : float
        Bounds the absolute error, in the 2-norm of all entries of `value`.
    converged : bool
        Whether ``error_bound <= max(atol, rtol * ||value||)``.
    certified : bool
        Whether `spectrum` was proved, or given and not contradicted. If not, the bound rests on
        an estimate.
    iterations : int
        The dimension of the space; the largest one if b has several columns.
    history : tuple of Check
        The fields of each entry are `column`, `iterations`, `truncation` and `rounding`.
    error_bounds : ndarray
        One bound for each time and each column of b.
    interval : (lower, upper) or None
        Encloses a quadratic form. It is one-sided, up to rounding, if the measure has a sign.
    route : str
        "rational", "polynomial" (reorthogonalized) or "lanczos" (three-term recurrence).
    poles : ndarray
        Used cyclically.
    spectrum : (float, float)
        The interval that the bound assumes.
    factorizations : int
        All that were computed, including those that proved the interval.
    """

    value: Any
    error_bound: float
    converged: bool
    certified: bool
    iterations: int
    history: tuple[Check, ...]
    error_bounds: Array
    interval: tuple[Any, Any] | None
    route: str
    poles: Array
    spectrum: Interval
    factorizations: int

    def _summary(self) -> dict[str, str]:
        value = (
            f"array of shape {self.value.shape}" if np.ndim(self.value) else f"{self.value:.12g}"
        )
        count = len(np.unique(self.poles[np.isfinite(self.poles)]))
        poles = f", {count} distinct pole{'s' * (count > 1)}" if count else ""
        a, b = self.spectrum
        proof = "" if self.certified else " (an estimate: the bound is not certified)"
        return {
            "value": value,
            "error_bound": f"{self.error_bound:.1e}, converged={self.converged}",
            "spectrum": f"[{a:.3g}, {b:.3g}], certified={self.certified}{proof}",
            "route": f"{self.route}{poles}, dimension {self.iterations}",
        }

    def __repr__(self) -> str:
        return "\n".join(
            ["Result", *(f"  {key:<12}{text}" for key, text in self._summary().items())]
        )

    def _repr_html_(self) -> str:
        row = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
        rows = [row.format(key, escape(text)) for key, text in self._summary().items()]
        return f"<table>{''.join(rows)}</table>"
