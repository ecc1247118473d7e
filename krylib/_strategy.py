"""Choose the route and the poles from the matrix, the function and the tolerance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import dct

from ._checks import Array, Interval, as_poles
from ._cost import lanczos_step_cost
from ._function import Function
from ._shifted import ShiftedSolver
from .bounds._linear import log_contractions
from .functions import _Branched, _Exp
from .poles import zolotarev

# Up to this order a basis is cheap, so it is always kept orthogonal and checked often.
SMALL = 5000
# The fixed cost of evaluating the bound, in the unit of `_cost`.
CHECK_COST = 3e6
_MAX_POLES = 16
_POLYNOMIAL = np.array([np.inf])


@dataclass(frozen=True)
class Plan:
    """A route ("rational", "polynomial" or "lanczos"), its cyclic poles and its expected steps."""

    route: str
    poles: Array
    steps: int


def choose_plan(
    poles: Any, f: Function, solver: ShiftedSolver, tol: float, columns: int, memory: float
) -> Plan:
    A, interval = solver.A, solver.interval
    a, b = interval
    digits = np.log(2 / np.clip(tol, 1e-15, 0.1))
    degree = int(min(_polynomial_steps(f, interval, digits), 1e9)) + 2
    # A branch point in the interval needs the Radau weight, and that needs orthogonality.
    polynomial = Plan(
        "polynomial" if A.n <= SMALL or a <= f._end else "lanczos", _POLYNOMIAL, degree
    )
    if not isinstance(poles, str):
        xi = as_poles(poles)
        if not len(xi):
            raise ValueError("the sequence of poles is empty; give at least one, or poles='auto'")
        return polynomial if np.isinf(xi).all() else Plan("rational", xi, int(2 * digits))
    if poles not in ("auto", "rational", "lanczos"):
        raise ValueError(
            f"poles must be 'auto', 'rational', 'lanczos' or a sequence, got {poles!r}"
        )
    if poles == "lanczos":
        return Plan("lanczos", _POLYNOMIAL, degree)
    # Of a caller's f only the polynomial degree is known, so a small one settles the matter.
    easy = a == b or (type(f) is Function and degree <= 150)
    if poles == "auto" and (easy or not solver.available):
        return polynomial

    candidates = _rational_plans(f, (a, max(b, a + 1e-6 * abs(a), a + 1e-300)), digits, A.n)
    if not candidates:
        if poles == "rational":
            raise ValueError(f"no poles are known for {f.name} on {interval}; pass a sequence")
        return polynomial
    if solver.custom:
        # The cost of its solves is unknown, so take the fewest steps with a modest set of poles.
        return min(candidates[:8], key=lambda plan: plan.steps)

    costs, step = solver.costs, lanczos_step_cost(A)

    def cost(plan: Plan) -> float:
        m = float(plan.steps)
        if plan.route == "lanczos":
            replayed = max(0.0, m - memory / (A.dtype.itemsize * A.n))
            return columns * ((m + replayed) * step + 200 * m**2)
        m = min(m, A.n)
        checks = CHECK_COST * m + m**3 if A.n <= SMALL else 0
        solves = m * costs.solve * (plan.route == "rational")
        factorizations = np.isfinite(plan.poles).sum() * costs.factorization
        return float(factorizations + columns * (solves + m * step + 1.5 * A.n * m**2 + checks))

    fitting = [plan for plan in candidates if len(plan.poles) * costs.factor_bytes <= memory]
    rational = min(fitting or candidates[:1], key=cost)
    # The rounding term of the recurrence is a worst case, so it can bar a tight tolerance.
    sensitivity = np.abs(f.t).max() if isinstance(f, _Exp) else 0.2 / max(a - f._end, 1e-300)
    barred = (
        polynomial.route == "lanczos"
        and A.product_error * np.sqrt(degree) * sensitivity > tol > 1e-14
    )
    if poles == "rational" or cost(rational) < cost(polynomial) * (10 if barred else 1):
        return rational
    return polynomial


def _polynomial_steps(f: Function, interval: Interval, digits: float) -> float:
    a, b = interval
    if isinstance(f, _Exp):
        return float(1.1 * np.sqrt(np.abs(f.t).max() * (b - a) * digits) + digits / 4)
    if isinstance(f, _Branched):
        # The classical rate, less a third for what Lanczos gains on a typical spectrum.
        return (
            float(np.sqrt((b - a) / (a - f._end)) * digits / 3 + digits / 4)
            if a > f._end
            else np.inf
        )
    x = (a + b) / 2 + (b - a) / 2 * np.cos(np.pi * (np.arange(2048) + 0.5) / 2048)
    chebyshev = np.abs(dct(f._values(x.clip(a, b))))
    degree = np.flatnonzero(chebyshev >= np.exp(-digits) * chebyshev.max())[-1]
    return float(degree) if degree < 1500 else np.inf


def _rational_plans(f: Function, interval: Interval, digits: float, n: int) -> list[Plan]:
    """Return the sets of poles worth trying, by increasing size."""
    a, b = interval
    if isinstance(f, _Exp):
        return [_exponential_plan(np.atleast_1d(f.t), interval, digits)]
    end = f._end if f._end > -np.inf else 0.0
    if a < end:
        return []
    # Beyond a null space the gap is unknown; that of a path graph is a safe guess.
    low = float(a - end if a > end else (b - end) / np.clip(float(n) ** 2, 1e4, 1e11))
    shifted = max(low, 1e-16 * (b - end)), b - end
    plans = []
    for count in range(1, _MAX_POLES + 1):
        xi = zolotarev(shifted, count)
        # Theorem 4.1 at the worst shift, w = 0, gives the gain of one cycle.
        gain = -float(log_contractions(np.array(0.0), xi, shifted))
        steps = int(min(0.65 * digits * count / gain + count / 2 + 2, 1e6))
        if isinstance(f, _Branched):
            plans.append(Plan("rational", end + xi, steps))
        else:  # f is the caller's, and may want polynomials after all
            plans.append(Plan("rational", np.append(end + xi, np.inf), 2 * steps))
    return plans


def _exponential_plan(times: Array, interval: Interval, digits: float) -> Plan:
    """Put one pole beside the end that dominates, for every two decades of times."""
    poles: list[float] = []
    for sign, end in zip((-1, 1), interval, strict=True):
        rates = sign * times[sign * times > 0]
        if len(rates):
            count = 1 + int(np.log10(rates.max() / rates.min()) / 2)
            centers = np.geomspace(rates.min(), rates.max(), 2 * count + 1)[1::2]
            poles.extend(
                end + sign * np.maximum(0.7 * digits / centers, 1e-12 * np.abs(interval).max())
            )
    return Plan("rational", np.array(poles), int(1.2 * digits * len(poles)))
