"""The tables of the index: the lectures, the bounds side by side, and the paper's numbers."""

import re
from itertools import pairwise
from urllib.parse import unquote

import numbering
import numpy as np
import pytest
from test_course import INDEX, LESSONS, NOTEBOOK_LINK, NOTEBOOKS, cells, prose, stated

from krylib import bounds, functions, gallery, lesson, poles

# All that the paper numbers, by section.
RESULTS = """theorem-3-1 remark-3-2 corollary-3-3 corollary-3-4 corollary-3-5 lemma-3-6
proposition-3-7 theorem-4-1 remark-4-2 remark-4-3 theorem-5-1 corollary-5-2 corollary-5-3
corollary-5-4 remark-5-5"""
EQUATION_COUNTS = {1: 4, 2: 11, 3: 3, 4: 1, 5: 1}
NUMBERS = {
    *RESULTS.split(),
    *(f"equation-{s}-{k + 1}" for s, count in EQUATION_COUNTS.items() for k in range(count)),
}


def rows(heading):
    section = prose(INDEX).split(f"## {heading}\n")[1].split("\n## ")[0]
    return [line[2:-2].split(" | ") for line in section.splitlines() if line.startswith("| ")][2:]


def test_the_table_of_bounds_says_how_sharp_each_is():
    problem = gallery.logspaced(0.01, 100)
    f = functions.invsqrt
    S = problem.spectrum

    def ratios(space):
        xi = space.poles
        error = problem.error(f, space)
        form_error = problem.error(f, space, quadratic=True)
        return [
            bounds.a_priori(f, xi, S) / error,
            bounds.a_priori(f, xi, S, norms=space) / error,
            bounds.a_posteriori(f, space, S) / error,
            bounds.a_posteriori(f, space, S, form="error") / error,
            bounds.linear_system(0, xi, S) / np.linalg.norm(space.residual(0)),
            bounds.a_priori(f, xi, S, quadratic=True) / form_error,
            bounds.a_posteriori(f, space, S, quadratic=True) / form_error,
            bounds.radau(f, space, S) / error,
            bounds.minimax(f, xi, S) / error,
        ]

    # Beyond 15, the error of the form is partly rounding, and differs between machines.
    measured = np.array([ratios(space) for space in lesson.spaces(problem, poles.eds, 15)[4::5]])
    for row, column in zip(rows("The bounds side by side"), measured.T, strict=True):
        shown = [float(number) for number in row[-1].replace(",", "").split(" to ")]
        # Two digits are shown.
        assert shown == pytest.approx([column.min(), column.max()], rel=0.05), row[0]


def test_the_course_states_all_that_the_paper_numbers():
    assert {name for name in stated() if name[-1].isdigit()} == NUMBERS


def places():
    """Return the link to the section that holds each number and each figure."""
    found = {}
    for path in LESSONS:
        link = path.name
        for cell in cells(path):
            if cell.cell_type == "code":
                numbers = numbering.FIGURE.findall(cell.source)
                found |= {f"figure-{number}": link for number in numbers}
                continue
            for part in re.split(r"^(?=##? )", cell.source, flags=re.MULTILINE):
                if heading := re.match(r"##? (.*)", part):
                    link = f"{path.name}#{heading[1].replace(' ', '-')}"
                found |= dict.fromkeys(numbering.stated(type(cell)(cell | {"source": part})), link)
    return found


def test_the_index_leads_from_each_number_and_figure_to_its_section():
    listed = {}
    for numbers, _, place in rows("Where to find the paper"):
        figures = {f"figure-{number}" for number in re.findall(r"Figure (\d)", numbers)}
        link = unquote(re.search(r"\]\((.*)\)", place)[1])
        listed |= dict.fromkeys(numbering.cited(numbers) | figures, link)
    assert listed == {name: link for name, link in places().items() if name[-1].isdigit()}


def test_each_chapter_leads_to_the_next_in_the_plan_of_lectures():
    planned = NOTEBOOK_LINK.findall(str(rows("A plan for sixteen lectures")))
    order = [INDEX.name, LESSONS[0].name, *planned, INDEX.name]
    leads_to = {path.name: NOTEBOOK_LINK.search(cells(path)[-1].source)[1] for path in NOTEBOOKS}
    assert leads_to == dict(pairwise(order))
