"""The one integrand behind Corollaries 3.3 to 3.5 and 5.2 to 5.4."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._checks import Array, as_reals, as_set, log_product
from ._linear import require_form
from ._norms import h_norm, k_norm
from ._sources import source_of_norms

# A set as its intervals, in a form that can be counted.
Key: TypeAlias = tuple[tuple[float, float], ...]


class Integrand:
    """The logarithm of the integrand, without |dmu|, as a function of w and z.

    With T = |q(z) / q(w)| prod_{j >= 1} ||h_{w,z}||_{S_j}, the product T ||res_m(w)|| bounds
    ||res_m(z)||. The error ||err_m(z)|| is then at most

        T ||h_{w,z}||_{S_0} ||err_m(w)||   (error form),
        T ||k_z||_{S_0} ||res_m(w)||   (residual form),

    and a quadratic form multiplies the bounds of the error and the residual.

    Attributes
    ----------
    points, intervals
        The S_j, j >= 1, that are single points, and how often each of the others occurs.
    exponents : Counter
        The power of ||h_{w,z}||_S for each S that is no such point.
    """

    def __init__(
        self, poles: Array, sets: Sequence[Any], form: str, norms: Any, quadratic: bool
    ) -> None:
        require_form(form)
        if len(sets) != len(poles) + 2:
            raise ValueError(
                f"{len(poles)} poles need {len(poles) + 2} sets S_0 to S_m, got {len(sets)}"
            )
        self.poles = poles
        self.form = form
        self.quadratic = quadratic
        self.S_0 = as_set(sets[0])
        self.norms = source_of_norms(norms, poles, self.S_0)
        self.points, self.intervals = _points_and_intervals(list(sets[1:]))
        self._power = 2 if quadratic else 1
        self.exponents = Counter({S: self._power * count for S, count in self.intervals.items()})
        if form == "error":
            self.exponents[_as_key(self.S_0)] += 1
        # The points that lie in a gap of S_0.
        inside = (self.S_0[:, :1] <= self.points) & (self.points <= self.S_0[:, 1:])
        self.strays = self.points[~inside.any(axis=0)]
        # All the sets, as rows (left, right).
        self.sets = np.vstack([self.S_0, np.tile(self.points[:, None], 2), *self.intervals])
        self.hull = float(self.sets.min()), float(self.sets.max())

    def at_z(self, z: Array) -> Array:
        """Return it for w = z, where T and h are 1."""
        return self._log_k(z) + self.log_norms(z)

    def of_z(self, z: Array) -> Array:
        """Return the factors that depend on z alone."""
        return self.log_rational(z) + self._log_k(z)

    def of_w(self, w: Array) -> Array:
        """Return the factors that depend on w alone."""
        return self.log_norms(w) - self.log_rational(w)

    def of_both(self, w: Array, z: Array) -> Array:
        """Return the remaining factors, the norms of h."""
        logs = (exponent * np.log(h_norm(w, z, S)) for S, exponent in self.exponents.items())
        return sum(logs, np.zeros(np.broadcast_shapes(w.shape, z.shape)))

    def log_norms(self, w: Array) -> Array:
        """Return the factors that are norms of the linear system at w."""
        first = self.norms.log_error(w) if self.form == "error" else self.norms.log_residual(w)
        return first + self.norms.log_residual(w) if self.quadratic else first

    def log_rational(self, z: Array) -> Array:
        """Return |q(z)| / prod |z - theta|; on a point, ||h_{w,z}|| = |w - theta| / |z - theta|."""
        return self._power * (log_product(z, self.poles) - log_product(z, self.points))

    def _log_k(self, z: Array) -> Any:
        return np.log(k_norm(z, self.S_0)) if self.form == "residual" else 0.0


def _points_and_intervals(sets: Sequence[Any]) -> tuple[Array, Counter[Key]]:
    """Return the sets that are points, and count the others. Mostly all are alike, or points."""
    if set(map(type, sets)) == {float}:
        return as_reals(sets, "a spectral set"), Counter()
    distinct = dict(zip(map(id, sets), sets, strict=True))
    counts: Counter[Key] = Counter()
    for name, count in Counter(map(id, sets)).items():
        counts[_as_key(distinct[name])] += count
    points: Counter[Key] = Counter({S: counts[S] for S in counts if _is_point(S)})
    return np.array([S[0][0] for S in points.elements()]), counts - points


def _as_key(S: Any) -> Key:
    return tuple((a, b) for a, b in as_set(S).tolist())


def _is_point(S: Key) -> bool:
    return len(S) == 1 and S[0][0] == S[0][1]
