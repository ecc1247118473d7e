"""Draw probes until they meet the tolerance. The first few tell whether that is worth it."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...._checks import Array
from ..costs import Costs
from ..options import Job
from ..plan.routes import LanczosRoute, Route
from ..solver import Solver
from ..spectrum.ends import discs_suffice
from ..tuning import Tuning
from .probes import BATCH, DEFLATED, Estimate, Sample

# Dominant directions are taken out if sampling alone would need more probes than this.
_MANY_PROBES = 200
# Each of them takes a form and a vector, which costs two. A batch comes before, and one after.
_FORMS_TO_DEFLATE = 3 * DEFLATED + 2 * BATCH
# So many probes give a rough idea of the scatter.
_SCOUTS = 4
# The interval reaches about so many standard errors to either side.
_DEVIATIONS = 2


class Goal(NamedTuple):
    """What the caller asks of a trace, with the `cap` on the probes."""

    rtol: float
    atol: float
    confidence: float
    cap: int

    def tolerance(self, value: Array) -> Array:
        return np.maximum(self.atol, self.rtol * np.abs(value))

    def shortfall(self, estimate: Estimate) -> float:
        with np.errstate(invalid="ignore"):  # the caller hears of an overflow
            return float((estimate.error - self.tolerance(estimate.value)).max())


class Sampler:
    """Counts all `probes` that it draws, whether or not they end up in the estimate."""

    def __init__(self, job: Job, costs: Costs, goal: Goal, rng: np.random.Generator) -> None:
        self.probes = 0
        self._job = job
        self._costs = costs
        self._goal = goal
        self._rng = rng
        self._batch = min(BATCH, goal.cap)

    def run(self) -> Estimate:
        self._start()
        return self._finish()

    def within(self, time: float) -> Estimate | None:
        """Return an estimate, unless it is forecast to take longer than this."""
        A = self._job.A
        lanczos = LanczosRoute(self._costs)
        if self._job.given is None and (A.matrix is None or not discs_suffice(self._job.f, A)):
            proof = min(self._costs.factor.factorization, Tuning.cheap_proof)
            time -= lanczos.cost(Tuning.easy_search) + (0 if A.matrix is None else proof)
        # What a product with a LinearOperator costs is not known, so those are counted too.
        products = Tuning.sampling_share * A.n if A.matrix is None else np.inf

        def affordable(route: Route, m: int) -> float:
            """Return how many probes of m steps there is room for."""
            each = route.cost(m) + Tuning.checks_output * (self._job.f.n_outputs - 1) * m
            forms = min((time - route.set_up()) / each, products / max(m, 1))
            return forms if A.mass is None else forms / 2

        if affordable(lanczos, Tuning.easy_form) < self._batch:
            return None
        with suppress(ValueError):  # what bars a Krylov space need not bar the exact way
            self._start(proves_gaps=False, search_limit=min(products / 2, Tuning.max_search))
            # An f that seems to be zero may be a window around an eigenvalue.
            if not self._solver.spectrum.seems_zero and self._first_probes(affordable):
                return self._finish()
        return None

    def _start(self, **limits: Any) -> None:
        options = replace(self._job.options, for_probes=True, **limits)
        self._solver = Solver(replace(self._job, options=options))
        self._sample = Sample(self._solver, self._rng, np.zeros((0, self._job.A.n)))
        self._may_deflate = True

    def _first_probes(self, affordable: Callable[[Route, int], float]) -> bool:
        """Draw them, and forecast whether all that are needed are affordable."""
        plan = self._solver.plan
        batch = self._batch * plan.stages
        # One probe shows the price. It stops where a batch would become too dear.
        limit = bisect_left(range(plan.limit), -batch, key=lambda m: -affordable(plan.route, m))
        if limit < min(plan.limit, plan.steps * Tuning.luckiest_form):
            return False
        self._draw(self._sample, 1, limit if limit < plan.limit else None)

        def budget() -> float:
            return affordable(plan.route, int(self._sample.steps / plan.stages)) / plan.stages

        if budget() < self._batch:
            return False
        self._draw(self._sample, _SCOUTS - 1)
        if budget() < _FORMS_TO_DEFLATE:
            tolerance = self._goal.tolerance(self._sample.estimate(self._goal.confidence).value)
            return _growth(_DEVIATIONS * self._sample.scatter(), tolerance) <= budget()
        # Only trying tells what is left of the scatter without the dominant directions.
        self._draw(self._sample, self._batch - _SCOUTS)
        if self._is_worth_deflating():
            self._draw_batch()
        return self._to_come() <= budget()  # those so far are spent either way

    def _finish(self) -> Estimate:
        self._draw(self._sample, max(self._batch - self._sample.count, 0))
        while self._to_come():
            self._draw_batch()
        return self._sample.estimate(self._goal.confidence)

    def _to_come(self) -> float:
        """Forecast how many more probes are needed, up to the cap; 0 if none are."""
        if self._sample.count < self._batch:
            return Tuning.guessed_batches * self._batch
        now = self._sample.estimate(self._goal.confidence)
        room = np.maximum(self._goal.tolerance(now.value) - now.bounded, now.bounded / 2)
        needed = self._sample.count * max(_growth(now.sampling, room) - 1, 0)
        return max(min(needed, self._goal.cap - self.probes), 0)

    def _is_worth_deflating(self) -> bool:
        return self._may_deflate and self._sample.count + self._to_come() > _MANY_PROBES

    def _draw_batch(self) -> None:
        following = self._sample
        before = following.estimate(self._goal.confidence).sampling
        if self._is_worth_deflating():
            directions = min(DEFLATED, self._solver.A.n // 2)
            self.probes += directions
            following = following.deflated(directions)
        self._may_deflate = False
        self._draw(following, min(BATCH, self._goal.cap - self.probes))
        # Deflation can fail: a projected probe has no entries of +-1, so the diagonal scatters.
        if following.estimate(self._goal.confidence).sampling.max() <= before.max():
            self._sample = following

    def _draw(self, sample: Sample, count: int, limit: int | None = None) -> None:
        if count:
            share = count / max(self._to_come(), 1)
            self.probes += count
            task = f"drawing probes, up to number {self.probes}"
            sample.draw(count, self._job.progress.part(share, task), limit)


def _growth(error: Array, allowed: Array) -> float:
    """Return by what factor the probes must grow in number to bring down this error."""
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(error / allowed).max() ** 2)
