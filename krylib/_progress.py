"""An optional progress bar that fills as the bound falls towards the tolerance."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

# Takes the dimension, the bound, and the bound divided by the tolerance.
Report: TypeAlias = Callable[[int, float, float], None]


@contextmanager
def progress_bar(enabled: bool, label: str) -> Iterator[Report]:
    if not enabled:
        yield lambda m, bound, excess: None
        return
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: install krylib's extra 'progress'") from error
    most = 1.0
    with tqdm(total=100, desc=label, bar_format="{l_bar}{bar}| {elapsed}{postfix}") as bar:

        def report(m: int, bound: float, excess: float) -> None:
            nonlocal most
            digits = float(np.log10(np.clip(excess, 1, 1e16)))
            most = max(most, digits)
            bar.n = max(bar.n, int(100 * (1 - digits / most)))
            bar.set_postfix_str(f"m = {m}, bound {bound:.1e}")

        yield report
