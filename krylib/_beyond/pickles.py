"""Public objects pickle as a public name and its arguments, so that the code is free to move.

Each recipe is what ``__reduce__`` would return. A caller's own subclass pickles as usual.
"""

import copyreg
import operator
from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any, TypeAlias

from ..bounds._linear import Estimate
from ..functions._curves import Circle, Curve, PointMasses
from ..functions._elementary import Exponential, Log, Log1pOverX, Power
from ..functions._function import Function
from ..functions._measures import Sum
from ..functions._rays import HalfLine, SmoothHalfLine, Wedge
from ..space import KrylovSpace
from .functions.phi import Phi
from .result import ConvergenceWarning, Result, Trace
from .solver.matrix_function import MatrixFunction

Recipe: TypeAlias = tuple[Any, ...]


class _ByName:
    """A callable that is stored as its public name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return resolve_name(self._name)(*arguments, **keywords)

    def __reduce__(self) -> Recipe:
        return resolve_name, (self._name,)


def _call(name: str, /, *arguments: Any, **keywords: Any) -> Recipe:
    return partial(_ByName(name), **keywords), arguments


def _function(f: Function) -> Recipe:
    return _call("krylib.functions:Function", vars(f)["_f"], f.measure, name=f.name)


def _half_line(measure: HalfLine) -> Recipe:
    owner = getattr(measure.density, "__self__", None)
    if isinstance(measure, SmoothHalfLine) and getattr(owner, "measure", None) is measure:
        return getattr, (owner, "measure")
    return _call("krylib.functions:HalfLine", measure.density, measure.end, measure.sign)


def _space(space: KrylovSpace) -> Recipe:
    solver = vars(space)["_resolvent"].solver
    arrays = (space.V, space.H, space.K, space.A_m, space.poles, space.b)
    return *_call("krylib:KrylovSpace", *arrays, None), (*solver.A.given, solver.choice)


def _result(result: Result) -> Recipe:
    history = tuple(map(tuple, result.history))
    return *_call("krylib:Result", **vars(result) | {"history": ()}), {"history": history}


def _matrix_function(F: MatrixFunction) -> Recipe:
    return _call("krylib:MatrixFunction", **vars(F)["_arguments"])


_RECIPES: dict[type, Callable[[Any], Recipe]] = {
    Function: _function,
    Power: lambda f: _call("krylib.functions:power", f.p),
    Exponential: lambda f: _call("krylib.functions:exp", f.t),
    Phi: lambda f: _call("krylib.functions:phi", f.k, f.t),
    Log: lambda _: (resolve_name, ("krylib.functions:log",)),
    Log1pOverX: lambda _: (resolve_name, ("krylib.functions:log1p_over_x",)),
    HalfLine: _half_line,
    SmoothHalfLine: _half_line,
    Circle: lambda circle: _call("krylib.functions:Circle", circle.f, circle.center, circle.radius),
    Wedge: lambda wedge: _call("krylib.functions:Wedge", wedge.f, wedge.vertex, wedge.angle),
    Curve: lambda c: _call("krylib.functions:Curve", c.density, c.path, c.derivative, ends=c.ends),
    PointMasses: lambda masses: _call("krylib.functions:PointMasses", **vars(masses)),
    Sum: lambda total: (operator.add, (total.first, total.second)),
    Estimate: lambda estimate: _call("krylib.bounds:Estimate", **vars(estimate)),
    KrylovSpace: _space,
    MatrixFunction: _matrix_function,
    Result: _result,
    Trace: lambda trace: _call("krylib:Trace", **vars(trace)),
    ConvergenceWarning: lambda warning: _call("krylib:ConvergenceWarning", *warning.args),
}
for _kind, _recipe in _RECIPES.items():
    copyreg.pickle(_kind, _recipe)
