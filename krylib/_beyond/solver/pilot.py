"""A short trial of Lanczos, which can need far fewer steps than the interval alone suggests."""

from dataclasses import replace

import numpy as np

from ...matrix.vectors import random_unit
from ..spaces.lanczos import Lanczos
from .column import Column
from .costs import Costs
from .evaluation import Evaluation
from .options import Options
from .plan import Plan
from .spectrum import Spectrum
from .tuning import Tuning


def with_pilot(
    plans: list[Plan], spectrum: Spectrum, log_reduction: float, costs: Costs, options: Options
) -> list[Plan]:
    """Put Lanczos first if a random vector shows it to be cheaper, as for a few outliers."""
    best, A, vectors = plans[0], spectrum.A, options.vectors
    polynomial = best.route in ("lanczos", "polynomial")
    long_wave = spectrum.f.phase(spectrum.interval) > Tuning.radians
    if polynomial or long_wave or len(plans) == 1 or best.cost < 10 * Tuning.checks:
        return plans
    outliers = A.norm * len(A.diagonal) > Tuning.outlier_ratio * np.abs(A.diagonal).sum()
    share = Tuning.outlier_share if outliers and A.mass is None else Tuning.pilot_share
    budget = int(np.clip(share * best.cost / costs.lanczos_step, 8, 250))
    m, gained = _trial(spectrum, log_reduction, budget)
    # The first digits come quickly in any case, so they predict nothing.
    if not gained > log_reduction / 3:
        return plans
    steps = int(m * max(log_reduction / gained, 0.5)) + 1
    if vectors * costs.lanczos(steps) > best.cost:
        return plans
    limit = min(4 * steps + 20, options.maxiter or 10_000)
    return [
        replace(best, route="lanczos", poles=np.array([np.inf]), steps=steps, limit=limit),
        *plans,
    ]


def _trial(spectrum: Spectrum, log_reduction: float, budget: int) -> tuple[int, float]:
    """Return the steps taken, and the logarithm of the factor by which the bound fell."""
    A = spectrum.A
    process = Lanczos(A, random_unit(A.n), memory=0)
    for m in sorted({8, min(32, budget), budget}):
        while process.m < m and not process.exhausted:
            process.extend(A.apply(process.request()[1]))
        ritz = process.ritz()
        now = Evaluation(Column(process.b, False, 1.0, 0.0, 1), ritz, spectrum.admit(ritz.theta))
        with np.errstate(all="ignore"):
            gained = float(np.log(now.tolerance / now.terms.truncation).min())
        if gained > log_reduction:
            break
    return process.m, gained
