"""Say why a tolerance was not met, and what would help."""

import numpy as np

from ...._checks import EPS, TINY
from ..plan.routes import Route
from ..spectrum.intervals import Spectrum
from .column import ColumnResult

# A cause is named if it raises the floor by this factor, and by more than any other does.
_NOTABLE = 100.0
# An error in f of more than so many roundings is its own.
_NOISY_F = 1e3


def cause_of_failure(result: ColumnResult) -> str:
    spectrum = result.spectrum.member(result.worst)
    if result.bound <= result.tolerance:
        return "the result underflows; rescale b, or pass atol"
    if result.cut_short:
        cause = f"maxiter={result.plan.limit} was reached; raise it"
    else:
        scale = result.column.size_if_f_is_one(spectrum.A)
        size = result.sizes[result.worst]
        cause = cause_of_floor(spectrum, result.bound, size, scale, result.plan.route)
    if (result.terms.truncation > result.terms.rounding).any():
        cause += spectrum.advice_on_truncation()
    return cause + advice_on_a_null_space(spectrum)


def advice_on_a_null_space(spectrum: Spectrum) -> str:
    """Return a sentence to add if the interval ends at 0, and f may have a root or a cusp there."""
    ends_at_zero = min(map(abs, spectrum.stated)) <= spectrum.A.input_tol
    if not ends_at_zero or len(spectrum.intervals) > 1 or spectrum.smooth:
        return ""
    return (
        ". If A has a null space, as a graph Laplacian does, set that apart by "
        "spectrum=[(0, 0), (low, high)], with the ends of the other eigenvalues"
    )


def cause_of_floor(
    spectrum: Spectrum, bound: float, size: float, scale: float, route: Route | None = None
) -> str:
    """Name what contributes most to a bound that more steps cannot lower.

    The result has this `size`, and would have the size `scale` if f were 1. The floor is about
    eps times its size, times the factors below.
    """
    A = spectrum.A
    largest = float(spectrum.largest.max())
    f_error = spectrum.error
    if spectrum.seems_zero:
        return (
            "f is zero at every sample. If it is a narrow window, give that as an interval of its "
            "own, as in spectrum=[(low, a), (c, d), (b, high)]; if the result is zero or "
            "underflows, it needs atol"
        )
    if f_error > _NOISY_F * EPS * largest and f_error * scale > bound / _NOTABLE:
        return (
            f"f itself is only known to within {f_error:.0e}, because of rounding in its "
            "formula or a feature that is too fine; rewrite it, or raise rtol or atol"
        )

    noise = A.product_error / (EPS * A.norm + TINY) if A.matrix is None else 1.0
    condition_of_M = A.roundoff / EPS
    with np.errstate(all="ignore"):
        unreached = float(np.fmax(np.divide(largest * scale, size), 1))
        rest = np.divide(bound, EPS * largest * scale * noise * condition_of_M**2)
    if A.asymmetry > A.product_error / 4:
        noisy = "is not quite symmetric; make it more accurate, or average it with its adjoint"
    else:
        noisy = "rounds as in single precision or worse; compute it in double precision (float64)"
    mass_factor = condition_of_M**2 if condition_of_M > _NOTABLE else 1.0
    # Each cause, with the factor by which it raises the floor.
    causes = {
        f"products with A are only accurate to {noise * EPS:.0e} of its norm, because the "
        f"operator {noisy}, or raise rtol": noise,
        "the mass matrix M is ill-conditioned even with a unit diagonal, so rounding errors count "
        f"up to {condition_of_M:.0e} times in its norm; use a basis that is nearer to orthogonal, "
        "or raise rtol": mass_factor,
        f"f is as large as {largest:.0e} on a part of the spectrum that b hardly reaches, or its "
        "parts cancel, but rounding errors reach all of it. If b lies in an invariant subspace, "
        "such as a symmetry sector, restrict A to that; if the result is zero or negligible, it "
        "needs atol": unreached,
    }
    cause = max(causes, key=causes.__getitem__)
    if causes[cause] > max(_NOTABLE, rest):
        return cause
    if bound >= size:
        return "rounding errors may be as large as the result; if that is zero, it needs atol"
    if route and route.n_finite and route.costs.shifted.custom:
        return "rounding errors or inexact solves allow no better; tighten `solver`, or raise rtol"
    where = " on the Lanczos route" if route and not route.is_orthogonal else ""
    if rest > _NOTABLE:
        return (
            f"rounding errors allow no better{where}, because f changes quickly on the scale of "
            "the norm of A, as for an ill-conditioned A or a long time; raise rtol or atol"
        )
    return f"rounding errors allow no better{where}; raise rtol or atol"
