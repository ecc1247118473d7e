"""Work through long arrays in blocks."""

from collections.abc import Callable

import numpy as np

from .._checks import Array

_BLOCK_ENTRIES = 2**17


def blocks(count: int, entries_each: int, least: int = 1) -> list[slice]:
    """Cut so many items into blocks whose temporary arrays stay small, or of `least` items."""
    size = max(least, _BLOCK_ENTRIES // entries_each)
    return [slice(start, start + size) for start in range(0, count, size)]


def in_blocks(compute: Callable[[Array], Array], x: Array, entries_each: int) -> Array:
    """Return compute(x), from `blocks` of x."""
    return np.concatenate([compute(x[block]) for block in blocks(len(x), entries_each)], axis=-1)
