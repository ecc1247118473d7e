"""Scalar functions with their contours and measures, as in (1.2) and (1.3).

Attributes
----------
invsqrt, sqrt : Function
    ``power(-0.5)`` and ``power(0.5)``.
log : Function
    The natural logarithm, with $dmu = -dz$ on $(-inf, 0]$.
log1p_over_x : Function
    $log(1 + x) / x$, with $dmu = -dz / z$ on $(-inf, -1]$.
"""

from .._beyond.functions.phi import phi
from ._curves import Circle, Curve, PointMasses
from ._elementary import exp, invsqrt, log, log1p_over_x, power, sqrt
from ._function import Function, cauchy
from ._rays import HalfLine, Wedge

__all__ = [
    "Circle",
    "Curve",
    "Function",
    "HalfLine",
    "PointMasses",
    "Wedge",
    "cauchy",
    "exp",
    "invsqrt",
    "log",
    "log1p_over_x",
    "phi",
    "power",
    "sqrt",
]
