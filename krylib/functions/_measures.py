"""The measure of (1.2), f(x) = int (x - z)^-1 dmu(z), as a sum of pieces."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Interval, as_set
from ._quadrature import GAUSS, Rule, gauss_rule, integrate, upper_integral

LogFactor: TypeAlias = Callable[[Array], Array]


class Measure(ABC):
    """A measure on a contour. Measures add up, with ``+``."""

    @property
    @abstractmethod
    def pieces(self) -> tuple["Piece", ...]:
        """The terms of the sum."""

    def __add__(self, other: "Measure") -> "Measure":
        return Sum(self, other) if isinstance(other, Measure) else NotImplemented

    def __radd__(self, zero: int) -> "Measure":
        return self if zero == 0 else NotImplemented  # as `sum` starts

    def rule(self, spectrum: ArrayLike) -> tuple[Array, Array]:
        """Return nodes z and weights $dmu$ of a fixed rule, for checking identities.

        A ray stops 30 decades beyond the spectrum, so the rule suits integrands that decay at
        both ends like a square root or faster. The bounds integrate adaptively instead.
        """
        S_0 = as_set(spectrum)
        self.require_apart(S_0)
        z, dmu = zip(*(piece.nodes(S_0.ravel()) for piece in self.pieces), strict=True)
        return np.concatenate(z), np.concatenate(dmu)

    def crossings(self, S: Array) -> Array:
        """Return the points, or the left ends of the stretches, that the contour shares with S."""
        left, right = np.concatenate([piece.on_axis for piece in self.pieces]).T[..., None]
        first = np.maximum(left, S[:, 0])
        return np.unique(first[first <= np.minimum(right, S[:, 1])])

    def require_apart(self, S_0: Array) -> None:
        """Refuse a spectrum that Theorem 3.1 excludes for this contour."""
        for x in self.crossings(S_0):
            raise ValueError(
                f"the contour meets the spectrum {', '.join(map(str, map(tuple, S_0.tolist())))} "
                f"at {x:g}. If that is in a gap, give the spectrum as a list of intervals"
            )


@dataclass(frozen=True)
class Sum(Measure):
    """The value of ``first + second``."""

    first: Measure
    second: Measure

    @property
    def pieces(self) -> tuple["Piece", ...]:
        return self.first.pieces + self.second.pieces


class Drops(NamedTuple):
    """The integrals of 1 / (x_i - z) - 1 / (x_(i+1) - z), which converge even if (1.2) does not.

    With their `values` come the `sizes` of the integrands, and estimates of the `errors` of the
    quadrature and of the `doubts` in any tails.
    """

    values: Array
    sizes: Array
    errors: Array
    doubts: Array


class Piece(Measure):
    """It integrates itself, knows where it meets the real axis, and proposes candidates for w."""

    @property
    def pieces(self) -> tuple["Piece", ...]:
        return (self,)

    @property
    @abstractmethod
    def on_axis(self) -> Array:
        """The real points and stretches of the contour, as rows (left, right)."""

    @property
    def is_real(self) -> bool:
        """Whether all of the contour is real."""
        return not self.nodes(np.array([0.0]))[0].imag.any()

    @abstractmethod
    def nodes(self, marks: Array, every: int = 1) -> tuple[Array, Array]:
        """Return the z and dmu of a fixed rule, for integrands whose scales are at `marks`.

        With only `every` so many nodes, it gives the size of an integral.
        """

    @abstractmethod
    def integrate(self, log_factor: LogFactor, marks: Array, rtol: float) -> float:
        """Return int ``exp(log_factor) |dmu|``; the factor has its kinks and scales at `marks`."""

    @abstractmethod
    def drops(self, x: Array) -> Drops:
        """Return what the piece adds to f(x_i) - f(x_(i+1)), for ascending x."""

    def distance(self, x: Array) -> Array:
        """Return about how far each x is from the contour."""
        return np.abs(x[:, None] - self.nodes(x)[0]).min(axis=1)

    def candidates(self, hull: Interval) -> Array:
        """Return real w on both sides of the hull, at the scales of the contour."""
        low, high = hull
        near, far = self._reach_from(hull)
        distances = np.geomspace(1e-2 * near, 1e2 * far, 100)
        return np.r_[low - distances, high + distances]

    def _reach_from(self, hull: Interval) -> Interval:
        distances = self.distance(np.array(hull))
        return distances.min(), distances.max() + hull[1] - hull[0]


class Panels(NamedTuple):
    """The `edges` of a parameter, the `total` between them, two `tails`, and their `doubt`."""

    edges: Array
    total: float
    tails: Array = np.zeros(2)
    doubt: float = 0.0


class Path(Piece):
    """A piece with a density, along a contour z(s)."""

    _rule: ClassVar[Rule] = GAUSS
    # The tolerances of the `drops`, and of the integral of the modulus that finds their panels.
    _drop_rtol: ClassVar[float] = 1e-10
    _size_rtol: ClassVar[float] = 1e-4

    @abstractmethod
    def at(self, s: Array) -> tuple[Array, Array, Array]:
        """Return z, the density and dz/ds."""

    @abstractmethod
    def _edges(self, marks: Array) -> Array:
        """Return panels in s that suit a fixed rule."""

    def nodes(self, marks: Array, every: int = 1) -> tuple[Array, Array]:
        edges = self._edges(marks)
        s, weights = gauss_rule(edges[:-1], edges[1:])
        z, density, dz = self.at(s.ravel()[::every])
        with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported later
            return z, density * dz * every * weights.ravel()[::every]

    def integrate(self, log_factor: LogFactor, marks: Array, rtol: float) -> float:
        panels = self._panels(self._log_integrand(log_factor), marks, rtol)
        return float(panels.total + panels.tails.sum() + panels.doubt)

    def drops(self, x: Array) -> Drops:
        ends = np.array([0.85 * x[0] + 0.15 * x[-1], x[-1]])

        def log_kernel(z: Array) -> Array:
            return -np.log(np.abs(z[:, None] - ends)).sum(axis=1)

        def integrands(s: Array) -> Array:
            z, density, dz = (part[:, None] for part in self.at(s))
            return dz / (x[:-1] - z) * (density / (x[1:] - z) * np.diff(x))

        log_integrand = self._log_integrand(log_kernel)
        edges, _, tails, doubt = self._panels(log_integrand, x, self._size_rtol)
        values, errors, sizes = integrate(integrands, edges, self._drop_rtol, self._rule)
        # All the tails fall off alike, so each is a multiple of that for the one pair.
        beyond = np.zeros((2, len(values)), values.dtype)
        for k in np.flatnonzero(tails):
            edge = edges[[0, -1]][k : k + 1]
            beyond[k] = integrands(edge)[0] * np.exp(np.log(tails[k]) - log_integrand(edge))
        in_tails = np.abs(beyond).sum(axis=0)
        doubts = in_tails * doubt / (tails.sum() or 1)
        return Drops(values + beyond.sum(axis=0), sizes + in_tails, errors, doubts)

    def _panels(self, log_integrand: LogFactor, marks: Array, rtol: float) -> Panels:
        edges = self._edges(marks)
        return Panels(edges, upper_integral(log_integrand, edges, rtol, self._rule))

    def _log_integrand(self, log_factor: LogFactor) -> LogFactor:
        def log_integrand(s: Array) -> Array:
            z, density, dz = self.at(s)
            if not np.isfinite(density).all():
                raise ValueError("the measure is NaN or overflows on its contour")
            with np.errstate(divide="ignore"):
                return log_factor(z) + np.log(np.abs(density)) + np.log(np.abs(dz))

        return log_integrand
