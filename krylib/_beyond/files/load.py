"""Choose the reader by the file's content, and check what it returns."""

import io
import json
import os
import re
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from ..._checks import as_count
from .archives import unpack
from .binary import read_npy, read_npz
from .boeing import HEADER, read_boeing
from .foreign import refuse_foreign_binary, refuse_foreign_text
from .limit import require_size
from .matlab import read_mat
from .matrix_market import read_matrix_market
from .names import Wanted
from .rows import read_rows
from .tables import as_matrix

# MAT version 4 has no signature. It opens with four integers: a small type code, the shape, 0 or 1.
_MAT = re.compile(rb"MATLAB|(.\0\0\0|\0\0..).{8}[\0\1]\0\0[\0\1]", re.DOTALL)


def load_matrix(
    path: str | os.PathLike[str], *, name: str | None = None, max_bytes: int = 2**31
) -> Any:
    """Read a matrix from a file, without unpickling anything or writing to disk.

    Parameters
    ----------
    path : str or path-like
        Matrix Market (a pattern gives ones, even if it has a third column), ``.npy``, ``.npz``
        (from ``scipy.sparse.save_npz``, or holding one matrix), ``.mat`` (SuiteSparse's
        ``Problem.A``, or holding one matrix), Harwell-Boeing, a CSV or plain table, or an edge
        list. The content decides, not the suffix. It may be packed in ``.gz``, ``.bz2``, ``.xz``,
        ``.tar`` or ``.zip``, also nested. In an archive, companions such as ``name_b.mtx`` beside
        ``name.mtx`` are passed over.
    name : str, optional
        Which of several matrices to read: a MATLAB variable, a field such as ``"model.K"``, an
        array of an ``.npz``, or a member of an archive, whose folder and suffix may be left out.
        ``"b"`` also finds SuiteSparse's ``Problem.b`` and ``name_b.mtx``. A slash leads into a
        member, as in ``"fine.mat/K"``.
    max_bytes : int
        Refuse a file that declares or unpacks to more than this; the default is 2 GiB. Matrix
        Market text may unpack to eight times as much, plus 1 MiB, since it is read as a stream.

    Returns
    -------
    scipy.sparse.csr_array or ndarray
        As the file stores it, with both triangles of a symmetric file: a table is dense, an edge
        list and Harwell-Boeing are sparse. These three, a MATLAB file and Matrix Market's
        ``unsigned-integer`` always give floating point.

    Raises
    ------
    ValueError
        If the file is broken, too large, in another format, or can be read in several ways. The
        message names the file and the cause or doubt, and for a known format the remedy. If `name`
        is not there, it lists what is.

    Notes
    -----
    **Several matrices.** Without `name`, it takes ``Problem.A``, the only matrix, or the one named
    ``A``, and otherwise refuses. So SuiteSparse's ``.tar.gz`` loads as it comes. In a `name`, an
    archive's only matrix file needs no mention, and ``"b"`` finds ``Problem.aux.b`` too. A name
    that fits twice is refused. So is any name for a bare text file, ``.npy`` or sparse ``.npz``,
    whose matrix has none.

    **Matrix Market** may have a byte-order mark, any line ends, any letter case, blank lines and
    Fortran exponents. A bad entry is reported with its line. A symmetric or pattern file that lists
    an entry twice is refused.

    **MATLAB** files may be of version 4 to 7.2. Cells and arrays of structs are not entered.
    Strings, tables and other objects beside the matrix are not read, but count towards `max_bytes`.

    **Harwell-Boeing** and Rutherford-Boeing files must be assembled, and may be real, complex,
    integer or a pattern. Fields may touch. Right-hand sides are passed over. A value that Fortran
    would rescale, for want of a point or an exponent, is refused.

    **Tables and edge lists** may have commas, semicolons, tabs, spaces or bars between their
    numbers, a decimal point or comma, quotes, any line ends, empty rows, trailing separators,
    comments after ``#`` or ``%``, and titles and headings above them. The encoding may be UTF-8,
    UTF-16, UTF-32 or an extension of ASCII. Rows may have the labels of the columns, as pandas and
    R write them. Other labels, gaps, a line of counts and a mark that may separate thousands are
    refused.

    - A table must be square, and may be complex, as in ``(1+2j)`` or ``1+2i``. It is refused if its
      first row or column holds rising integers, which may be labels, or if it has at most four
      columns and could be an edge list.
    - An edge list has the rows ``i j`` or ``i j weight``, which give ``A[i, j]``. Its nodes must
      count from 0 with none left out, and no edge may be repeated. It must list both directions, or
      have the headings source and target, or from and to. Since these also head undirected lists,
      some edge must then run both ways, or a comment must say "directed". If it has comments or
      headings, they must call a third column weight or value.

    Rows of numbers have no mark at their end. So a cut inside the last number passes unseen, as may
    a cut between the rows of a list that does not declare their number, as in ``# Edges: 78``.
    Nor does a list show last nodes without edges, unless it declares them, as in ``# Nodes: 34``.

    **Other formats.** The error names Octave, PETSc, HDF5, JLD2, netCDF, pickle, Parquet,
    Feather, Excel and R files, an HTML page and a Git LFS pointer, each with a remedy.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/A.npy", np.eye(2))
    ...     load_matrix(f"{folder}/A.npy").shape
    (2, 2)
    """
    limit = as_count(max_bytes, "max_bytes", 1)
    wanted = Wanted(name)
    path = Path(path).expanduser()
    with path.open("rb") as file, warnings.catch_warnings():
        # SciPy is changing the sparse type that its readers return; either one will do.
        warnings.filterwarnings("ignore", ".*spmatrix", DeprecationWarning)
        try:
            matrix = _read(unpack(file, limit, wanted), limit, wanted)
            wanted.require_found()
            return _checked(matrix, limit)
        except Exception as error:  # the readers raise a dozen types, some without a message
            source = path if name is None else f"{name!r} from {path}"
            raise ValueError(f"cannot read {source}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    if isinstance(error, ValueError) and str(error):
        return str(error)
    guess = "memory ran out" if isinstance(error, MemoryError) else "it may be damaged"
    return f"{guess}, {error!r}"


def _read(file: IO[bytes], limit: int, wanted: Wanted) -> Any:
    start = file.read(2**13)
    file.seek(0)
    if not start:
        raise ValueError("the file is empty")
    if start.startswith(b"\x93NUMPY"):
        return read_npy(file, limit)
    if start.startswith(b"PK\3\4"):
        return read_npz(file, limit, wanted)
    refuse_foreign_binary(start)  # first, since PETSc can pass for MAT version 4
    if _MAT.match(start):
        return read_mat(file, limit, wanted)
    with io.TextIOWrapper(file, json.detect_encoding(start), "replace") as text:
        matrix = read_matrix_market(text, limit)
        return _read_other_text(text, limit) if matrix is None else matrix


def _read_other_text(text: io.TextIOWrapper, limit: int) -> Any:
    text.seek(0)
    start = text.read(2**16)
    refuse_foreign_text(start)
    require_size(text.seek(0, os.SEEK_END), limit)
    text.seek(0)
    if header := HEADER.search(start):
        return read_boeing(header, text.read(), limit)
    return as_matrix(*read_rows(text, start, limit))


def _checked(matrix: Any, limit: int) -> Any:
    if len(matrix.shape) != 2 or matrix.dtype.kind not in "biufc":
        raise ValueError(f"it holds no numeric matrix, but {matrix.dtype} of shape {matrix.shape}")
    if sp.issparse(matrix):
        require_size(8 * max(matrix.shape), limit)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        matrix = sp.csr_array(matrix)
    if not np.isfinite(matrix.data if sp.issparse(matrix) else matrix).all():
        raise ValueError("it contains NaN or infinity")
    return matrix
