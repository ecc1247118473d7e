"""Contours and measures for the representation (1.2), f(x) = int (x - z)^-1 dmu(z)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .._callables import Entrywise, evaluate
from .._checks import EPS, Array, Interval, as_reals, log_abs
from ._quadrature import GAUSS, LOBATTO, Rule, gauss_rule, integrate

LogFactor: TypeAlias = Callable[[Array], Array]

_LOG_RANGE = 700.0
# A measure is compared with f at these fractions of the spectrum, which no period can match.
_CHECKED_AT = np.array([0.0, 0.137, 0.311, 0.443, 0.659, 0.827, 1.0])
# It must match f to the first tolerance, but for a constant factor that is 1 to the second.
_SHAPE_RTOL = 1e-6
_FACTOR_RTOL = 1e-3
# A check that cannot see this fraction of f has not passed. What is below the second is rounding.
_SEEN = 1e-3
_ROUNDING = 1e-12


def _log_integrand(measure: "Measure", log_factor: LogFactor) -> LogFactor:
    def log_integrand(s: Array) -> Array:
        z, density, dz = measure.at(s)
        if not np.isfinite(density).all():
            raise ValueError("the measure is NaN or overflows on its contour")
        with np.errstate(divide="ignore"):
            return log_factor(z) + np.log(np.abs(density)) + np.log(np.abs(dz))

    return log_integrand


def _upper_integral(
    log_integrand: LogFactor, edges: Array, rtol: float, rule: Rule = GAUSS
) -> float:
    """Integrate exp(log_integrand), and count the quadrature error against the result."""
    shift = log_integrand((edges[:-1] + edges[1:]) / 2).max()
    if shift == -np.inf:  # zero at the midpoints need not be zero between them
        shift = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        total, error = integrate(lambda s: np.exp(log_integrand(s) - shift), edges, rtol, rule)
        if not total:
            return 0.0
        return float(np.exp(shift + log_abs(total + error))) if np.isfinite(total) else np.inf


def _tail(log_integrand: LogFactor, edge: float, outward: float) -> tuple[float, float]:
    """Integrate beyond `edge` as a pure power of z; also return the doubt in doing so."""
    logs = log_integrand(edge - outward * np.array([0.0, 2.0, 4.0]))
    if logs[0] == -np.inf:
        return 0.0, 0.0
    power, next_power = np.diff(logs) / 2
    if not power > 1e-9:
        return np.inf, np.inf
    with np.errstate(over="ignore"):
        tail = float(np.exp(logs[0]) / power)
    # A slow tail magnifies any change of the power, but the rounding of the logarithms is none.
    rounding = 8 * EPS * (np.abs(logs).max() + abs(edge))
    change = max(abs(next_power - power) - rounding, 0.0)
    return tail, tail * min(1.0, change / power**2 + rounding / power)


@dataclass(frozen=True)
class HalfLine:
    """The measure $dmu(z) = density(z) dz$ of (1.2) on the contour $(-inf, end]$.

    Parameters
    ----------
    density : callable
        Real, piecewise smooth, and close to a power of ``end - z`` at both ends.
    end : float
        The right end of the contour.
    sign : {0, 1, -1}
        The sign of the density if it has only one: 1 for a Cauchy-Stieltjes function.
    """

    density: Callable[..., Any]
    end: float = 0.0
    sign: int = 0
    _rule: ClassVar[Rule] = LOBATTO  # the density may jump

    def __post_init__(self) -> None:
        as_reals(self.end, "the end of the contour")
        if self.sign not in (0, 1, -1):
            raise ValueError(f"sign must be 0, 1 or -1, got {self.sign!r}")

    def rule(self, spectrum: Interval) -> tuple[Array, Array]:
        """Return nodes z and weights $dmu$ of a fixed rule, for checking identities.

        The rule stops 30 decades beyond the spectrum, so it suits integrands that decay at
        both ends like a square root or faster. The bounds integrate adaptively instead.
        """
        low, high = self._reach(np.log(np.array(spectrum) - self.end), 70.0)
        return _fixed_rule(self, np.linspace(low, high, int(high - low)))

    def at(self, s: Array) -> tuple[Array, Array, Array]:
        """Return z, the density and the length dz/ds at the parameter s = log(end - z)."""
        z = self.end - np.exp(s)
        density = evaluate(self.density, z)
        if (self.sign * density < 0).any():
            raise ValueError(f"the density does not keep the declared sign {self.sign}")
        return z, density, np.exp(s)

    def require_apart(self, spectrum: Interval) -> None:
        """Refuse a spectrum that Theorem 3.1 excludes for this contour."""
        if spectrum[0] <= self.end:
            raise ValueError(f"the contour (-inf, {self.end:g}] meets the spectrum {spectrum}")

    def _reach(self, marks: Array, reach: float) -> Interval:
        # Closer to a nonzero end than this, z itself has too few digits.
        nearest = np.log(1e-11 * abs(self.end)) if self.end else -_LOG_RANGE
        return max(marks.min() - reach, nearest), min(marks.max() + reach, _LOG_RANGE)

    def integrate(self, log_factor: LogFactor, marks: Array, rtol: float) -> float:
        """Return int ``exp(log_factor) |dmu|``; the factor has its kinks and scales at `marks`."""
        _, total, tails, doubt = self._parts(_log_integrand(self, log_factor), marks, rtol)
        return float(total + tails.sum() + doubt)

    def _parts(
        self, log_integrand: LogFactor, marks: Array, rtol: float
    ) -> tuple[Array, float, Array, float]:
        """Return panels, the integral over them, the two tails, and the doubt in those."""
        cuts = np.log(np.abs(marks[np.isfinite(marks) & (marks != self.end)] - self.end))
        core = np.r_[cuts, np.arange(cuts.min(), cuts.max(), 2.0)]
        steps = 1.5 ** np.arange(16)
        for reach in (36.0, 144.0, 400.0):
            low, high = self._reach(cuts, reach)
            edges = np.r_[low, cuts.min() - steps, core, cuts.max() + steps, high]
            edges = np.unique(edges.clip(low, high))
            total = _upper_integral(log_integrand, edges, rtol, self._rule)
            tails, doubts = np.array(
                [_tail(log_integrand, low, -1), _tail(log_integrand, high, 1)]
            ).T
            if total == np.inf or doubts.sum() <= 1e-4 * (total + tails.sum()) < np.inf:
                return edges, total, tails, doubts.sum()
        raise ValueError("the integral is divergent, or decays too slowly at an end of the contour")

    def misfit(self, f: Callable[[Array], Array], spectrum: Interval) -> float:
        """Return 0 if the measure represents f, and otherwise infinity."""
        return 0.0 if self._represents(f, spectrum) else np.inf

    def _represents(self, f: Callable[[Array], Array], spectrum: Interval) -> bool:
        """Compare f(x) - f(y) with its integral, which converges even if that of f does not.

        The bounds see only |dmu|, so without a declared sign the density may be that of -f.
        """
        near = spectrum[0] - self.end
        far = max(spectrum[1] - self.end, 2 * near)
        x = self.end + near ** (1 - _CHECKED_AT) * far**_CHECKED_AT
        values = f(x)
        drops = -np.diff(values)
        integrals, sizes, doubts = np.array([self._drop(*pair) for pair in pairwise(x)]).T
        rounding = np.minimum(_SHAPE_RTOL * np.abs(drops).sum(), _SHAPE_RTOL * np.abs(values[1:]))
        tolerances = np.abs(_SHAPE_RTOL * sizes + doubts) + rounding + 16 * EPS * np.abs(values[1:])
        if not integrals.any():
            return bool((np.abs(drops) <= tolerances).all())
        _require_seen(_SHAPE_RTOL * sizes.max(), np.abs(values).max())
        weighted = integrals / tolerances
        factor = np.vdot(weighted, drops / tolerances) / np.vdot(weighted, weighted)
        signs = np.array([1] if self.sign else [1, -1])
        right_size = np.abs(factor - signs).min() <= _FACTOR_RTOL
        return bool(right_size and (np.abs(factor * integrals - drops) <= 2 * tolerances).all())

    def _drop(self, x: float, y: float) -> tuple[complex, float, float]:
        """Return int (1 / (x - z) - 1 / (y - z)) dmu, the same with |dmu|, and their error."""
        pair = np.array([x, y])
        log_integrand = _log_integrand(
            self, lambda z: np.log(y - x) - log_abs(z[:, None] - pair).sum(axis=1)
        )
        edges, size, tails, doubt = self._parts(log_integrand, pair, 1e-8)

        def sign(s: Array) -> Array:
            density = self.at(s)[1]
            return density / np.where(density == 0, 1, np.abs(density))

        total, error = integrate(
            lambda s: sign(s) * np.exp(log_integrand(s)), edges, 1e-8, self._rule
        )
        return total + sign(edges[[0, -1]]) @ tails, size + tails.sum(), doubt + error


class SmoothHalfLine(HalfLine):
    """The measure of a named function, whose density has no jump."""

    _rule = GAUSS


@dataclass(frozen=True)
class Circle:
    """The measure $dmu(z) = -f(z) dz / (2 pi i)$ of the Cauchy formula, on a circle.

    Parameters
    ----------
    f : callable
        Analytic on and inside the circle.
    center, radius : float
        The circle, which must enclose the spectrum.
    """

    f: Callable[..., Any]
    center: float
    radius: float

    def __post_init__(self) -> None:
        if as_reals([self.center, self.radius], "the circle")[1] <= 0:
            raise ValueError(f"the radius must be positive, got {self.radius}")

    def rule(self, spectrum: Interval) -> tuple[Array, Array]:
        """Return nodes z and weights $dmu$ of a fixed rule, for checking identities."""
        self.require_apart(spectrum)
        return _fixed_rule(self, self._edges())

    def at(self, s: Array) -> tuple[Array, Array, Array]:
        """Return z, the density and dz/ds at the angle s."""
        arm = self.radius * np.exp(1j * s)
        z = self.center + arm
        with np.errstate(invalid="ignore"):  # an overflow is reported later
            return z, -self._entrywise(z) / (2j * np.pi), 1j * arm

    def require_apart(self, spectrum: Interval) -> None:
        """Refuse a spectrum that Theorem 3.1 excludes for this contour."""
        if max(abs(end - self.center) for end in spectrum) >= self.radius:
            raise ValueError(
                f"the contour meets the spectrum {spectrum} or does not enclose it; "
                f"the circle has center {self.center:g} and radius {self.radius:g}"
            )

    @cached_property
    def _entrywise(self) -> Entrywise:
        return Entrywise(self.f, "f")

    def _edges(self) -> Array:
        # The integrands peak where the circle crosses the real axis.
        quarter = np.r_[0, np.geomspace(1e-9, 0.1, 17), np.linspace(0.2, np.pi / 2, 10)]
        return np.unique(np.r_[quarter - np.pi, -quarter, quarter, np.pi - quarter])

    def integrate(self, log_factor: LogFactor, marks: Array, rtol: float) -> float:
        """Return int ``exp(log_factor) |dmu|``; the factor has its kinks at `marks`."""
        cuts = np.angle(marks[np.isfinite(marks)] - self.center)
        return _upper_integral(
            _log_integrand(self, log_factor), np.union1d(self._edges(), cuts), rtol
        )

    def misfit(self, f: Callable[[Array], Array], spectrum: Interval) -> float:
        """Return how far beyond rounding the Cauchy formula may be from f; infinity if it fails.

        It fails if the circle holds a singularity. But where f is huge on the circle, a weak one
        hides in the rounding errors of the integral.
        """
        x = spectrum[0] + (spectrum[1] - spectrum[0]) * _CHECKED_AT
        values = f(x)
        integrals, errors, sizes = np.array([self._cauchy(point) for point in x]).T
        distances = np.abs(integrals - values)
        if not (distances <= np.abs(10 * errors + _ROUNDING * sizes)).all():
            return np.inf
        unseen = float((2 * distances + EPS * sizes.real).max())
        # A single point may be a zero of f, which tells nothing of its size.
        near = np.linspace(x[0], x[-1] + 1e-3 * (self.center + self.radius - x[-1]), 3)
        largest = np.abs(np.r_[values, f(near)]).max()
        _require_seen(unseen, largest)
        return max(unseen - _ROUNDING * largest, 0.0)

    def _cauchy(self, x: float) -> tuple[complex, float, float]:
        """Return int dmu / (x - z), its error, and the integral of the modulus."""

        def integrand(s: Array) -> Array:
            z, density, dz = self.at(s)
            return density * dz / (x - z)

        size = self.integrate(lambda z: -log_abs(x - z), np.array([]), 1e-4)
        return *integrate(integrand, self._edges(), 1e-10), size


Measure: TypeAlias = HalfLine | Circle


def _require_seen(unseen: float, size_of_f: float) -> None:
    if unseen > _SEEN * size_of_f:
        raise ValueError(
            f"the measure is too large to be checked: its integral is only known to {unseen:.0e}, "
            f"and f is {size_of_f:.0e} on the spectrum, so a singularity could go unseen. Take a "
            "contour on which f is smaller, or use bounds.radau"
        )


def _fixed_rule(measure: Measure, edges: Array) -> tuple[Array, Array]:
    s, weights = gauss_rule(edges[:-1], edges[1:])
    z, density, dz = measure.at(s.ravel())
    return z, density * dz * weights.ravel()
