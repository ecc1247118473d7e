"""Apply an oscillating f as a product of short steps, whose error bounds add up."""

from collections.abc import Iterator

import numpy as np

from ...._checks import Array
from ....matrix.vectors import norms, precise_inner
from ...bounds.radau_bound import Terms
from ...constants import inner_product_roundings
from ..spectrum.intervals import Spectrum
from .column import Column, ColumnResult
from .krylov import KrylovRun

# A form or a damped result can be far smaller than b, and more accuracy costs a wave little.
_EXPECTED_DAMPING = 1000


def solve_in_stages(
    run: KrylovRun, columns: list[Column], spectrum: Spectrum
) -> Iterator[ColumnResult]:
    for column in columns:
        largest = spectrum.largest
        sizes = largest * column.size_if_f_is_one(spectrum.A)
        keeps_size = (largest == 1).all() and not column.quadratic
        if not keeps_size:
            sizes = sizes / _EXPECTED_DAMPING
        result = _solve(run, column, spectrum, sizes)
        truncation, rounding = result.terms[:2]
        found = norms(result.value) if column.quadratic else spectrum.A.norms_M(result.value)
        missed = truncation + rounding > column.tolerances(found)
        if (missed & (truncation > rounding)).any() and not result.cut_short:
            # It is smaller still, so repeat with the size that is now certain.
            certain = np.fmax(found - truncation - rounding, 0)
            result = _solve(run, column, result.spectrum, certain)
        spectrum = result.spectrum
        yield result


def _solve(run: KrylovRun, column: Column, spectrum: Spectrum, sizes: Array) -> ColumnResult:
    """Run through the stages, aiming at the tolerance for results of these sizes."""
    f = spectrum.f
    A = spectrum.A
    largest = spectrum.largest
    norm_b = A.norm_M(column.b)
    # By the Cauchy-Schwarz inequality, a form's error is at most this times the vector's.
    scale = norm_b if column.quadratic else 1.0
    # There are up to twice as many stages as counted, and rounding needs room too.
    share = 1 / (4 * f.stage_count(spectrum.interval, run.plan.phase))
    aims = column.tolerances(sizes) / scale
    rtol = share * float((aims / np.maximum(largest * norm_b, 1e-300)).min())

    values = np.zeros((len(largest), 1 if column.quadratic else A.n), complex)
    terms = np.zeros((2, len(largest)))  # truncation and rounding, for each time
    history = []
    steps = 0
    m = 0
    cut_short = False
    for stage in f.stages(spectrum.interval, run.plan.phase):
        run.stages = stage.total
        if stage.first:
            state = column.b
            carried = np.zeros(2)  # the two terms of the error of the state
        part = Column(state, quadratic=False, rtol=rtol, atol=0.0, n_bounds=1)
        result = next(run.solve([part], spectrum.with_function(stage.f), m))
        if result.spectrum.interval != spectrum.interval:  # an estimate was wrong, so start again
            return _solve(run, column, result.spectrum.with_function(f), sizes)
        vectors = part.restore(result.value)  # (rows of the stage, n)
        errors = part.restore(np.array(result.terms[:2]))  # (2, rows of the stage)
        # The error of the state is multiplied by the largest value of the stage.
        errors += np.outer(carried, result.spectrum.largest)
        state = vectors[-1]
        carried = errors[:, -1]

        finished = vectors[: len(stage.rows)]
        terms[:, stage.rows] = scale * errors[:, : len(finished)]
        if column.quadratic and len(finished):
            summation = inner_product_roundings(A.n) * A.roundoff * A.norms_M(finished)
            terms[1, stage.rows] += scale * summation
            values[stage.rows, 0] = precise_inner(A.mass_matvec(column.b), finished)
        elif len(finished):
            values[stage.rows] = finished
        m = result.dimension
        steps += m
        cut_short |= result.cut_short
        so_far = np.maximum(scale * norms(errors), norms(terms))
        history.append((steps, float(so_far[0]), float(so_far[1])))
    total = terms.sum(axis=0)
    bound = Terms(truncation=terms[0], rounding=terms[1], below=total, above=total)
    return ColumnResult(column, values, bound, history, spectrum, run.plan, cut_short)
