"""M^-1 A, which is self-adjoint in the inner product x^H M y. It is never formed."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._checks import EPS, Array, Interval
from .._constants import CHOLESKY_ERROR, SQUARED_DISCS_ERROR, SQUARED_DISCS_ROW_LENGTH
from .factor import Factorizer, NotFactorableError, Solve
from .matrix_free import MatrixFree
from .operator import Operator
from .stored import Stored
from .vectors import inner, norms


class Pencil(Operator):
    """Rounding is analysed with both matrices scaled, exactly, to give M a diagonal near 1.

    A finite element M is then well conditioned however the mesh is graded, so that 2-norms, on
    which the bounds for rounding rest, are close to the norms of M and M^-1.
    """

    def __init__(
        self, kind: type[Stored | MatrixFree], given_A: Any, given_M: Any, library: str
    ) -> None:
        A, M = kind(given_A), Stored(given_M, name="M")
        if M.n != A.n:
            raise ValueError(f"M has the wrong shape: {M.matrix.shape}, where A has order {A.n}")
        self._A, self._M, self._library = A, M, library
        self.n, self.dtype = A.n, np.result_type(A.dtype, M.dtype)
        self.sparse = A.sparse and M.sparse
        self.matrix, self.mass = A.matrix, M.matrix
        if A.matrix is not None and not self.sparse:
            self.matrix, self.mass = (X.matrix.toarray() if X.sparse else X.matrix for X in (A, M))
        # M lies between these multiples of its diagonal.
        self._multiples = _multiples_of_the_diagonal(M, library)
        self.diagonal = A.diagonal / M.diagonal if len(A.diagonal) else A.diagonal

        self._d = np.ldexp(1.0, -(np.frexp(M.diagonal)[1] // 2))
        # This tests the symmetry again, on a scale at which no small block can hide.
        self._scaled, scaled_M = kind(given_A, self._d), Stored(given_M, self._d, "M")
        self._least = float(self._multiples[0] * scaled_M.diagonal.min())
        self.norm = self._scaled.norm / self._least
        self.product_error = self._scaled.product_error / self._least
        self.entry_error = self._scaled.entry_error / self._least
        self.roundoff = (EPS * scaled_M.norm + scaled_M.product_error) / self._least
        # On a graded mesh, the usual share of the norm would swallow the lowest modes.
        self.allowance = max(A.allowance / M.norm, 1e4 * self.resolution)
        skew = max(X.asymmetry / (X.norm or 1) for X in (self._scaled, scaled_M))
        self.asymmetry = skew * self.norm

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solve"}

    def __matmul__(self, x: Array) -> Array:
        return (self._A @ x).astype(np.result_type(self.dtype, x), copy=False)

    def weigh(self, x: Array) -> Array:
        return self._M @ x

    def unweigh(self, y: Array) -> Array:
        if np.iscomplexobj(y) and self._M.dtype.kind != "c":
            return self._solve(y.real) + 1j * self._solve(y.imag)
        return self._solve(y)

    def lengths(self, rows: Array) -> Array:
        sizes = norms(rows)
        x = (rows / np.where(sizes > 0, sizes, 1)[..., None]).reshape(-1, self.n).T
        return sizes * np.sqrt(np.abs((x.conj() * self.weigh(x)).sum(axis=0))).reshape(sizes.shape)

    def length(self, x: Array, Mx: Array | None = None) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            square = abs(complex(inner(x, self.weigh(x) if Mx is None else Mx)))
        return square**0.5 if 1e-280 < square < 1e280 else float(self.lengths(x))

    def dual_lengths(self, columns: Array) -> Array:
        return norms(columns.T * self._d) / self._least**0.5

    def precise_product(self, x: Array) -> tuple[Array, Any]:
        # A power of two that brings the scaled x to a length of at most 1.
        d = self._d.reshape(-1, *[1] * (x.ndim - 1))
        shrink = 2.0 ** np.floor(np.log2(self._least) / 2)
        product, error = self._scaled.precise_product(x * (shrink / d))
        product = product.astype(np.result_type(self.dtype, x), copy=False)
        return product / (shrink * d), error / shrink / self._least**0.5

    def gershgorin(self, weights: Array | None = None) -> Interval:
        # A lies between the two diagonal matrices of the ends of its discs.
        if not isinstance(self._A, Stored):
            return -np.inf, np.inf
        # Equal weights suit a Laplacian, and the others make up for a bad scaling.
        choices = [None, self._d] if weights is None else [weights]
        discs = [np.array(self._A.discs(w)) / self._M.diagonal for w in choices]
        left, right = max(ends.min() for ends in discs), min(ends.max() for ends in discs)
        low, high = min(left / self._multiples), max(right / self._multiples)
        return float(low - 2 * EPS * abs(low)), float(high + 2 * EPS * abs(high))

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        return value == 0 and self._A.has_exact_eigenpair(value, v)

    @cached_property
    def _solve(self) -> Solve:
        if self._M.sparse and self._M.matrix.nnz == self.n:
            return lambda y: (y.T / self._M.diagonal).T
        return Factorizer(self._M.matrix, None, self._library).definite(0.0, 1, verify=False)


def _multiples_of_the_diagonal(M: Stored, library: str) -> Array:
    """Prove that M is positive definite, by ``least diag(M) <= M <= most diag(M)``."""
    if M.diagonal.min() <= 0:
        kind = "indefinite" if M.diagonal.min() < 0 else "singular or indefinite"
        raise ValueError(f"M must be positive definite, but its diagonal shows that it is {kind}")
    left, right = (ends / M.diagonal for ends in M.discs(M.diagonal**-0.5))
    least, most = float(left.min()), float(right.max())
    stored_error = EPS * most * bool(M.entry_error)
    if least < 0.1 and M.sparse and np.diff(M.matrix.indptr).max() <= SQUARED_DISCS_ROW_LENGTH:
        # For linear elements the discs reach 0, but those of a shifted square are narrower.
        D, center = sp.diags_array(M.diagonal**-0.5), 0.6 * most
        B = D @ M.matrix @ D - center * sp.eye_array(M.n)
        least = center - (abs(B @ B).sum(axis=1).max() + SQUARED_DISCS_ERROR * most**2) ** 0.5
        least -= stored_error
    if least >= 0.1:
        return np.array([least, most])
    diagonal = sp.diags_array(M.diagonal, format="csr") if M.sparse else np.diag(M.diagonal)
    factorizer, rounding = (
        Factorizer(M.matrix, diagonal, library),
        CHOLESKY_ERROR * most + stored_error,
    )
    # The first holds for linear and quadratic elements. The last only tells why M fails.
    for shift in (*(0.2 / 16.0 ** np.arange(11)), -1e-7):
        try:
            factorizer.definite(shift, 1)
        except NotFactorableError:
            continue
        if shift > 2 * rounding:
            return np.array([shift - rounding, most])
        raise ValueError("M must be positive definite, but it is singular to working precision")
    raise ValueError("M must be positive definite, but it is indefinite")
