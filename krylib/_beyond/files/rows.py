"""Read rows of numbers, whatever their separator, decimal mark, quotes and titles."""

import array
import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from .foreign import unknown_text
from .limit import require_size

_MAX_LINE = 2**20  # characters
_MAX_TITLES = 100  # lines
_PLAIN = str.maketrans("'\N{MINUS SIGN}\x1a", '"- ')
_FOR_FLOAT = str.maketrans(",d", ".e")
_EMPTY = re.compile(r'[ ,;|"]*|[ ,;|"`-]{3,}')  # separators alone, a rule or a fence
_COMMENT = re.compile(r"%|#(?!n/a|[a-z/0]+[!?])")  # but not a spreadsheet's #N/A or #REF!
_REAL = r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?"
_COMPLEX = rf"\(?({_REAL}(?=[+-]))?{_REAL}[ij]\)?"  # NumPy's (1+2j), or MATLAB's 1+2i
_NUMBER = re.compile(rf"{_REAL}|{_COMPLEX}|[+-]?(nan|inf)")
_ALL_QUOTED = re.compile(r'("[^",]*"[ ,;|]*)+')  # and not for the sake of a decimal comma
# A point or comma that cannot mark thousands, as the one in 1.234 can.
_DECIMAL = re.compile(r"(?<!\d)(?![1-9]\d{0,2}[.,]\d{3}\b)\d*[.,]")
DIRECTED = re.compile(r"\b(source\W+target|from(\w*)\W+to\2?\b)")
COUNTS = "a line of counts, as in METIS or in Matrix Market without its banner"


def read_rows(text: IO[str], start: str, limit: int) -> tuple[np.ndarray, str, str]:
    """Return the numbers, and in lower case the comments with the headings, and the titles."""
    legend = io.StringIO()
    lines = _without_labels(_lines(text, legend))
    head = list(itertools.islice(lines, _MAX_TITLES))
    first = _first_row(head, start)
    _, line = head[first]
    separator = _separator(line)
    cells = _cells(line, separator)
    width = len(cells)
    margin = next(k for k, cell in enumerate(cells) if cell)  # empty columns on the left
    kind = complex if re.search(r"\d[ij]", line) else float

    titles = ""
    for number, line in head[:first]:
        cells = _cells(line, separator)
        # Below the headings source and target, words may be the names of nodes.
        if not _is_text(cells, width, margin, separator) or DIRECTED.search(titles):
            raise _unclear(number, line, "may hold labels or unclear numbers, and not a title")
        if len(cells) == width:
            legend.write(line + "\n")
        titles += line + "\n"

    values = array.array("d")
    marks: set[str] = set()
    is_decimal = False
    for number, line in itertools.chain(head[first:], lines):
        cells = _cells(line, separator)
        if not all(map(_NUMBER.fullmatch, cells[margin:])):
            raise _unclear(number, line, "has labels, gaps, thousands marks or unclear numbers")
        if len(cells) != width or any(cells[:margin]):
            raise _unclear(number, line, f"shows uneven rows: a cut, gaps, labels, or {COUNTS}")
        numbers = " ".join(cells)
        marks.update(mark for mark in ".," if mark in numbers)
        is_decimal = is_decimal or bool(_DECIMAL.search(numbers))
        numbers = numbers.translate(_FOR_FLOAT)
        if kind is complex:
            for z in map(complex, numbers.replace("i", "j").split()):
                values.extend((z.real, z.imag))
        else:
            values.extend(map(float, numbers.split()))
        require_size(8 * len(values), limit)
    # A spreadsheet that marks thousands with a point puts semicolons or tabs between its cells.
    may_mark_thousands = "," in marks or separator == ";" or "\t" in start
    if len(marks) > 1 or (marks and may_mark_thousands and not is_decimal):
        raise ValueError(f"its {max(marks)!r} may be a decimal mark or a thousands mark")
    return np.frombuffer(values, kind).reshape(-1, width - margin), legend.getvalue(), titles


def _first_row(head: list[tuple[int, str]], start: str) -> int:
    """Find the first line of numbers alone. Above it, turn quoted numbers into words."""
    for k, (number, line) in enumerate(head):
        if _ALL_QUOTED.fullmatch(line) and '"' not in head[-1][1]:
            head[k] = number, re.sub(r"\d", "n", line)  # as R writes numbers that are names
        elif all(map(_NUMBER.fullmatch, re.findall(r'[^ ,;|"]+', line))):
            return k
    raise unknown_text(start, "No row is free of words, labels and unclear numbers.")


def _lines(text: IO[str], comments: IO[str]) -> Iterator[tuple[int, str]]:
    """Yield each line that holds something, with its number. Set the comments aside."""
    for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE), ""), 1):
        if len(line) == _MAX_LINE:
            raise _unclear(number, line, "is too long")
        line = " ".join(line.lower().translate(_PLAIN).split())
        if _COMMENT.match(line):
            comments.write(line + "\n")
        elif not _EMPTY.fullmatch(line):
            yield number, line


def _without_labels(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Drop the labels if the rows have those of the columns, as pandas and R write them."""
    head = list(itertools.islice(lines, 2))
    labels = _column_labels(head[0][1], head[1][1]) if len(head) == 2 else []
    if not labels:
        yield from itertools.chain(head, lines)
        return
    separator = _separator(head[1][1])
    for number, line in itertools.chain(head[1:], lines):
        label, _, rest = line.partition(separator)
        if not labels or label.strip('" ').removeprefix("v") != labels.pop(0):
            raise _unclear(number, line, "shows that the rows and columns have different labels")
        yield number, rest
    if labels:
        raise ValueError("it has fewer rows than its columns have labels")


def _column_labels(headings: str, row: str) -> list[str]:
    """Return the headings if they leave out a first cell of the row, which repeats the first."""
    separator = _separator(row)
    first, *rest = _cells(row, separator)
    labels = [cell.removeprefix("v") for cell in _cells(headings, separator) if cell]  # R's V1 is 1
    fits = len(labels) == len(rest) > 1 and labels[0] == first.removeprefix("v")
    may_be_counts = fits and labels[0].isdecimal() and int(labels[0]) > 1
    return labels if fits and not may_be_counts else []


def _separator(row: str) -> str:
    row = re.sub('"[^"]+"', "0", row)
    # Spaces between digits separate the numbers, and leave the comma to be a decimal mark.
    candidates = ";|" if re.search(r"\d [-+\d]", row) else ";|,"
    return next((separator for separator in candidates if separator in row), " ")


def _cells(line: str, separator: str) -> list[str]:
    cells = line.split(separator)
    if '"' in line and line.count('"') % 2 == 0:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _is_text(cells: list[str], width: int, margin: int, separator: str) -> bool:
    """Tell headings and titles from a damaged row, and from headings that leave room for labels."""
    if len(cells) == width:
        return bool(cells[margin]) and not any(map(_NUMBER.fullmatch, cells))
    has_words = re.search(r"[^\W\d]{2}|^\D*$|^[^\W\d]", " ".join(cells))
    fits = len(cells) < width or separator == " "
    may_be_row = _NUMBER.fullmatch(cells[0]) or all(map(_NUMBER.fullmatch, cells[-width:]))
    return bool(has_words and fits and not may_be_row)


def _unclear(number: int, line: str, cause: str) -> ValueError:
    return ValueError(f"line {number}, {line[:60]!r}, {cause}")
