"""Rank the routes by their predicted cost, and choose their poles.

The fill is estimated before factoring, from the widest front of a breadth-first ordering. The
number of poles balances a factorization against the steps that it saves, by Theorem 4.1. A large
Lanczos basis is also charged for its fresh memory. Before a costly factorization, a short trial of
Lanczos on a random vector looks for a spectrum with few outliers.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...._checks import Array
from ...functions.pole_sets import PoleSet
from ...limits import MAX_STAGES, phase_error
from ..costs import Costs, cost_of_checks
from ..options import Options
from ..spectrum.intervals import Spectrum
from ..tuning import Tuning
from .routes import NO_POLES, ArnoldiRoute, DenseRoute, LanczosRoute, Plan, Route

# The default limits on the dimension. A reorthogonalized basis gets what the memory holds, within
# the last two; a small matrix is exempt from the upper one.
LANCZOS_LIMIT = 10_000
_LEAST_ARNOLDI_LIMIT = 200
_MOST_ARNOLDI_LIMIT = 1000


class Planner:
    def __init__(self, costs: Costs, options: Options) -> None:
        self._shifted = costs.shifted
        self._A = costs.shifted.A
        self.costs = costs
        self.options = options
        self.can_diagonalize = self._A.matrix is not None and options.fits_dense(self._A)
        self._vector_bytes = self._A.dtype.itemsize * self._A.n
        self._small = self._A.n <= Tuning.small_order

    @cached_property
    def dense(self) -> Plan | None:
        """The plan to diagonalize A, if the caller's choices allow that."""
        n = self._A.n
        if not (self.can_diagonalize and self.options.allows_direct(n)):
            return None
        route = DenseRoute(self.costs)
        return Plan(route, n, n, route.set_up() + self.options.vectors * route.cost(n))

    def easiest_job(self) -> float:
        """Return the cost of easy Krylov runs, with their search for the ends."""
        costs = self.costs
        proofs = 0 if self._A.sparse else Tuning.easy_proofs * costs.factor.factorization
        runs = self.options.vectors * ArnoldiRoute(costs).cost(Tuning.easy_run)
        return LanczosRoute(costs).cost(Tuning.easy_search) + proofs + runs

    def plans(self, spectrum: Spectrum) -> list[Plan]:
        """Return the route to take, then those to fall back on."""
        options = self.options
        log_reduction = self.log_reduction(spectrum)
        # If the spectrum starts at a singularity of f, this guesses the distance to the rest.
        relative_gap = 1e-11 if spectrum.smooth else self.costs.relative_gap
        gap = np.ptp(spectrum.members[0].interval) * relative_gap
        # The hardest function of a list decides.
        members = list(spectrum.with_families())
        degrees = [f.degree(on_interval, log_reduction, gap) for f, on_interval in members]
        hardest, on_interval = members[int(np.argmax(degrees))]
        degree = Tuning.adaptation * min(max(degrees), 1e9) + 2
        pole_sets = partial(hardest.pole_sets, on_interval, log_reduction, gap)
        if options.route is None and np.isfinite(options.poles).any():
            return _within_limits([self._arnoldi(options.poles, 2 * log_reduction)], spectrum)
        lanczos = self._in_stages(self._lanczos, degree, spectrum)
        polynomial = self._in_stages(partial(self._arnoldi, NO_POLES), degree, spectrum)
        if options.route == "lanczos":
            return _within_limits([lanczos], spectrum)
        if options.route == "rational":
            rational = self._rational(pole_sets)
            return _within_limits([rational or polynomial], spectrum)

        # A root in the interval needs the Gauss-Radau weight, and that needs orthogonality. The
        # sharper bound also saves products, whose cost is unknown for a LinearOperator.
        sharper = self._small and (self._A.matrix is None or options.route is None)
        plans = [polynomial, lanczos]
        if spectrum.smooth and not sharper and lanczos.cost < polynomial.cost:
            plans.reverse()
        if options.route is None:
            return _within_limits(plans, spectrum)
        for other in (self._rational(pole_sets), self.dense):
            if other and other.cost < plans[0].cost:
                plans.insert(0, other)
            elif other:
                plans.append(other)
        plans = _within_limits(plans, spectrum)
        affordable = max(Tuning.retry_ratio * plans[0].cost, Tuning.cheap_retry)
        return [plan for plan in plans if plan.cost <= affordable]

    def log_reduction(self, spectrum: Spectrum) -> float:
        """Return about how far the error has to fall, as a natural logarithm."""
        options = self.options
        with np.errstate(all="ignore"):
            tolerance = np.fmax(options.rtol, options.atol / spectrum.largest.max())
        return float(np.log(2 / np.clip(tolerance, 1e-15, 0.1)))

    def _in_stages(
        self, plan_for: Callable[[float], Plan], degree: float, spectrum: Spectrum
    ) -> Plan:
        """Plan a polynomial route, in stages if f is a long wave."""
        limit = plan_for(degree).limit
        # A step gains about two radians. But a space of the full order serves for any angle, and
        # a tiny one for none.
        phase = Tuning.radians
        if Tuning.shortest_stage <= limit < self._A.n:
            phase = min(phase, limit)
        stages = spectrum.f.stage_count(spectrum.interval, phase)
        plan = plan_for(max(degree / stages, 2))
        if stages == 1:
            return plan
        return replace(plan, cost=stages * plan.cost, phase=phase, stages=stages)

    def _lanczos(self, steps: float) -> Plan:
        kept = min(steps, self.options.memory / self._vector_bytes)
        keeping = Tuning.fresh_byte * max(0.0, kept * self._vector_bytes - Tuning.spare_bytes)
        second_pass = self.options.vectors * (steps - kept) * self.costs.lanczos_step
        return self._plan(LanczosRoute(self.costs), steps, LANCZOS_LIMIT, keeping + second_pass)

    def _arnoldi(self, poles: Array, steps: float) -> Plan:
        n = self._A.n
        steps = min(steps, n)
        held = self.options.memory / self._vector_bytes
        if not self._small:
            held = min(held, _MOST_ARNOLDI_LIMIT)
        limit = min(n, max(_LEAST_ARNOLDI_LIMIT, int(held)))
        route = ArnoldiRoute(self.costs, poles)
        plan = self._plan(route, steps, limit, route.set_up())
        factor_bytes = route.n_factors * self.costs.factor.size if route.n_factors else 0.0

        # A plan that overdraws the memory is a last resort, the more so the more it does.
        overdraft = (factor_bytes + steps * self._vector_bytes) / max(self.options.memory, 1)
        if overdraft > 1:
            return replace(plan, cost=plan.cost * Tuning.overdraft_penalty * overdraft**2)
        return plan

    def _plan(self, route: Route, steps: float, limit: int, other: float) -> Plan:
        """Make a plan, given the `other` cost of all its runs together."""
        run = route.cost(steps)
        limit = self.options.maxiter or limit
        cost = other + self.options.vectors * run
        if steps > limit:
            cost *= Tuning.over_limit_penalty
        step = (run - cost_of_checks(steps)) / steps
        # Whoever gives poles for a small matrix wants to see how few steps they need.
        eager = self.options.route is None and self._small
        return Plan(route, int(steps), limit, cost, step, eager)

    def _rational(self, pole_sets: Callable[[], list[PoleSet]]) -> Plan | None:
        custom = self._shifted.custom
        if not (custom or self._shifted.factorizer or self.options.route == "rational"):
            return None
        plans = [
            self._arnoldi(poles, Tuning.adaptation * steps + 2) for poles, steps in pole_sets()
        ]
        if custom and plans:  # the cost of its solves is unknown, so take few steps with few poles
            return replace(min(plans[:6], key=lambda plan: plan.steps), cost=0.0)
        return min(plans, key=lambda plan: plan.cost, default=None)


def _within_limits(plans: list[Plan], spectrum: Spectrum) -> list[Plan]:
    """Drop the plans that would not end, and refuse the request if none is left."""
    f = spectrum.f
    feasible = []
    for plan in plans:
        if plan.phase:
            phase = plan.stages * plan.phase
            limit = MAX_STAGES * plan.phase
            where = f"in stages of {plan.phase:g} radians"
        else:
            phase = f.phase(spectrum.interval)
            limit = plan.route.max_phase
            where = "in one Krylov space"
        if phase <= limit:
            feasible.append(plan)
    if not feasible:
        raise phase_error(f.name, phase, limit, where)
    return feasible
