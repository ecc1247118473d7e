"""The notebooks as documents. nbval runs their cells."""

import csv
import os
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

TESTS = Path(__file__).parent
NOTEBOOKS = sorted((TESTS.parent / "notebooks").glob("*.ipynb"))
FIGURES = os.environ.get("KRYLIB_FIGURES")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
needs_figures = pytest.mark.skipif(not FIGURES, reason="make test writes the figures first")


def cells(path):
    return nbformat.read(path, as_version=4).cells


@each_notebook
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


@each_notebook
def test_it_is_complete_without_a_kernel(path):
    everything = cells(path)
    assert "**Question.**" in everything[0].source
    assert "**Builds on**" in everything[0].source
    assert (
        f"({NOTEBOOKS[(NOTEBOOKS.index(path) + 1) % len(NOTEBOOKS)].name})" in everything[-1].source
    )
    for index, cell in enumerate(everything):
        for link in re.findall(r"\]\((\w+\.ipynb)\)", cell.source):
            assert (path.parent / link).exists()
        if cell.cell_type != "code":
            continue
        assert cell.execution_count
        assert not any(
            out.output_type == "error" or out.get("name") == "stderr" for out in cell.outputs
        )
        shows_figure = any("image/png" in out.get("data", {}) for out in cell.outputs)
        assert shows_figure == bool(re.search(r"plots\.(show|field)|Explorer", cell.source))
        assert not shows_figure or everything[index + 1].source.startswith("**What to see")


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
