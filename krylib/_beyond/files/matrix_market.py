"""Read Matrix Market. SciPy parses, but sees checked lines only: it takes "1,5" or "1D3" for 1."""

import functools
import io
import itertools
import re
from collections.abc import Iterator
from types import SimpleNamespace
from typing import IO, Any

import numpy as np
import scipy.io

from .limit import require_size

_BLOCK = 2**16  # characters that are checked at once
_REAL = r"-?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?"
_VALUE = {"integer": r"-?\d+", "unsigned-integer": r"\d+", "real": _REAL}
_VALUE["complex"] = rf"{_REAL}[ \t]+{_REAL}"
_ENTRY = {("array", field): value for field, value in _VALUE.items()}
_ENTRY |= {("coordinate", field): rf"\d+[ \t]+\d+[ \t]+{value}" for field, value in _VALUE.items()}
_ENTRY["coordinate", "pattern"] = rf"\d+[ \t]+\d+([ \t]+{_REAL})?"


def read_matrix_market(text: io.TextIOWrapper, limit: int) -> Any:
    """Return the matrix, or None if the text does not open with a valid banner."""
    lines = enumerate(iter(lambda: text.readline(_BLOCK).lower(), ""), 1)
    banner = next((line for _, line in lines if line.strip(" \t\n\x1a")), "").split()
    if len(banner) != 5 or banner[0].lstrip("%") != "matrixmarket" or banner[1] != "matrix":
        return None
    layout = banner[2]
    field = banner[3].replace("double", "real")
    symmetry = banner[4]
    if (layout, field) not in _ENTRY:
        raise ValueError(f"the banner names an unknown format, '{layout} {field}'")
    sparse = layout == "coordinate"
    general = symmetry == "general"

    number, size = next(((n, _tidy(line)) for n, line in lines if _tidy(line)), (0, ""))
    if not re.fullmatch(r"\d+ \d+ \d+" if sparse else r"\d+ \d+", size):
        raise ValueError(f"expected the size line of the {layout} format, found {size[:60]!r}")
    rows, columns, *declared = map(int, size.split())
    require_size(8 * max(rows, columns) + 16 * (declared[0] if sparse else rows * columns), limit)
    if not (rows and columns and (general or rows == columns)):
        raise ValueError(f"a {symmetry} matrix cannot have the shape {rows} x {columns}")
    if sparse:
        expected = declared[0]
    elif general:
        expected = rows * columns
    elif symmetry == "skew-symmetric":
        expected = rows * (rows - 1) // 2
    else:
        expected = rows * (rows + 1) // 2

    # Unsigned entries would wrap round in -A. The empty comments keep SciPy's line numbers right.
    header = f"%%MatrixMarket matrix {layout} {field.replace('unsigned-integer', 'real')} "
    header += symmetry + "\n%" * (number - 2) + f"\n{size}\n"
    matrix = _parse(header, _checked_blocks(text, number, layout, field, expected))
    if not sparse:
        return matrix
    summed = matrix.tocsr()
    if (field == "pattern" or not general) and summed.nnz < matrix.nnz:
        # SciPy would add them, and so double a symmetric matrix stored with both triangles.
        raise ValueError(f"it lists an entry twice, or in both triangles though it is {symmetry}")
    return summed


def _parse(header: str, body: Iterator[bytes]) -> Any:
    """Feed SciPy as a stream, so that it parses one block while the next is checked."""
    blocks = itertools.chain([header.encode()], body)
    try:
        return scipy.io.mmread(SimpleNamespace(read=lambda _: next(blocks, b"")))
    except (ValueError, OverflowError) as error:
        cause = re.sub(r"^Line (\d+):", r"line \1:", str(error))
        raise ValueError(cause.replace("out of bounds", "outside the declared shape")) from error


def _checked_blocks(
    text: IO[str], number: int, layout: str, field: str, expected: int
) -> Iterator[bytes]:
    """Yield what follows line `number`, with one valid entry or nothing on each line."""
    is_entry = re.compile(rf"[ \t]*{_ENTRY[layout, field]}[ \t]*\n".encode()).fullmatch
    is_shape = functools.lru_cache(2**12)(is_entry)
    count = 0
    while block := (text.read(_BLOCK) + text.readline(_BLOCK)).encode():
        codes = np.frombuffer(block, np.uint8)
        n_lines = int(np.count_nonzero(codes == ord("\n")))
        if not block.endswith(b"\n"):
            n_lines += 1
        count += n_lines
        if not all(map(is_shape, _shapes(codes))):
            lines = [line.decode() for line in block.splitlines()]
            tidy = [f"{_tidy(line)}\n".encode() for line in lines]
            for k, line in enumerate(tidy):
                if line != b"\n" and not is_entry(line):
                    cause = f"is not a finite {field} entry: {lines[k][:60]!r}"
                    raise ValueError(f"line {number + 1 + k} {cause}")
            count -= tidy.count(b"\n")
            block = b"".join(tidy)
        if count > expected:
            raise ValueError(f"it has more entries than the {expected} that its header declares")
        number += n_lines
        yield block
    if count < expected:
        raise ValueError(f"it is truncated: {count} of {expected} entries")


def _shapes(codes: np.ndarray) -> set[bytes]:
    """Return the lines with every digit made 0. Few of them differ, so few need a look."""
    digits = codes - ord("0")  # other characters wrap round to 10 or more
    is_digit = digits < 10
    # A product with the mask is much faster than np.where on bytes.
    return set(io.BytesIO((codes - digits * is_digit).tobytes()))


def _tidy(line: str) -> str:
    """Drop a comment, odd white space, leading plus signs and Fortran's letter D."""
    if line.lstrip().startswith("%") or not line.strip(" \t\n\x1a"):
        return ""
    return re.sub(r"(?<!\S)\+(?=[\d.])", "", " ".join(line.lower().split())).replace("d", "e")
