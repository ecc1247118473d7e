"""Read a matrix from a file through SciPy's readers, after checking what its header declares."""

import codecs
import gzip
import io
import math
import os
import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ._checks import as_count

_MARKS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_INDEX = r"\+?(\d+)"
_REAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_VALUES = {"pattern": [], "integer": [r"[+-]?\d+"], "real": [_REAL], "complex": [_REAL, _REAL]}


def load_matrix(path: str | os.PathLike[str], *, max_bytes: int = 2**31) -> Any:
    """Read a matrix from a file, without unpickling anything.

    Parameters
    ----------
    path : str or path-like
        Matrix Market (``.mtx`` or ``.mtx.gz``; a pattern gives ones), ``.npy``, ``.npz`` (from
        ``scipy.sparse.save_npz``, or holding one matrix) or ``.mat`` (SuiteSparse's
        ``Problem.A``, or holding one matrix). The content decides, not the name.
    max_bytes : int
        Refuse a file that declares or unpacks to more than this; the default is 2 GiB.

    Returns
    -------
    scipy.sparse.csr_array or ndarray
        As the file stores it, with both triangles of a symmetric Matrix Market file.

    Raises
    ------
    ValueError
        If the file is broken or too large. The message names the file and the cause.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/A.npy", np.eye(2))
    ...     load_matrix(f"{folder}/A.npy").shape
    (2, 2)
    """
    limit, path = as_count(max_bytes, "max_bytes", 1), Path(path).expanduser()
    with path.open("rb") as file, warnings.catch_warnings():
        # SciPy is changing the sparse type that its readers return; either one will do.
        warnings.filterwarnings("ignore", ".*spmatrix", DeprecationWarning)
        try:
            return _checked(_read(file, limit), limit)
        except Exception as error:  # the readers raise a dozen unrelated types
            raise ValueError(f"cannot read {path}: {error or type(error).__name__}") from error


def _read(file: IO[bytes], limit: int) -> Any:
    start = file.read(128)
    file.seek(0)
    if not start:
        raise ValueError("the file is empty")
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(file) as unpacked:
            return _read(unpacked, limit)  # type: ignore[arg-type]
    if start.startswith(b"\x93NUMPY"):
        _require_size(_npy_bytes(file), limit)
        file.seek(0)
        return np.load(file, allow_pickle=False)
    if start.startswith(b"PK"):
        return _read_npz(file, limit)
    if start.startswith(b"MATLAB"):
        return _read_mat(file, limit)
    return _read_matrix_market(
        io.TextIOWrapper(file, _MARKS.get(start[:2], "utf-8-sig"), "replace"), limit
    )


def _require_size(size: float, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"it is too large: {size:.3g} bytes, above the size limit max_bytes={limit}"
        )


def _npy_bytes(file: IO[bytes]) -> int:
    first = np.lib.format.read_magic(file)[0] == 1
    read_header = (
        np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    return math.prod(shape) * dtype.itemsize


def _read_npz(file: IO[bytes], limit: int) -> Any:
    with zipfile.ZipFile(file) as archive:
        _require_size(sum(_npy_bytes(archive.open(name)) for name in archive.namelist()), limit)
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            return _only_matrix(dict(arrays))
        _require_size(8 * int(arrays["shape"].max()), limit)
    file.seek(0)
    return sp.load_npz(file)


def _read_mat(file: IO[bytes], limit: int) -> Any:
    if scipy.io.matlab.matfile_version(file)[0] > 1:
        raise ValueError("SciPy does not read MATLAB 7.3 files; save it with -v7")
    _require_size(_mat_bytes(file, limit), limit)
    file.seek(0)
    for _, shape, kind in scipy.io.whosmat(file):
        _require_size(
            8 * (max(shape) if kind in ("sparse", "logical") else math.prod(shape)), limit
        )
    variables = scipy.io.loadmat(file)
    problem = variables.get("Problem")
    if problem is not None and "A" in (problem.dtype.names or ()):
        return problem["A"].item()
    return _only_matrix(variables)


def _mat_bytes(file: IO[bytes], limit: int) -> int:
    """Add up the sizes that the variables declare, looking inside compressed ones."""
    file.seek(126)
    order = "<u4" if file.read(2) == b"IM" else ">u4"
    total = 0
    while total <= limit and len(tag := file.read(8)) == 8:
        kind, size = np.frombuffer(tag, order).tolist()
        end = file.tell() + size
        if kind == 15:  # compressed: the tag of the content comes first
            size = np.frombuffer(
                zlib.decompressobj().decompress(file.read(1024), 8), order
            ).tolist()[1]
        total += size
        file.seek(end)
    return total


def _only_matrix(variables: dict[str, Any]) -> Any:
    names = [name for name, value in variables.items() if len(getattr(value, "shape", ())) == 2]
    if len(names) > 1:
        names = [name for name in names if min(variables[name].shape) > 1]
    if "A" not in names and len(names) != 1:
        raise ValueError(f"expected one matrix, or one named A, but found {names or 'none'}")
    return variables["A" if "A" in names else names[0]]


def _read_matrix_market(text: IO[str], limit: int) -> Any:
    """Check every line, then give SciPy a plain copy: it reads "1,5" or "1.5D3" as a prefix."""
    raw = enumerate(iter(lambda: text.readline(2**16).lower(), ""), 1)
    lines = ((number, " ".join(line.split())) for number, line in raw if line.strip(" \t\n\x1a"))
    banner = next(lines, (0, ""))[1].replace("double", "real").split()
    if len(banner) != 5 or banner[0].lstrip("%") != "matrixmarket" or banner[1] != "matrix":
        raise ValueError("it is not .npy, .npz or .mat, and has no valid %%MatrixMarket banner")
    layout, field, symmetry = banner[2:]
    if layout not in ("coordinate", "array") or field not in _VALUES:
        raise ValueError(f"the banner names an unknown format, '{layout} {field}'")
    sparse, general = layout == "coordinate", symmetry == "general"
    lines = ((number, line) for number, line in lines if not line.startswith("%"))
    header = next(lines, (0, ""))[1]
    if not re.fullmatch(" ".join([r"\d+"] * (2 + sparse)), header):
        raise ValueError(f"expected the size line of the {layout} format, found {header[:60]!r}")
    rows, columns, *declared = map(int, header.split())
    _require_size(8 * max(rows, columns) + 16 * (declared[0] if sparse else rows * columns), limit)
    if not (rows and columns and (general or rows == columns)):
        raise ValueError(f"a {symmetry} matrix cannot have the shape {rows} x {columns}")
    triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    expected = declared[0] if sparse else rows * columns if general else triangle

    entry = re.compile(" ".join([_INDEX] * 2 * sparse + _VALUES[field]), re.ASCII)
    plain, count = io.BytesIO(), 0
    plain.write(f"%%MatrixMarket matrix {layout} {field} {symmetry}\n{header}\n".encode())
    for count, (number, line) in enumerate(lines, 1):
        fortran_free = line.replace("d", "e")
        if not (match := entry.fullmatch(fortran_free)):
            raise ValueError(f"line {number} is not a finite {field} entry: {line[:60]!r}")
        if sparse and not (0 < int(match[1]) <= rows and 0 < int(match[2]) <= columns):
            raise ValueError(f"line {number} has an index outside the {rows} x {columns} matrix")
        if count > expected:
            raise ValueError(f"it has more entries than the {expected} that its header declares")
        plain.write(f"{fortran_free.replace('+', '')}\n".encode())
    if count < expected:
        raise ValueError(f"it is truncated: {count} of {expected} entries")
    plain.seek(0)
    matrix = scipy.io.mmread(plain)
    if sparse and (field == "pattern" or not general) and matrix.tocsr().nnz < matrix.nnz:
        # SciPy would add them, and so double a symmetric matrix stored with both triangles.
        raise ValueError(f"it lists an entry twice, or in both triangles though it is {symmetry}")
    return matrix


def _checked(matrix: Any, limit: int) -> Any:
    if len(matrix.shape) != 2 or matrix.dtype.kind not in "biufc":
        raise ValueError(f"it holds no numeric matrix, but {matrix.dtype} of shape {matrix.shape}")
    if sp.issparse(matrix):
        _require_size(8 * max(matrix.shape), limit)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        matrix = sp.csr_array(matrix)
    if not np.isfinite(matrix.data if sp.issparse(matrix) else matrix).all():
        raise ValueError("it contains NaN or infinity")
    return matrix
