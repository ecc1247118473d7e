"""Residual and error norms of the shifted systems: Theorem 4.1, exact, or the caller's estimate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import (
    Array,
    Interval,
    are_paired,
    as_interval,
    as_numbers,
    as_poles,
    evaluate,
    log_abs,
)
from ._norms import k_norm


@dataclass(frozen=True)
class Estimate:
    """The caller's bounds ``psi(w) >= ||res_m(w)||`` and ``phi(w) >= ||err_m(w)||``, as in (3.3).

    One of the two is enough: (4.1) and its reverse supply the other. Return ``np.inf`` for a
    w about which nothing is known.

    Parameters
    ----------
    residual, error : callable, optional
        Functions of the shift w.
    """

    residual: Callable[..., Any] | None = None
    error: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if not (callable(self.residual) or callable(self.error)):
            raise TypeError("an Estimate needs residual= or error=, a function of w")

    def _log_residual(self, w: Array, S_0: Array) -> Array:
        if self.residual is None:
            farthest = np.abs(w[:, None] - S_0.ravel()).max(axis=1)
            return self._log_error(w, S_0) + np.log(farthest)
        return _log_estimate(self.residual, w)

    def _log_error(self, w: Array, S_0: Array) -> Array:
        if self.error is None:
            return self._log_residual(w, S_0) + np.log(k_norm(w, S_0))
        return _log_estimate(self.error, w)


def _log_estimate(estimate: Callable[..., Any], w: Array) -> Array:
    values = as_numbers(evaluate(estimate, w), "the estimate", finite=False)
    if np.iscomplexobj(values) or (values < 0).any():
        raise ValueError("the estimate of a norm must be real and not negative")
    return log_abs(values)


def log_contractions(w: Array, poles: Array, spectrum: Interval) -> Array:
    """Return log|(phi(w) - phi(xi)) / (phi(w) + phi(xi))|, summed over the poles.

    Multiplying out with phi(w)^2 - phi(xi)^2 removes the subtraction, which cancels for large w.
    """
    a, b = spectrum
    xi = poles[np.isfinite(poles)] + 0j
    root_a, root_b = np.sqrt(np.abs(w - a))[..., None], np.sqrt(np.abs(w - b))[..., None]
    sums = root_b * np.sqrt(xi - a) + root_a * np.sqrt(xi - b)
    finite = (log_abs(w[..., None] - xi) - 2 * log_abs(sums)).sum(axis=-1)
    infinite = -2 * (len(poles) - len(xi)) * np.log(root_a + root_b)[..., 0]
    return len(poles) * log_abs(b - a) + finite + infinite


def log_residual_bound(w: Array, poles: Array, spectrum: Interval) -> Array:
    a, b = spectrum
    if not are_paired(poles):
        raise ValueError("Theorem 4.1 needs poles closed under conjugation; one is unpaired")
    if w.imag.any():
        raise ValueError("Theorem 4.1 needs a real w, got a complex one")
    w = w.real
    if ((a <= w) & (w <= b)).any():
        raise ValueError(f"Theorem 4.1 needs w outside the spectrum {spectrum}")
    ratio = np.abs(w - b) / np.abs(w - a)
    c = np.sqrt(8 * np.maximum(ratio, 1 / ratio))
    return np.log(4 + c) + log_contractions(w, np.append(poles, np.inf), spectrum)


def linear_system(
    w: ArrayLike, xi: ArrayLike, spectrum: Interval, *, form: str = "residual"
) -> Any:
    """Return ``(4 + c) gamma_m >= ||res_m(w)||`` for ``||b|| = 1``, the bound of Theorem 4.1.

    Parameters
    ----------
    w : array_like
        Real shifts outside the spectrum.
    xi : array_like
        The m - 1 poles, closed under conjugation.
    spectrum : (float, float)
        An interval that holds the eigenvalues.
    form : {"residual", "error"}
        With "error", bound ``||err_m(w)||`` through (4.1).

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> print(f"{linear_system(0.0, [np.inf], (1.0, 9.0)):.3f}")
    3.121
    """
    require_form(form)
    w, spectrum = as_numbers(w, "w"), as_interval(spectrum)
    residual = np.exp(log_residual_bound(w, as_poles(xi), spectrum))
    return residual * k_norm(w, spectrum) if form == "error" else residual


def require_form(form: str) -> None:
    if form not in ("residual", "error"):
        raise ValueError(f"form must be 'residual' or 'error', got {form!r}")
