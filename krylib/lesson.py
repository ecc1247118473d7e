"""What lets a notebook run on any input: its experiments, and its two kinds of check.

A check of a theorem holds for every input. A check of the prose is for the default inputs only.
"""

import traceback
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checker import checker
from ._checks import EPS, Array, Interval, as_count, as_poles, as_set
from .functions._function import Function, as_single
from .functions._measures import Measure
from .functions._rays import Wedge
from .gallery import Problem
from .matrix.vectors import norm
from .space import KrylovSpace, rational_arnoldi

__all__ = [
    "Defaults",
    "agree",
    "at_most",
    "check",
    "checker",
    "measure",
    "rounding_level",
    "solution",
    "spaces",
    "table",
]

# So many distinct poles in order of size are taken for a set that was not meant to be cut short.
_SORTED_POLES = 6


def spaces(problem: Problem, xi: Any, steps: int) -> list[KrylovSpace]:
    """Return the spaces of the dimensions 1 to `steps`, or as far as the poles and the order go.

    Parameters
    ----------
    problem : gallery.Problem
    xi : callable or sequence
        A rule ``xi(spectrum, count)``, such as `poles.eds` or `poles.zolotarev`, from which each
        space gets its own poles. Or the poles themselves, of which each space takes the first.
    steps : int
        The largest dimension.

    Examples
    --------
    >>> from krylib import gallery
    >>> [space.m for space in spaces(gallery.logspaced(1, 9), [-1.0, np.inf], 5)]
    [1, 2, 3]
    """
    count = as_count(steps, "steps", 1) - 1
    poles = as_poles(xi(problem.spectrum, count) if callable(xi) else xi)[:count]
    changes = np.diff(np.abs(poles[np.isfinite(poles)]))
    if not callable(xi) and len(changes) + 1 >= _SORTED_POLES and abs(np.sign(changes).mean()) == 1:
        print(
            "These poles are in order of size, so the first few serve only one end of the spectrum."
            " A rule, such as poles.zolotarev without arguments, gives each dimension its own."
        )
    build = partial(rational_arnoldi, problem.A, problem.b, M=problem.M)
    largest = build(poles)
    found = []
    for k in range(largest.m):
        own = as_poles(xi(problem.spectrum, k)) if callable(xi) else poles[:k]
        nested = np.array_equal(own, poles[:k])
        found.append(largest.truncate(k + 1) if nested else build(own))
    return found


def table(
    spaces: Sequence[KrylovSpace], curves: Mapping[str, Callable[[KrylovSpace], float]]
) -> dict[str, Array]:
    """Evaluate each curve on each space, for `plots.curves`.

    Where a hypothesis of a bound fails, its value is NaN, and one sentence says why.
    """
    columns: dict[str, Array] = {name: np.full(len(spaces), np.nan) for name in curves}
    refusals: dict[str, dict[str, int]] = {}
    for i, space in enumerate(spaces):
        for name, curve in curves.items():
            try:
                columns[name][i] = curve(space)
            except ValueError as refusal:
                counts = refusals.setdefault(str(refusal), {})
                counts[name] = counts.get(name, 0) + 1
    for reason, counts in refusals.items():
        where = ", ".join(f"{name} at {count}" for name, count in counts.items())
        print(f"Left out: {where} of {len(spaces)} dimensions. The reason: {reason}.")
    return columns


def measure(f: Callable[..., Any], spectrum: Interval) -> Measure:
    """Return a measure that gives f on the spectrum; `functions.exp` chooses one for it."""
    function = as_single(f)
    S_0 = as_set(spectrum)
    found = function.contours((float(S_0.min()), float(S_0.max())))
    # A fixed rule resolves an exponential on a wedge, but not on a wide circle.
    chosen = next((each for each in found if isinstance(each, Wedge)), found[0])
    chosen.require_apart(S_0)
    function.fit(chosen, S_0)
    return chosen


def rounding_level(problem: Problem, f: Callable[..., Any]) -> float:
    """Return $100 eps (max|f| + ||A|| max|f'|)$, below which an error of $f_m$ may be all rounding.

    The paper assumes exact arithmetic, so its bounds need not hold below this level.
    """
    x = np.unique(problem.eigenvalues)
    norm_A = np.abs(x).max()
    function = as_single(f)
    values = function.values(x)[0]
    moved = function.values(x + 100 * EPS * norm_A)[0]
    return float(100 * EPS * np.abs(values).max() + np.abs(moved - values).max()) * norm(problem.b)


def at_most(smaller: ArrayLike, larger: ArrayLike, level: ArrayLike, claim: str) -> None:
    """Check ``smaller <= larger + level`` wherever `larger` is not NaN, or raise with the claim."""
    smaller, larger, level = np.broadcast_arrays(smaller, larger, level)
    fails = ~(smaller <= larger + level) & ~np.isnan(larger)
    if fails.any():
        raise AssertionError(
            f"{claim}: but {smaller[fails][0]:.3e} is above {larger[fails][0]:.3e}, by more than "
            f"the level {level[fails][0]:.1e}"
        )


def agree(left: ArrayLike, right: ArrayLike, level: float, claim: str) -> None:
    """Check that two numbers or arrays are at most `level` apart, or raise with the claim."""
    distance = norm(np.asarray(np.subtract(left, right), complex))
    if not distance <= level:
        raise AssertionError(f"{claim}: but they differ by {distance:.1e}, above {level:.1e}")


def check(body: Callable[[], Any]) -> None:
    """Run the decorated function at once, so that its names stay its own.

    Its docstring is the claim that a failing ``assert`` reports.
    """
    try:
        body()
    except AssertionError as error:
        line = traceback.extract_tb(error.__traceback__)[-1].line
        raise AssertionError(f"{body.__doc__} This fails: {str(error) or line}") from error


def solution(body: Callable[[], Any]) -> None:
    """Run the decorated function at once, so that it leaves the reader's own answer alone."""
    check(body)


class Defaults:
    """The inputs that the text of a notebook describes.

    Parameters
    ----------
    namespace : dict
        The notebook's ``globals()``, which hold the reader's inputs.
    **values
        The default of each.

    Examples
    --------
    >>> defaults = Defaults({"steps": 9}, steps=25)
    >>> @defaults.check
    ... def _():
    ...     assert False
    The text describes the defaults, so it is not checked for your steps.
    """

    def __init__(self, namespace: Mapping[str, Any], /, **values: Any) -> None:
        self._namespace = namespace
        self._values = values

    def check(self, body: Callable[[], Any]) -> None:
        """Run the decorated function as `check` does, or say why not if an input was changed."""
        inputs = self._namespace
        changed = [name for name, value in self._values.items() if not _same(inputs[name], value)]
        if changed:
            yours = ", ".join(changed)
            print(f"The text describes the defaults, so it is not checked for your {yours}.")
        else:
            check(body)


def _same(a: Any, b: Any) -> bool:
    if a is b:
        return True
    if type(a) is not type(b):
        return False
    if isinstance(a, Problem):
        return _same([a.A, a.b, a.M], [b.A, b.b, b.M])
    if isinstance(a, Function):
        x = np.array([0.37, 1.9, 53.0])
        alike = a.name == b.name and type(a.measure) is type(b.measure)
        return alike and _same(a.sample(x), b.sample(x))
    if isinstance(a, dict):
        return _same(list(a.items()), list(b.items()))
    if isinstance(a, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if hasattr(a, "__code__"):
        parts = ("co_code", "co_consts", "co_names")
        return all(getattr(a.__code__, part) == getattr(b.__code__, part) for part in parts)
    if hasattr(a, "nnz"):
        return a.shape == b.shape and not (a != b).nnz
    return bool(np.array_equal(a, b, equal_nan=isinstance(a, np.ndarray)))
