"""A short trial of Lanczos, which with a few outliers needs far fewer steps than is forecast."""

import numpy as np

from ....matrix.vectors import random_unit
from ...matrix.operator import OperatorSolver
from ...spaces.lanczos import Lanczos
from ...spaces.process import grow
from ..plan.planner import LANCZOS_LIMIT, Planner
from ..plan.routes import LanczosRoute, Plan
from ..spectrum.intervals import Spectrum
from ..tuning import Tuning
from .column import Column
from .evaluation import Evaluation


def with_pilot(planner: Planner, spectrum: Spectrum) -> list[Plan]:
    """Return the plans, after Lanczos if a random vector shows that to be cheaper."""
    plans = planner.plans(spectrum)
    log_reduction = planner.log_reduction(spectrum)
    costs = planner.costs
    best = plans[0]
    A = spectrum.A
    long_wave = spectrum.f.phase(spectrum.interval) > Tuning.radians
    no_need = best.route.is_polynomial or best.cost < Tuning.pilot_threshold
    if no_need or long_wave or len(plans) == 1:
        return plans
    outliers = A.norm * len(A.diagonal) > Tuning.outlier_ratio * np.abs(A.diagonal).sum()
    fraction = Tuning.outlier_fraction if outliers and A.mass is None else Tuning.pilot_fraction
    affordable = fraction * best.cost / costs.lanczos_step
    budget = int(np.clip(affordable, Tuning.shortest_pilot, Tuning.longest_pilot))
    m, gained = _trial(spectrum, costs.shifted, log_reduction, budget)
    # The bound falls quickly at first in any case, so a small gain predicts nothing.
    if not gained > log_reduction / 3:
        return plans
    steps = int(m * max(log_reduction / gained, 0.5)) + 1
    route = LanczosRoute(costs)
    if planner.options.vectors * route.cost(steps) > best.cost:
        return plans
    limit = min(4 * steps + 20, planner.options.maxiter or LANCZOS_LIMIT)
    return [Plan(route, steps, limit, best.cost, costs.lanczos_step), *plans]


def _trial(
    spectrum: Spectrum, shifted: OperatorSolver, log_reduction: float, budget: int
) -> tuple[int, float]:
    """Return the steps taken, and the logarithm of the factor by which the bound fell."""
    A = spectrum.A
    process = Lanczos(A, random_unit(A.n), memory=0)
    for m in sorted({Tuning.shortest_pilot, min(32, budget), budget}):
        grow([process], m, shifted)
        ritz = process.ritz()
        # With rtol = 1 the tolerance is the size of the result, from which the bound starts.
        column = Column(process.b, quadratic=False, rtol=1.0, atol=0.0, n_bounds=1)
        now = Evaluation(column, ritz, spectrum.admit(ritz.theta))
        with np.errstate(all="ignore"):
            gained = float(np.log(now.tolerance / now.terms.truncation).min())
        if gained > log_reduction:
            break
    return process.m, gained
