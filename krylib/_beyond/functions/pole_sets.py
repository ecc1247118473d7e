"""Sets of poles among which the solver's plan chooses."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array, Interval
from ...poles import log_contractions, zolotarev


class PoleSet(NamedTuple):
    """Poles to use in a cycle, and the steps that theory asks for with them."""

    poles: Array
    steps: float


def zolotarev_sets(spectrum: Interval, log_reduction: float) -> list[PoleSet]:
    """Return ever larger sets, each with the steps for an error of exp(-log_reduction)."""
    sets = []
    for count in (1, 2, 3, 4, 6, 8, 12, 16):
        poles = zolotarev(spectrum, count)
        # Theorem 4.1 at the worst shift, w = 0, gives the gain of one cycle.
        gain = -float(log_contractions(np.array(0.0), poles, spectrum))
        sets.append(PoleSet(poles, count * (log_reduction / gain + 0.5)))
    return sets
