"""The core's rational Arnoldi steps as a `Process`, so that columns can share their solves."""

import numpy as np

from ..._checks import Array
from ...arnoldi import begin_step, finish_step
from ...decomposition import Decomposition
from ...matrix.vectors import combine
from ..matrix.operator import OperatorSolver
from .ritz import Ritz, forecast_ritz, measure_ritz


class Arnoldi(Decomposition):
    """Ruhe's rational Arnoldi method, with the poles in a cycle. Its room grows up to `limit`."""

    def __init__(
        self, solver: OperatorSolver, b: Array, poles: Array, capacity: int, limit: int
    ) -> None:
        self._limit = min(limit, solver.A.n)
        dtype = np.result_type(solver.A.dtype, b, poles)
        super().__init__(solver.A, b, dtype, min(capacity, limit))
        self.b = b
        self._solver = solver
        self._cycle = poles.tolist()

    def request(self) -> tuple[complex, Array]:
        pole = self._cycle[(self.m - 1) % len(self._cycle)]
        self._step = begin_step(self, pole, self._solver)
        return pole, self._step.rhs

    def extend(self, w: Array) -> None:
        finish_step(self, self._step, w)

    def append(self, v: Array, pole: complex, k: Array, h: Array) -> None:
        if self.m == len(self._rows):
            extra = min(self.m // 2 + 8, self._limit - self.m)
            self._rows = np.pad(self._rows, ((0, extra), (0, 0)))
            self._H = np.pad(self._H, (0, extra))
            self._K = np.pad(self._K, (0, extra))
            self._A_m = np.pad(self._A_m, (0, extra))
        super().append(v, pole, k, h)

    def combine(self, coefficients: Array) -> Array:
        return combine(coefficients, self.rows[: coefficients.shape[-1]])

    def ritz(self) -> Ritz:
        return forecast_ritz(self._solver.A, self.rows, self.A_m, self.b)

    def measure(self, ritz: Ritz, precise: bool) -> Ritz:
        return measure_ritz(self._solver.A, self.rows, self.b, ritz, precise)
