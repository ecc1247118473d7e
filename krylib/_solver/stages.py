"""Apply an oscillating f as a product of short steps, whose error bounds add up."""

from collections.abc import Iterator

import numpy as np

from .._constants import inner_product_roundings
from .._matrix.vectors import norms, precise_inner
from ..bounds._radau import Terms
from .goal import Goal, Outcome
from .plan import Plan
from .run import KrylovRoute
from .spectrum import Spectrum


def solve_in_stages(
    route: KrylovRoute, plan: Plan, goals: list[Goal], spectrum: Spectrum
) -> Iterator[Outcome]:
    for goal in goals:
        outcome = _solve(route, plan, goal, spectrum)
        spectrum = outcome.spectrum
        yield outcome


def _solve(route: KrylovRoute, plan: Plan, goal: Goal, spectrum: Spectrum) -> Outcome:
    f, A, interval, largest = spectrum.f, spectrum.A, spectrum.interval, spectrum.model.largest
    size = A.length(goal.b)
    # A form or a damped result can be far smaller than b, and more digits cost a wave little.
    keeps_size = (largest == 1).all() and not goal.quadratic
    share = plan.phase / f.phase(interval) / (4 if keeps_size else 4000)
    aims = goal.tolerances(largest * size ** (1 + goal.quadratic)) / size**goal.quadratic
    rtol = share * float((aims / np.maximum(largest * size, 1e-300)).min())

    values, terms = np.zeros((len(largest), A.n), complex), np.zeros((2, len(largest)))
    history, steps, m, cut_short = [], 0, 0, False
    for stage in f.stages(interval, plan.phase):
        if stage.first:
            state, carried = goal.b, np.zeros(2)
        part = Goal(state, False, rtol, 0.0, 1)
        outcome = next(route.solve([part], Spectrum(stage.f, A, interval, spectrum.source), m))
        if outcome.spectrum.interval != interval:  # an estimate was wrong, so start again
            wider = Spectrum(f, A, outcome.spectrum.interval, outcome.spectrum.source)
            return _solve(route, plan, goal, wider)
        results, own = part.restore(outcome.value), part.restore(np.array(outcome.terms[:2]))
        # The error of the state is multiplied by the largest value of the stage.
        errors = own + np.outer(carried, outcome.spectrum.model.largest)
        count, m, cut_short = len(stage.rows), outcome.dimension, cut_short or outcome.cut_short
        values[stage.rows], terms[:, stage.rows] = results[:count], errors[:, :count]
        state, carried, steps = results[-1], errors[:, -1], steps + m
        so_far = np.maximum(norms(errors), norms(terms)) * size**goal.quadratic
        history.append((steps, float(so_far[0]), float(so_far[1])))
    if goal.quadratic:
        terms[1] += inner_product_roundings(A.n) * A.roundoff * A.lengths(values)
        values, terms = precise_inner(A.weigh(goal.b), values)[:, None], size * terms
    total = terms.sum(axis=0)
    return Outcome(
        goal, values, Terms(terms[0], terms[1], total, total), history, spectrum, plan, cut_short
    )
