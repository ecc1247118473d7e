"""Assemble the outcomes of the columns into a Result, and warn of those that fall short."""

from typing import Any

import numpy as np

from ..._checks import EPS, TINY, Array
from ...matrix.vectors import norm, norms
from ..result import Check, Result
from .causes import cause_of_failure, warn
from .column import ColumnResult
from .spectrum import Spectrum


def summarize(
    outcomes: list[ColumnResult],
    b: Array,
    quadratic: bool,
    spectrum: Spectrum,
    factorizations: int,
    may_warn: bool,
    custom_solver: bool,
) -> Result:
    f = spectrum.f
    values, (truncation, rounding, below, above) = _tables(outcomes, b, quadratic, spectrum)
    bounds = truncation + rounding
    # In the caller's units, a tolerance can underflow that the run itself has met.
    reached, wanted = norms(bounds, axis=0), [o.goal.restore(o.tolerance) for o in outcomes]
    failed = np.flatnonzero(~(reached <= wanted)).tolist()
    if failed and may_warn:
        k, where = failed[0], _which(failed) if b.ndim == 2 else ""
        cause = cause_of_failure(outcomes[k], custom_solver)
        warn(
            f"{where}the error bound reached {reached[k]:.1e}, above the tolerance "
            f"{wanted[k]:.1e}, at dimension {outcomes[k].dimension}: {cause}"
        )

    def shaped(entries: Array) -> Any:
        entries = entries.reshape(f.shape + b.shape[1:])
        return entries if entries.ndim else entries.item()

    interval = None
    if quadratic and np.isrealobj(values):
        interval = shaped(values[..., 0] - below), shaped(values[..., 0] + above)
    longest = max(outcomes, key=lambda outcome: outcome.dimension, default=None)
    return Result(
        value=shaped(values) if quadratic else values.transpose(0, 2, 1).reshape(f.shape + b.shape),
        error_bound=norm(bounds),
        converged=not failed,
        certified=spectrum.source != "estimated",
        iterations=longest.dimension if longest else 0,
        history=tuple(
            Check(k, m, *map(outcome.goal.restore, terms))
            for k, outcome in enumerate(outcomes)
            for m, *terms in outcome.history
        ),
        error_bounds=bounds.reshape(f.shape + b.shape[1:]),
        interval=interval,
        route=longest.plan.route if longest else "polynomial",
        poles=longest.plan.poles.copy() if longest else np.array([np.inf]),
        spectrum=spectrum.stated,
        factorizations=factorizations,
        spectrum_source=spectrum.source,
        notes=notes(spectrum),
    )


def _tables(
    outcomes: list[ColumnResult], b: Array, quadratic: bool, spectrum: Spectrum
) -> tuple[Array, Array]:
    """Return the values and the `Terms` in the caller's units; the axes are time, column, entry."""
    f, A, is_complex = spectrum.f, spectrum.A, spectrum.model.is_complex
    dtype = complex if is_complex else float if quadratic else np.result_type(A.dtype, b)
    shape = f.n_outputs, len(outcomes)
    values, terms = np.zeros((*shape, 1 if quadratic else A.n), dtype), np.zeros((4, *shape))
    with np.errstate(over="ignore", invalid="ignore"):
        for k, outcome in enumerate(outcomes):
            value = outcome.value if np.iscomplexobj(values) else outcome.value.real
            values[:, k] = outcome.goal.restore(value)
            terms[:, :, k] = outcome.goal.restore(np.array(outcome.terms))
    # Each entry may underflow, by so much in the norm of the result.
    weight = 1.0 if A.mass is None else max(1.0, A.mass.diagonal().real.max() ** 0.5)
    terms[1:] += [TINY * EPS * A.n * weight * bool(outcome.bound) for outcome in outcomes]
    if not quadratic:  # at time 0, return b itself
        values[f.is_one], terms[:, f.is_one] = b.reshape(A.n, -1).T, 0
    if not np.isfinite(norm(values)):
        raise ValueError("the result overflows double precision; rescale A or b")
    return values, terms


def _which(columns: list[int]) -> str:
    listed = ", ".join(map(str, columns[:20]))
    if len(columns) > 20:
        listed += f" and {len(columns) - 20} more"
    return f"not converged in column{'s' * (len(columns) > 1)} {listed}. In column {columns[0]}, "


def notes(spectrum: Spectrum) -> tuple[str, ...]:
    """Say what the bound rests on beyond the caller's own data."""
    model, A, lines = spectrum.model, spectrum.A, []
    if model.sampled:
        lines.append(f"f was only sampled; its stand-in is within {model.error:.0e} of it")
    if A.asymmetry:
        action = "counted as rounding" if A.matrix is None else "averaged away"
        lines.append(
            f"repaired: an asymmetry of {A.asymmetry / A.norm:.0e} of the norm was {action}"
        )
    if model.overhang > 16 * A.backward_error and spectrum.stated != spectrum.interval:
        lines.append(
            f"the given lower end 0 allows for eigenvalues down to {spectrum.interval[0]:.0e}; if "
            "there are any, the semidefinite part of A was used"
        )
    elif model.overhang > 16 * A.backward_error:
        at_zero = abs(model.interval[0]) <= A.input_tol
        part = "; the semidefinite part of A was used" if at_zero else ""
        lines.append(
            f"repaired: eigenvalues up to {model.overhang:.0e} ({model.overhang / A.norm:.0e} of "
            f"the norm) outside the domain of f count as on its edge{part}"
        )
    if A.mass is not None:
        lines.append("errors and tolerances are in the norm of M")
    return tuple(lines)
