"""The logarithm of a determinant from the pivots of a factorization, with a bound on its error.

docs/proofs.md derives the bound. It assumes nothing of the spectrum or the growth of the factors.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from ..._checks import EPS, Array
from ...matrix.base import dense
from ...matrix.checks import NotFactorableError
from ...matrix.factor import symmetric_lu
from ...matrix.vectors import norm, pairwise_sum, random_unit
from ..constants import elimination_roundings, logarithm_sum_roundings
from .stored import StoredOperator

_INVERSE_ITERATIONS = 3
# A proved lower end within this factor of the estimate is not worth another factorization.
_SUFFICIENT_RATIO = 8


class Triangles(NamedTuple):
    """Computed factors with ``L U = H + E``, for some order of the unknowns."""

    L: Any
    U: Any
    solve: Callable[[Array], Array]


class LogDeterminant(NamedTuple):
    """A `value` with a bound on its `error`, and rough ends of the spectrum."""

    value: float
    error: float
    least: float
    most: float


def log_determinant(A: StoredOperator, sparse: bool) -> LogDeterminant:
    """Return log det A, from a `sparse` or a dense factorization.

    Raise NotFactorableError if it cannot be proved that A is positive definite.
    """
    if A.diagonal.min() <= 0:
        raise NotFactorableError
    # Powers of two scale exactly. With a diagonal near 1, a bad scaling of A does not count.
    exponents = np.frexp(A.diagonal)[1] // 2
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            H = A.scaled(np.ldexp(1.0, -exponents))
    except ValueError as cause:  # on this scale, A overflows or is not symmetric
        raise NotFactorableError from cause
    matrix = sp.csc_array(H.matrix) if sparse else dense(H.matrix)

    factors = _factor(matrix, 0.0)
    diagonals = np.abs([factors.L.diagonal(), factors.U.diagonal()])
    terms = np.append(np.log(diagonals), np.log(4) * exponents)
    summation = logarithm_sum_roundings(len(terms)) * EPS * np.abs(terms).sum()
    rows, backward_error = _backward_error(factors)
    backward_error += H.entry_error
    nuclear_norm = rows.sum() + H.n * H.entry_error
    x = _lowest_mode(factors.solve, H)
    del factors  # so that two factors are never held at once

    least = _least_eigenvalue(H, matrix, x, backward_error)
    error = nuclear_norm / (least - backward_error) + summation
    return LogDeterminant(pairwise_sum(terms).item(), error, least * A.diagonal.min() / 2, A.norm)


def _factor(H: Any, shift: float) -> Triangles:
    """Factor H - shift I, which has to give positive pivots."""
    n = H.shape[0]
    if sp.issparse(H):
        lu = symmetric_lu(H - shift * sp.eye_array(n, format="csc"), verify=True)
        return Triangles(sp.csc_array(lu.L), sp.csc_array(lu.U), lu.solve)
    shifted = H.copy()
    shifted[np.diag_indices(n)] -= shift
    try:
        # The transpose has LAPACK's order in memory, and is the conjugate.
        L = la.cholesky(shifted.T.conj(), lower=True, overwrite_a=True, check_finite=False)
    except la.LinAlgError as error:
        raise NotFactorableError from error
    return Triangles(L, L.T.conj(), partial(la.cho_solve, (L, True), check_finite=False))


def _backward_error(factors: Triangles) -> tuple[Array, float]:
    """Bound the row sums of |E|, and its 2-norm."""
    L = factors.L
    lengths = np.bincount(L.indices) if sp.issparse(L) else np.count_nonzero(L, axis=1)
    return _sums_and_norm(elimination_roundings(lengths) * EPS, abs(L), abs(factors.U))


def _distance_from_semidefinite(factors: Triangles) -> float:
    """Bound that of L U. SuperLU rounds L and U apart, so it may differ from U^H D^-1 U."""
    if not sp.issparse(factors.L):
        return 0.0
    U = factors.U
    mirrored = U.T.conj() @ sp.diags_array(1 / U.diagonal().real)
    return _sums_and_norm(np.ones(U.shape[0]), abs(factors.L - mirrored), abs(U))[1]


def _sums_and_norm(weights: Array, X: Any, Y: Any) -> tuple[Array, float]:
    """Return the row sums of diag(weights) X Y, which has no negative entry, and bound its norm."""
    rows = weights * (X @ (Y @ np.ones(len(weights))))
    columns = Y.T @ (X.T @ weights)
    return rows, float(rows.max() * columns.max()) ** 0.5


def _lowest_mode(solve: Callable[[Array], Array], H: StoredOperator) -> Array:
    """Approximate the lowest eigenvector. A positive start stays positive on grids and graphs."""
    x = (H.n**-0.5 + np.abs(random_unit(H.n))).astype(H.dtype)
    for _ in range(_INVERSE_ITERATIONS):
        x = solve(x)
        if not np.isfinite(x).all():
            raise NotFactorableError
        x /= norm(x)
    return x


def _least_eigenvalue(H: StoredOperator, matrix: Any, x: Array, floor: float) -> float:
    """Return a proved lower end of the spectrum that lies above the `floor`."""
    shift = H.rayleigh_quotient(x) / 2
    least = H.weighted_gershgorin(np.abs(x) + EPS)[0]
    while shift > max(floor, _SUFFICIENT_RATIO * least):
        try:
            least = max(least, _end_below(matrix, shift) - H.entry_error)
            break
        except NotFactorableError:
            shift /= _SUFFICIENT_RATIO
    if not least > floor:
        raise NotFactorableError
    return least


def _end_below(H: Any, shift: float) -> float:
    """Return the lower end that factoring H - shift I proves."""
    factors = _factor(H, shift)
    return shift - _backward_error(factors)[1] - _distance_from_semidefinite(factors)
