"""What the bounds and the solver need to know about a scalar function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import EPS, Array, Interval, evaluate
from ._measures import Circle, HalfLine, Measure
from ._sampling import divided_differences, resolving_grid


class Function:
    """A scalar function f, with the measure of its representation (1.2) if it has one.

    The solver and `bounds.radau` need no measure and also take a bare callable. They assume
    that f is real, smooth on the spectral interval, computed to a few units in the last place,
    and has no feature so narrow that 500 evenly spaced samples miss it.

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

    # f is defined to the right of this point, and at it too if `_closed`.
    _end = -np.inf
    _closed = False
    # True if f is 1 everywhere.
    _is_one = False

    def __init__(
        self, f: Callable[..., Any], measure: Measure | None = None, *, name: str | None = None
    ) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function such as functions.sqrt, got {f!r}")
        if not isinstance(measure, HalfLine | Circle | None):
            raise TypeError(f"measure must be a HalfLine or a Circle, got {measure!r}")
        self._f = f
        self.measure = measure
        self.name = name or getattr(f, "__name__", "f")
        self._last_grid: tuple[Interval, Array] | None = None
        if isinstance(measure, HalfLine):
            self._end = measure.end

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate f at each entry of x."""
        return evaluate(self._f, np.asarray(x) * 1.0)[()]

    def __repr__(self) -> str:
        return f"<function {self.name}>"

    def _members(self) -> list["Function"]:
        """Return the scalar functions that this one stands for."""
        return [self]

    def _values(self, x: Array) -> Array:
        """Evaluate f on the spectral interval, where it has to be real and finite."""
        where = f"on [{x.min():g}, {x.max():g}]"
        try:
            y = np.asarray(self(x))
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f"{self.name} fails {where}: outside its domain? ({error})") from error
        if y.dtype.kind not in "biufc" or y.dtype in (np.float16, np.float32, np.complex64):
            raise TypeError(f"{self.name} must return numbers in double precision, got {y.dtype}")
        if not np.isfinite(y).all():
            raise ValueError(f"{self.name} overflows or is outside its domain {where} (not finite)")
        if (np.abs(y.imag) > 4 * EPS * np.abs(y)).any():
            raise ValueError(f"{self.name} is not real {where}; treat its two parts separately")
        return y.real.astype(float)

    def _require_domain(self, lowest: float) -> None:
        if lowest < self._end or (lowest == self._end and not self._closed):
            shift = "A" if self._end == 0 else f"A - ({self._end:g}) I"
            raise ValueError(
                f"the spectrum reaches {lowest:g}, outside the domain of {self.name}: {shift} must "
                + ("be positive semidefinite, not indefinite" if self._closed
                   else "be positive definite, not indefinite or singular")
            )  # fmt: skip

    def _measure_for(self, spectrum: Interval) -> Measure:
        """Return the measure, after checking the hypotheses of Theorem 3.1 on it."""
        if self.measure is None:
            raise ValueError(
                f"the paper's bounds need a contour and a measure, and {self.name} has none; "
                "use functions.cauchy or functions.Function, or else bounds.radau"
            )
        self.measure._require_apart(spectrum)
        if type(self) is Function and not self.measure._represents(self._values, spectrum):
            raise ValueError(
                f"the measure does not represent {self.name}: check its sign and factor, "
                "and that a closed contour holds no singularity"
            )
        return self.measure

    def _grid(self, interval: Interval) -> Array:
        """Return points that span the interval and resolve f."""
        last = self._last_grid
        if last is None or last[0] != interval:
            last = self._last_grid = interval, self._make_grid(interval)
        return last[1]

    def _make_grid(self, interval: Interval) -> Array:
        return resolving_grid(self._values, interval)

    def _slopes(self, x: Array, theta: Array, grid: Array, unit: float) -> tuple[Array, Array]:
        """Return f[x_i, theta_j] per `unit` of x, and a bound on its rounding error."""
        # Computing f from a rounded multiple of x, as in cos(50 x), costs eps |x f'(x)|.
        steepness = np.abs(np.diff(self._values(grid))) / np.diff(grid / unit)

        def sample(points: Array) -> tuple[Array, Array]:
            y = self._values(points * unit)
            slope = np.interp(points, grid[1:] / unit, steepness)
            return y, EPS * (2 * np.abs(y) + np.abs(points) * slope)

        return divided_differences(sample, x / unit, theta / unit, grid / unit)

    def _slack(self, eigenvalue: float, side: int) -> float:
        """Say how far an end of the interval may overshoot the spectrum at little cost.

        `side` is 1 for the lower end and -1 for the upper. Infinity means that it hardly matters.
        """
        if self._end == -np.inf:
            return 0.02 * abs(eigenvalue)
        return 0.1 * (eigenvalue - self._end) if side == 1 else np.inf


def as_function(f: Callable[..., Any]) -> Function:
    return f if isinstance(f, Function) else Function(f)


def as_single(f: Callable[..., Any]) -> Function:
    function = as_function(f)
    if function._members() != [function]:
        raise ValueError("only funm_multiply and quadratic_form take an array of times; pass one")
    return function
