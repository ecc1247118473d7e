"""Advice for rows of numbers: a dense table, or a list of edges or entries."""

import re

import numpy as np

_NUMBER = re.compile(r"\s*[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?\s*")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DIRECTED = re.compile(r"\b(source\W+target|from\w*\W+to)")
_SYMMETRIC = re.compile(r"\b(undirected|unordered|sym|hermit|triang|upper|lower)")
_TABLE = "CSV or a plain table"
_AS_TABLE = (
    "Read a table with np.loadtxt or pandas.read_csv, naming its delimiter and decimal mark and "
    "leaving out any labels and counts"
)
_AS_EDGES = (
    "Build a scipy.sparse.coo_array from an edge list: leave out a line of counts, subtract 1 if "
    "the nodes count from 1, merge repeated edges, choose the column of weights, and mirror the "
    "entries off the diagonal if each pair is listed once"
)
_COUNTS = (
    "an edge list under a line of counts, such as METIS or Matrix Market without its banner. "
    "For the latter, put back the first line with the right field and symmetry, as in "
    f"'%%MatrixMarket matrix coordinate real general'. {_AS_EDGES}. {_AS_TABLE}"
)


def table_advice(lines: list[str], encoding: str, whole: bool) -> tuple[str, list[str]]:
    """Return a description, which is empty if these are no rows of numbers, and lines of code."""
    data = [line for line in lines if line.strip() and line.lstrip()[0] not in "#%"]
    sample = re.findall(r'[^\s,;"]+', " ".join(line[:200] for line in data[:100]))
    if 4 * sum(bool(_NUMBER.fullmatch(word)) for word in sample) <= len(sample):
        return "", []
    delimiter = _delimiter(data[:100][-1])
    first = data[0].split(delimiter)
    has_headings = not any(map(_NUMBER.fullmatch, first))
    headings = data[:1] if has_headings else []
    comments = [line for line in lines if line.lstrip().startswith(("#", "%"))]
    notes = "\n".join(comments + headings).lower()
    body = "\n".join(data[len(headings) :])
    skip = lines.index(data[0]) + 1 if has_headings else 0
    table = _parse(lines, body, delimiter, skip) if whole else None
    if _starts_with_counts(data) and (table is None or _has_nodes(table)):
        return _COUNTS, []
    if table is None or table.shape[1] != len(first) or not first[0].strip(' "'):
        flaw = "with labels, uneven rows or unclear numbers" if whole else "too long to check"
        return f"{_TABLE}, or an edge list, {flaw}. {_AS_TABLE}. {_AS_EDGES}", []

    options = f"{delimiter=}, skiprows={skip}, comments=['#', '%'], {encoding=}, ndmin=2"
    if delimiter != "," and "," in body:
        options += ", converters=lambda number: number.replace(',', '.')"
    call = f"np.loadtxt(path, {options})"
    if _is_plain_table(table, notes):
        return _TABLE, [f"A = {call}"]
    if not _has_nodes(table):
        return f"{_TABLE}, but not plainly a whole square matrix. {_AS_TABLE}", []
    if not _is_plain_edge_list(table, notes):
        look = f"an edge list, or {_TABLE}, and can be read in more than one way"
        return f"{look}. {_AS_EDGES}. {_AS_TABLE}", []
    order = int(table[:, :2].max()) + 1
    weights = "edges[:, 2]" if table.shape[1] == 3 else "np.ones(len(edges))"
    return "an edge list, where A[i, j] is the edge from node i to node j", [
        f"edges = {call}",
        "i, j = edges[:, :2].T.astype(int)",
        f"A = sp.csr_array(({weights}, (i, j)), shape=({order}, {order}))",
    ]


def _delimiter(line: str) -> str | None:
    if ";" in line:
        return ";"
    # Spaces between digits separate the numbers, and leave the comma to be a decimal mark.
    return "," if "," in line and not re.search(r"\d\s+[-+\d]", line) else None


def _parse(lines: list[str], body: str, delimiter: str | None, skip: int) -> np.ndarray | None:
    """Read the file as the suggested code would, unless a number in it has two meanings."""
    if not body or "#" in body or "%" in body:  # "5%" would be read as 5
        return None
    if delimiter == ";" or (delimiter is None and "," in body):
        marked = re.finditer(r"(?<!\d)\d*[.,][\d.,]*", body)
        grouped = [bool(_GROUPED.fullmatch(number[0])) for number in marked]
        if ("." in body and "," in body) or (grouped and all(grouped)):
            return None  # a mark may separate thousands
        lines = [line.replace(",", ".") for line in lines]
    try:
        table = np.loadtxt(lines, delimiter=delimiter, skiprows=skip, comments=["#", "%"], ndmin=2)
    except ValueError:
        return None
    return table if np.isfinite(table).all() else None


def _starts_with_counts(data: list[str]) -> bool:
    """Tell whether the first row counts the others, as entries or as METIS's nodes."""
    counts = data[0].split()
    if not (2 <= len(counts) <= 3 and all(map(str.isdigit, counts))) or "0" in counts[:2]:
        return False
    is_size_line = counts[2:] == [str(len(data) - 1)]
    return is_size_line or (len(counts) == 2 and str(len(data) - 1) in counts)


def _has_nodes(table: np.ndarray) -> bool:
    nodes = table[:, :2]
    return table.shape[1] > 1 and bool(((nodes >= 0) & (nodes % 1 == 0)).all())


def _is_plain_table(table: np.ndarray, notes: str) -> bool:
    order = len(table)
    if table.shape[1] != order or order == 1:
        return False
    for border in (table[0], table[:, 0]):
        if (border % 1 == 0).all() and (border[1:] > border[:-1]).all():
            return False  # it may number the columns or the rows
    symmetric = np.array_equal(table, table.T)
    if _DIRECTED.search(notes) or (_SYMMETRIC.search(notes) and not symmetric):
        return False
    if order > 4 or not _has_nodes(table):
        return True
    # So few columns could be two nodes and their weight, but a list has neither of these forms.
    adjacency = np.isin(table, (0, 1)).all() and not table[:, 2:3].all()
    dominant = symmetric and (table.argmax(axis=1) == np.arange(order)).all()
    return bool(adjacency or dominant)


def _is_plain_edge_list(table: np.ndarray, notes: str) -> bool:
    """Tell whether the base, the order, the weights and the direction are all beyond doubt."""
    width = table.shape[1]
    if width > 3 or (width == 3 and notes and not re.search(r"\b(weight|val)", notes)):
        return False
    nodes = np.unique(table[:, :2])
    declared = re.findall(r"\d+", notes)
    if nodes[-1] != len(nodes) - 1 or (declared and str(len(nodes)) not in declared):
        return False
    forward = table[:, 0] * len(nodes) + table[:, 1]
    backward = table[:, 1] * len(nodes) + table[:, 0]
    # A first row that holds the largest number may give the size.
    if len(np.unique(forward)) < len(table) or table[0, 0] == nodes[-1]:
        return False
    if _DIRECTED.search(notes) and not _SYMMETRIC.search(notes):
        return True
    mirrored = table[backward.argsort()][:, [1, 0, 2][:width]]
    may_be_table = len(table) == width or len(nodes) < 3
    return not may_be_table and np.array_equal(table[forward.argsort()], mirrored)
