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
def progress_bar(enabled: bool, label: str, n_columns: int) -> Iterator[Report]:
    if not enabled:
        yield lambda column, m, bound, tolerance: None
        return
    most_digits: dict[Column, float] = {}
    fraction_done: dict[Column, float] = {}
    with open_bar(100, label) as bar:

        def report(column: Column, m: int, bound: Array, tolerance: Array) -> None:
            with np.errstate(over="ignore", invalid="ignore"):
                excess = np.fmin(bound / (tolerance + TINY), 1e16).max(initial=1)
                missing_digits = float(np.log10(excess))
            most_digits[column] = max(most_digits.get(column, 1.0), missing_digits)
            fraction_done[column] = 1 - missing_digits / most_digits[column]
            bar.n = max(bar.n, int(100 * sum(fraction_done.values()) / n_columns))
            bar.set_postfix_str(f"m = {m}, bound {column.restore(norm(bound)):.1e}")

        yield report
