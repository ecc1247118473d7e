"""Read Harwell-Boeing and Rutherford-Boeing. SciPy's reader takes only the plainest type RUA."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from .limit import require_size

# The type and sizes, the line of Fortran formats, and the line that announces right-hand sides.
HEADER = re.compile(
    r"^ *([RCPIQ][SUHZR][AE])\s+(\d+)\s+(\d+)\s+(\d+)\b.*\n\s*(\(.*)(\s+[FM].*)?", re.I | re.M
)


def read_boeing(header: re.Match[str], text: str, limit: int) -> Any:
    kind = header[1].upper()
    formats = header[5].upper()
    has_right_sides = bool(header[6])
    rows, columns, count = map(int, header.group(2, 3, 4))
    if not re.fullmatch(r"[RIC].A|P[SUR]A", kind):
        raise ValueError(f"Harwell-Boeing of type {kind} is not read. Get it as Matrix Market")
    require_size(8 * max(rows, columns) + 16 * count, limit)
    n_values = {"P": 0, "C": 2 * count}.get(kind[0], count)
    counts = [columns + 1, count, n_values]  # of pointers, row indices and values
    declared = re.findall(r"[IEDFG]S?([1-9]\d*)", formats)
    widths = list(map(int, declared[: 3 if n_values else 2]))
    body = text[header.end() :].upper().replace("D", "E").replace("E ", "E+").rstrip("\x1a")
    # Some writers, SciPy among them, ignore the declared widths. Only a minus sign may touch then.
    words = re.sub(r"(E[+-]\d+)-", r"\1 -", body).split(maxsplit=sum(counts))
    if has_right_sides or len(words) != sum(counts):
        words = _fields(body, zip(widths, counts, strict=False), has_right_sides)
    if len(words) != sum(counts) or _is_cut(body, words, widths[-1]):
        raise ValueError("it is truncated, or does not fit its Harwell-Boeing sizes and formats")

    n_indices = columns + 1 + count
    pointers, i = np.split(np.array(words[:n_indices], np.int64) - 1, [columns + 1])
    if pointers[0] != 0 or pointers[-1] != count or (pointers[1:] < pointers[:-1]).any():
        raise ValueError(f"its column pointers do not rise from 1 to {count + 1}")
    j = np.repeat(np.arange(columns), np.diff(pointers))
    values = _values(words[n_indices:], kind[0], formats) if n_values else np.ones(count)
    matrix = sp.csr_array((values, (i, j)), shape=(rows, columns))
    if matrix.nnz < count:
        raise ValueError("it lists an entry twice")
    if kind[1] in "UR":
        return matrix
    if rows != columns or (i < j).any():
        raise ValueError(f"type {kind} must hold the lower triangle of a square matrix")
    upper = sp.tril(matrix, -1).T
    return matrix + {"S": upper, "Z": -upper, "H": upper.conj()}[kind[1]]


def _fields(body: str, sections: Iterable[tuple[int, int]], more_follows: bool) -> list[str]:
    """Cut the lines into fields, which may touch. Return none if they do not fit the sections."""
    lines = (line[0].rstrip() for line in re.finditer(".+", body))
    fields: list[str] = []
    for width, count in sections:
        end = len(fields) + count
        while len(fields) < end:
            line = next(lines, None)
            if line is None or len(line) % width or len(fields) + len(line) // width > end:
                return []
            fields += [line[k : k + width] for k in range(0, len(line), width)]
    return fields if more_follows or not any(lines) else []


def _is_cut(body: str, words: list[str], width: int) -> bool:
    """Tell whether the file ends in a number that neither fills its field nor is like the last."""
    if not body.endswith(words[-1]) or len(body.rpartition("\n")[2]) % width == 0:
        return False
    return not 0 < len(words[-1].partition(".")[2]) == len(words[-2].partition(".")[2])


def _values(words: list[str], field: str, formats: str) -> np.ndarray:
    """Refuse what Fortran rescales and C does not: no point, or no exponent under a factor P."""
    words = [re.sub(r"(?<=[\d.])(?=[+-]\d{3}$)", "E", word) for word in words]  # as in 1.0-100
    marks = ".E" if "P" in formats else "."
    if field != "I" and not all(mark in word for word in words for mark in marks):
        raise ValueError("the scale of a value without a point or exponent is in doubt")
    return np.array(words, float).view(complex if field == "C" else float)
