"""Find where prose points to a chapter, as in "notebook 5", or to a label of ours, such as (B)."""

import re
from functools import cache
from pathlib import Path

import nbformat
from course import INDEX, NOTEBOOKS

NUMBER = r"\d\d?(?!\w|\.\d)"
CHAPTERS = re.compile(
    rf"(?<!Jupyter\s)\b[Nn]otebook"
    rf"(?:\s{NUMBER}|s\s{NUMBER}(?:(?:,|,?\s(?:and\sthen|and|or|to))\s{NUMBER})*)"
)
# The paper's numbers start with a digit, and numbering.py finds those.
LETTERS = r"[A-Za-z][A-Za-z\d]*"
TAG = re.compile(rf"\\tag\{{({LETTERS})\}}")
LABEL = re.compile(rf"(?<![\w)])\(({LETTERS})\)")


def chapter_target(number: str) -> str:
    return f"notebook-{int(number)}"


def tag_target(page: str, tag: str) -> str:
    """Return the name of a label's target, such as label-b-in-3. Two chapters may have a (B)."""
    return f"label-{tag.lower()}-in-{int(page[:2])}"


def tags_in(path: Path) -> set[str]:
    cells = nbformat.read(path, as_version=4).cells
    return {tag for c in cells if c.cell_type == "markdown" for tag in TAG.findall(c.source)}


@cache
def tags_by_page() -> dict[str, set[str]]:
    return {path.stem: tags_in(path) for path in NOTEBOOKS}


def home(tag: str, page: str) -> str | None:
    """Return the page whose label is meant: this one, or else the only one that has it."""
    homes = [name for name, tags in tags_by_page().items() if tag in tags]
    if page in homes:
        return page
    # The docs have labels of their own.
    return homes[0] if len(homes) == 1 and page in tags_by_page() else None


def targets(path: Path) -> str:
    """Return the MyST that makes the title of a notebook a target."""
    return "" if path == INDEX else f"({chapter_target(path.name[:2])})=\n"


def citations(prose: str, page: str) -> list[tuple[int, int, str]]:
    """Return the start, the end and the target of each pointer in the plain text of a page."""
    found = []
    for match in CHAPTERS.finditer(prose):
        for place, number in enumerate(re.compile(r"\d+").finditer(prose, *match.span())):
            start = number.start() if place else match.start()
            found.append((start, number.end(), chapter_target(number[0])))
    for match in LABEL.finditer(prose):
        if owner := home(match[1], page):
            found.append((*match.span(), tag_target(owner, match[1])))
    return sorted(found)
