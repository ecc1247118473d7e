"""Checks of scalar and vector arguments, shared by every layer."""

import inspect
import warnings
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Interval: TypeAlias = tuple[float, float]

EPS = float(np.finfo(float).eps)
TINY = float(np.finfo(float).tiny)
_GROUP = 8


def as_numbers(values: ArrayLike, name: str, *, finite: bool = True) -> Array:
    """Return a copy of `values` in double precision, real or complex."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers") from error
    if array.dtype == object:  # as from the nullable types of pandas
        array = _without_objects(array, name)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, got {type(values).__name__} of {array.dtype}")
    array = array.astype(complex if array.dtype.kind == "c" else float)
    if finite and not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity; it must be finite")
    if not finite and np.isnan(array).any():
        raise ValueError(f"{name} contains NaN")
    return array


def _without_objects(array: Array, name: str) -> Array:
    entries = array.ravel().tolist()
    if any(entry is None or type(entry).__name__ == "NAType" for entry in entries) and array.ndim:
        raise TypeError(f"{name} must hold numbers, but has missing entries; fill them first")
    if all(isinstance(entry, int | float | complex | np.number) for entry in entries):
        return np.array(entries).reshape(array.shape)
    return array


def as_reals(values: ArrayLike, name: str) -> Array:
    array = as_numbers(values, name)
    if np.iscomplexobj(array):
        raise TypeError(f"{name} must be real, got complex numbers")
    return array


def as_interval(spectrum: ArrayLike) -> Interval:
    ends = as_reals(spectrum, "the spectrum interval")
    if ends.shape != (2,):
        raise ValueError(f"spectrum must be an interval (low, high), got shape {ends.shape}")
    low, high = ends.tolist()
    if low > high:
        raise ValueError(
            f"the spectrum interval ({low:g}, {high:g}) is reversed; put the lower end first"
        )
    return low, high


def as_set(S: Any) -> Array:
    """Return a point, an interval or a list of intervals as rows (left, right)."""
    ends = as_reals(S, "a spectral set")
    ends = np.full((1, 2), ends) if ends.ndim == 0 else np.atleast_2d(ends)
    if ends.ndim != 2 or ends.shape[1] != 2 or not len(ends):
        raise ValueError(
            f"a set must be a point, an interval (a, b) or a list of intervals, got {S!r}"
        )
    if (ends[:, 0] > ends[:, 1]).any():
        raise ValueError(f"an interval in {S!r} is reversed; put the lower end first")
    return ends


def as_poles(poles: ArrayLike) -> Array:
    """Return the poles as a vector, with every infinite pole spelled ``np.inf``."""
    xi = np.atleast_1d(as_numbers(poles, "the sequence of poles", finite=False))
    if xi.ndim != 1:
        raise ValueError(f"the poles must be a flat sequence, got shape {xi.shape}")
    xi[np.isinf(xi)] = np.inf
    return xi if xi.imag.any() else xi.real


def are_paired(poles: Array) -> bool:
    """Tell whether the poles are closed under complex conjugation, up to rounding."""
    above = poles[poles.imag > 0]
    below = list(poles[poles.imag < 0].conj())
    for pole in above:
        distance = np.abs(np.array(below) - pole)
        if not below or distance.min() > 16 * EPS * abs(pole):
            return False
        below.pop(int(distance.argmin()))
    return not below


def require_paired(poles: Array, theorem: str) -> None:
    if not are_paired(poles):
        raise ValueError(
            f"{theorem} needs poles closed under conjugation, and one is unpaired. If a loop over "
            "m splits the pairs, skip the dimensions between, as range(1, m + 1, 2) does; or use "
            "bounds.a_posteriori for f(A) b, or bounds.radau, which take any poles"
        )


def as_count(value: Any, name: str, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return int(value)


def as_nonnegative(value: Any, name: str) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be finite and not negative, got {value}")
    return float(value)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's own line."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("krylib.", "scipy.")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def log_abs(x: ArrayLike) -> Array:
    """Return log|x|, kept finite at zero so that equal factors still cancel."""
    return np.log(np.maximum(np.abs(x), TINY * EPS))


def log_product(z: Array, roots: Array) -> Array:
    """Return log|prod_j (z - root_j)| over the finite roots; the product itself overflows."""
    finite = roots[np.isfinite(roots)]
    if not len(finite):
        return np.zeros(z.shape)
    factors = np.subtract.outer(finite, z)
    # The bounds spend their time here. Where it stays well in range, a product saves logarithms.
    whole = len(finite) // _GROUP * _GROUP
    with np.errstate(all="ignore"):
        groups = np.abs(factors[:whole].reshape(_GROUP, whole // _GROUP, *z.shape).prod(axis=0))
    if not groups.size or not 1e-200 < groups.min() <= groups.max() < np.inf:
        return log_abs(factors).sum(axis=0)
    return np.log(groups).sum(axis=0) + log_abs(factors[whole:]).sum(axis=0)
