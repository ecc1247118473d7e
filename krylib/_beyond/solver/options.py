"""The caller's choices, checked. `MatrixFunction` describes them. They never change."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array, as_count, as_nonnegative, as_poles
from ...matrix.shifted import SolverChoice
from ..functions.family import Family
from ..limits import MAX_RESULT_BYTES
from ..matrix.operator import Operator
from .progress import SILENT, Progress
from .tuning import Tuning

MEMORY = 2**31
# The dense route holds about this many arrays of the size of A.
_DENSE_COPIES = 9


@dataclass
class Options:
    """The `poles` are an array, or else the name of a `route`."""

    rtol: float
    atol: float
    poles: Any
    maxiter: int | None
    solver: SolverChoice
    memory: float
    progress: bool
    every_step: bool
    vectors: float = 1
    # The probes of a trace are not worth the dense route, and only the trace itself warns.
    for_probes: bool = False
    # Whether A may be diagonalized for its gaps, even if a Krylov route is to follow.
    proves_gaps: bool = True
    search_limit: float = Tuning.max_search

    def __post_init__(self) -> None:
        self.rtol = as_nonnegative(self.rtol, "the tolerance rtol")
        self.atol = as_nonnegative(self.atol, "the tolerance atol")
        self.maxiter = None if self.maxiter is None else as_count(self.maxiter, "maxiter", 1)
        self.memory = as_nonnegative(self.memory, "memory")
        self.vectors = as_nonnegative(self.vectors, "vectors")
        self.route = self.poles if isinstance(self.poles, str) else None
        self.poles = as_poles(self.poles) if self.route is None else self.route
        if self.route not in ("auto", "rational", "lanczos", None):
            raise ValueError(
                f"poles must be 'auto', 'rational', 'lanczos' or a sequence, got {self.poles!r}"
            )
        if not len(self.poles):
            raise ValueError("the sequence of poles is empty; give at least one, or poles='auto'")

    def as_keywords(self) -> dict[str, Any]:
        """Return the arguments of `MatrixFunction` that give these options."""
        names = ("rtol", "atol", "maxiter", "solver", "memory", "progress", "every_step", "vectors")
        # `old_pickles` calls this on options of 0.2.0, whose `poles` are an array beside a route.
        return {"poles": self.route or self.poles} | {name: getattr(self, name) for name in names}

    def allows_direct(self, n: int) -> bool:
        """Tell whether the choices leave room for a method without a Krylov space."""
        is_free = self.route == "auto" and self.solver == "auto" and not self.every_step
        return is_free and not self.for_probes and (self.maxiter or n) >= n

    def fits_dense(self, A: Operator) -> bool:
        return _DENSE_COPIES * A.n**2 * A.dtype.itemsize <= self.memory

    def require_room(self, f: Family, b: Array, quadratic: bool) -> None:
        """Refuse a result that is too large to hold. A form needs one vector for each time."""
        columns = 1 if quadratic else b.size // len(b)
        # Complex times make the result complex.
        empty = [np.asarray(g.function(np.array([]))) for g in f.members if f.shape]
        itemsize = max(array.itemsize for array in [b, *empty])
        size = float(f.n_outputs) * len(b) * columns * itemsize
        limit = max(MAX_RESULT_BYTES, self.memory)
        if size > limit:
            raise ValueError(
                f"{f.n_outputs} x {columns} vectors of length {len(b)} take {size / 2**30:.0f} "
                f"GiB, above the limit of {limit / 2**30:.0f} GiB on the size of a result. Ask for "
                "fewer times or columns at once, or raise `memory`"
            )


@dataclass(frozen=True)
class Job:
    """What a set-up starts from. The spectrum is `given` by the caller, or None."""

    f: Family
    A: Operator
    given: ArrayLike | None
    options: Options
    progress: Progress = SILENT
