"""The caller's choices, checked. `MatrixFunction` describes them. They never change."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array, as_count, as_nonnegative, as_poles
from ...matrix.shifted import SolverChoice
from ..functions.family import Family
from ..limits import require_result_size
from ..matrix.operator import Operator
from .progress import SILENT, Progress
from .tuning import Tuning

MEMORY = 2**31


class Options:
    def __init__(
        self,
        rtol: float,
        atol: float,
        poles: Any,
        maxiter: int | None,
        solver: SolverChoice,
        memory: float,
        progress: bool,
        every_step: bool,
        vectors: float = 1,
    ) -> None:
        self.rtol = as_nonnegative(rtol, "the tolerance rtol")
        self.atol = as_nonnegative(atol, "the tolerance atol")
        self.maxiter = None if maxiter is None else as_count(maxiter, "maxiter", 1)
        self.memory = as_nonnegative(memory, "memory")
        self.vectors = as_nonnegative(vectors, "vectors")
        self.solver = solver
        self.progress = progress
        self.every_step = every_step
        self.route = poles if isinstance(poles, str) else None
        self.poles = np.array([np.inf]) if isinstance(poles, str) else as_poles(poles)
        if self.route not in ("auto", "rational", "lanczos", None):
            raise ValueError(
                f"poles must be 'auto', 'rational', 'lanczos' or a sequence, got {poles!r}"
            )
        if not len(self.poles):
            raise ValueError("the sequence of poles is empty; give at least one, or poles='auto'")
        self.krylov_only = self.route != "auto" or solver != "auto" or every_step
        # Whether A may be diagonalized for its gaps, even if a Krylov route is to follow.
        self.proves_gaps = True
        self.search_limit = Tuning.max_search

    def changed(self, **values: Any) -> "Options":
        other = copy(self)
        vars(other).update(values)
        return other

    def as_keywords(self) -> dict[str, Any]:
        """Return the arguments of `MatrixFunction` that give these options."""
        names = ("rtol", "atol", "maxiter", "solver", "memory", "progress", "every_step", "vectors")
        return {"poles": self.route or self.poles} | {name: getattr(self, name) for name in names}

    def allows_direct(self, n: int) -> bool:
        """Tell whether the choices leave room for a method without a Krylov space."""
        return not self.krylov_only and (self.maxiter or n) >= n

    def require_room(self, f: Family, b: Array, quadratic: bool) -> None:
        """Refuse a result that is too large to hold. A form needs one vector for each time."""
        columns = 1 if quadratic else b.size // len(b)
        # Complex times make the result complex.
        empty = [np.asarray(g.function(np.array([]))) for g in f.members if f.shape]
        itemsize = max(array.itemsize for array in [b, *empty])
        require_result_size(f.n_outputs, len(b), columns, itemsize, self.memory)


@dataclass(frozen=True)
class Job:
    """What a set-up starts from. The spectrum is `given` by the caller, or None."""

    f: Family
    A: Operator
    given: ArrayLike | None
    options: Options
    progress: Progress = SILENT
