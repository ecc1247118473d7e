"""Lanczos without reorthogonalization, for large polynomial spaces."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg import LinAlgError, eig_banded, eigh_tridiagonal

from ..._checks import EPS, TINY, Array
from ...matrix.vectors import combine, inner, norm
from ..constants import LANCZOS_UPDATE_ROUNDINGS, lanczos_remainder_roundings
from ..matrix.operator import Operator
from .ritz import Accuracy, Ritz


def lanczos_step(
    A: Operator, w: Array, v: Array, previous: Array, beta: float
) -> tuple[float, float]:
    """Overwrite w = A v with the next basis vector, and return the new alpha and beta."""
    w -= beta * previous
    alpha = float(inner(v, A.mass_matvec(w)).real)
    w -= alpha * v
    beta = A.norm_M(w)
    if not np.isfinite(beta):
        raise ValueError("a product with A gave NaN or infinity; rescale A")
    if beta:
        w /= beta
    return alpha, beta


class Lanczos:
    """A `Process` that builds A V = V T + beta r e_m^T + E, and keeps what `memory` holds of V.

    V loses its orthogonality, but E stays at rounding level, as Paige's analysis shows. Here beta
    is the off-diagonal of T, and not `Ritz.beta`.
    """

    def __init__(self, A: Operator, b: Array, memory: float) -> None:
        self.A = A
        self.b = b
        self.m = 0
        self.exhausted = False
        self._r = (b / A.norm_M(b)).astype(np.result_type(A.dtype, b))
        self._previous = self._r  # the first step multiplies it by 0
        self._kept = [self._r]
        self._room = max(2, int(memory // self._r.nbytes))
        self._alpha: list[float] = []
        self._beta: list[float] = []
        # The norms of those columns of E that have been measured.
        self._errors: list[float] = []

    def request(self) -> tuple[complex, Array]:
        return np.inf, self._r

    def extend(self, w: Array) -> None:
        previous_beta = self._beta[-1] if self.m else 0.0
        alpha, beta = lanczos_step(self.A, w, self._r, self._previous, previous_beta)
        self._alpha.append(alpha)
        self._beta.append(beta)
        self._previous = self._r
        self._r = w
        if len(self._kept) < self._room:
            self._kept.append(w)
        self.m += 1
        self.exhausted = beta <= self.A.backward_error

    def combine(self, coefficients: Array) -> Array:
        dtype = np.result_type(coefficients, self._r)
        m = coefficients.shape[-1]
        total = np.zeros((len(coefficients), self.A.n), dtype)
        basis = islice(self._basis(), m)
        height = int(np.clip(len(coefficients), 8, 64))
        for start in range(0, m, height):
            block = np.array(list(islice(basis, height)))  # (at most height, n)
            total += combine(coefficients[:, start : start + height], block)
        return total

    def ritz(self) -> Ritz:
        alpha = np.array(self._alpha)
        beta = np.array(self._beta)
        theta, S, defects = _eigenpairs_of_T(alpha, beta)
        # What the eigenvectors leave of e_1, and so the Ritz vectors of b.
        norm_b = self.A.norm_M(self.b)
        rest_of_e_1 = S @ S[0]
        rest_of_e_1[0] -= 1
        rounding = self.A.roundoff * lanczos_remainder_roundings(self.m)
        return Ritz(
            theta=theta,
            S=S,
            beta=norm_b * S[0],
            coupling=beta[-1] * S[-1],
            r=self._r,
            defects=defects,
            remainder=norm_b * (np.abs(rest_of_e_1).sum() + rounding),
            accuracy=self._accuracy(),
            roundoff=self.A.roundoff,
            orthonormal=False,
            recurrence_error=self._recurrence_error(alpha, beta),
        )

    def measure(self, ritz: Ritz, precise: bool) -> Ritz:
        """Replace the worst case of each product by what is left of the recurrence without it."""
        vectors = self._basis()
        v = next(vectors)
        previous = v  # the first step multiplies it by 0
        for j, following in enumerate(vectors):
            if j == len(self._errors):
                w, error = self.A.precise_product(v)
                error = error + EPS / 2 * self.A.norm_Minv_bound(w)  # its final rounding
                w -= (self._beta[j - 1] if j else 0.0) * self.A.mass_matvec(previous)
                w -= self._alpha[j] * self.A.mass_matvec(v)
                w -= self._beta[j] * self.A.mass_matvec(following)
                self._errors.append(float(self.A.norm_Minv_bound(w) + error))
            previous = v
            v = following
        return self.ritz()

    def _recurrence_error(self, alpha: Array, beta: Array) -> float:
        """Bound the Frobenius norm of E."""
        # The worst that two updates and a division can add to the error of a product.
        previous_beta = np.r_[0, beta[:-1]]
        roundings = np.dot(LANCZOS_UPDATE_ROUNDINGS, [np.abs(alpha), beta, previous_beta])
        products = np.r_[self._errors, np.full(self.m - len(self._errors), self.A.product_error)]
        return norm(self.A.roundoff * roundings + products)

    def _accuracy(self) -> Accuracy:
        if len(self._errors) == self.m:
            return Accuracy.PRECISE
        if self.A.mass is not None:  # the worst case of a solve with M is not known
            return Accuracy.FORECAST
        return Accuracy.PRECISE if self.A.matrix is None else Accuracy.PLAIN

    def _basis(self) -> Iterator[Array]:
        """Yield the columns of V and then r, recomputing those that were not kept."""
        yield from self._kept
        previous, v = self._kept[-2:]
        for j in range(len(self._kept) - 1, self.m):
            w = self.A.apply(v)
            step = lanczos_step(self.A, w, v, previous, self._beta[j - 1])
            if step != (self._alpha[j], self._beta[j]):
                raise ValueError(
                    "products with A do not repeat exactly, so the basis cannot be recomputed; "
                    "raise `memory` to store it"
                )
            previous = v
            v = w
            yield w


def _eigenpairs_of_T(alpha: Array, beta: Array) -> tuple[Array, Array, Array]:
    """Return theta, S of shape (m, m), and bounds on the 1-norms of T s_j - theta_j s_j."""
    unit = max(np.abs(alpha).max(), beta.max(), TINY)
    try:
        theta, S = eigh_tridiagonal(alpha / unit, beta[:-1] / unit, check_finite=False)
    except LinAlgError:  # older SciPy uses MRRR, which can fail on copies of a Ritz value
        theta, S = eig_banded([alpha / unit, beta / unit], lower=True)
    theta *= unit
    # The eigensolver's residual reaches A through V, whose columns are unit vectors.
    residual = S * (alpha[:, None] - theta)
    residual[1:] += beta[:-1, None] * S[:-1]
    residual[:-1] += beta[:-1, None] * S[1:]
    defects = np.abs(residual, out=residual).sum(axis=0) + EPS * unit * np.abs(S).sum(axis=0)
    return theta, S, defects
