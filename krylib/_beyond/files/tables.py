"""Decide whether rows of numbers are a table or a list of edges, or name the doubt."""

import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from .rows import COUNTS, DIRECTED

_SYMMETRIC = re.compile(r"(?<!no[nt][ -])\b(undirected|sym|hermit|triang|upper|lower)")
_SAYS_DIRECTED = re.compile(r"(?<!no[nt][ -])\bdirected")
_NODES_LAST = re.compile(r"(?m)^[^\w\n]*\w+[^\w\n]+(source|from\w*)\W+(target|to\w*)\W*$")
_REMEDY = "Read it with np.loadtxt or pandas.read_csv, naming any labels and the decimal mark"


def as_matrix(rows: np.ndarray, legend: str, titles: str) -> Any:
    """Return a table if there is no doubt of it, and otherwise an edge list if there is none."""
    notes = legend + titles
    height, width = rows.shape
    may_be_list = 1 < width <= 4 and np.isrealobj(rows)
    has_nodes = may_be_list and np.array_equal(rows[:, :2], abs(rows[:, :2]).round())
    doubt = _table_doubt(rows, notes, has_nodes)
    if doubt is None:
        return rows
    if not has_nodes:
        raise ValueError(f"as a table {doubt}. {_REMEDY}")
    if list_doubt := _list_doubt(rows, notes, bool(legend)):
        raise ValueError(f"as an edge list {list_doubt}; as a table {doubt}. {_REMEDY}")
    i, j = rows[:, :2].T.astype(int)
    order = max(i.max(), j.max()) + 1
    return sp.csr_array((rows[:, 2] if width == 3 else np.ones(height), (i, j)), (order, order))


def _table_doubt(rows: np.ndarray, notes: str, has_nodes: bool) -> str | None:
    height, width = rows.shape
    if _are_rising_integers(rows[0]) or _are_rising_integers(rows[:, 0]):
        return f"of {height} x {width} its first row or column may be labels"
    symmetric = np.array_equal(rows, rows.T)
    if height != width or width == 1 or (_SYMMETRIC.search(notes) and not symmetric):
        return f"of {height} x {width} it may not be a whole square matrix"
    # No list has one of these forms: 0 and 1 with a weight of 0, or the largest on the diagonal.
    adjacency = np.isin(rows, (0, 1)).all() and not rows[:, 2:3].all()
    dominant = symmetric and (rows.argmax(axis=1) == np.arange(height)).all()
    if DIRECTED.search(notes) or (has_nodes and not (adjacency or dominant)):
        return "it cannot be told from a list"
    return None


def _are_rising_integers(side: np.ndarray) -> bool:
    return np.array_equal(side, np.unique(side.real.round()))


def _list_doubt(rows: np.ndarray, notes: str, has_legend: bool) -> str | None:
    height, width = rows.shape
    nodes = np.unique(rows[:, :2])
    # A count of nodes is the largest node or beyond it, and may stand beside the count of rows.
    is_apart = rows[0, :2].min() > rows[1:, :2].max(initial=0)
    if rows[0, 0] == nodes[-1] or (is_apart and (height == 1 or height - 1 in rows[0])):
        return f"its first row may be {COUNTS}"
    is_unnamed = (has_legend or DIRECTED.search(notes)) and not re.search(r"\b(weight|val)", notes)
    if width > 3 or (width == 3 and (is_unnamed or _NODES_LAST.search(notes))):
        return "its column of weights must be the third and last, and be named so if any is named"
    if nodes[0] > 0:
        return "its nodes may count from 1 or from 0"
    if nodes[-1] != len(nodes) - 1 or _contradicts(notes, len(nodes), height):
        return "its size is in doubt, since it skips nodes or its text names another size"
    return _direction_doubt(rows, notes, len(nodes))


def _direction_doubt(rows: np.ndarray, notes: str, order: int) -> str | None:
    height, width = rows.shape
    i, j = rows[:, :2].T
    forward = i * order + j  # a number for each edge
    backward = j * order + i
    if len(np.unique(forward)) < height:
        return "a repeated edge may count once or twice"
    # Source and target prove nothing: networkx and Gephi put them above undirected edges too.
    is_headed = DIRECTED.search(notes) and not _SYMMETRIC.search(notes)
    if is_headed and (_SAYS_DIRECTED.search(notes) or np.isin(forward[i != j], backward).any()):
        return None
    mirrored = rows[backward.argsort()][:, [1, 0, 2][:width]]
    if not np.array_equal(rows[forward.argsort()], mirrored):
        return "its direction is in doubt (mirror the edges, or head them '# directed: from, to')"
    return "it is too short to tell" if height == width or order < 3 else None


def _contradicts(notes: str, order: int, n_edges: int) -> bool:
    """Tell whether the text may count more nodes than the list has, or counts other edges."""
    declared = re.search(r"edges ?[:=] ?(\d+)", notes) or re.search(r"\b(\d+) edges", notes)
    if declared and float(declared[1]) > n_edges:
        return True
    rest = notes.replace(declared[0], "") if declared else notes
    numbers = re.findall(r"(?<![\w./-])(?<!\d:)\d+(?![./:-]?\d)", rest)  # not dates or times
    return str(order) not in re.findall(r"\d+", notes) and any(float(n) > order for n in numbers)
