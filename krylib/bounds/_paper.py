"""The paper's bounds: the integrand, a choice of w(z), and an integral over the contour."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import (
    Array,
    Interval,
    are_paired,
    as_count,
    as_interval,
    as_nonnegative,
    as_poles,
    as_set,
)
from ..functions._function import as_single
from ..space import KrylovSpace
from ._contours import least_integral
from ._integrand import Integrand


def general(
    f: Callable[..., Any],
    xi: ArrayLike,
    sets: Sequence[Any],
    *,
    quadratic: bool = False,
    form: str | None = None,
    w: Any = "best",
    norms: Any = "theorem",
) -> float:
    """Return the bound of Corollary 3.3, from sets that hold the spectrum and the Ritz values.

    $$int |q(z)/q(w)| prod_j ||h_{w,z}||_{S_j}
      * ||err_m(w)|| |dmu(z)|$$

    Like every bound of the paper, it assumes exact arithmetic; `radau` does not.

    Parameters
    ----------
    f : Function
        With a measure.
    xi : array_like
        The m - 1 poles.
    sets : sequence
        $S_0$, which holds the spectrum, then $S_1$ to $S_m$, which hold one Ritz value each. A set
        is a point, an interval (a, b) or a list of intervals.
    quadratic : bool
        Bound the error of $b^H f(A) b$ instead, by Corollary 5.2.
    form : {"error", "residual"}, optional
        The linear system norm in the bound. The default is the paper's choice:
        "error" for $f(A) b$ and "residual" for the quadratic form.
    w : "best", "z", number, callable or sequence
        The function w(z): a constant, a callable, or "z" for w = z. A sequence is the candidate
        set of the search (3.3). "best" takes w = z where that is known to be optimal, and
        otherwise searches z itself and a grid of real candidates.
    norms : "theorem", KrylovSpace or Estimate
        The source of the linear system norms: Theorem 4.1 with (4.1) for $||b|| = 1$, the
        exact norms in a space, or the caller's bounds.

    Returns
    -------
    float

    Raises
    ------
    ValueError
        If a hypothesis fails or the integral diverges.

    Examples
    --------
    >>> from krylib import functions
    >>> S = [(1.0, 2.0), (9.0, 10.0)]
    >>> print(f"{general(functions.invsqrt, [-3.0], [S, (1, 10), (1, 10)]):.2f}")
    0.76
    """
    form = form or ("residual" if quadratic else "error")
    integrand = Integrand(as_poles(xi), sets, form, norms, bool(quadratic))
    norm_b = norms.projection.norm_b if isinstance(norms, KrylovSpace) else 1.0
    return least_integral(as_single(f), integrand, w, norm_b)[0]


def a_priori(f: Callable[..., Any], xi: ArrayLike, spectrum: ArrayLike, **choices: Any) -> float:
    """Return the a priori bound of Corollary 3.4, for $||b|| = 1$.

    $$int |q(z)/q(w)| ||h_{w,z}||^(m+1)
      * ||err_m(w)|| |dmu(z)|$$

    By default w is the best one, and the norms come from Theorem 4.1. For another b, multiply
    that bound by $||b||$, or by $||b||^2$ for the quadratic form. With norms from a space or an
    `Estimate`, the bound is for their b.

    Parameters
    ----------
    f : Function
        With a measure.
    xi : array_like
        The m - 1 poles.
    spectrum : (float, float) or a list of such intervals
        Holds the eigenvalues. A Ritz value can lie in a gap too, so if the contour passes through
        one, w has to be the crossing point, which Theorem 4.1 does not allow. Give `norms` then.
    **choices
        The keywords below.

    Other Parameters
    ----------------
    quadratic : bool
        Bound the error of $b^H f(A) b$ instead, by Corollary 5.3.
    form : {"error", "residual"}
        The linear system norm in the bound. The default is "error" for $f(A) b$, and "residual"
        for the quadratic form.
    w : "best", "z", number, callable or sequence
        The function w(z): a constant, a callable, "z" for w = z, or the candidates of the search
        (3.3). "best", the default, takes w = z where that is optimal, and otherwise searches.
    norms : "theorem", KrylovSpace or Estimate
        The source of the linear system norms: Theorem 4.1, the exact norms in a space, or your
        own bounds. The default is Theorem 4.1.

    Returns
    -------
    float

    Examples
    --------
    >>> from krylib import functions, poles
    >>> print(f"{a_priori(functions.invsqrt, poles.eds((0.1, 10), 9), (0.1, 10)):.1e}")
    2.4e-04
    """
    poles = as_poles(xi)
    S_0 = _as_spectrum(spectrum)
    hull = float(S_0.min()), float(S_0.max())
    return general(f, poles, [S_0] + [hull] * (len(poles) + 1), **choices)


def a_posteriori(
    f: Callable[..., Any],
    space: KrylovSpace,
    spectrum: ArrayLike,
    *,
    quadratic: bool = False,
    form: str = "residual",
    w: Any = "best",
    norms: Any = None,
) -> float:
    """Return the a posteriori bound of Corollary 3.5, for the b of the space.

    $$int ||k_z|| ||res_m(z)|| |dmu(z)|$$

    It assumes exact arithmetic, so it can fall below an error that has stagnated. It warns if
    the solves were inexact.

    Parameters
    ----------
    f : Function
        With a measure.
    space : KrylovSpace
        Supplies the Ritz values and, by default, the exact norms.
    spectrum : (float, float) or a list of such intervals
        Holds the eigenvalues. The contour may pass through a gap, but not through a Ritz value.
    quadratic : bool
        Bound the error of $b^H f(A) b$ instead, by Corollary 5.4.
    form : {"error", "residual"}
        The linear system norm in the bound.
    w : "best", "z", number, callable or sequence
        The function w(z): a constant, a callable, "z" for w = z, or the candidates of the search
        (3.3). "best", the default, takes w = z where that is optimal, and otherwise searches.
        The residual form with exact norms is the same for every w.
    norms : "theorem", KrylovSpace or Estimate, optional
        The source of the linear system norms: Theorem 4.1, the exact norms in a space, or your
        own bounds. The default is the exact norms in `space`.

    Returns
    -------
    float

    Examples
    --------
    >>> from krylib import functions, rational_arnoldi
    >>> space = rational_arnoldi(np.diag(np.arange(1.0, 11)), np.ones(10), [-1.0, -5.0])
    >>> print(f"{a_posteriori(functions.sqrt, space, (1, 10)):.2f}")
    0.13
    """
    integrand = posterior_integrand(space, spectrum, form, norms, quadratic)
    norm_b = space.projection.norm_b
    if norms != "theorem":
        return least_integral(as_single(f), integrand, w, norm_b)[0]
    return least_integral(as_single(f), integrand, w, 1.0)[0] * norm_b ** (2 if quadratic else 1)


def posterior_integrand(
    space: KrylovSpace, spectrum: ArrayLike, form: str, norms: Any, quadratic: bool
) -> Integrand:
    """Return the integrand of Corollary 3.5 or 5.4, whose sets S_j are the Ritz values."""
    if norms is not None and norms is not space:
        require_space(space).projection.warn_unless_collinear()
    S_0 = _as_spectrum(spectrum)
    require_space(space).projection.require_inside(S_0)
    sets = [S_0, *space.ritz_values.clip(S_0.min(), S_0.max()).tolist()]
    return Integrand(space.poles, sets, form, space if norms is None else norms, bool(quadratic))


def interlacing_sets(
    spectrum: Any, bulk: Interval, m: int, *, below: int = 0, above: int = 0
) -> list[Any]:
    """Return $S_0$ to $S_m$ for a spectrum with few outliers, as after Corollary 3.5.

    By interlacing, no more Ritz values than eigenvalues lie on either side of the bulk.

    Parameters
    ----------
    spectrum : (float, float) or list of (float, float)
        Holds all eigenvalues.
    bulk : (float, float)
        Holds all but `below` smaller and `above` larger ones.
    m : int
        The dimension of the space.
    below, above : int
        The numbers of outliers.

    Returns
    -------
    list
        The `sets` of `general`, for the Ritz values in ascending order.

    Examples
    --------
    >>> interlacing_sets((1, 100), (1, 2), 3, above=1)
    [(1, 100), (1.0, 2.0), (1.0, 2.0), (1.0, 100.0)]
    """
    ends = as_set(spectrum)
    low, high = as_interval(bulk)
    least = float(ends.min())
    most = float(ends.max())
    if low < least or high > most:
        raise ValueError(f"the bulk {bulk} must lie inside the spectrum {spectrum}")
    m = as_count(m, "m", 1)
    below = as_count(below, "below", 0)
    above = as_count(above, "above", 0)
    return [spectrum] + [
        (least if j < below else low, most if j >= m - above else high) for j in range(m)
    ]


def predict_steps(
    f: Callable[..., Any],
    xi: ArrayLike,
    spectrum: Interval,
    tol: float,
    *,
    quadratic: bool = False,
    bound: Callable[..., float] = a_priori,
) -> int:
    """Return the least dimension m at which an a priori bound is at most `tol`.

    Parameters
    ----------
    f : Function or callable
        With a measure, if the bound needs one.
    xi : array_like
        A long enough sequence of poles, of which the first m - 1 are used.
    spectrum : (float, float)
        An interval that holds the eigenvalues.
    tol : float
        The absolute error wanted for $||b|| = 1$.
    quadratic : bool
        Predict for $b^H f(A) b$ instead.
    bound : callable
        `a_priori`, which is Corollary 3.4, or the sharper `minimax`.

    Returns
    -------
    int
        Found by bisection. If the bound is not monotone in m, a smaller m may also do.

    Examples
    --------
    >>> from krylib import functions, poles
    >>> predict_steps(functions.invsqrt, poles.eds((0.1, 10), 40), (0.1, 10), 1e-6)
    15
    >>> from krylib.bounds import minimax
    >>> predict_steps(functions.invsqrt, poles.eds((0.1, 10), 40), (0.1, 10), 1e-6, bound=minimax)
    10
    """
    if not callable(bound):
        raise TypeError(f"bound must be bounds.a_priori or bounds.minimax, got {bound!r}")
    poles = as_poles(xi)
    tol = as_nonnegative(tol, "the tolerance")

    def suffices(count: int) -> bool:
        return bound(f, poles[:count], spectrum, quadratic=quadratic) <= tol

    if bound is a_priori:
        counts = [count for count in range(len(poles) + 1) if are_paired(poles[:count])]
    else:
        # Needless poles cost `minimax` time and raise its floor, so double up to enough of them.
        enough = 1
        while enough < len(poles) and not suffices(enough):
            enough *= 2
        counts = list(range(min(enough, len(poles)) + 1))
    index = bisect_left(counts, True, key=suffices)
    if index == len(counts):
        raise ValueError(
            f"the a priori bound does not reach {tol:g} with {len(poles)} poles; give more"
        )
    return counts[index] + 1


def require_space(space: KrylovSpace) -> KrylovSpace:
    if not isinstance(space, KrylovSpace):
        raise TypeError(f"space must come from rational_arnoldi, got {type(space).__name__}")
    return space


def _as_spectrum(spectrum: ArrayLike) -> Array:
    """Return one interval or several as rows. Unlike a set S_j, it is never a bare number."""
    several = isinstance(spectrum, Sequence | np.ndarray) and any(map(np.ndim, spectrum))
    return as_set(spectrum if several else as_interval(spectrum))
