"""Advice for Harwell-Boeing and Rutherford-Boeing files."""

import re

import numpy as np

_HEADER = re.compile(r"([RCPIQ][SUHZR][AE]) +(\d+) +(\d+) +(\d+)")
_NAME = "Harwell-Boeing or Rutherford-Boeing"
_REMEDY = (
    "Get it as Matrix Market, which the collections also offer, or convert it with SuiteSparse's "
    "RBio. scipy.io.hb_read takes only type RUA without right-hand sides"
)
_MIRROR = {"S": ["A = A + sp.tril(A, -1).T"], "Z": ["A = A - sp.tril(A, -1).T"], "U": [], "R": []}


def boeing_advice(lines: list[str], encoding: str, whole: bool) -> tuple[str, list[str]] | None:
    """Return a description and lines of code, or None if the file is in another format."""
    header = _HEADER.match(lines[2].upper()) if len(lines) > 3 else None
    if header is None:
        return None
    kind = header[1]
    rows, columns, count = map(int, header.groups()[1:])
    if not (whole and _is_plain(kind, rows, columns, count, lines)):
        return f"{_NAME} of type {kind}. {_REMEDY}", []
    values = f"np.ones({count})" if kind[0] == "P" else "v"
    return _NAME, [
        f"with open(path, encoding={encoding!r}) as file:",
        "    words = ' '.join(list(file)[4:]).upper().replace('D', 'E').split()",
        f"p, i, v = np.split(np.array(words, float), [{columns + 1}, {columns + 1 + count}])",
        f"A = sp.csc_array(({values}, i - 1, p - 1), shape=({rows}, {columns}))",
        *_MIRROR[kind[1]],
    ]


def _is_plain(kind: str, rows: int, columns: int, count: int, lines: list[str]) -> bool:
    """Tell whether splitting at spaces gives the matrix that Fortran's formats would."""
    if not re.fullmatch(r"[RI][SUZR]A|P[SUR]A", kind):
        return False
    words = " ".join(lines[4:]).upper().replace("D", "E").split()
    # Fields that touch give too few words, and right-hand sides too many.
    if len(words) != columns + 1 + count * (1 if kind[0] == "P" else 2):
        return False
    values = words[columns + 1 + count :]
    # Fortran rescales a number without a point, and under a factor P one without an exponent.
    marks = ".E" if "P" in lines[3].upper() else "."
    if kind[0] == "R" and not all(mark in value for value in values for mark in marks):
        return False
    try:
        pointers = np.array(words[: columns + 1], int)
        i = np.array(words[columns + 1 : columns + 1 + count], int) - 1
        finite = np.isfinite(np.array(values, float)).all()
    except (ValueError, OverflowError):
        return False
    if pointers[0] != 1 or pointers[-1] != count + 1 or (pointers[1:] < pointers[:-1]).any():
        return False
    j = np.repeat(np.arange(columns), np.diff(pointers))
    if _MIRROR[kind[1]] and (rows != columns or (i < j).any()):
        return False
    distinct = len(np.unique(i + 1j * j)) == count
    return bool(finite and distinct and ((i >= 0) & (i < rows)).all())
