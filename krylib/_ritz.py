"""The small projected data from which every a posteriori bound is computed."""

from dataclasses import dataclass

import numpy as np

from ._checks import EPS, Array, Interval


@dataclass(frozen=True)
class Ritz:
    """Ritz pairs (theta_j, u_j = V s_j) with ``A u_j - theta_j u_j = coupling_j r + e_j``.

    Attributes
    ----------
    theta, S : ndarray
        The eigendecomposition of A_m.
    weights : ndarray
        The coefficients of b in the u_j.
    coupling, r : ndarray
        The common direction r of the residuals, and the multiple of it in each.
    defects : ndarray
        Bounds on ||e_j||, which is zero in exact arithmetic.
    remainder : float
        A bound on ``||b - sum_j weights_j u_j||``.
    measured : bool
        False if `defects` and `remainder` are only forecasts.
    orthonormal : bool
        False for Lanczos without reorthogonalization.
    recurrence_error : float
        A bound on the Frobenius norm of any part of the e_j that `defects` leaves out.
    """

    theta: Array
    S: Array
    weights: Array
    coupling: Array
    r: Array
    defects: Array
    remainder: float
    measured: bool
    orthonormal: bool = True
    recurrence_error: float = 0.0

    @property
    def drift(self) -> float:
        """Return how far rounding can move a Ritz value out of the spectral interval."""
        # The term in n is for inner products of long vectors whose entries are all alike.
        roundings = 64 + 4 * len(self.theta) + len(self.r) / 16
        return float(roundings * EPS * np.abs(self.theta).max() + self.recurrence_error)

    def outside(self, interval: Interval) -> bool:
        return bool(
            self.theta[0] < interval[0] - self.drift or self.theta[-1] > interval[1] + self.drift
        )

    def require_inside(self, interval: Interval) -> None:
        if self.outside(interval):
            raise ValueError(
                f"the spectrum interval {interval} is contradicted by Ritz values that span "
                f"[{self.theta[0]:.10g}, {self.theta[-1]:.10g}]; widen it"
            )
