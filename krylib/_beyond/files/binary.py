"""Read NumPy's files."""

import math
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from .limit import require_size
from .names import Wanted


def read_npy(file: IO[bytes], limit: int) -> Any:
    _, size = _header(file)
    require_size(size, limit)
    file.seek(0)
    return np.load(file, allow_pickle=False)


def read_npz(file: IO[bytes], limit: int, wanted: Wanted) -> Any:
    with np.load(file, allow_pickle=False) as arrays:
        headers = {name: _header(arrays.zip.open(name)) for name in arrays.zip.namelist()}
        require_size(sum(size for _, size in headers.values()), limit)
        if not {"format", "shape", "data"} <= set(arrays):
            shapes = {name.removesuffix(".npy"): shape for name, (shape, _) in headers.items()}
            spellings = {key: key for key in arrays}, {key: f"{key}.npy" for key in arrays}
            return arrays[wanted.array(*spellings, separator="/") or matrix_name(shapes, wanted)]
        require_size(8 * int(arrays["shape"].max()), limit)
    file.seek(0)
    return sp.load_npz(file)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], int]:
    """Return the shape and the bytes that an .npy file declares."""
    major_version, _ = np.lib.format.read_magic(file)
    if major_version == 1:
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    return shape, math.prod(shape) * dtype.itemsize


def matrix_name(shapes: dict[str, tuple[int, ...]], wanted: Wanted) -> str:
    """Choose among named arrays, where numbers and vectors give way to a matrix."""
    names = [name for name, shape in shapes.items() if len(shape) == 2]
    names = [name for name in names if min(shapes[name]) > 1] or names
    return "A" if "A" in names else wanted.only(names)
