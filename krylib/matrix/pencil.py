"""The inner product of a mass matrix. The paper has none, so its reader may skip this file."""

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import EPS, Array, Interval
from .base import Matrix, dense
from .checks import NotFactorableError
from .factor import Factor, Factorizer
from .stored import Stored
from .vectors import inner, norm, norms, random_unit


class Pencil(Matrix):
    """M^-1 A, which is never formed. `kind` is the class that holds A.

    Sizes are taken with both matrices scaled, exactly, to give M a diagonal near 1. A finite
    element M is then well conditioned however the mesh is graded, so that 2-norms are close to
    the norms of M and M^-1.
    """

    _kind_of_M: Any = Stored
    _M_is_proved_definite = False

    def __init__(self, kind: Any, given_A: Any, given_M: Any, library: str) -> None:
        A = kind(given_A)
        M = self._kind_of_M(given_M, name="M")
        if M.n != A.n:
            raise ValueError(f"M has the wrong shape: {M.matrix.shape}, where A has order {A.n}")
        if M.diagonal.min() <= 0:
            why = "indefinite" if M.diagonal.min() < 0 else "singular or indefinite"
            raise ValueError(
                f"M must be positive definite, but its diagonal shows that it is {why}"
            )
        self._A = A
        self._M = M
        self._library = library
        self.given = (A.given[0], M.given[0])
        self.n = A.n
        self.dtype = np.result_type(A.dtype, M.dtype)
        self.sparse = A.sparse and M.sparse
        self.matrix = A.matrix
        self.mass = M.matrix
        if A.matrix is not None and not self.sparse:
            self.matrix = dense(A.matrix)
            self.mass = dense(M.matrix)

        self._d = np.ldexp(1.0, -(np.frexp(M.diagonal)[1] // 2))
        # This tests the symmetry again, on a scale at which no small block can hide.
        self._scaled = kind(given_A, self._d)
        scaled_M = self._kind_of_M(given_M, self._d, "M")
        self._least = self._least_eigenvalue(scaled_M)
        self.norm = self._scaled.norm / self._least
        self.product_error = self._scaled.product_error / self._least
        self.roundoff = (EPS * scaled_M.norm + scaled_M.product_error) / self._least
        # On a graded mesh, the usual share of the norm would swallow the lowest modes.
        self.input_tol = max(A.input_tol / M.norm, 8e4 * EPS * self.norm)
        skew = max(X.asymmetry / (X.norm or 1) for X in (self._scaled, scaled_M))
        self.asymmetry = skew * self.norm

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solve"}

    def __matmul__(self, x: Array) -> Array:
        return (self._A @ x).astype(np.result_type(self.dtype, x), copy=False)

    def mass_matvec(self, x: Array) -> Array:
        return self._M @ x

    def mass_solve(self, y: Array) -> Array:
        if np.iscomplexobj(y) and self._M.dtype.kind != "c":
            return self._solve(y.real) + 1j * self._solve(y.imag)
        return self._solve(y)

    def norms_M(self, rows: Array) -> Array:
        sizes = norms(rows)
        x = (rows / np.where(sizes > 0, sizes, 1)[..., None]).reshape(-1, self.n).T
        return sizes * np.sqrt(np.abs((x.conj() * self.mass_matvec(x)).sum(axis=0))).reshape(
            sizes.shape
        )

    def norm_M(self, x: Array, Mx: Array | None = None) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            square = abs(complex(inner(x, self.mass_matvec(x) if Mx is None else Mx)))
        return square**0.5 if 1e-280 < square < 1e280 else float(self.norms_M(x))

    def gershgorin(self) -> Interval:
        # By Sylvester's law of inertia, M changes no sign.
        low, high = self._A.gershgorin()
        rounding = self._A.product_error
        return 0.0 if low >= -rounding else -np.inf, 0.0 if high <= rounding else np.inf

    def _least_eigenvalue(self, scaled_M: Stored) -> float:
        """Estimate that of the scaled M by inverse iteration, or refuse M."""
        x = random_unit(self.n)
        try:
            for _ in range(5):
                x = self.mass_solve(x / norm(x) / self._d) / self._d
            if norm(x) * scaled_M.norm < 0.1 / EPS:
                return 1 / norm(x)
        except NotFactorableError:
            pass
        raise ValueError("M must be positive definite, but it is singular or indefinite")

    @cached_property
    def _solve(self) -> Factor:
        if self._M.sparse and self._M.matrix.nnz == self.n:
            return Factor(lambda y: (y.T / self._M.diagonal).T, 0)
        factorizer = Factorizer(self._M.matrix, None, self._library)
        return factorizer.definite(0.0, 1, verify=not self._M_is_proved_definite)
