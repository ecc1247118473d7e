"""Shifted solves with A: one factorization per pole, or the caller's own solver."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._checks import EPS, Array, Interval, as_numbers
from .factor import Factorizer, NotFactorableError, Solve, require_library
from .operator import Operator
from .vectors import norm

SolverChoice: TypeAlias = str | Callable[[complex, Array], Array]


class Solvers:
    """The means at hand for systems with A: a `factorizer`, the caller's function, both or none."""

    def __init__(self, A: Operator, choice: SolverChoice) -> None:
        library = require_library(choice)
        self.A = A
        self.custom = choice if callable(choice) else None
        self.factorizer = None if A.matrix is None else Factorizer(A.matrix, A.mass, library)

    def call_custom(self, pole: complex, v: Array) -> Array:
        assert self.custom
        if v.ndim == 2:
            return np.column_stack([self.call_custom(pole, column) for column in v.T])
        x = self.custom(pole, v.astype(np.result_type(v, pole, self.A.dtype)))
        x = as_numbers(x, "the result of the shifted solver")
        if x.size != v.size:
            raise ValueError(f"the shifted solver returned shape {x.shape} instead of {v.shape}")
        if v.any() and not x.any():
            raise ValueError(
                f"the shifted solver returned zeros for the pole {pole:g}; it must return "
                "the solution of (A - pole M) x = v"
            )
        return x.ravel()


class ShiftedSolver:
    """Solves (A - pole M) x = v. A real pole outside the spectral `interval` needs no pivoting."""

    def __init__(self, solvers: Solvers, interval: Interval) -> None:
        self.A, self._solvers, self._interval = solvers.A, solvers, interval
        self._factors: dict[complex, Solve] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_factors": {}}  # factors do not pickle

    def __call__(self, pole: complex, v: Array) -> Array:
        pole = pole if pole.imag else pole.real
        try:
            x = self._solve(pole, v)
            if not np.isfinite(x).all() or self._is_eigenvalue(pole, v, x):
                raise NotFactorableError
        except NotFactorableError:
            if self.side(pole):
                raise ValueError(
                    f"A - ({pole:g}) I is singular or not definite, which contradicts the "
                    f"spectrum interval {self._interval}; widen it, or pass spectrum=None"
                ) from None
            raise ValueError(
                f"the pole {pole:g} is an eigenvalue of A (a singular system); move it"
            ) from None
        return x

    def forget(self, pole: complex) -> None:
        self._factors.pop(pole, None)

    def side(self, pole: complex) -> int:
        """Return 1 for a real pole left of the spectrum, -1 right of it, and 0 otherwise."""
        (low, high), margin = self._interval, 8 * self.A.resolution
        return 0 if pole.imag else int(pole.real < low - margin) - int(pole.real > high + margin)

    def _solve(self, pole: complex, v: Array) -> Array:
        if np.iscomplexobj(v) and self.A.dtype.kind != "c" and not pole.imag:
            return self._solve(pole, v.real) + 1j * self._solve(pole, v.imag)
        if self._solvers.custom:
            return self._solvers.call_custom(pole, v)
        factorizer, side = self._solvers.factorizer, self.side(pole)
        if not factorizer:
            raise ValueError("finite poles with a LinearOperator need solver=lambda pole, v: ...")
        if pole not in self._factors:
            self._factors[pole] = (
                factorizer.definite(pole.real, side, verify=False)
                if side
                else factorizer.general(pole)
            )
        x = self._factors[pole](v)
        return -x if side == -1 else x

    def _is_eigenvalue(self, pole: complex, v: Array, x: Array) -> bool:
        """Detect a matrix that is singular to working precision, by inverse iteration."""
        A = self.A
        if self._solvers.custom or self.side(pole) or norm(A.weigh(x)) * A.norm <= 1e8 * norm(v):
            return False
        x = self._solve(pole, A.weigh(x) / norm(x))
        size = np.abs(x) / norm(x)
        mass = np.vdot(x / norm(x), A.weigh(x / norm(x))).real
        return not mass / norm(x) > 16 * EPS * np.vdot(size, abs(A.matrix) @ size)
