"""A scalar function, and the questions that the other layers may ask of it."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct

from .._checks import Array, Interval, evaluate
from ..poles import PoleSet, zolotarev_sets
from ._measures import Circle, HalfLine, Measure
from ._model import Model
from ._sampled import StandIn, extends_smoothly, real_if_rounding


class Domain(NamedTuple):
    """The points to the right of `end`, and that one too if `closed`."""

    end: float = -np.inf
    closed: bool = False


class Function:
    """A scalar function f, with the measure of its representation (1.2) if it has one.

    The solver and `bounds.radau` need no measure and also take a bare callable, real or complex.
    They can only sample it, so they assume that it is continuous on the spectral interval and has
    no spike that leaves no trace at 2000 evenly spaced points. Kinks and noise enter the bound.

    Calling f, `name` and `measure` are for users. The other members are how krylib's own layers
    talk to a function, and may change.

    Parameters
    ----------
    f : callable
        Takes a number or, faster, an array of numbers.
    measure : HalfLine or Circle, optional
        Needed by the paper's bounds. It is checked against f when it is used.
    name : str, optional
        Shown in messages.

    Examples
    --------
    >>> from krylib import functions
    >>> density = lambda z: (-z) ** -0.25 / (np.sqrt(2) * np.pi)
    >>> f = functions.Function(lambda x: x**-0.25, functions.HalfLine(density, sign=1))
    >>> print(f(16.0))
    0.5
    """

    domain = Domain()
    # The shape of f(x) for one x, and for each of its entries whether that is 1 for every x.
    shape: tuple[int, ...] = ()
    is_one: Array = np.array([False])

    def __init__(
        self, f: Callable[..., Any], measure: Measure | None = None, *, name: str | None = None
    ) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function such as functions.sqrt, got {f!r}")
        if inspect.isfunction(f) and f.__annotations__.get("return") is Function:
            parameters = ", ".join(inspect.signature(f).parameters)
            raise TypeError(
                f"functions.{f.__name__} makes a function; call it, as "
                f"functions.{f.__name__}({parameters})"
            )
        if not isinstance(measure, HalfLine | Circle | None):
            raise TypeError(f"measure must be a HalfLine or a Circle, got {measure!r}")
        self._f = f
        self.measure = measure
        self.name = name or getattr(f, "__name__", "f")
        if isinstance(measure, HalfLine):
            self.domain = Domain(measure.end)

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate f at each entry of x."""
        return evaluate(self._f, np.asarray(x) * 1.0)[()]

    def __repr__(self) -> str:
        return f"<function {self.name}>"

    def values(self, x: Array) -> Array:
        """Return f at points of the spectrum, where it has to be finite; one row for each time."""
        y = self._sample(np.maximum(x, self.domain.end))
        if not np.isfinite(y).all():
            raise ValueError(
                f"{self.name} overflows or is outside its domain on [{x.min():g}, {x.max():g}]"
            )
        return self._settle_type(y.reshape(-1, len(x)))

    def select(self, rows: slice) -> "Function":
        """Return the function for some of the times."""
        return self

    def conjugate(self) -> "Function":
        """Return the function whose values on the real line are the conjugates of these."""
        return Function(self._conjugate_sample, name=f"conj {self.name}")

    def require_domain(self, lowest: float, allowance: float = 0.0) -> None:
        """Refuse a spectrum that reaches `lowest`; rounding may pass a closed end by so much."""
        end, closed = self.domain
        if lowest < end - allowance if closed else lowest <= end:
            A = "A" if end == 0 else f"A - ({end:g}) I"
            need = (
                "semidefinite, not indefinite" if closed else "definite, not indefinite or singular"
            )
            clip = ", or clip x in a function of your own" * closed
            raise ValueError(
                f"the spectrum reaches {lowest:g}, outside the domain of {self.name}: {A} must be "
                f"positive {need}. Add a multiple of the identity{clip}"
            )

    def contour(self, spectrum: Interval) -> Measure:
        """Return the measure, after checking the hypotheses of Theorem 3.1 on it."""
        if self.measure is None:
            raise ValueError(
                f"the paper's bounds need a contour and a measure, and {self.name} has none; "
                "use functions.cauchy or functions.Function, or else bounds.radau"
            )
        self.measure.require_apart(spectrum)
        if not self._is_represented(self.measure, spectrum):
            raise ValueError(
                f"the measure does not represent {self.name}: check its formula, sign and factor, "
                "and that a closed contour holds no singularity"
            )
        return self.measure

    def on(self, interval: Interval, allowance: float) -> Model:
        """Return f on a spectral interval, which may pass its domain by the `allowance`."""
        self.require_domain(interval[0], allowance)
        return StandIn(self._sample, interval, allowance)

    def tolerates(self, inner: Interval, end: float) -> bool:
        """Tell whether it costs little to assume `end` for a spectrum that ends like `inner`."""
        return end > self.domain.end and extends_smoothly(self._sample, inner, end)

    def degree(self, model: Model, digits: float, gap: float) -> float:
        """Return about the degree of a polynomial that is within exp(-digits) of f.

        If the spectrum starts at a singularity of f, `gap` is a guess of the distance to the rest.
        """
        low, high = model.interval
        s = np.sin(np.pi / 2 * (np.arange(1024) + 0.5) / 1024) ** 2
        chebyshev = np.abs(dct(model.values(low + (high - low) * s)[0] / (model.largest or 1)))
        level = max(np.exp(-digits) * chebyshev.max(), model.error / (model.largest[0] or 1) * 100)
        degree = np.flatnonzero(chebyshev >= level).max(initial=0)
        if degree < 800:
            return float(degree)
        # Bernstein's rate, for a singularity some widths away from each piece.
        left, right = model.edges[:-1], model.edges[1:]
        distance = np.maximum(2.5 * (right - left), gap)
        rate = distance / np.sqrt(left - low + distance) / np.sqrt(high - right + distance)
        return float(min(digits / rate.min(), np.exp(digits)))

    def pole_sets(self, model: Model, digits: float, gap: float) -> list[PoleSet]:
        """Return the sets of poles worth trying, smallest first; the arguments are `degree`'s."""
        low, high = model.interval
        side, distance = _singularity_beside_an_end(model, gap)
        if not distance:
            poles = np.array([low - (high - low) / 10, np.inf])
            return [PoleSet(poles, 2 * self.degree(model, digits, gap))]
        start = low - distance if side == 1 else high + distance
        # Every cycle ends with a polynomial step, in case f grows at the other end.
        return [
            PoleSet(np.append(start + side * poles, np.inf), 1.5 * steps)
            for poles, steps in zolotarev_sets((distance, distance + high - low), digits)
        ]

    def phase(self, interval: Interval) -> float:
        """Return the angle through which f turns on the interval, if that is known."""
        return 0.0

    def stage_count(self, interval: Interval, phase: float) -> float:
        """Return about how many `stages` follow each other; 1 if f cannot be divided."""
        return 1.0

    def stages(self, interval: Interval, phase: float) -> Iterator["Stage"]:
        """Yield factors of f, each of which turns through at most `phase`."""
        yield Stage(self, np.arange(len(self.is_one)), first=True)

    def _settle_type(self, y: Array) -> Array:
        return real_if_rounding(y)

    def _is_represented(self, measure: Measure, spectrum: Interval) -> bool:
        return measure.represents(lambda x: self.values(x)[0], spectrum)

    def _sample(self, x: Array) -> Array:
        """Return f(x) in double precision, with NaN where f raises a domain error."""
        try:
            y = np.asarray(self(x.ravel()))
        except (ValueError, ArithmeticError):
            y = np.array([self._sample_one(point) for point in x.ravel()])
        if y.dtype.kind not in "biufc":
            raise TypeError(f"{self.name} must return numbers, got {y.dtype}")
        return y.astype(complex if y.dtype.kind == "c" else float).reshape(self.shape + x.shape)

    def _conjugate_sample(self, x: Array) -> Array:
        return self._sample(np.asarray(x)).conj()

    def _sample_one(self, x: float) -> Any:
        try:
            return self(x)
        except (ValueError, ArithmeticError):
            return np.nan


class Stage(NamedTuple):
    """Applied to b if it is `first`, and otherwise to the last row of the stage before.

    Its leading rows are these `rows` of the whole function. Any further row has modulus 1.
    """

    f: Function
    rows: Array
    first: bool


def _singularity_beside_an_end(model: Model, gap: float) -> tuple[int, float]:
    """Return the side (1 is left) on which the pieces narrow, and the likely distance of the cause.

    The distance is 0 if f is as hard inside the interval, where poles beside it do not help.
    """
    edges, width = model.edges, np.diff(model.edges)
    side = 1 if width[0] <= 1.1 * width[-1] else -1
    from_end = edges[:-1] - edges[0] if side == 1 else edges[-1] - edges[1:]
    if (width < from_end / 8)[from_end > gap].any():
        return side, 0.0
    return side, float(width.min() / 2 if model.smooth else gap)


def cauchy(f: Callable[..., Any], center: float, radius: float) -> Function:
    """Return f with ``dmu = -f(z) dz / (2 pi i)`` on a circle: (1.2) as the Cauchy formula.

    Parameters
    ----------
    f : callable
        Takes complex numbers, and is analytic on and inside the circle.
    center, radius : float
        The circle, which must enclose the spectrum.

    Returns
    -------
    Function

    Examples
    --------
    >>> z, dmu = cauchy(np.cos, 0.0, 3.0).measure.rule((-1, 1))
    >>> bool(np.isclose(np.sum(dmu / (0.5 - z)), np.cos(0.5)))
    True
    """
    return Function(f, Circle(f, center, radius))


def as_function(f: Callable[..., Any]) -> Function:
    return f if isinstance(f, Function) else Function(f)


def as_single(f: Callable[..., Any]) -> Function:
    function = as_function(f)
    if function.shape:
        raise ValueError("only funm_multiply and quadratic_form take an array of times; pass one")
    return function
