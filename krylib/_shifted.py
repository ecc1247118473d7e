"""Shifted solves with A: one factorization per pole, or the caller's own solver."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from importlib.util import find_spec
from typing import TypeAlias

import numpy as np

from ._checks import EPS, Array, Interval, as_numbers
from ._cost import Costs, estimate_costs
from ._factor import Background, Cholmod, NotFactorableError, Solve, cholesky, lu, shifted
from ._operator import Operator
from ._vectors import inner, norm

SolverChoice: TypeAlias = str | Callable[[complex, Array], Array]

# Below this order, SuperLU is as fast as CHOLMOD and threads cost more than they save.
_LARGE = 30_000


class ShiftedSolver:
    """Solves (A - pole I) x = v.

    Attributes
    ----------
    interval : (float, float)
        Holds the spectrum. A real pole outside it needs no pivoting.
    factorizations : int
        How many were computed.
    """

    def __init__(self, A: Operator, choice: SolverChoice = "auto") -> None:
        if not callable(choice) and choice not in ("auto", "superlu", "cholmod"):
            raise ValueError(
                f"solver must be 'auto', 'superlu', 'cholmod' or a function, got {choice!r}"
            )
        if choice == "cholmod" and not find_spec("cvxopt"):
            raise ValueError("solver='cholmod' needs CVXOPT: install krylib's extra 'cholmod'")
        self._large = A.sparse and A.n > _LARGE and not A.banded
        wanted = choice == "cholmod" or (choice == "auto" and self._large and find_spec("cvxopt"))
        self.A = A
        self.custom = choice if callable(choice) else None
        self.interval: Interval = (-np.inf, np.inf)
        self.factorizations = 0
        self._cholmod = Cholmod() if wanted and A.sparse else None
        self._solves: dict[complex, Solve] = {}

    @property
    def available(self) -> bool:
        return self.custom is not None or self.A.matrix is not None

    @cached_property
    def costs(self) -> Costs:
        return estimate_costs(self.A, supernodal=self._cholmod is not None)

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
                    f"spectrum interval {self.interval}; widen it, or pass spectrum=None"
                ) from None
            raise ValueError(
                f"the pole {pole:g} is an eigenvalue of A (a singular system); move it"
            ) from None
        return x

    def prepare(self, poles: Iterable[float]) -> None:
        """Start SuperLU's factorizations side by side; it releases the interpreter lock."""
        if self._large and not (self.custom or self._cholmod):
            for pole in poles:
                if self.side(pole):
                    M = shifted(self.A.matrix, pole)
                    self._solves[pole] = Background(partial(cholesky, M, verify=False))
                    self.factorizations += 1

    def forget(self, pole: complex) -> None:
        self._solves.pop(pole, None)

    def definite(self, shift: float, side: int, *, verify: bool = True) -> Solve:
        """Factor side * (A - shift I), or raise NotFactorableError if it is not definite."""
        self.factorizations += 1
        M = shifted(self.A.matrix, shift) * side
        if self._cholmod:
            return self._cholmod(M)
        return cholesky(M, verify=verify, bandwidth=self.A.bandwidth if self.A.banded else None)

    def side(self, pole: complex) -> int:
        """Return 1 for a real pole left of the spectrum, -1 right of it, and 0 otherwise."""
        (a, b), margin = self.interval, 8 * self.A.resolution
        return 0 if pole.imag else int(pole.real < a - margin) - int(pole.real > b + margin)

    def _solve(self, pole: complex, v: Array) -> Array:
        if np.iscomplexobj(v) and self.A.dtype.kind != "c" and not pole.imag:
            return self._solve(pole, v.real) + 1j * self._solve(pole, v.imag)
        if self.custom:
            x = self.custom(pole, v.astype(np.result_type(v, pole, self.A.dtype)))
            x = as_numbers(x, "the result of the shifted solver")
            if x.size != v.size:
                raise ValueError(
                    f"the shifted solver returned shape {x.shape} instead of {v.shape}"
                )
            return x.ravel()
        if pole not in self._solves:
            self._solves[pole] = self._factorize(pole)
        return self._solves[pole](v)

    def _factorize(self, pole: complex) -> Solve:
        if not self.available:
            raise ValueError("finite poles with a LinearOperator need solver=lambda pole, v: ...")
        if side := self.side(pole):
            solve = self.definite(pole.real, side, verify=False)
            return lambda v: side * solve(v)
        self.factorizations += 1
        return lu(shifted(self.A.matrix, pole))

    def _is_eigenvalue(self, pole: complex, v: Array, x: Array) -> bool:
        """Detect a matrix that is singular to working precision, by inverse iteration."""
        if self.custom or self.side(pole) or norm(x) * self.A.norm < 1e8 * norm(v):
            return False
        x = self._solve(pole, x / norm(x))
        size = np.abs(x) / norm(x)
        return not 1 / norm(x) > 16 * EPS * inner(size, self.A.absolute_product(size))
