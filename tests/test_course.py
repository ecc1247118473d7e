"""The notebooks as documents. nbval runs their cells."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest

TESTS = Path(__file__).parent
NOTEBOOKS = sorted((TESTS.parent / "notebooks").glob("*.ipynb"))
INDEX, *LESSONS = NOTEBOOKS
FIGURES = os.environ.get("KRYLIB_FIGURES")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
needs_figures = pytest.mark.skipif(not FIGURES, reason="make test writes the figures first")


def cells(path):
    return nbformat.read(path, as_version=4).cells


def prose(path):
    return "\n\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")


def test_the_index_links_every_lesson():
    assert INDEX.name == "00_index.ipynb"
    assert all(f"]({path.name})" in prose(INDEX) for path in LESSONS)


def test_every_source_has_a_year_and_an_identifier():
    entries = re.findall(r"^\d+\. .*", prose(INDEX).split("## Bibliography")[1], re.MULTILINE)
    assert entries
    for entry in entries:
        assert re.search(r"[ (](19|20)\d\d[.)]", entry)
        assert re.search(r"arXiv:\d|doi:10\.", entry)


@each_notebook
def test_its_links_lead_somewhere_and_the_last_one_onward(path):
    following = NOTEBOOKS[(NOTEBOOKS.index(path) + 1) % len(NOTEBOOKS)]
    assert f"({following.name})" in cells(path)[-1].source
    for link in re.findall(r"\]\((\w+\.ipynb)\)", prose(path)):
        assert (path.parent / link).exists()


@each_notebook
def test_the_interval_has_one_notation(path):
    assert not re.search(r"\[a, ?b\]|\\lambda_\{\\(min|max)\}", prose(path))


@each_notebook
def test_displayed_formulas_are_paragraphs_of_their_own(path):
    for paragraph in prose(path).split("\n\n"):
        if "$$" in paragraph:
            assert re.fullmatch(r"\$\$[^$]+\$\$", paragraph.strip())


@each_lesson
def test_checks_are_folded_and_say_what_they_check(path):
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    checks = [cell for cell in code if "check" in cell.metadata.get("tags", [])]
    for cell in checks:
        assert "hide-cell" in cell.metadata.tags
        assert cell.metadata.jupyter.source_hidden
        assert cell.source.startswith("# ")
        assert not cell.outputs
    explorers = sum(cell.source.count("Explorer(") for cell in code)
    assert sum(cell.source.count(".check()") for cell in checks) == explorers > 0


@each_lesson
def test_the_solutions_run(path):
    imports = next(cell.source for cell in cells(path) if cell.cell_type == "code")
    exercises = [cell.source for cell in cells(path) if cell.source.startswith("**Exercise")]
    assert len(exercises) >= 3
    assert {re.search(r"\((\w+)\)", text)[1] for text in exercises} == {"pen", "computer"}
    for text in exercises:
        assert "<details>" in text
        if "(computer)" in text:
            code = re.search(r"```python\n(.*)```", text, re.DOTALL)[1]
            assert "assert " in code
            exec(f"{imports}\n{code}", {})


@each_lesson
def test_it_is_complete_without_a_kernel(path):
    everything = cells(path)
    assert "**Question.**" in everything[0].source
    assert "**Builds on**" in everything[0].source
    for index, cell in enumerate(everything):
        if cell.cell_type != "code":
            continue
        assert cell.execution_count
        assert not any(
            out.output_type == "error" or out.get("name") == "stderr" for out in cell.outputs
        )
        shows_figure = any("image/png" in out.get("data", {}) for out in cell.outputs)
        assert shows_figure == bool(re.search(r"plots\.(show|field)|Explorer", cell.source))
        assert not shows_figure or everything[index + 1].source.startswith("**What to see")


@pytest.mark.parametrize("path", LESSONS[7:], ids=lambda path: path.stem)
def test_a_lesson_beyond_the_paper_says_so_at_the_top(path):
    assert "goes beyond the paper" in cells(path)[0].source


# Records the file of every function that is entered after the imports.
WATCH = """import sys, krylib.gallery, krylib.plots, krylib.widgets
entered = set()
sys.settrace(lambda frame, *_: entered.add(frame.f_code.co_filename))"""
REPORT = "sys.settrace(None); print(*entered, sep='\\n')"


@pytest.mark.parametrize("path", LESSONS[:7], ids=lambda path: path.stem)
def test_a_lesson_on_the_paper_enters_nothing_beyond_it(path):
    code = [cell.source for cell in cells(path) if cell.cell_type == "code"]
    solutions = re.findall(r"```python\n(.*?)```", prose(path), re.DOTALL)
    program = "\n".join([WATCH, *code, *solutions, REPORT])
    environment = os.environ | {"MPLBACKEND": "Agg", "KRYLIB_FIGURES": ""}
    run = subprocess.run(
        [sys.executable, "-"], input=program, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert re.search(r"krylib.arnoldi\.py", run.stdout)
    assert re.findall(r".*krylib._beyond.*", run.stdout) == []


def test_the_stored_notebooks_are_small():
    assert sum(path.stat().st_size for path in NOTEBOOKS) < 6e6


@needs_figures
@pytest.mark.parametrize("number", range(1, 7))
def test_each_figure_of_the_paper_is_written(number):
    assert Path(FIGURES, f"figure_{number}.pdf").read_bytes().startswith(b"%PDF")
    assert Path(FIGURES, f"figure_{number}.png").read_bytes().startswith(b"\x89PNG")


@needs_figures
@pytest.mark.parametrize(
    "reference", sorted((TESTS / "reference").glob("*.csv")), ids=lambda path: path.stem
)
def test_the_curves_match_an_independent_computation(reference):
    expected, computed = (
        list(csv.DictReader(path.read_text().splitlines()))
        for path in (reference, Path(FIGURES, reference.name))
    )
    for theirs, ours in zip(expected, computed, strict=True):
        if float(theirs["error"]) >= 1e-10:  # rounding decides the later rows
            values = [[float(row[name]) for name in theirs] for row in (ours, theirs)]
            np.testing.assert_allclose(*values, rtol=1e-3)
