"""Lanczos without reorthogonalization, for large polynomial spaces."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.linalg import LinAlgError, eig_banded, eigh_tridiagonal, get_blas_funcs

from ..._checks import EPS, TINY, Array
from ...matrix.vectors import norm
from ..blocks import blocks
from ..constants import LANCZOS_UPDATE_ROUNDINGS, lanczos_remainder_roundings
from ..matrix.operator import Operator
from .ritz import Accuracy, Ritz

_PART_LENGTH = 8192
# A sum of squares between this and its reciprocal has lost nothing to underflow or overflow.
_SAFE_SQUARE = 1e-280
# The basis is combined with so many recomputed vectors at once, or with one for each time between.
_LEAST_BLOCK = 8
_LARGEST_BLOCK = 64


def lanczos_step(
    A: Operator, w: Array, v: Array, previous: Array, beta: float, out: Array
) -> tuple[float, float]:
    """Make the next basis vector in `out` from w = A v, and return the new alpha and beta.

    w is overwritten.
    """
    w = np.ascontiguousarray(w, np.result_type(w, v))
    alpha = _subtract(w, beta, previous, against=A.mass_matvec(v))
    square = _subtract(w, alpha, v, against=w)
    is_norm = A.mass is None and _SAFE_SQUARE < square < 1 / _SAFE_SQUARE
    beta = square**0.5 if is_norm else A.norm_M(w)
    if not np.isfinite(beta):
        raise ValueError("a product with A gave NaN or infinity; rescale A")
    np.divide(w, beta or 1.0, out=out)
    return alpha, beta


def _subtract(w: Array, factor: float, v: Array, against: Array) -> float:
    """Subtract factor v from w in place, and return the real part of against^H w.

    A short part stays in the cache for both, keeps the digits of its sum, and wakes no thread of
    SciPy's BLAS, which would compete with NumPy's.
    """
    axpy, dot = get_blas_funcs(("axpy", "dotc"), (w,))
    parts = (slice(start, start + _PART_LENGTH) for start in range(0, len(w), _PART_LENGTH))
    return float(sum(dot(against[part], axpy(v[part], w[part], a=-factor)).real for part in parts))


class Lanczos:
    """A `Process` that builds A V = V T + beta r e_m^T + E, and keeps what `memory` holds of V.

    V loses its orthogonality, but E stays at rounding level, as Paige's analysis shows. Here beta
    is the off-diagonal of T, and not `Ritz.beta`.
    """

    def __init__(self, A: Operator, b: Array, memory: float, capacity: int = 0) -> None:
        """Reserve room for `capacity` vectors at first, if `memory` holds them."""
        self.A = A
        self.b = b
        self.m = 0
        self.exhausted = False
        first = (b / A.norm_M(b)).astype(np.result_type(A.dtype, b))
        self._room = max(2, int(memory // first.nbytes))
        # The kept vectors are the rows of a few large blocks, which `combine` need not copy.
        self._blocks = [np.empty((np.clip(capacity, 2, self._room), A.n), first.dtype)]
        self._unused = iter(self._blocks[0])
        self._r = next(self._unused)
        self._r[:] = first
        self._previous = self._r  # the first step multiplies it by 0
        self._alpha: list[float] = []
        self._beta: list[float] = []
        # The norms of those columns of E that have been measured.
        self._errors: list[float] = []

    def request(self) -> tuple[complex, Array]:
        return np.inf, self._r

    def extend(self, w: Array) -> None:
        previous_beta = self._beta[-1] if self.m else 0.0
        following = self._next_row() if self.m + 1 < self._room else w
        alpha, beta = lanczos_step(self.A, w, self._r, self._previous, previous_beta, following)
        self._alpha.append(alpha)
        self._beta.append(beta)
        self._previous = self._r
        self._r = following
        self.m += 1
        self.exhausted = beta <= self.A.backward_error

    def combine(self, coefficients: Array) -> Array:
        m = coefficients.shape[-1]
        height = int(np.clip(len(coefficients), _LEAST_BLOCK, _LARGEST_BLOCK))
        total = np.zeros((len(coefficients), self.A.n), np.result_type(coefficients, self._r))
        start = 0
        for block in self._row_blocks(m, height):
            _add_product(total, coefficients[:, start : start + len(block)], block)
            start += len(block)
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
        vectors = chain.from_iterable(self._row_blocks(self.m + 1, 1))  # V, and then r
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

    def _next_row(self) -> Array:
        """Return the place of the next vector; a new block adds half the room so far."""
        row = next(self._unused, None)
        if row is None:
            held = self.m + 1
            height = min(max(held // 2, _LEAST_BLOCK), self._room - held)
            self._blocks.append(np.empty((height, self.A.n), self._r.dtype))
            self._unused = iter(self._blocks[-1])
            row = next(self._unused)
        return row

    def _row_blocks(self, count: int, height: int) -> Iterator[Array]:
        """Yield so many vectors as rows: the kept blocks, then recomputed ones of this height."""
        start = 0
        for block in self._blocks:
            if start < count:
                yield block[: count - start]
            start += len(block)
        if start >= count:
            return
        previous, v = list(chain.from_iterable(self._blocks))[-2:]
        for first in range(start, count, height):
            block = np.empty((min(height, count - first), self.A.n), v.dtype)
            for j, following in enumerate(block, first - 1):
                w = self.A.apply(v)
                step = lanczos_step(self.A, w, v, previous, self._beta[j - 1], following)
                if step != (self._alpha[j], self._beta[j]):
                    raise ValueError(
                        "products with A do not repeat exactly, so the basis cannot be recomputed; "
                        "raise `memory` to store it"
                    )
                previous = v
                v = following
            yield block


def _add_product(total: Array, coefficients: Array, rows: Array) -> None:
    """Add coefficients @ rows, without a temporary of its size or a complex copy of real rows."""
    pairs = [(total, coefficients)]
    if np.iscomplexobj(total) and np.isrealobj(rows):
        pairs = [(total.real, coefficients.real), (total.imag, coefficients.imag)]
    for part, factor in pairs:
        factor = np.ascontiguousarray(factor)
        for columns in blocks(rows.shape[1], len(factor), least=256):
            part[:, columns] += factor @ rows[:, columns]


def _eigenpairs_of_T(alpha: Array, beta: Array) -> tuple[Array, Array, Array]:
    """Return theta, S of shape (m, m), and bounds on the 1-norms of T s_j - theta_j s_j."""
    unit = max(np.abs(alpha).max(), beta.max(), TINY)
    try:
        theta, S = eigh_tridiagonal(alpha / unit, beta[:-1] / unit, check_finite=False)
    except LinAlgError:  # older SciPy uses MRRR, which can fail on copies of a Ritz value
        theta, S = eig_banded([alpha / unit, beta / unit], lower=True)
    theta *= unit
    # The eigensolver's residual reaches A through V, whose columns are unit vectors.
    defects = np.empty(len(theta))
    for block in blocks(len(theta), len(theta)):
        s = S[:, block]
        residual = s * (alpha[:, None] - theta[block])
        residual[1:] += beta[:-1, None] * s[:-1]
        residual[:-1] += beta[:-1, None] * s[1:]
        defects[block] = np.abs(residual).sum(axis=0) + EPS * unit * np.abs(s).sum(axis=0)
    return theta, S, defects
