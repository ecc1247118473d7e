"""Evaluate a caller's function at many points. It may take arrays, numbers or square matrices."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ._checks import TINY, Array

# A value that moves by less than the first fraction with its neighbours has only been rounded.
# Up to the second it is noisy, as from single precision or an adaptive quadrature.
_ROUNDING = 1e-13
_NOISE = 1e-5
# How f says that it has no value. In NumPy 1.24 the last is no ValueError.
DOMAIN_ERRORS = (ValueError, ArithmeticError, np.linalg.LinAlgError)


class SeveralOutputsError(TypeError):
    """A function returned more than one number for an x."""


def evaluate(function: Callable[..., Any], x: Array) -> Array:
    """Apply a caller's function to each entry of x, even if it takes only numbers."""
    with np.errstate(all="ignore"):
        return _at_once_or_one_by_one(function, x)


class Entrywise:
    """Does what `evaluate` does, also for an f of a matrix such as ``scipy.linalg.sqrtm``.

    Whenever the points spread much further than before, a few of them show how f is to be called.
    """

    def __init__(self, f: Callable[..., Any], name: str) -> None:
        self._f = f
        self._name = name
        self._takes_matrices = False
        self._spread = np.inf if isinstance(f, np.ufunc) else 0.0

    def __call__(self, x: Array) -> Array:
        points = x.ravel()
        with np.errstate(all="ignore"):
            spread = np.abs(points - points[:1]).max(initial=-1.0)
            if 4 * self._spread <= spread < np.inf:
                with _quietly():
                    self._takes_matrices = self._needs_matrices(_a_few(points))
                self._spread = spread
            if not self._takes_matrices:
                return _at_once_or_one_by_one(self._f, x)
            with _quietly():
                return _one_by_one(lambda point: self._f(np.array([[point]])), x)

    def _needs_matrices(self, x: Array) -> bool:
        """Tell whether f(x) is the entry of f([[x]]), and refuse an f that has no value at an x."""
        f = self._f
        twice = np.r_[x, x]  # a vector of length 1 can pass for a matrix
        together = _attempt(f, twice)
        as_vector = np.inf
        if together is not None:
            as_vector = _distance(together[: len(x)], _alone(f, x, (1,)))
        if as_vector <= _ROUNDING:
            return False

        as_matrix = np.inf
        if any(_attempt(f, point * np.eye(2)) is not None for point in x):
            alone = _alone(f, x, (1, 1))
            # One singular point spoils the whole matrix.
            usable = np.isfinite(alone) | (together is not None)
            whole = _attempt(f, np.diag(x[usable])) if usable.any() else np.eye(0)
            if whole is not None:
                as_matrix = _distance(whole.diagonal(), alone[usable])
        elif together is None:  # f takes only numbers
            return False
        if as_matrix <= min(_NOISE, as_vector / 100):
            return True

        if together is None or as_vector > _NOISE + 100 * _distance(together, f(twice)):
            raise TypeError(
                f"the value of {self._name} at x depends on the other entries of its argument, so "
                "it defines no function of A. It must act on each entry alone, as np.sqrt does, or "
                "be a function of a square matrix, as scipy.linalg.sqrtm is"
            )
        return False


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence the warnings of f, such as those of singular matrices, at points that we chose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _attempt(function: Callable[..., Any], x: Array) -> Array | None:
    """Return function(x), or None if it does not take an argument of this shape."""
    with suppress(Exception):  # a fault of its own comes up again when it is given one number
        y = np.asarray(function(x.copy()))
        if y.shape == x.shape:
            return y
    return None


def _at_once_or_one_by_one(function: Callable[..., Any], x: Array) -> Array:
    # Before version 2.4, NumPy lets an array of one entry pass for a number, with a warning.
    y = _attempt(function, x.repeat(2) if x.size == 1 else x.ravel())
    return _one_by_one(function, x) if y is None else y[: x.size].reshape(x.shape)


def _one_by_one(function: Callable[..., Any], x: Array) -> Array:
    y = np.array([function(point) for point in x.ravel().tolist()])
    if y.size != x.size:
        raise SeveralOutputsError(
            f"a function must return one number for each x, got shape {y.shape[1:]}; for several "
            "outputs, pass the solver a list of functions, [f, g, ...]"
        )
    return y.reshape(x.shape)


def _alone(f: Callable[..., Any], x: Array, shape: tuple[int, ...]) -> Array:
    """Return f of each point in an array of its own, and NaN where f fails."""
    values = np.full(len(x), np.nan, complex)
    for i, point in enumerate(x):
        with suppress(TypeError, IndexError, *DOMAIN_ERRORS):
            values[i] = np.asarray(f(np.full(shape, point))).item()
    return values


def _a_few(x: Array) -> Array:
    """Return the extreme points and some between them, out of order."""
    last = len(x) - 1
    picks = np.sort(x)[[last // 2, last, 0, 3 * last // 4, last // 4]]
    return np.array(list(dict.fromkeys(picks.tolist())))


def _distance(y: Any, other: Any) -> float:
    """Return the largest difference, relative to the largest value."""
    try:
        both = np.array([y, other], complex)
    except (TypeError, ValueError):  # no numbers, which the caller reports
        return 0.0
    finite = np.isfinite(both)
    if (finite[0] != finite[1]).any():
        return np.inf
    both = np.where(finite, both, 0)
    return float(np.abs(both[0] - both[1]).max(initial=0) / np.abs(both).max(initial=TINY))
