"""Shifted solves with A: one factorization per pole, or the caller's own solver."""

from collections.abc import Callable, Collection
from typing import TypeAlias

import numpy as np

from .._checks import EPS, Array, as_numbers
from .base import Matrix
from .checks import NotFactorableError
from .factor import Factor, Factorizer, require_library
from .vectors import norm

SolverChoice: TypeAlias = str | Callable[[complex, Array], Array]

# Factors that may never be needed again are kept up to so many entries, which is about 400 MB.
_SPARE_ENTRIES = 2**25


class ShiftedSolver:
    """Solves (A - pole M) x = v, by its `factorizer` or by the caller's `custom` function.

    The `interval` holds the spectrum. A real pole outside it needs no pivoting.
    """

    def __init__(self, A: Matrix, choice: SolverChoice) -> None:
        library = require_library(choice)
        self.A = A
        self.choice = choice
        self.custom = choice if callable(choice) else None
        self.factorizer = None if A.matrix is None else Factorizer(A.matrix, A.mass, library)
        self.interval = A.gershgorin()
        self._factors: dict[complex, Factor] = {}  # the one last used comes last
        self._dropped: set[complex] = set()

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_factors": {}}  # factors do not pickle

    def __call__(self, pole: complex, v: Array) -> Array:
        """Solve for v of shape (n,) or (n, k). For the pole infinity, return M^-1 A v."""
        if np.isinf(pole):
            return self.A.apply(v)
        pole = pole if pole.imag else pole.real
        try:
            x = self._solve(pole, v)
            if not np.isfinite(x).all() or self._is_eigenvalue(pole, v, x):
                raise NotFactorableError
        except NotFactorableError:
            if self.side(pole):
                raise ValueError(
                    f"A - ({pole:g}) I is singular or not definite, which contradicts the "
                    f"spectrum interval {self.interval}; widen it, or pass spectrum=None"
                ) from None
            raise ValueError(
                f"the pole {pole:g} is an eigenvalue of A (a singular system); move it"
            ) from None
        return x

    def side(self, pole: complex) -> int:
        """Return 1 for a real pole left of the spectrum, -1 right of it, and 0 otherwise."""
        low, high = self.interval
        margin = 64 * EPS * self.A.norm
        return 0 if pole.imag else int(pole.real < low - margin) - int(pole.real > high + margin)

    def solve_once(self, z: complex, v: Array) -> Array:
        """Solve for a shift that is no pole, and so keep no new factor."""
        was_factored = self._factored_pole(z) in self._factors
        x = self(z, v)
        if not was_factored:
            self._factors.pop(self._factored_pole(z), None)
        return x

    def save_memory(self, needed: Collection[complex]) -> None:
        """Drop the oldest factors that are not `needed`, and were never missed after a drop."""
        needed = set(map(self._factored_pole, needed))
        spare = [pole for pole in self._factors if pole not in needed and pole not in self._dropped]
        while sum(self._factors[pole].entries for pole in spare) > _SPARE_ENTRIES:
            oldest = spare.pop(0)
            del self._factors[oldest]
            self._dropped.add(oldest)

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

    def _solve(self, pole: complex, v: Array) -> Array:
        if np.iscomplexobj(v) and self.A.dtype.kind != "c" and not pole.imag:
            return self._solve(pole, v.real) + 1j * self._solve(pole, v.imag)
        if self.custom:
            return self.call_custom(pole, v)
        if not self.factorizer:
            raise ValueError("finite poles with a LinearOperator need solver=lambda pole, v: ...")
        if self._factored_pole(pole) != pole:
            return self._solve(pole.conjugate(), v.conj()).conj()
        side = self.side(pole)
        if pole in self._factors:
            factor = self._factors.pop(pole)
        elif side:
            factor = self.factorizer.definite(pole.real, side, verify=False)
        else:
            factor = self.factorizer.general(pole)
        self._factors[pole] = factor
        return -factor(v) if side == -1 else factor(v)

    def _factored_pole(self, pole: complex) -> complex:
        """Return the pole whose factors serve this one: for a real A, a conjugate pair has one."""
        return pole.conjugate() if pole.imag < 0 and self.A.dtype.kind != "c" else pole

    def _is_eigenvalue(self, pole: complex, v: Array, x: Array) -> bool:
        """Detect a matrix that is singular to working precision, by inverse iteration."""
        A = self.A
        if self.custom or self.side(pole) or norm(A.mass_matvec(x)) * A.norm <= 1e8 * norm(v):
            return False
        x = self._solve(pole, A.mass_matvec(x) / norm(x))
        size = np.abs(x) / norm(x)
        mass = np.vdot(x / norm(x), A.mass_matvec(x / norm(x))).real
        return not mass / norm(x) > 16 * EPS * np.vdot(size, abs(A.matrix) @ size)
