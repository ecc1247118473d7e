"""The small projected data from which every a posteriori bound is computed."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..._checks import EPS, Array
from ...matrix.vectors import norm
from ...projection import residual_direction, ritz_residuals
from ..blocks import blocks
from ..matrix.operator import Operator


class Accuracy(IntEnum):
    """How the rounding errors in Ritz data were found. A forecast does not give a bound."""

    FORECAST = 0
    PLAIN = 1  # with the worst case for each product with A
    PRECISE = 2


@dataclass(frozen=True)
class Ritz:
    """Ritz pairs (theta_j, u_j = V s_j) with ``A u_j - theta_j u_j = coupling_j r + d_j``.

    Attributes
    ----------
    theta, S : ndarray, shapes (m,) and (m, m)
        The eigendecomposition of A_m.
    beta : ndarray, shape (m,)
        The coefficients of b in the u_j.
    coupling, r : ndarray, shapes (m,) and (n,)
        The common direction r of the residuals, and the multiple of it in each.
    defects : ndarray, shape (m,)
        Bounds on ||d_j||, which is zero in exact arithmetic.
    remainder : float
        A bound on ``||b - sum_j beta_j u_j||``.
    roundoff : float
        The relative error of one operation on a vector.
    orthonormal : bool
        False for Lanczos without reorthogonalization.
    recurrence_error : float
        A bound on the Frobenius norm of any part of the d_j that `defects` leaves out.
    """

    theta: Array
    S: Array
    beta: Array
    coupling: Array
    r: Array
    defects: Array
    remainder: float
    accuracy: Accuracy
    roundoff: float
    orthonormal: bool = True
    recurrence_error: float = 0.0


def forecast_ritz(A: Operator, rows: Array, A_m: Array, b: Array) -> Ritz:
    """Return the Ritz data for two products with A, with rounding forecast, not measured.

    `rows` is V^T, of shape (m, n).
    """
    theta, S = np.linalg.eigh(A_m)
    r, coupling = ritz_residuals(A, rows, S)
    defects = np.full(len(rows), EPS * np.abs(theta).max())
    norm_b = A.norm_M(b)
    beta = norm_b * S[0].conj()
    return Ritz(theta, S, beta, coupling, r, defects, EPS * norm_b, Accuracy.FORECAST, A.roundoff)


def measure_ritz(A: Operator, rows: Array, b: Array, ritz: Ritz, precise: bool) -> Ritz:
    """Form every Ritz vector and measure what its residual has beside the direction r."""
    m = len(rows)
    r = ritz.r
    if norm(ritz.coupling):  # one step of the power method improves the rank-one fit
        r = residual_direction(A, rows, ritz.S @ ritz.coupling.conj() / norm(ritz.coupling))
    coupling = np.zeros_like(ritz.coupling)
    defects = np.zeros(m)
    remainder = b.astype(rows.dtype)
    for block in blocks(m, A.n, least=8):
        U = rows.T @ ritz.S[:, block]  # (n, width of the block)
        remainder -= U @ ritz.beta[block]
        coupling[block], defects[block] = measure_defects(A, U, ritz.theta[block], precise, r)
    return replace(
        ritz,
        coupling=coupling,
        r=r,
        defects=defects,
        remainder=A.norm_M(remainder) + A.roundoff * np.abs(ritz.beta).sum(),
        accuracy=Accuracy.PRECISE if precise or A.matrix is None else Accuracy.PLAIN,
    )


def measure_defects(
    A: Operator, U: Array, theta: Array, precise: bool, r: Array | None = None
) -> tuple[Array, Array]:
    """Return the multiple of r in each column of A U - U theta, and a bound on the rest."""
    W, error = A.precise_product(U) if precise else A.plain_product(U)
    W -= A.mass_matvec(U) * theta
    coupling: Array = np.zeros(len(theta))
    if r is not None:
        coupling = r.conj() @ W
        W -= A.mass_matvec(r)[:, None] * coupling
    own_rounding = A.roundoff * (np.abs(theta) + 2 * np.abs(coupling))
    return coupling, A.norm_Minv_bound(W) + error + own_rounding
