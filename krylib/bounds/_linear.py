"""Bounds on the residual and the error of the shifted systems: Theorem 4.1, or the caller's own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Interval, as_interval, as_numbers, as_poles, require_paired
from ..poles import log_contractions
from ._norms import k_norm


@dataclass(frozen=True)
class Estimate:
    """The caller's bounds $psi(w) >= ||res_m(w)||$ and $phi(w) >= ||err_m(w)||$, as in (3.3).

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


def log_residual_bound(w: Array, poles: Array, spectrum: Interval) -> Array:
    """Return log((4 + c) gamma_m), the bound of Theorem 4.1, after checking its hypotheses."""
    low, high = spectrum
    require_paired(poles, "Theorem 4.1")
    if w.imag.any():
        raise ValueError("Theorem 4.1 needs a real w, got a complex one")
    w = w.real
    if ((low <= w) & (w <= high)).any():
        raise ValueError(f"Theorem 4.1 needs w outside the spectrum {spectrum}")
    ratio = np.abs(w - high) / np.abs(w - low)
    c = np.sqrt(8 * np.maximum(ratio, 1 / ratio))
    return np.log(4 + c) + log_contractions(w, np.append(poles, np.inf), spectrum)


def linear_system(
    w: ArrayLike, xi: ArrayLike, spectrum: Interval, *, form: str = "residual"
) -> Any:
    """Return $(4 + c) gamma_m >= ||res_m(w)||$ for $||b|| = 1$, the bound of Theorem 4.1.

    Parameters
    ----------
    w : array_like
        Real shifts outside the spectrum.
    xi : array_like
        The m - 1 poles, closed under conjugation.
    spectrum : (float, float)
        An interval that holds the eigenvalues.
    form : {"residual", "error"}
        With "error", bound $||err_m(w)||$ through (4.1).

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> print(f"{linear_system(0.0, [np.inf], (1.0, 9.0)):.3f}")
    3.121
    """
    require_form(form)
    w = as_numbers(w, "w")
    spectrum = as_interval(spectrum)
    residual = np.exp(log_residual_bound(w, as_poles(xi), spectrum))
    return residual * k_norm(w, spectrum) if form == "error" else residual


def require_form(form: str) -> None:
    if form not in ("residual", "error"):
        raise ValueError(f"form must be 'residual' or 'error', got {form!r}")
