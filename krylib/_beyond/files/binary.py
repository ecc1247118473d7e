"""Read NumPy's files."""

import math
import zipfile
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from .limit import require_size
from .names import Wanted


def read_npy(file: IO[bytes], limit: int) -> Any:
    require_size(_npy_bytes(file), limit)
    file.seek(0)
    return np.load(file, allow_pickle=False)


def read_npz(file: IO[bytes], limit: int, wanted: Wanted) -> Any:
    with zipfile.ZipFile(file) as archive:
        require_size(sum(_npy_bytes(archive.open(name)) for name in archive.namelist()), limit)
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            keys = {key: key for key in arrays}
            found = wanted.array(keys, {key: f"{key}.npy" for key in keys}, separator="/")
            if found is not None:
                return arrays[found]
            named = dict(arrays)
            return named[matrix_name({key: np.shape(named[key]) for key in keys}, wanted)]
        require_size(8 * int(arrays["shape"].max()), limit)
    file.seek(0)
    return sp.load_npz(file)


def _npy_bytes(file: IO[bytes]) -> int:
    major_version, _ = np.lib.format.read_magic(file)
    if major_version == 1:
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    return math.prod(shape) * dtype.itemsize


def matrix_name(shapes: dict[str, tuple[int, ...]], wanted: Wanted) -> str:
    """Choose among named arrays, where numbers and vectors give way to a matrix."""
    names = [name for name, shape in shapes.items() if len(shape) == 2]
    if len(names) > 1:
        names = [name for name in names if min(shapes[name]) > 1]
    if "A" not in names and len(names) != 1:
        raise wanted.undecided(names or [name for name, shape in shapes.items() if len(shape) == 2])
    return "A" if "A" in names else names[0]
