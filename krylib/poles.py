"""Poles for Cauchy-Stieltjes and Laplace-Stieltjes functions.

From S. Massei and L. Robol, "Rational Krylov for Stieltjes matrix functions: convergence and pole
selection". For the interval $[a, b]$, let $D = sqrt(b^2 - a b)$ and $c = (b - D) / (b + D)$, and
take Jacobi's dn with the parameter $1 - c^2$ and the quarter period K. A fraction s gives the pole

$$(b - D - (b + D) d) / (1 - d),
  d = dn(s K).$$

For Laplace-Stieltjes functions, such as $exp(-t x)$, take $c = a / b$ and the pole $-b d$ instead.
"""

import numpy as np
from scipy.special import ellipkm1

from ._checks import EPS, Array, Interval, as_count, as_interval, log_abs

__all__ = ["eds", "zolotarev"]


def eds(spectrum: Interval, count: int, *, kind: str = "cauchy") -> Array:
    """Return nested poles, from the equidistributed sequence $s_j = frac(j / sqrt(2))$.

    Section 6 uses poles of this kind. It does not give the sequence, but its author's code does.
    Its prefixes approach the rate of `zolotarev`, so the number of steps can stay open.

    Parameters
    ----------
    spectrum : (float, float)
        An interval $0 < a <= b$ that holds the eigenvalues.
    count : int
        The number of poles.
    kind : {"cauchy", "laplace"}
        For Cauchy-Stieltjes or for Laplace-Stieltjes functions.

    Returns
    -------
    ndarray
        Negative poles.

    Examples
    --------
    >>> eds((0.01, 100.0), 3).round(3)
    array([-7.90000e-02, -2.83000e+00, -1.59166e+02])
    """
    j = np.arange(1, as_count(count, "count", 0) + 1)
    return _poles(spectrum, j / np.sqrt(2) % 1, kind)


def zolotarev(spectrum: Interval, count: int, *, kind: str = "cauchy") -> Array:
    """Return the `count` poles that solve Zolotarev's problem, from $s_j = (j - 1/2) / count$.

    They are optimal for that problem only, which serves all Cauchy-Stieltjes functions at once.
    For one function, other poles can give a smaller error.

    Parameters
    ----------
    spectrum : (float, float)
        An interval $0 < a <= b$ that holds the eigenvalues.
    count : int
        The number of poles.
    kind : {"cauchy", "laplace"}
        For Cauchy-Stieltjes or for Laplace-Stieltjes functions.

    Returns
    -------
    ndarray
        Negative poles, from the farthest to the nearest.

    Examples
    --------
    >>> zolotarev((0.01, 100.0), 1).round(6)
    array([-1.])
    """
    j = np.arange(1, as_count(count, "count", 0) + 1)
    return _poles(spectrum, (j - 0.5) / max(count, 1), kind)


def log_contractions(w: Array, poles: Array, spectrum: Interval) -> Array:
    """Return log|(phi(w) - phi(xi)) / (phi(w) + phi(xi))|, summed over the poles: Theorem 4.1.

    Multiplying out with phi(w)^2 - phi(xi)^2 removes the subtraction, which cancels for large w.
    """
    a, b = spectrum
    xi = poles[np.isfinite(poles)] + 0j
    root_a = np.sqrt(np.abs(w - a))[..., None]
    root_b = np.sqrt(np.abs(w - b))[..., None]
    sums = root_b * np.sqrt(xi - a) + root_a * np.sqrt(xi - b)
    finite = (log_abs(w[..., None] - xi) - 2 * log_abs(sums)).sum(axis=-1)
    infinite = -2 * (len(poles) - len(xi)) * np.log(root_a + root_b)[..., 0]
    return len(poles) * log_abs(b - a) + finite + infinite


def _poles(spectrum: Interval, s: Array, kind: str) -> Array:
    if kind not in ("cauchy", "laplace"):
        raise ValueError(f"kind must be 'cauchy' or 'laplace', got {kind!r}")
    a, b = as_interval(spectrum)
    if a <= 0:
        raise ValueError(f"these poles need a positive spectrum, got the lower end {a:g}")
    if a < 1e-100 * b:
        raise ValueError(f"the spectrum ({a:g}, {b:g}) is too wide: b / a must stay below 1e100")
    # The formula above, rearranged so that it subtracts nothing; b + D is b times `plus`.
    plus = 1 + np.sqrt((b - a) / b)
    c = min(a / b / (plus**2 if kind == "cauchy" else 1), 1 - EPS)
    sc = _sc(np.minimum(s, 1 - s) * ellipkm1(c**2), c)
    sc = np.where(s > 0.5, 1 / (c * sc), sc)
    dn = np.hypot(1, c * sc) / np.hypot(1, sc)
    return -b * plus * ((1 + dn) / (dn + c) / sc**2) if kind == "cauchy" else -b * dn


def _sc(u: Array, c: float) -> Array:
    """Return Jacobi's sn/cn for u <= K/2, by Landen's transformation of the complement c.

    SciPy's ``ellipj`` takes the parameter 1 - c^2, which rounds to 1 for b / a above 1e8.
    """
    if c < EPS**2:
        return np.sinh(u)
    smaller = (c / (1 + np.sqrt((1 - c) * (1 + c)))) ** 2
    t = _sc(u / (1 + smaller), smaller)
    return (1 + smaller) * t / (1 - smaller * t**2)
