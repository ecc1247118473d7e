"""Assemble the results of the columns into a Result, and warn of those that fall short."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...._checks import EPS, TINY, Array, warn
from ....matrix.vectors import norm, norms
from ...blocks import blocks
from ...result import Check, ConvergenceWarning, Result
from ..spectrum.intervals import BEYOND_ROUNDING, Spectrum
from .causes import cause_of_failure
from .column import ColumnResult

# A warning names at most so many columns, and a note so many gaps.
_MOST_LISTED = 20


def summarize(
    results: list[ColumnResult],
    b: Array,
    quadratic: bool,
    spectrum: Spectrum,
    factorizations: int,
    may_warn: bool,
) -> Result:
    f = spectrum.f
    values, (truncation, rounding, below, above) = _tables(results, b, quadratic, spectrum)
    bounds = truncation + rounding  # (times, k)
    # In the caller's units, a tolerance can underflow that the run itself has met.
    reached = np.transpose([norms(own, axis=0) for own in np.split(bounds, len(f.members))])
    with np.errstate(over="ignore"):
        wanted = np.reshape([r.column.restore(r.tolerances) for r in results], reached.shape)
    failed = np.flatnonzero(~(reached <= wanted).all(axis=1)).tolist()
    if failed and may_warn:
        k = failed[0]
        row = results[k].worst
        where = _which(failed) if b.ndim == 2 else ""
        if f.members != [f]:
            where += f"for function {row} of the list, "
        cause = cause_of_failure(results[k])
        warn(
            f"{where}the error bound reached {reached[k, row]:.1e}, above the tolerance "
            f"{wanted[k, row]:.1e}, at dimension {results[k].dimension}: {cause}",
            ConvergenceWarning,
        )

    def shaped(entries: Array) -> Any:
        entries = entries.reshape(f.shape + b.shape[1:])
        return entries if entries.ndim else entries.item()

    interval = None
    if quadratic and np.isrealobj(values):
        interval = shaped(values[..., 0] - below), shaped(values[..., 0] + above)
    longest = max(results, key=lambda result: result.dimension, default=None)
    return Result(
        value=shaped(values) if quadratic else values.transpose(0, 2, 1).reshape(f.shape + b.shape),
        error_bound=norm(bounds),
        converged=not failed,
        certified=spectrum.source != "estimated",
        iterations=longest.dimension if longest else 0,
        history=tuple(
            Check(k, m, *map(result.column.restore, terms))
            for k, result in enumerate(results)
            for m, *terms in result.history
        ),
        error_bounds=bounds.reshape(f.shape + b.shape[1:]),
        interval=interval,
        route=longest.plan.route.name if longest else "polynomial",
        poles=longest.plan.route.poles.copy() if longest else np.array([np.inf]),
        spectrum=spectrum.stated,
        factorizations=factorizations,
        spectrum_source=spectrum.source,
        notes=notes(spectrum),
    )


def _tables(
    results: list[ColumnResult], b: Array, quadratic: bool, spectrum: Spectrum
) -> tuple[Array, Array]:
    """Gather the results of k columns, in the caller's units.

    Returns
    -------
    values : ndarray, shape (times, k, n), or (times, k, 1) for forms
    terms : ndarray, shape (4, times, k)
        The fields of `Terms`.
    """
    f = spectrum.f
    A = spectrum.A
    dtype: DTypeLike
    if spectrum.is_complex:
        dtype = complex
    elif quadratic:
        dtype = float
    else:
        dtype = np.result_type(A.dtype, b)
    values = np.zeros((f.n_outputs, len(results), 1 if quadratic else A.n), dtype)
    terms = np.zeros((4, f.n_outputs, len(results)))
    with np.errstate(over="ignore", invalid="ignore"):
        for k, result in enumerate(results):
            value = result.value if np.iscomplexobj(values) else result.value.real
            for rows in blocks(*value.shape):
                values[rows, k] = result.column.restore(value[rows])
            terms[:, :, k] = result.column.restore(np.array(result.terms))
    # Each entry of an inexact result may underflow, and counts so much in its norm.
    entry_norm = 1.0 if A.mass is None else max(1.0, A.mass.diagonal().real.max() ** 0.5)
    underflow = TINY * EPS * A.n * entry_norm
    terms[1:] += [underflow if result.bound else 0.0 for result in results]
    if not quadratic:  # at time 0, return b itself
        values[f.is_one] = b.reshape(A.n, -1).T
        terms[:, f.is_one] = 0
    if not np.isfinite(norm(values)):
        raise ValueError("the result overflows double precision; rescale A or b")
    return values, terms


def _which(columns: list[int]) -> str:
    noun = "columns" if len(columns) > 1 else "column"
    return f"not converged in {noun} {_listed(columns)}. In column {columns[0]}, "


def _note_on_gaps(spectrum: Spectrum) -> str:
    gaps = [f"({before[1]:.3g}, {after[0]:.3g})" for before, after in pairwise(spectrum.intervals)]
    note = f"no eigenvalue lies in {_listed(gaps)}, as {spectrum.source}"
    if any(low == high for low, high in spectrum.intervals):
        note += (
            f"; those up to {spectrum.A.input_tol:.0e} from a given point count as on it, unless "
            "f is smooth there"
        )
    return note


def _listed(items: list[Any]) -> str:
    listed = ", ".join(map(str, items[:_MOST_LISTED]))
    more = len(items) - _MOST_LISTED
    return f"{listed} and {more} more" if more > 0 else listed


def notes(spectrum: Spectrum) -> tuple[str, ...]:
    """Say what the bound rests on beyond the caller's own data."""
    A = spectrum.A
    lines = []
    if any(member.sampled for member in spectrum.members):
        lines.append(
            f"f was only sampled; its stand-in is within {spectrum.error:.0e} of it at the "
            "samples, and the bound misses a window or spike that is narrow enough to lie between"
        )
    if len(spectrum.gaps):
        lines.append(_note_on_gaps(spectrum))
    if A.asymmetry:
        action = "counted as rounding" if A.matrix is None else "averaged away"
        lines.append(
            f"repaired: an asymmetry of {A.asymmetry / A.norm:.0e} of the norm was {action}"
        )
    overhang = max(member.overhang for member in spectrum.members)
    if overhang > BEYOND_ROUNDING * A.backward_error:
        lines.append(spectrum.note_on_overhang(overhang))
    if A.mass is not None:
        lines.append("errors and tolerances are in the norm of M")
    return tuple(lines)
