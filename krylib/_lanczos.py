"""Lanczos without reorthogonalization, for large polynomial spaces."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgError, eig_banded, eigh_tridiagonal

from ._checks import EPS, Array
from ._operator import Operator
from ._ritz import Ritz
from ._vectors import lanczos_steps, norm

_BLOCK_BYTES = 2**26


class Lanczos:
    """Builds A V = V T + beta r e_m^T + E, keeping as much of V as `memory` bytes allow.

    It has the interface of `Arnoldi`. V loses its orthogonality, but E stays at rounding level.
    """

    def __init__(self, A: Operator, b: Array, memory: float) -> None:
        self.A, self.m, self.exhausted = A, 0, False
        self._size = norm(b)
        self._r = (b / self._size).astype(np.result_type(A.dtype, b))
        self._alpha: list[float] = []
        self._beta: list[float] = []
        self._kept = max(2, int(memory // self._r.nbytes))
        self._height = int(np.clip(_BLOCK_BYTES // self._r.nbytes, 2, 32))
        self._blocks: list[Array] = []
        rows = _allocate(self._blocks, self._kept, self._height, self._r)
        next(rows)[:] = self._r
        self._steps = lanczos_steps(A.row_blocks(), self._r, buffers=rows)

    def grow(self, m: int) -> None:
        while self.m < m and not self.exhausted:
            alpha, beta, self._r = next(self._steps)
            self._alpha.append(alpha)
            self._beta.append(beta)
            self.m += 1
            self.exhausted = beta <= self.A.product_error

    def combine(self, coefficients: Array) -> Array:
        """Return V times each row of coefficients."""
        m, start = coefficients.shape[-1], 0
        total = np.zeros((*coefficients.shape[:-1], self.A.n), self._r.dtype)
        for block in self._basis(m):
            total += coefficients[..., start : start + len(block)] @ block
            start += len(block)
        return total

    def ritz(self) -> Ritz:
        alpha, beta = np.array(self._alpha), np.array(self._beta)
        unit = max(np.abs(alpha).max(), beta.max()) or 1.0
        try:
            theta, S = eigh_tridiagonal(alpha / unit, beta[:-1] / unit)
        except LinAlgError:  # older SciPy uses MRRR, which can fail on copies of a Ritz value
            theta, S = eig_banded([alpha / unit, beta / unit], lower=True)
        theta *= unit
        # The eigensolver's residual reaches A through V, whose columns are unit vectors.
        residual = S * (alpha[:, None] - theta)
        residual[1:] += beta[:-1, None] * S[:-1]
        residual[:-1] += beta[:-1, None] * S[1:]
        defects = np.abs(residual, out=residual).sum(axis=0) + EPS * unit * np.abs(S).sum(axis=0)
        first = S @ S[0]
        first[0] -= 1
        remainder = self._size * (np.abs(first).sum() + EPS * (1 + np.sqrt(self.m)))
        # The worst that one product, two updates and a division can do to a column of E.
        columns = self.A.product_error + EPS * (
            np.abs(alpha) + 1.5 * beta + np.r_[0, beta[:-1]] / 2
        )
        return Ritz(
            theta,
            S,
            self._size * S[0],
            beta[-1] * S[-1],
            self._r,
            defects,
            remainder,
            measured=True,
            orthonormal=False,
            recurrence_error=norm(columns),
        )

    def measure(self, ritz: Ritz, precise: bool) -> Ritz:
        return ritz

    def _basis(self, m: int) -> Iterator[Array]:
        """Yield the first m vectors in blocks, recomputing those that were not kept."""
        for start, block in zip(range(0, m, self._height), self._blocks, strict=False):
            yield block[: m - start]
        if m <= self._kept:
            return
        last = self._kept - 1
        previous, v = (self._blocks[j // self._height][j % self._height] for j in (last - 1, last))
        steps = lanczos_steps(self.A.row_blocks(), v, previous, self._beta[last - 1])
        for start in range(self._kept, m, self._height):
            block = np.empty((min(self._height, m - start), self.A.n), self._r.dtype)
            for j, row in enumerate(block, start - 1):
                alpha, beta, row[:] = next(steps)
                if (alpha, beta) != (self._alpha[j], self._beta[j]):
                    raise ValueError(
                        "products with A do not repeat exactly, so the basis cannot be recomputed; "
                        "raise `memory` to store it"
                    )
            yield block


def _allocate(blocks: list[Array], count: int, height: int, like: Array) -> Iterator[Array]:
    """Yield `count` empty rows, adding a block to the list whenever the last one is full."""
    for start in range(0, count, height):
        blocks.append(np.empty((min(height, count - start), len(like)), like.dtype))
        yield from blocks[-1]
