"""Draw probes until they meet the tolerance, or are forecast to cost more than their allowance."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array
from ..functions.family import Family
from ..matrix.operator import Operator, OverBudgetError
from ..result import Result
from .column import Column
from .costs import Costs
from .ends import discs_suffice
from .options import Options
from .probes import BATCH, DEFLATED, Estimate, Sample
from .solver import Solver
from .tuning import Tuning

# Dominant directions are taken out if sampling alone would need more probes than this.
_MANY_PROBES = 200
# Each of them takes a form and a vector, which costs two. A fresh batch follows.
_FORMS_TO_DEFLATE = 3 * DEFLATED + BATCH
# So many probes tell whether the rest of the first batch is worth drawing.
_SCOUTS = 4


class Sampler:
    """Counts all `probes` that it draws, whether or not they end up in an estimate.

    `tolerance` maps a trace to the error that it may have, and `cap` limits the probes.
    """

    def __init__(
        self,
        f: Family,
        A: Operator,
        given: ArrayLike | None,
        options: Options,
        costs: Costs,
        rng: np.random.Generator,
        tolerance: Callable[[Array], Array],
        confidence: float,
        cap: int,
        bar: Any,
    ) -> None:
        self.probes = 0
        self._f = f
        self._A = A
        self._given = given
        self._options = copy(options)
        self._options.krylov_only = True  # probes are not worth a diagonalization
        self._costs = costs
        self._rng = rng
        self._tolerance = tolerance
        self._confidence = confidence
        self._cap = cap
        self._batch = min(BATCH, cap)
        self._bar = bar
        # Each is a pair of a predicted time and a number of products with a LinearOperator.
        self._set_up: Array = np.zeros(2)
        self._runs = np.zeros(2)
        self._allowance: Array = np.full(2, np.inf)

    def run(self) -> Estimate:
        estimate = self.run_within(np.inf, np.inf)
        assert estimate
        return estimate

    def run_within(self, time: float, products: float) -> Estimate | None:
        """Return an estimate, or None as soon as it is seen to take more than it is allowed."""
        self._allowance = np.array([time, products if self._A.matrix is None else np.inf])
        self._set_up = self._forecast_of_search()
        self._runs = np.zeros(2)
        easiest = self._forms_per_probe * self._forecast("lanczos", Tuning.easy_form)
        if not self._affords(self._batch * easiest):
            return None
        try:
            with self._A.meter.limited(products):
                return self._sample()
        except OverBudgetError:
            return None

    def _sample(self) -> Estimate | None:
        limited = self._allowance[0] < np.inf
        self._options.proves_gaps = not limited
        try:
            self._solver = Solver(self._f, self._A, self._given, self._options)
        except ValueError:
            if limited:  # what bars a Krylov space need not bar the exact way, which has its say
                return None
            raise
        self._set_up[1] = self._A.meter.count
        run = self._solver.plan.cost / self._options.vectors
        if not self._affords(np.array([Tuning.hopeful_runs * run, 0])):
            return None

        sample = Sample(self._A, self._solve, self._rng, np.zeros((0, self._A.n)))
        if limited and not self._is_promising(sample):
            return None
        self._draw(sample, self._batch - sample.count)
        return self._refine(sample, each=self._runs / sample.count)

    def _is_promising(self, sample: Sample) -> bool:
        """Start the first batch. One probe shows the cost, and a few how many will be needed."""
        self._draw(sample, 1)
        each = self._runs.copy()
        if not self._affords((self._batch - 1) * each):
            return False
        self._draw(sample, _SCOUTS - 1)
        value, _, _ = sample.estimate(self._confidence)
        # So few probes are a rough guide, so this hopes for an interval of one deviation.
        needed = _probes_needed(sample.scatter(), self._tolerance(value))
        forms = np.clip(min(needed, self._cap), self._batch, self._batch + _FORMS_TO_DEFLATE)
        return self._affords((forms - _SCOUTS) * each)

    def _refine(self, sample: Sample, each: Array) -> Estimate | None:
        """Go on from the first batch, in which a probe had the cost `each`."""
        may_deflate = True
        while True:
            value, sampling, quadrature = sample.estimate(self._confidence)
            room = np.maximum(self._tolerance(value) - quadrature, quadrature / 2)
            needed = sample.count * _probes_needed(sampling, room)
            left = self._cap - self.probes
            to_come = min(needed - sample.count, left)
            self._show(to_come)
            if (sampling <= room).all() or left <= 0:
                spectrum = self._solver.spectrum
                return Estimate(value, sampling, quadrature, spectrum, sample.certified, False)

            deflate = may_deflate and sample.count + to_come > _MANY_PROBES
            may_deflate = False
            # What is needed after deflation is not known before it.
            forms = _FORMS_TO_DEFLATE if deflate else max(to_come, BATCH)
            if not self._affords(min(forms, left) * each):
                return None
            following = sample
            if deflate:
                directions = min(DEFLATED, self._A.n // 2)
                self.probes += directions
                following = sample.deflated(directions, self._f.n_outputs)
            self._draw(following, min(BATCH, self._cap - self.probes))
            # Deflation can fail: a projected probe has no entries of +-1, so the diagonal scatters.
            _, following_sampling, _ = following.estimate(self._confidence)
            if following_sampling.max() <= sampling.max():
                sample = following

    def _draw(self, sample: Sample, count: int) -> None:
        self.probes += count
        sample.draw(count)

    def _show(self, to_come: float) -> None:
        if self._bar is not None:
            self._bar.total = self.probes + int(max(to_come, 0))
            self._bar.update(self.probes - self._bar.n)

    def _solve(self, Z: Array, quadratic: bool) -> Result:
        """Solve, and record what that took. A run that outgrows its forecast is broken off."""
        solver = self._solver
        if self._allowance[0] == np.inf:
            return solver.solve(Z, quadratic, warn=False)
        phase = solver.plan.phase
        stages = self._f.stage_count(solver.spectrum.interval, phase) if phase else 1
        # The first probe stands for its whole batch.
        at_stake = self._batch * self._forms_per_probe if not self._runs[0] else Z.shape[1]

        def watch(column: Column, m: int, bound: Array, tolerance: Array) -> None:
            if not self._affords(at_stake * stages * self._forecast(solver.plan.route, m)):
                raise OverBudgetError

        before = self._A.meter.count
        result = solver.solve(Z, quadratic, warn=False, watch=watch)
        self._runs[0] += Z.shape[1] * stages * self._forecast(result.route, result.iterations)[0]
        self._runs[1] += self._A.meter.count - before
        if result.factorizations:
            factoring = result.factorizations * self._costs.factor.factorization
            self._set_up[0] = max(self._set_up[0], factoring)
        return result

    # Forecasts, as pairs of a time and a number of products.

    def _affords(self, work: Array) -> bool:
        return bool((self._set_up + self._runs + work <= self._allowance).all())

    @property
    def _forms_per_probe(self) -> int:
        return 1 if self._A.mass is None else 2

    def _forecast(self, route: str, steps: int) -> Array:
        """Return that of one form."""
        costs = self._costs
        if route == "lanczos":
            time = costs.lanczos(steps)
        else:
            time = costs.arnoldi(steps, polynomial=route != "rational")
        if route == "rational":
            time += steps * costs.factor.solve
        time += Tuning.checks_output * (self._f.n_outputs - 1) * steps
        return np.array([time, steps])

    def _forecast_of_search(self) -> Array:
        A = self._A
        if self._given is not None or self._allowance[0] == np.inf:
            return np.zeros(2)
        if A.matrix is not None and discs_suffice(self._f, A):
            return np.zeros(2)
        proof = (
            0.0 if A.matrix is None else min(self._costs.factor.factorization, Tuning.cheap_proof)
        )
        return np.array([self._costs.lanczos(Tuning.easy_search) + proof, Tuning.easy_search])


def _probes_needed(error: Array, allowed: Array) -> float:
    """Return by what factor the probes must grow in number to bring down this error."""
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(error / allowed).max() ** 2)
