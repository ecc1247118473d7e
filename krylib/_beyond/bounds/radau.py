"""The public `radau`: a `RadauBound` for a `KrylovSpace`, whose defects are measured once."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ...bounds._paper import require_space
from ...functions._function import as_single
from ...matrix.base import Matrix
from ...projection import require_empty, ritz_tol
from ...space import KrylovSpace
from ..functions.gaps import as_intervals, hull_of
from ..functions.lookup import family_of
from ..matrix.accept import as_operator
from ..matrix.operator import Operator
from ..spaces.ritz import Ritz, forecast_ritz, measure_ritz
from .radau_bound import RadauBound
from .strays import gap_refuted_by

# Truncations share their operator, and several functions share the measurement of one space.
_OPERATORS: WeakKeyDictionary[Matrix, Operator] = WeakKeyDictionary()
_MEASURED: WeakKeyDictionary[KrylovSpace, Ritz] = WeakKeyDictionary()


def measured_ritz(space: KrylovSpace) -> Ritz:
    """Return the Ritz data of a space, with the defects measured by precise products."""
    solver = space.projection.solver
    if solver.A not in _OPERATORS:
        _OPERATORS[solver.A] = as_operator(*solver.A.given, solver.choice)
    if space not in _MEASURED:
        A = _OPERATORS[solver.A]
        forecast = forecast_ritz(A, space.V.T, space.A_m, space.b)
        _MEASURED[space] = measure_ritz(A, space.V.T, space.b, forecast, precise=True)
    return _MEASURED[space]


def radau(
    f: Callable[..., Any], space: KrylovSpace, spectrum: ArrayLike, *, quadratic: bool = False
) -> float:
    """Return $min_w sqrt(R(w) max_x g(x)^2 (x - w))$ plus a measured rounding term.

    This bound goes beyond the paper. It needs no contour, is usually within a factor 2 of the
    error of ``space.apply(f)``, and holds at stagnation and with inexact solves.

    The error is $g(A) r$, where the unit vector r is the direction of the Ritz residuals and g
    is a sum of divided differences of f at the Ritz values. For w outside the interval, R(w) is
    the Gauss-Radau bound on $r^H (A - w I)^-1 r$.

    Parameters
    ----------
    f : Function or callable
        A named function such as `functions.sqrt`, or any callable, real or complex. A callable can
        only be sampled, so it is assumed to be continuous on the interval and to have no spike
        that leaves no trace at 2000 evenly spaced points. Kinks and noise enter the bound.
    space : KrylovSpace
        The rational Krylov space of A and b, as `rational_arnoldi` returns it.
    spectrum : (float, float) or a list of such intervals
        Holds the eigenvalues of A. f may jump between the intervals of a list, in which ``(0, 0)``
        stands for a null space.
    quadratic : bool
        Bound the error of ``space.quadratic_form(f)`` instead.

    Returns
    -------
    float
        A bound on the norm of $f(A) b - f_m$, or on the error of the form, for the b of the space.

    References
    ----------
    G. H. Golub and G. Meurant, "Matrices, Moments and Quadrature with Applications", for the
    Gauss-Radau rule.

    Examples
    --------
    >>> import numpy as np
    >>> from krylib import functions, rational_arnoldi
    >>> x = np.arange(1.0, 11)
    >>> space = rational_arnoldi(np.diag(x), np.ones(10), [-1.0, -5.0])
    >>> error = np.linalg.norm(space.apply(functions.sqrt) - np.sqrt(x))
    >>> print(f"{error:.3f} <= {radau(functions.sqrt, space, (1, 10)):.3f}")
    0.111 <= 0.115
    """
    family = family_of(as_single(f))
    intervals = as_intervals(spectrum)
    A = require_space(space).projection.A
    space.projection.require_inside(np.array([hull_of(intervals, A.input_tol)]))
    ritz = measured_ritz(space)
    on_interval = family.on_all(intervals, A.input_tol).checked_at(ritz.theta)
    require_empty(gap_refuted_by(on_interval.gaps, ritz, ritz_tol(ritz.theta, A)))
    bound = RadauBound(on_interval, ritz, space.projection.values(family.function))
    terms = bound.quadratic() if quadratic else bound.vector()
    return float(terms.truncation[0] + terms.rounding[0])
