"""The ways to f(A) b. Each knows what it costs, and a Krylov route how to start its space."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...._checks import Array
from ...limits import MAX_PHASE
from ...spaces.arnoldi import Arnoldi
from ...spaces.lanczos import Lanczos
from ...spaces.process import Process
from ..costs import Costs, cost_of_checks
from ..tuning import Tuning

NO_POLES = np.array([np.inf])


@dataclass(frozen=True)
class Plan:
    """A route with its expected `steps` and their `limit`, and the whole `cost` of the call.

    One `step` costs so much. An `eager` plan checks the bound as if that were free, while it is
    quick. If `phase` is not 0, f is applied in about so many `stages`, of that angle each.
    """

    route: "Route"
    steps: int
    limit: int
    cost: float
    step: float = 0.0
    eager: bool = False
    phase: float = 0.0
    stages: float = 1.0

    @property
    def enough(self) -> int:
        """The steps that theory asks for, even if the eigenvalues fill their interval."""
        return int(self.steps / Tuning.adaptation)


class Route(ABC):
    """Its `name` is for the caller. It cycles through its `poles`, of which `n_finite` are solves.

    One space follows a wave through at most the angle `max_phase`.
    """

    name: str
    poles = NO_POLES
    n_finite = 0
    max_phase = MAX_PHASE
    is_polynomial = False
    is_orthogonal = True

    def __init__(self, costs: Costs) -> None:
        self.costs = costs

    @abstractmethod
    def cost(self, m: float) -> float:
        """Return that of m steps for one vector."""

    def set_up(self, m: float = np.inf) -> float:
        """Return the cost of what all vectors share, as far as the first m steps need it."""
        return 0.0


class DenseRoute(Route):
    name = "dense"
    max_phase = np.inf

    def cost(self, m: float) -> float:
        return Tuning.dense_product * m**2 + Tuning.arnoldi_step

    def set_up(self, m: float = np.inf) -> float:
        return self.costs.eigh


class KrylovRoute(Route):
    @abstractmethod
    def start(self, b: Array, m: int, plan: Plan, alone: bool, memory: float) -> Process:
        """Return a process with room for m steps, or for the expected ones if it runs `alone`."""


class LanczosRoute(KrylovRoute):
    name = "lanczos"
    is_polynomial = True
    is_orthogonal = False

    def cost(self, m: float) -> float:
        return m * self.costs.lanczos_step + cost_of_checks(m)

    def start(self, b: Array, m: int, plan: Plan, alone: bool, memory: float) -> Process:
        expected = max(m, min(plan.enough, plan.limit) if alone else 0)
        return Lanczos(self.costs.shifted.A, b, memory, capacity=expected * 9 // 8 + 4)


class ArnoldiRoute(KrylovRoute):
    """The cost of the caller's own solves is not known, and is left out."""

    def __init__(self, costs: Costs, poles: Array = NO_POLES) -> None:
        super().__init__(costs)
        self.poles = poles
        self.n_finite = int(np.isfinite(poles).sum())
        self.is_polynomial = not self.n_finite
        self.name = "polynomial" if self.is_polynomial else "rational"
        self.n_factors = self.n_finite if costs.shifted.factorizer else 0

    def cost(self, m: float) -> float:
        costs = self.costs
        A = costs.shifted.A
        step = 2 * costs.product
        if A.mass is not None:
            step *= Tuning.mass_arnoldi
            if self.is_polynomial:
                step += costs.mass_solve
        step += Tuning.arnoldi_step + Tuning.arnoldi_entry * A.n
        if self.n_factors:
            step += costs.factor.solve
        return m * step + Tuning.basis * A.n * m**2 + cost_of_checks(m) + Tuning.eigh_cube * m**3

    def set_up(self, m: float = np.inf) -> float:
        return min(m, self.n_factors) * self.costs.factor.factorization if self.n_factors else 0.0

    def start(self, b: Array, m: int, plan: Plan, alone: bool, memory: float) -> Process:
        expected = max(m, min(plan.steps, Tuning.reserved_steps) if alone else 0)
        return Arnoldi(self.costs.shifted, b, self.poles, expected * 3 // 2 + 4, plan.limit)
