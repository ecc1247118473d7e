"""An optional progress bar, which names the phase of a call and fills over all of it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# The last per cent is for a call that has returned. Jupyter paints a full bar green.
_ALMOST_DONE = 99


class Progress:
    """The stretch of a `bar` from where it stands to `stop`. Without a bar it does nothing.

    A `task` is shown in place of the phases within it.
    """

    def __init__(self, bar: Any = None, stop: float = _ALMOST_DONE, task: str = "") -> None:
        self.bar = bar
        self._start = 0 if bar is None else bar.n
        self._stop = stop
        self._task = task
        self._reached = 0.0

    def part(self, share: float, task: str = "") -> "Progress":
        """Return the stretch that takes this share of what is left."""
        position = 0 if self.bar is None else self.bar.n
        stop = position + min(share, 1) * (self._stop - position)
        return Progress(self.bar, stop, task or self._task)

    def announce(self, phase: str) -> None:
        """Name a phase whose length is not known."""
        self.part(0).show(phase)

    def show(self, phase: str, fraction: float = 0.0, detail: str = "") -> None:
        """Fill the stretch to this fraction, unless an earlier forecast has filled it further."""
        bar = self.bar
        if bar is None:
            return
        self._reached = min(max(self._reached, fraction), 1)
        bar.n = self._start + self._reached * (self._stop - self._start)
        is_new = not bar.postfix.startswith(self._task or phase)
        bar.postfix = self._task or phase + detail
        # A new phase shows at once, since its first step may be its only one.
        if is_new or bar.format_dict["elapsed"] > bar.shown_at + bar.mininterval:
            bar.shown_at = bar.format_dict["elapsed"]
            bar.refresh()


SILENT = Progress()


@contextmanager
def progress_bar(enabled: bool, label: str) -> Iterator[Progress]:
    if not enabled:
        yield SILENT
        return
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: install krylib's extra 'progress'") from error
    # A plain tqdm leaves a monitor thread and a lock between processes behind.
    quiet: Any = type("quiet", (tqdm,), {"monitor_interval": 0, "shown_at": 0.0, "postfix": ""})
    quiet.set_lock(threading.RLock())
    layout = "{l_bar}{bar}| {elapsed}{postfix}"
    with quiet(total=100, desc=label, bar_format=layout, postfix="checking the input") as bar:
        try:
            yield SILENT if bar.disable else Progress(bar)  # as TQDM_DISABLE makes it
        except BaseException:
            bar.postfix = f"stopped while {bar.postfix}"
            raise
        bar.n = 100
        bar.postfix = "".join(["done", *bar.postfix.partition(",")[1:]])
