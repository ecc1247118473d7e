"""An optional progress bar that fills as the bound falls towards the tolerance."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from ..._checks import TINY, Array
from ...matrix.vectors import norm
from .column import Column

# Takes a column, the dimension, and the bound and the tolerance for each time.
Report: TypeAlias = Callable[[Column, int, Array, Array], None]


def open_bar(total: int, label: str) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: install krylib's extra 'progress'") from error
    # A plain tqdm leaves a monitor thread and a lock between processes behind.
    quiet: Any = type("quiet", (tqdm,), {"monitor_interval": 0})
    quiet.set_lock(threading.RLock())
    return quiet(total=total, desc=label, bar_format="{l_bar}{bar}| {elapsed}{postfix}")


@contextmanager
def progress_bar(enabled: bool, label: str, columns: int) -> Iterator[Report]:
    if not enabled:
        yield lambda goal, m, bound, tolerance: None
        return
    first: dict[Column, float] = {}
    shares: dict[Column, float] = {}
    with open_bar(100, label) as bar:

        def report(goal: Column, m: int, bound: Array, tolerance: Array) -> None:
            with np.errstate(over="ignore", invalid="ignore"):
                log_reduction = float(
                    np.log10(np.fmin(bound / (tolerance + TINY), 1e16).max(initial=1))
                )
            first[goal] = max(first.get(goal, 1.0), log_reduction)
            shares[goal] = 1 - log_reduction / first[goal]
            bar.n = max(bar.n, int(100 * sum(shares.values()) / columns))
            bar.set_postfix_str(f"m = {m}, bound {goal.restore(norm(bound)):.1e}")

        yield report
