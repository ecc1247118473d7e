"""Find where the paper's results and equations are stated, and where prose cites them."""

import re
from collections.abc import Iterator

from course import tags
from nbformat import NotebookNode

KINDS = "Theorem|Lemma|Proposition|Corollary|Remark|Definition"
NUMBER = r"[1-9]\.\d+"
# The bold words that open a cell tagged `theorem`. A result of our own has no number.
HEADING = re.compile(
    rf"\*\*(?P<title>(?P<kind>{KINDS})(?: (?P<number>{NUMBER}))?(?: \(.+?\))?)\.\*\*"
)
TAG = re.compile(rf"\\tag\{{({NUMBER})\}}")
# "their Theorem 3.4" is from another work, and a quotation need not follow the paper's numbers.
RESULTS = re.compile(
    rf"(?<![Tt]heir\s)(?<![\"“])\b(?:(?:{KINDS})\s{NUMBER}"
    rf"|(?:Corollarie|{KINDS})s\s{NUMBER}(?:(?:,|,?\s(?:and|or|to))\s{NUMBER})*)"
)
# Neither f(1.5) nor the table entry "1.6 (2.2)" cites an equation.
EQUATION = re.compile(rf"(?<!\w)(?<!\d )\(({NUMBER})\)")
FIGURE = re.compile(r"^def figure_(\d+)\(", re.MULTILINE)
TARGET = re.compile(rf"({KINDS.lower()}|equation|figure)-(\d+(?:-\d+)?)")
NOT_PROSE = re.compile(r"```.*?```|``.*?``|`.*?`|\$\$.*?\$\$|\$.*?\$", re.DOTALL)


def label(kind: str, number: str) -> str:
    """Return the name of a target, such as corollary-3-5 or equation-2-11."""
    return f"{kind}-{number}".lower().replace(".", "-")


def spellings(target: str) -> list[str]:
    """Return what a reader may search for to find a target, if it is one of the paper's numbers."""
    match = TARGET.fullmatch(target)
    if not match:
        return []
    kind = match[1]
    number = match[2].replace("-", ".")
    if kind == "figure":
        return [f"figure {number}", f"fig. {number}", f"fig {number}", f"figure_{number}"]
    if kind == "equation":
        names = [f"{word}{n}" for word in ("equation ", "eq. ") for n in (number, f"({number})")]
        return [number, f"({number})", *names]
    # With its dot, the bare number ranks just after the equation that has the same.
    return [f"{kind} {number}", f"{number}."]


def stated(cell: NotebookNode) -> Iterator[str]:
    """Yield the labels of what a cell states."""
    if cell.cell_type != "markdown":
        return
    heading = HEADING.match(cell.source)
    if "theorem" in tags(cell) and heading and heading["number"]:
        yield label(heading["kind"], heading["number"])
    yield from (label("equation", number) for number in TAG.findall(cell.source))


def citations(prose: str) -> list[tuple[int, int, str]]:
    """Return the start, the end and the label of each citation in plain text, in order."""
    found = [(*match.span(), label("equation", match[1])) for match in EQUATION.finditer(prose)]
    for match in RESULTS.finditer(prose):
        kind = match[0].split()[0].replace("ies", "y").removesuffix("s")
        numbers = re.compile(NUMBER).finditer(prose, *match.span())
        for place, number in enumerate(numbers):
            start = number.start() if place else match.start()
            found.append((start, number.end(), label(kind, number[0])))
    return sorted(found)


def cited(markdown: str) -> set[str]:
    """Return the labels that a text cites outside its code and its formulas."""
    return {name for _, _, name in citations(NOT_PROSE.sub("…", markdown))}
