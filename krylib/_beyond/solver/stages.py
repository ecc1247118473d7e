"""Apply an oscillating f as a product of short steps, whose error bounds add up."""

from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from ...matrix.vectors import norms, precise_inner
from ..bounds.radau import Terms
from ..constants import inner_product_roundings
from .column import Column, ColumnResult
from .plan import Plan
from .run import KrylovRoute
from .spectrum import Spectrum


def solve_in_stages(
    route: KrylovRoute, plan: Plan, goals: list[Column], spectrum: Spectrum
) -> Iterator[ColumnResult]:
    for goal in goals:
        largest = spectrum.model.largest
        sizes = largest * spectrum.A.norm_M(goal.b) ** (1 + goal.quadratic)
        # A form or a damped result can be far smaller than b, and more digits cost a wave little.
        keeps_size = (largest == 1).all() and not goal.quadratic
        outcome = _solve(route, plan, goal, spectrum, sizes if keeps_size else sizes / 1000)
        truncation, rounding = outcome.terms[:2]
        found = norms(outcome.value) if goal.quadratic else spectrum.A.norms_M(outcome.value)
        missed = truncation + rounding > goal.tolerances(found)
        if (missed & (truncation > rounding)).any() and not outcome.cut_short:
            # It is smaller still, so repeat with the size that is now certain.
            certain = np.fmax(found - truncation - rounding, 0)
            outcome = _solve(route, plan, goal, outcome.spectrum, certain)
        spectrum = outcome.spectrum
        yield outcome


def _solve(
    route: KrylovRoute, plan: Plan, goal: Column, spectrum: Spectrum, sizes: Array
) -> ColumnResult:
    """Run through the stages, aiming at the tolerance for results of these sizes."""
    f = spectrum.f
    A = spectrum.A
    largest = spectrum.model.largest
    norm_b = A.norm_M(goal.b)
    # By Cauchy and Schwarz, the error of a form is at most this times that of the vector.
    scale = norm_b if goal.quadratic else 1.0
    # There are up to twice as many stages as counted, and rounding needs room too.
    share = 1 / (4 * f.stage_count(spectrum.interval, plan.phase))
    aims = goal.tolerances(sizes) / scale
    rtol = share * float((aims / np.maximum(largest * norm_b, 1e-300)).min())

    values = np.zeros((len(largest), 1 if goal.quadratic else A.n), complex)
    terms = np.zeros((2, len(largest)))  # truncation and rounding, for each time
    history = []
    steps = m = 0
    cut_short = False
    for stage in f.stages(spectrum.interval, plan.phase):
        if stage.first:
            state = goal.b
            carried = np.zeros(2)
        part = Column(state, False, rtol, 0.0, 1)
        outcome = next(route.solve([part], spectrum.with_function(stage.f), m))
        if outcome.spectrum.interval != spectrum.interval:  # an estimate was wrong, so start again
            return _solve(route, plan, goal, outcome.spectrum.with_function(f), sizes)
        vectors = part.restore(outcome.value)
        # The error of the state is multiplied by the largest value of the stage.
        errors = part.restore(np.array(outcome.terms[:2]))
        errors += np.outer(carried, outcome.spectrum.model.largest)
        state = vectors[-1]
        carried = errors[:, -1]

        finished = vectors[: len(stage.rows)]
        terms[:, stage.rows] = scale * errors[:, : len(finished)]
        if goal.quadratic and len(finished):
            summation = inner_product_roundings(A.n) * A.roundoff * A.norms_M(finished)
            terms[1, stage.rows] += scale * summation
            values[stage.rows, 0] = precise_inner(A.mass_matvec(goal.b), finished)
        elif len(finished):
            values[stage.rows] = finished
        m = outcome.dimension
        steps += m
        cut_short |= outcome.cut_short
        so_far = np.maximum(scale * norms(errors), norms(terms))
        history.append((steps, float(so_far[0]), float(so_far[1])))
    total = terms.sum(axis=0)
    return ColumnResult(
        goal, values, Terms(terms[0], terms[1], total, total), history, spectrum, plan, cut_short
    )
