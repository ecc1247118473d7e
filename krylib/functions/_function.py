"""A scalar function: its values, and the measure of its representation (1.2)."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._callables import DOMAIN_ERRORS, Entrywise
from .._checks import EPS, Array, Interval
from ._curves import Circle
from ._measures import Measure
from ._rays import HalfLine
from ._representation import Fit, represents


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
        Takes a number, a square matrix as ``scipy.linalg.sqrtm`` does, or, fastest, an array of
        numbers. Its value at one of these must not depend on the others, so ``x / x.max()`` is
        refused. An f of matrices is called with some thousands of 1 x 1 matrices, which takes
        seconds for ``scipy.linalg.logm``; prefer ``np.log``.
    measure : HalfLine, Circle, Wedge, Curve, PointMasses or a sum of these, optional
        Needed by the paper's bounds. It is checked against f when it is used.
    name : str, optional
        Shown in messages.

    Notes
    -----
    The integral of the measure must match the differences of f to a relative 2e-6. This is checked
    between all Ritz values, at seven points of each interval, and at graded points towards the
    contour. A feature of f between those points goes unseen. The density of a `HalfLine` may be off
    by a common factor within 1e-3 of 1, or of -1 too if its `sign` is 0. The bound takes that in.

    Twice any misfit beyond the error of the quadrature and 1e-12 of f is added to the bound. That
    includes the rounding of the integral, in which a weak singularity can hide if f is huge on the
    contour. If it comes to more than 1e-3 of f, the measure is refused.

    Examples
    --------
    >>> from krylib import functions
    >>> density = lambda z: (-z) ** -0.25 / (np.sqrt(2) * np.pi)
    >>> f = functions.Function(lambda x: x**-0.25, functions.HalfLine(density, sign=1))
    >>> print(f(16.0))
    0.5
    """

    # The shape of f(x) for one x. An array of times gives it an axis.
    shape: tuple[int, ...] = ()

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
        if not isinstance(measure, Measure | None):
            raise TypeError(
                f"measure must be a HalfLine, Circle, Wedge, Curve or PointMasses, or a sum of "
                f"these, got {measure!r}"
            )
        self._f = f
        self.measure = measure
        self.name: str = name or str(getattr(f, "__name__", "f"))

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate f at each entry of x."""
        return self._entrywise(np.asarray(x) * 1.0)[()]

    def __repr__(self) -> str:
        return f"<function {self.name}>"

    @property
    def domain(self) -> Domain:
        """Where f is defined."""
        return Domain(self.measure.end) if isinstance(self.measure, HalfLine) else Domain()

    def values(self, x: Array) -> Array:
        """Return f at points of the spectrum, where it has to be finite; shape (times, len(x))."""
        y = self.sample(np.maximum(x, self.domain.end))
        if not np.isfinite(y).all():
            raise ValueError(
                f"{self.name} overflows or is outside its domain on [{x.min():g}, {x.max():g}]"
            )
        return self._settle_type(y.reshape(-1, len(x)))

    def sample(self, x: Array) -> Array:
        """Return f(x) in double precision, with NaN where f raises a domain error."""
        try:
            y = np.asarray(self(x.ravel()))
        except DOMAIN_ERRORS:
            y = np.array([self._sample_one(point) for point in x.ravel()])
        if y.dtype.kind not in "biufc":
            raise TypeError(f"{self.name} must return numbers, got {y.dtype}")
        return y.astype(complex if y.dtype.kind == "c" else float).reshape(self.shape + x.shape)

    def require_sign(self, lowest: float, highest: float, input_tol: float) -> None:
        """Refuse Ritz values that are all negative, if f would take them with the other sign."""
        if lowest < -input_tol and highest <= input_tol:
            at_negative, at_positive = self.sample(np.array([lowest, -lowest])).T
            if not np.isfinite(at_negative).all() and np.isfinite(at_positive).all():
                raise ValueError(
                    f"the spectrum reaches {lowest:g}, where {self.name} overflows or is outside "
                    "its domain. A is not just indefinite: it seems to be negative definite or "
                    "negative semidefinite, as a Laplacian with the other sign is. If so, pass -A"
                )

    def require_domain(self, lowest: float, input_tol: float = 0.0) -> None:
        """Refuse a spectrum that reaches `lowest`; rounding may pass a closed end by so much."""
        end, closed = self.domain
        outside = lowest < end - input_tol if closed else lowest <= end
        if outside:
            A = "A" if end == 0 else f"A - ({end:g}) I"
            need = "definite, not indefinite or singular"
            clip = ""
            if closed:
                need = "semidefinite, not indefinite"
                clip = ", or clip x in a function of your own"
            raise ValueError(
                f"the spectrum reaches {lowest:g}, outside the domain of {self.name}: {A} must be "
                f"positive {need}. Add a multiple of the identity{clip}"
            )

    def contours(self, hull: Interval) -> list[Measure]:
        """Return the measures that give f on the hull of the spectrum, the plainest first."""
        if self.measure is None:
            raise ValueError(
                f"the paper's bounds need a contour and a measure, and {self.name} has none; "
                "use functions.cauchy or functions.Function, or else bounds.radau"
            )
        return [self.measure]

    def fit(self, measure: Measure, sets: Array) -> Fit:
        """Check that the measure gives f on these sets, and return how well."""
        return represents(measure, lambda x: self.values(x)[0], self.name, sets)

    @cached_property
    def _entrywise(self) -> Entrywise:
        return Entrywise(self._f, self.name)

    def _settle_type(self, y: Array) -> Array:
        return real_if_rounding(y)

    def _sample_one(self, x: float) -> Any:
        try:
            return self(x)
        except DOMAIN_ERRORS:
            return np.nan


def real_if_rounding(y: Array) -> Array:
    """Drop imaginary parts that are all rounding. The caller counts them as an error of f."""
    return y.real if np.isrealobj(y) or (np.abs(y.imag) <= 4 * EPS * np.abs(y)).all() else y


def cauchy(f: Callable[..., Any], center: float, radius: float) -> Function:
    """Return f with $dmu = -f(z) dz / (2 pi i)$ on a circle: (1.2) as the Cauchy formula.

    Parameters
    ----------
    f : callable
        Takes complex numbers, and is analytic on and inside the circle.
    center, radius : float
        The circle, which must enclose the spectrum and the Ritz values.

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
    """Wrap a bare callable."""
    return f if isinstance(f, Function) else Function(f)


def as_single(f: Callable[..., Any]) -> Function:
    """Wrap a bare callable, and refuse an array of times."""
    function = as_function(f)
    if function.shape:
        raise ValueError("only funm_multiply and quadratic_form take an array of times; pass one")
    return function
