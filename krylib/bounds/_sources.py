"""The three sources of log||res_m(w)|| and log||err_m(w)||, which share one interface."""

from typing import Any

import numpy as np

from .._callables import evaluate
from .._checks import TINY, Array, as_numbers, log_abs
from ..space import KrylovSpace
from ._linear import Estimate, log_residual_bound
from ._norms import k_norm


class TheoremNorms:
    """Theorem 4.1 with (4.1), for ||b|| = 1 and a real w outside the hull of the spectrum."""

    def __init__(self, poles: Array, S_0: Array) -> None:
        self._poles = poles
        self._S_0 = S_0

    def log_residual(self, w: Array) -> Array:
        return log_residual_bound(w, self._poles, (float(self._S_0.min()), float(self._S_0.max())))

    def log_error(self, w: Array) -> Array:
        return self.log_residual(w) + np.log(k_norm(w, self._S_0))


class ExactNorms:
    """The norms in a space, by (2.11) and (3.1)."""

    def __init__(self, space: KrylovSpace) -> None:
        self.log_residual = space.projection.log_residual_norm
        self.log_error = space.projection.log_error_norm


class EstimatedNorms:
    """The caller's bounds. If one is missing, (4.1) or its reverse gives it."""

    def __init__(self, estimate: Estimate, S_0: Array) -> None:
        self._estimate = estimate
        self._S_0 = S_0

    def log_residual(self, w: Array) -> Array:
        if self._estimate.residual is not None:
            return _log_of(self._estimate.residual, w)
        farthest = np.abs(w[:, None] - self._S_0.ravel()).max(axis=1)
        return self.log_error(w) + np.log(farthest)

    def log_error(self, w: Array) -> Array:
        if self._estimate.error is not None:
            return _log_of(self._estimate.error, w)
        return self.log_residual(w) + np.log(k_norm(w, self._S_0))


def _log_of(bound: Any, w: Array) -> Array:
    values = as_numbers(evaluate(bound, w), "the estimate", finite=False)
    if np.iscomplexobj(values) or (values < 0).any():
        raise ValueError("the estimate of a norm must be real and not negative")
    return np.where(values < TINY, -np.inf, log_abs(values))


def source_of_norms(
    norms: Any, poles: Array, S_0: Array
) -> TheoremNorms | ExactNorms | EstimatedNorms:
    """Return the source that the argument `norms` of a bound names."""
    if isinstance(norms, Estimate):
        return EstimatedNorms(norms, S_0)
    if isinstance(norms, KrylovSpace):
        if not np.array_equal(norms.poles, poles):
            raise ValueError(
                "the space given as norms has other poles than xi; truncate it to match"
            )
        norms.projection.warn_unless_collinear()
        norms.projection.require_inside(S_0)
        return ExactNorms(norms)
    if isinstance(norms, str) and norms == "theorem":
        return TheoremNorms(poles, S_0)
    raise TypeError(f"norms must be 'theorem', a KrylovSpace or an Estimate, got {norms!r}")
