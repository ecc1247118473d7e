"""Lets the pickles of versions 0.1.0 to 0.4.0 load, although the modules they name have gone.

A private class becomes a placeholder that only keeps its state. A public one takes its arguments
from that state. Later pickles name only public objects, so this file never grows.
"""

import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..functions import _elementary as elementary
from ..functions._curves import Circle
from ..functions._function import Function
from ..functions._rays import HalfLine
from ..space import KrylovSpace
from .functions.phi import phi
from .result import Check, ConvergenceWarning, Result, Trace
from .solver.matrix_function import MatrixFunction
from .solver.options import Options


class _Placeholder:
    """Takes any arguments, as a tuple or an enumeration would."""

    def __init__(self, *arguments: Any) -> None:
        pass


class _TuplePlaceholder(tuple[Any, ...]):
    def __new__(cls, *entries: Any) -> Any:
        return super().__new__(cls, entries)


def _rebuilt(build: Callable[[Any], Any], **members: Any) -> type:
    """Return a class whose instance turns into ``build(its old state)`` when it is unpickled."""

    def turn(self: Any, state: dict[str, Any]) -> None:
        new = build(SimpleNamespace(**state))
        self.__class__ = type(new)
        vars(self).update(vars(new))

    return type("Released", (), {"__setstate__": turn, **members})


def _given(operator: Any) -> tuple[Any, Any]:
    """Return the arguments A and M of an old operator."""
    state = vars(operator)
    if "_M" in state:
        return _given(state["_A"])[0], _given(state["_M"])[0]
    if state.get("matrix") is None:
        return state.get("_operator") or state["_linear_operator"], None
    was_single = state.get("allowance", 0) > 1e-6 * operator.norm
    return _in_single_precision(operator.matrix) if was_single else operator.matrix, None


def _in_single_precision(A: Any) -> Any:
    """Return a matrix in single precision whose Hermitian part is exactly A, or else A itself.

    The type decides how far A may miss being semidefinite.
    """
    single = np.complex64 if A.dtype.kind == "c" else np.float32
    lost = A - A.astype(single)
    upper = sp.triu(lost, 1) if sp.issparse(A) else np.triu(lost, 1)
    unaveraged = A + upper - upper.T.conj()
    exact = not abs(unaveraged - unaveraged.astype(single)).max()
    return unaveraged.astype(single) if exact else A


def _space(old: Any) -> KrylovSpace:
    if resolvent := vars(old).get("_resolvent"):  # version 0.2.0
        solver = vars(vars(resolvent)["_solver"])["_solvers"]
        cholmod = solver.factorizer and solver.factorizer.supernodal
    else:
        solver = vars(old)["_solver"]
        cholmod = vars(solver)["_cholmod"]
    library = "auto" if cholmod else "superlu"
    space = KrylovSpace(old.V, old.H, old.K, old.A_m, old.poles, old.b, None)  # type: ignore[arg-type]
    space.__setstate__((*_given(solver.A), solver.custom or library))
    return space


def _matrix_function(old: Any) -> MatrixFunction:
    arguments = vars(old)["_prepare"].keywords
    A, M = _given(arguments["A"])
    f = vars(old)["_prepared"].spectrum.f
    keywords = Options.as_keywords(arguments["options"])
    return MatrixFunction(f, A, spectrum=arguments["given"], M=M, **keywords)


def _set_state_of_subclass(self: Any, state: dict[str, Any]) -> None:
    """Restore a caller's subclass, which keeps its own class and attributes."""
    # The set-up is repeated, because its private state differs between versions, SciPy's too.
    if "_prepared" in state:  # version 0.2.0
        fresh = _matrix_function(SimpleNamespace(**state))
    elif solver := state.get("_solver"):  # version 0.4.0
        A, M = solver.A.given
        fresh = MatrixFunction(solver.spectrum.f.function, A, M=M, **state["_arguments"])
    else:
        fresh = MatrixFunction(**state["_arguments"])
    own = {name: value for name, value in state.items() if name not in _OLD_MEMBERS}
    vars(self).update(own | vars(fresh))


def _density_of(function: Function) -> Any:
    assert isinstance(function.measure, HalfLine)
    return function.measure.density


def _density_of_power(p: float, z: Any) -> Any:
    return _density_of(elementary.power(p))(z)


def _singleton(function: Function) -> type:
    return _rebuilt(lambda _: function, _density=_density_of(function), _value=None)


_OLD_MEMBERS = ("_prepare", "_prepared", "_solver_for", "_conjugate")
_EXPONENTIAL = _rebuilt(lambda old: elementary.exp(old.t))
_UNCHANGED = (Check, Circle, ConvergenceWarning, Function, HalfLine, Result, Trace)
_SUCCESSORS: dict[str, Any] = {kind.__name__: kind for kind in _UNCHANGED} | {
    "Exponential": _EXPONENTIAL,
    "FactorCosts": _TuplePlaceholder,
    "KrylovSpace": _rebuilt(_space),
    "MatrixFunction": _rebuilt(_matrix_function),
    "_Exp": _EXPONENTIAL,
    "_Log": _singleton(elementary.log),
    "_Log1pOverX": _singleton(elementary.log1p_over_x),
    "_Phi": _rebuilt(lambda old: phi(old.k, old.t)),
    "_Power": _rebuilt(lambda old: elementary.power(old.p)),
    "_density": _density_of_power,
}
# The names that each module has lost. One without a successor becomes a placeholder.
_OLD_NAMES = {
    "_result": "Check ConvergenceWarning Result Trace",
    # Version 0.1.0
    "_factor": "Cholmod",
    "_function": "Function",
    "_measures": "Circle HalfLine",
    "_operator": "Operator",
    "_ritz": "Ritz",
    "_shifted": "ShiftedSolver",
    "_space": "KrylovSpace",
    "functions": "_Exp",
    # Version 0.2.0
    "_matrix": "",
    "_matrix.factor": "Cholmod Factorizer",
    "_matrix.matrix_free": "MatrixFree",
    "_matrix.pencil": "Pencil",
    "_matrix.shifted": "ShiftedSolver Solvers",
    "_matrix.stored": "Stored",
    "_solver": "",
    "_solver.costs": "Costs FactorCosts",
    "_solver.dense": "DenseRoute",
    "_solver.matrix_function": "MatrixFunction",
    "_solver.options": "Options",
    "_solver.plan": "Plan Planner",
    "_solver.prepared": "Prepared",
    "_solver.spectrum": "Spectrum",
    "_spaces": "",
    "_spaces.projection": "Projection Resolvent",
    "_spaces.ritz": "Accuracy Ritz",
    "_spaces.space": "KrylovSpace",
    "functions._exp": "Exponential",
    "functions._log": "_Log _Log1pOverX",
    "functions._measures": "Circle HalfLine",
    "functions._named": "_Exact",
    "functions._phi": "_Phi",
    "functions._piecewise": "Piecewise",
    "functions._power": "_Power _density",
    "functions._sampled": "StandIn",
    # Version 0.4.0, in the state of a caller's subclass of MatrixFunction
    "_beyond.functions.outputs": "Outputs",
    "_beyond.matrix.operator": "Meter",
    "_beyond.solver.dense": "DenseRoute",
    "_beyond.solver.plan": "Plan Planner",
    "_beyond.solver.spectrum": "Spectrum",
}

# A module's `__getattr__` would be shorter, but every import and every traceback would enter it.
for _path, _names in _OLD_NAMES.items():
    _module = sys.modules.setdefault(f"krylib.{_path}", ModuleType(f"krylib.{_path}"))
    for _name in _names.split():
        setattr(_module, _name, _SUCCESSORS.get(_name, _Placeholder))
# An old interpolant holds these methods of its function. They are looked up, and never called.
for _name in ("_sample", "_conjugate_sample"):
    setattr(Function, _name, None)
MatrixFunction.__setstate__ = _set_state_of_subclass
