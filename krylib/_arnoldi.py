"""The rational Arnoldi process, the core of both `rational_arnoldi` and the solver."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ._checks import EPS, Array
from ._operator import Operator
from ._ritz import Ritz
from ._shifted import ShiftedSolver
from ._vectors import inner, norm, orthogonalize, random_unit

_BLOCK_ENTRIES = 2**21


class Arnoldi:
    """Builds A V K = V H one pole at a time.

    Attributes
    ----------
    m : int
        The dimension of the space.
    exhausted : bool
        True once the space is invariant under A.
    """

    def __init__(
        self,
        solver: ShiftedSolver,
        b: Array,
        poles: Iterator[complex],
        dtype: np.dtype,
        capacity: int,
    ) -> None:
        self.A, self.b, self.m, self.exhausted = solver.A, b, 0, False
        self._solver, self._poles, self._interior = solver, poles, False
        self._rows = np.empty((min(capacity, self.A.n), self.A.n), dtype)
        self._H, self._K, self._A_m = (np.zeros((len(self._rows),) * 2, dtype) for _ in range(3))
        self._last_use: dict[complex, int] = {}
        self._unprojected: list[Array] = []
        self._append(b / norm(b))

    @property
    def rows(self) -> Array:
        return self._rows[: self.m]

    @property
    def H(self) -> Array:
        return self._H[: self.m, : self.m - 1]

    @property
    def K(self) -> Array:
        return self._K[: self.m, : self.m - 1]

    @property
    def A_m(self) -> Array:
        self._project()
        return self._A_m[: self.m, : self.m]

    def grow(self, m: int) -> None:
        while self.m < m and not self.exhausted:
            self._step(next(self._poles))

    def combine(self, coefficients: Array) -> Array:
        """Return V times each row of coefficients."""
        return coefficients @ self._rows[: coefficients.shape[-1]]

    def ritz(self) -> Ritz:
        return forecast_ritz(self.A, self.rows, self.A_m, self.b)

    def measure(self, ritz: Ritz, precise: bool) -> Ritz:
        return measure_ritz(self.A, self.rows, self.b, ritz, precise)

    def _step(self, pole: complex) -> None:
        m = self.m
        t = np.zeros(m + 1, self._rows.dtype)
        t[m - 1] = 1
        v, Av = self._rows[m - 1], self._Av
        self._interior = self._interior or self._is_interior(pole)
        if m > 1 and self._interior:
            # Ruhe's continuation vector: the one whose solve cannot fall back into the space.
            t[:m] = np.linalg.qr(
                self.K if np.isinf(pole) else self.H - pole * self.K, mode="complete"
            )[0][:, -1]
            v = self.combine(t[:m])
            Av = self.A @ v
        # For a far pole, (A - pole)^-1 v is nearly a multiple of v; solving with A v avoids that.
        far = abs(pole) > norm(Av)
        w = Av if np.isinf(pole) else self._solver(pole, Av if far else v)
        # By symmetry, w is orthogonal to the basis vectors from before this pole's last use.
        recent = m - self._last_use[pole] + 1 if pole in self._last_use else 0
        self._last_use[pole] = m
        coefficients, length, new = orthogonalize(self.rows, w, recent)
        h = np.append(coefficients, length)
        if length <= 1e-8 * norm(h) and self._is_invariant():
            self.exhausted = True
            return
        if not length:
            raise ValueError(
                f"the solve with the pole {pole:g} added no direction; is the solver right?"
            )
        self._append(new)
        # The step as A V k = V h: A v = w, or (A - pole) w = A v, or (A - pole) w = v.
        if np.isinf(pole):
            self._K[: m + 1, m - 1], self._H[: m + 1, m - 1] = t, h
        else:
            self._K[: m + 1, m - 1] = h - t if far else h
            self._H[: m + 1, m - 1] = pole * h if far else pole * h + t

    def _is_interior(self, pole: complex) -> bool:
        """Tell whether the pole is complex or among the Ritz values.

        Until one is, the last basis vector is a safe one to continue from.
        """
        if np.isinf(pole) or self._solver.side(pole):
            return False
        theta = np.linalg.eigvalsh(self.A_m)
        return bool(pole.imag or theta[0] <= pole.real <= theta[-1])

    def _is_invariant(self) -> bool:
        """Test A V = V A_m on a random combination of the columns."""
        length = orthogonalize(self.rows, self.A @ self.combine(random_unit(self.m)))[1]
        return length <= 64 * EPS * self.A.norm

    def _append(self, v: Array) -> None:
        m = self.m
        if m == len(self._rows):
            extra = min(m // 2 + 8, self.A.n - m)
            self._rows = np.pad(self._rows, ((0, extra), (0, 0)))
            self._H, self._K, self._A_m = (
                np.pad(M, (0, extra)) for M in (self._H, self._K, self._A_m)
            )
        self._rows[m] = v
        self.m += 1
        self._Av = self.A @ self._rows[m]
        self._unprojected.append(self._Av)
        if len(self._unprojected) == 6:
            self._project()
        self.exhausted = self.m == self.A.n

    def _project(self) -> None:
        """Fill in the missing columns of A_m, several for one pass through the basis."""
        if self._unprojected:
            columns = inner(self.rows, np.array(self._unprojected).T).T
            for j, column in enumerate(columns, self.m - len(columns)):
                self._A_m[:j, j], self._A_m[j, :j] = column[:j], column[:j].conj()
                self._A_m[j, j] = column[j].real
            self._unprojected.clear()


def _direction(A: Operator, rows: Array, x: Array) -> Array:
    """Return the direction r of the rank-one matrix A V - V A_m, from its product with x."""
    return orthogonalize(rows, A @ (x @ rows))[2]


def forecast_ritz(A: Operator, rows: Array, A_m: Array, b: Array) -> Ritz:
    """Return the Ritz data for two products with A, with rounding forecast, not measured."""
    theta, S = np.linalg.eigh(A_m)
    r = _direction(A, rows, random_unit(len(rows)))
    coupling = inner(rows, A @ r).conj() @ S
    defects = np.full(len(rows), EPS * np.abs(theta).max())
    return Ritz(
        theta, S, norm(b) * S[0].conj(), coupling, r, defects, EPS * norm(b), measured=False
    )


def measure_ritz(A: Operator, rows: Array, b: Array, ritz: Ritz, precise: bool) -> Ritz:
    """Form every Ritz vector and measure what its residual has beside the direction r."""
    m, r = len(rows), ritz.r
    if norm(ritz.coupling):  # one step of the power method improves the rank-one fit
        r = _direction(A, rows, ritz.S @ ritz.coupling.conj() / norm(ritz.coupling))
    coupling, defects, remainder = np.zeros_like(ritz.coupling), np.zeros(m), b.astype(rows.dtype)
    width = max(4, _BLOCK_ENTRIES // A.n)
    for start in range(0, m, width):
        U = ritz.S[:, start : start + width].T @ rows
        remainder -= ritz.weights[start : start + width] @ U
        for j, u in enumerate(U, start):
            w, error = A.precise_product(u) if precise else (A @ u, A.product_error)
            w -= ritz.theta[j] * u
            coupling[j] = inner(r, w)
            w -= coupling[j] * r
            defects[j] = norm(w) + error
    # The rounding of the measurement itself.
    defects += EPS * (np.abs(ritz.theta) + 2 * np.abs(coupling))
    left_over = norm(remainder) + EPS * np.abs(ritz.weights).sum()
    return replace(
        ritz, coupling=coupling, r=r, defects=defects, remainder=left_over, measured=True
    )
