"""What the solver returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Interval

_SOURCES = {
    "": "",
    "proved": " (proved)",
    "given": " (given, and taken on trust)",
    "estimated": " (an estimate: the bound is not certified)",
}


class ConvergenceWarning(UserWarning):
    """The tolerance was not met. The result still carries a valid error bound.

    The message names the columns that fell short, and the cause.
    """


class Check(NamedTuple):
    """One evaluation of the bound, which is ``truncation + rounding``.

    Without `every_step`, the rounding term may be NaN where the run was far from stopping.
    """

    column: int
    iterations: int
    truncation: float
    rounding: float


class _Summarized(ABC):
    @abstractmethod
    def _summary(self) -> list[tuple[str, str]]:
        """Return the labelled lines to show."""

    def __repr__(self) -> str:
        return "\n".join(
            [type(self).__name__, *(f"  {key:<12}{text}" for key, text in self._summary())]
        )

    def _repr_html_(self) -> str:
        row = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
        rows = [row.format(key, escape(text)) for key, text in self._summary()]
        return f"<table>{''.join(rows)}</table>"


@dataclass(frozen=True, eq=False, repr=False)
class Result(_Summarized):
    """$f(A) b$ or $b^H f(A) b$, with a bound on its error.

    `funm_multiply`, `quadratic_form` and the methods of `MatrixFunction` return it.

    Attributes
    ----------
    value : ndarray, float or complex
        f(A) b is shaped like b, and a form has one number for each column. An array of times or a
        list of functions adds a leading axis.
    error_bound : float
        Bounds the absolute error, in the 2-norm of all entries of `value`. With a mass matrix, the
        norm of each vector is that of M.
    converged : bool
        Whether the bound of each column is at most ``max(atol, rtol * ||column||)``. Both are
        2-norms over all times, but each function of a list is judged alone.
    certified : bool
        Whether `spectrum` was proved, or given and not contradicted. If not, the bound rests on
        an estimate.
    iterations : int
        The dimension of the space; the largest one if b has several columns. For a long time in
        stages, the sum over them.
    history : tuple of Check
        Every check of the bound, as a named tuple: the `column` of b, the dimension `iterations`,
        and the two terms `truncation` and `rounding` whose sum is the bound. Without `every_step`,
        the second term may be NaN where the run was far from stopping.
    error_bounds : ndarray
        One bound for each time or function and each column of b, on axes in that order. Each aims
        at its own relative tolerance.
    interval : (lower, upper) or None
        Encloses a real quadratic form. It is one-sided, up to rounding, if the measure has a sign.
        It is None for a vector, and for a complex form.
    route : str
        "rational", "polynomial" (reorthogonalized), "lanczos" (three-term recurrence) or "dense"
        (all eigenpairs). With several columns, it is that of the largest space.
    poles : ndarray
        The poles of that route, used cyclically; ``np.inf`` is a polynomial step.
    spectrum : (float, float)
        The interval that the bound assumes to hold the eigenvalues; with gaps, the outer ends. For
        a given lower end 0 the bound may assume a little less, to allow for rounding in A.
    factorizations : int
        How many were computed so far, including those that proved the interval.
    spectrum_source : str
        Whether `spectrum` was "proved", "given" or "estimated"; empty in a pickle from version
        0.1.0.
    notes : tuple of str
        Whether f was only sampled, any gaps, what was repaired in A, and whether norms are of M.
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
    # Older pickles lack these two, and find the defaults in the class.
    spectrum_source: str = ""
    notes: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self)["history"] = tuple(Check(*entry) for entry in self.history)

    def _summary(self) -> list[tuple[str, str]]:
        count = len(np.unique(self.poles[np.isfinite(self.poles)]))
        noun = "poles" if count > 1 else "pole"
        poles = f", {count} distinct {noun}" if count else ""
        low, high = self.spectrum
        source = _SOURCES[self.spectrum_source if self.certified else "estimated"]
        size = "all eigenpairs" if self.route == "dense" else f"dimension {self.iterations}"
        return [
            ("value", _shown(self.value, 12)),
            ("error_bound", f"{self.error_bound:.1e}, converged={self.converged}"),
            ("spectrum", f"[{low:.3g}, {high:.3g}], certified={self.certified}{source}"),
            ("route", f"{self.route}{poles}, {size}"),
            *(("note", note) for note in self.notes),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Trace(_Summarized):
    """$tr f(A)$, with an interval that counts the quadrature error and the sampling error.

    `trace` returns it.

    Attributes
    ----------
    value : float, complex or ndarray
        The estimate. An array of times gives an array, here and in the next three.
    interval : (lower, upper) or None
        ``value -+ error``; None for a complex f. Unless `exact`, it is a confidence interval and no
        proof.
    error : float or ndarray
        The half-width of the interval: the sampling error plus `quadrature_error`.
    quadrature_error : float or ndarray
        The part of `error` that is bounded and not estimated.
    confidence : float
        The fraction of runs whose interval should hold the trace; 1 if `exact`.
    converged : bool
        Whether ``error <= max(atol, rtol * |value|)``, for every time.
    certified : bool
        Whether the interval around the eigenvalues of A was proved, or given and not contradicted.
        If not, `quadrature_error` rests on an estimate.
    exact : bool
        True if the value comes from all eigenvalues, or from the pivots of a factorization, so that
        `error` is a bound.
    probes : int
        How many random vectors were drawn, with those that found dominant directions and those
        that were given up for the exact way.
    notes : tuple of str
        Whether f was only sampled, any gaps, what was repaired in A, and whether norms are of M.
    """

    value: Any
    interval: tuple[Any, Any] | None
    error: Any
    quadrature_error: Any
    confidence: float
    converged: bool
    certified: bool
    exact: bool
    probes: int
    notes: tuple[str, ...]

    def _summary(self) -> list[tuple[str, str]]:
        if self.exact:
            kind = "a bound, from all eigenvalues or pivots"
        else:
            level = f"{100 * self.confidence:g}%"
            kind = f"a {level} confidence interval from {self.probes} probes, not a proof"
        notes = self.notes
        if not self.certified:
            notes = ("the spectral interval is an estimate", *notes)
        return [
            ("value", _shown(self.value, 12 if self.exact else 6)),
            ("error", f"{np.max(self.error):.1e}, converged={self.converged}"),
            ("interval", kind),
            *(("note", note) for note in notes),
        ]


def _shown(value: Any, digits: int) -> str:
    return f"array of shape {value.shape}" if np.ndim(value) else f"{value:.{digits}g}"
