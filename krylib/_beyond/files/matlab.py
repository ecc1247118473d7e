"""Read the matrix in a MATLAB file, and leave the other variables unread."""

import io
import math
import os
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import scipy.io

from .binary import matrix_name
from .limit import require_size
from .names import Wanted

_Variable = tuple[str, tuple[int, ...], str]  # name, shape and class, as whosmat gives them
_COMPRESSED = 15  # a type of element
_OPAQUE = 17  # the class of strings, tables, datetimes and other objects
_HEADER_BYTES = 4096  # enough for the class, shape and name of a variable
_STRUCTS = ("struct", "object")
_CONTAINERS = (*_STRUCTS, "cell", "function", "opaque", "unknown")
_NOT_NUMERIC = (*_CONTAINERS, "char")


def read_mat(file: IO[bytes], limit: int, wanted: Wanted) -> Any:
    version = scipy.io.matlab.matfile_version(file)[0]  # 0 for version 4, which never compresses
    if version > 1:
        raise ValueError("SciPy does not read MATLAB 7.3 files, which are HDF5; save it with -v7")
    if not version:
        require_size(file.seek(0, os.SEEK_END), limit)
    variables = list(_variables(file, limit)) if version else scipy.io.whosmat(file)
    for _, shape, kind in variables:
        require_size(8 * (max(shape) if kind in ("sparse", "logical") else math.prod(shape)), limit)
    variables = [variable for variable in variables if variable[0] != "__function_workspace__"]

    def load(variable: str) -> Any:
        # Of variables with one name the last counts. Only reading all of version 4 finds a cut.
        names = [name for name, _, _ in variables if name == variable or not version]
        return scipy.io.loadmat(file, variable_names=names)[variable]

    arrays: dict[str, Any] = {}  # None stands for a variable that is still unread
    root = (wanted.name or "").partition(".")[0]
    for name, kind in {name: kind for name, _, kind in variables}.items():
        if kind in _STRUCTS and name in ("Problem", root):  # other structs stay closed
            arrays.update(_fields(name, load(name)))
        elif kind in _STRUCTS:
            wanted.offer([f"{name}.FIELD"])
        elif kind not in _NOT_NUMERIC:
            arrays[name] = None
    found = wanted.array({name: name for name in arrays}, separator=".")
    if found is None:
        found = "Problem.A" if "Problem.A" in arrays else _choose(variables, wanted)
    matrix = load(found) if arrays.get(found) is None else arrays[found]
    # MATLAB stores whole doubles as small integers. SciPy's mat_dtype would drop imaginary parts.
    if matrix.dtype.kind in "biu":
        require_size(8 * matrix.size, limit)
        return matrix * 1.0  # a sparse astype would follow indices that are not yet checked
    return matrix


def _fields(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the numeric fields at any depth. Cells and arrays of structs have no such paths."""
    dtype = getattr(value, "dtype", np.dtype(object))  # SciPy gives None for an unset field
    if dtype.kind in "biufc":
        yield path, value
    elif dtype.names and value.size == 1 and not isinstance(value, scipy.io.matlab.MatlabOpaque):
        for field in dtype.names:
            yield from _fields(f"{path}.{field}", value[field].item())


def _choose(variables: list[_Variable], wanted: Wanted) -> str:
    containers = {name: kind for name, _, kind in variables if kind in _CONTAINERS}
    shapes = {name: shape for name, shape, kind in variables if kind not in _NOT_NUMERIC}
    # Beside a container, which may hold the matrix, a lone number or vector is not taken for it.
    found = any(len(shape) == 2 and min(shape) > 1 for shape in shapes.values())
    if containers and not found and shapes.get("A") != (1, 1):
        structs = [name for name, kind in containers.items() if kind in _STRUCTS]
        field = f"pass {wanted.example(structs[0] + '.FIELD')}, or " if structs else ""
        raise ValueError(
            f"it holds no numeric matrix outside its {', '.join(sorted(set(containers.values())))} "
            f"variables; {field}in MATLAB, save the matrix as a variable of its own"
        )
    return matrix_name(shapes, wanted)


def _variables(file: IO[bytes], limit: int) -> Iterator[_Variable]:
    """List the variables of version 5 and add up their sizes, looking inside compressed ones."""
    length = file.seek(0, os.SEEK_END)
    file.seek(0)
    header = file.read(128)
    order = "<u4" if header.endswith(b"IM") else ">u4"
    total = 0
    while tag := file.read(8):
        kind, size = np.frombuffer(tag.ljust(8, b"\0"), order).tolist()
        end = file.tell() + size
        content = file.read(min(size, _HEADER_BYTES))
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(content, _HEADER_BYTES)
        else:
            element = tag + content
        words = np.frombuffer(element[:20].ljust(20, b"\0"), order).tolist()
        total += words[1]
        require_size(total, limit)
        if len(tag) < 8 or end >= length + 8:  # the padding at the very end may be missing
            raise ValueError("it is truncated inside a variable")
        if words[4] % 256 == _OPAQUE:  # it has no shape, which whosmat fails on
            yield "", (1, 1), "opaque"
        else:
            yield scipy.io.whosmat(io.BytesIO(header + element))[0]
        file.seek(end)
