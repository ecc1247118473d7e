"""The one integrand behind Corollaries 3.3 to 3.5 and 5.2 to 5.4."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array, are_paired, log_product
from ..space import KrylovSpace
from ._linear import Estimate, log_estimate, log_residual_bound, require_form
from ._norms import as_set, h_norm, k_norm


class Integrand:
    """The logarithm of the integrand, without |dmu|, as a function of w and z.

    With T = |q(z) / q(w)| prod_{j >= 1} ||h_{w,z}||_{S_j}, the product T ||res_m(w)|| bounds
    ||res_m(z)||. The error ||err_m(z)|| is then at most

        T ||h_{w,z}||_{S_0} ||err_m(w)||   (error form),
        T ||k_z||_{S_0} ||res_m(w)||   (residual form),

    and a quadratic form multiplies the bounds of the error and the residual.
    """

    def __init__(
        self, poles: Array, sets: Sequence[Any], form: str, norms: Any, quadratic: bool
    ) -> None:
        require_form(form)
        if len(sets) != len(poles) + 2:
            raise ValueError(
                f"{len(poles)} poles need {len(poles) + 2} sets S_0 to S_m, got {len(sets)}"
            )
        self.exact = isinstance(norms, KrylovSpace)
        self.theorem = isinstance(norms, str) and norms == "theorem"
        if not (self.exact or self.theorem or isinstance(norms, Estimate)):
            raise TypeError(f"norms must be 'theorem', a KrylovSpace or an Estimate, got {norms!r}")
        if self.exact and not np.array_equal(norms.poles, poles):
            raise ValueError(
                "the space given as norms has other poles than xi; truncate it to match"
            )
        self.poles = poles
        self.form = form
        self.norms = norms
        self.quadratic = quadratic
        self.S_0 = as_set(sets[0])
        ritz_sets = [_as_key(S) for S in sets[1:]]
        self.points = np.array([S[0][0] for S in ritz_sets if _is_point(S)])
        self.intervals = Counter(S for S in ritz_sets if not _is_point(S))
        self._power = 2 if quadratic else 1
        # Equal sets share one evaluation of h.
        self._exponents = Counter({S: self._power * count for S, count in self.intervals.items()})
        if form == "error":
            self._exponents[_as_key(self.S_0)] += 1
        self.spectrum = float(self.S_0.min()), float(self.S_0.max())
        ends = np.concatenate([self.S_0.ravel(), self.points, *map(np.ravel, self.intervals)])
        self.hull = float(ends.min()), float(ends.max())
        self.paired = are_paired(poles)
        if self.exact:
            norms.projection.require_inside(self.spectrum)
            norms.projection.warn_unless_collinear()

    def log_norms(self, w: Array) -> Array:
        """Return the part that holds the linear system norms, which depends on w alone."""
        first = self._log_norm(self.form, w)
        return first + self._log_norm("residual", w) if self.quadratic else first

    def log_transfer(self, w: Array, z: Array) -> Array:
        """Return the rest, for w and z that broadcast against each other."""
        # A set that is one point theta has ||h_{w,z}|| = |theta - w| / |theta - z|.
        at_z = self._power * (log_product(z, self.poles) - log_product(z, self.points))
        at_w = self._power * (log_product(w, self.poles) - log_product(w, self.points))
        if self.form == "residual":
            at_z = at_z + np.log(k_norm(z, self.S_0))
        total = at_z - at_w
        for S, exponent in self._exponents.items():
            total += exponent * np.log(h_norm(w, z, S))
        return total

    def _log_norm(self, form: str, w: Array) -> Array:
        if self.theorem:
            residual = log_residual_bound(w, self.poles, self.spectrum)
            return residual + np.log(k_norm(w, self.S_0)) if form == "error" else residual
        if not self.exact:
            return log_estimate(self.norms, form, w, self.S_0)
        projection = self.norms.projection
        return projection.log_error_norm(w) if form == "error" else projection.log_residual_norm(w)


def _is_point(S: tuple[tuple[float, float], ...]) -> bool:
    return len(S) == 1 and S[0][0] == S[0][1]


def _as_key(S: Any) -> tuple[tuple[float, float], ...]:
    return tuple((a, b) for a, b in as_set(S).tolist())
