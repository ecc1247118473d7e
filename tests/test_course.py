"""The notebooks as documents. nbval runs their cells."""

import ast
import builtins
import csv
import os
import re
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import nbformat
import numbering
import numpy as np
import pytest
from core_only import BEYOND
from course import NOTEBOOKS, ROOT, WIDGET, tags
from test_notebooks import bound, free

TESTS = Path(__file__).parent
INDEX, *LESSONS = NOTEBOOKS
FIGURES = os.environ.get("KRYLIB_FIGURES")
NOTEBOOK_LINK = re.compile(r"\]\((\w+\.ipynb)\)")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
needs_figures = pytest.mark.skipif(not FIGURES, reason="make test writes the figures first")


@cache
def cells(path):
    return nbformat.read(path, as_version=4).cells


def prose(path):
    return "\n\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")


def code(path):
    return [cell for cell in cells(path) if cell.cell_type == "code"]


def is_folded(cell):
    hidden = cell.metadata.get("jupyter", {}).get("source_hidden")
    return hidden or tags(cell) & {"hide-cell", "hide-input"}


def tagged(path, tag):
    return [cell for cell in cells(path) if tag in tags(cell)]


# While nbval runs these, tools/core_only.py holds them to the core of the package.
CORE = [path for path in LESSONS if BEYOND not in cells(path)[0].source]


def shows_picture(cell):
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def exercises(path):
    """Yield the number and kind of each exercise, its text, and the cells after it."""
    for index, cell in enumerate(cells(path)):
        if cell.source.startswith("**Exercise"):
            heading = re.match(r"\*\*Exercise (\d+)\*\* \((pen|computer|implement)\)", cell.source)
            assert heading, cell.source[:40]
            yield int(heading[1]), heading[2], cell.source, cells(path)[index + 1 :]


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
def test_its_links_lead_somewhere(path):
    for link in NOTEBOOK_LINK.findall(prose(path)):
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
    checks = tagged(path, "check")
    for cell in checks:
        assert "hide-cell" in cell.metadata.tags
        assert cell.metadata.jupyter.source_hidden
        assert cell.source.startswith("# ")
        assert not cell.outputs
    explorers = sum(cell.source.count("Explorer(") for cell in code(path))
    assert sum(cell.source.count(".check()") for cell in checks) == explorers > 0


@each_lesson
def test_drawing_code_is_folded_and_says_what_it_draws(path):
    for cell in tagged(path, "hide-input"):
        assert cell.metadata.jupyter.source_hidden
        assert cell.source.startswith("# ") or "checker" in tags(cell)
    for cell in code(path):
        if "Explorer(" in cell.source:
            assert "hide-input" in tags(cell)


@each_lesson
def test_the_parameters_are_in_view_and_their_defaults_are_folded(path):
    (parameters,) = tagged(path, "parameters")
    assert not is_folded(parameters)
    assert "Run All" in cells(path)[cells(path).index(parameters) - 1].source
    (defaults,) = (cell for cell in code(path) if "lesson.Defaults(" in cell.source)
    assert tags(defaults) == {"hide-cell"}  # as a check, the students' copy would lose it
    assert defaults.metadata.jupyter.source_hidden
    assert defaults.source.startswith("# ")


@pytest.mark.parametrize("number", range(1, 7))
def test_each_figure_of_the_paper_is_a_function_in_view_that_can_save(number):
    ((cell, function),) = (
        (cell, statement)
        for path in CORE
        for cell in code(path)
        for statement in ast.parse(cell.source).body
        if getattr(statement, "name", "") == f"figure_{number}"
    )
    assert not is_folded(cell)
    assert {"problem", "path"} <= {
        each.arg for each in function.args.args + function.args.kwonlyargs
    }


@each_notebook
def test_every_picture_has_alt_text(path):
    pictures = [cell for cell in cells(path) if shows_picture(cell)]
    texts = [cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "") for cell in pictures]
    for cell, text in zip(pictures, texts, strict=True):
        assert len(text.split()) >= 8, cell.source[:60]
    assert len(set(texts)) == len(texts)


@each_notebook
def test_theorems_and_proofs_are_cells_of_their_own(path):
    for cell in cells(path):
        if cell.cell_type != "markdown":
            continue
        text = cell.source.split("<details>")[0].strip()
        statements = [found.start() for found in numbering.HEADING.finditer(text)]
        proofs = [found.start() for found in re.finditer(r"(?<!\*)\*Proof\b", text)]
        assert statements == [0] * ("theorem" in tags(cell)), text[:60]
        assert proofs == [0] * ("proof" in tags(cell)), text[:60]
        assert not proofs or text.endswith("∎"), text[:60]


def stated():
    return Counter(name for path in LESSONS for c in cells(path) for name in numbering.stated(c))


def test_each_result_and_equation_is_stated_once():
    assert {"theorem-3-1", "corollary-3-5", "equation-2-11"} <= set(stated())
    assert [name for name, count in stated().items() if count > 1] == []


@pytest.mark.parametrize(
    "path",
    [*NOTEBOOKS, ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))],
    ids=lambda path: path.stem,
)
def test_each_cited_number_is_stated_in_the_course(path):
    text = prose(path) if path in NOTEBOOKS else path.read_text("utf-8")
    assert numbering.cited(text) - set(stated()) == set()


@each_lesson
def test_each_exercise_has_a_folded_solution_that_shows_its_answer(path):
    numbers = [number for number, *_ in exercises(path)]
    kinds = Counter(kind for _, kind, *_ in exercises(path))
    assert numbers == list(range(1, max(3, len(numbers)) + 1))
    assert kinds["pen"]
    assert len(tagged(path, "solution")) == kinds["computer"] + kinds["implement"] > 0
    assert len(tagged(path, "checker")) == kinds["implement"]
    for number, kind, text, following in exercises(path):
        assert "<summary>Solution</summary>" in text
        assert "```python" not in text.split("<summary>Solution")[1]
        if kind == "pen":
            continue
        solution = following[kind == "implement"]
        assert tags(solution) >= {"solution", "hide-cell"}
        assert solution.metadata.jupyter.source_hidden
        assert solution.metadata.jupyter.outputs_hidden
        assert solution.source.startswith(f"# Solution of Exercise {number}.")
        assert solution.outputs


@each_lesson
def test_each_exercise_has_a_hint_and_one_to_implement_names_its_function(path):
    for _, kind, text, following in exercises(path):
        assert re.findall("<summary>(.*)</summary>", text) == ["Hint", "Solution"], text[:20]
        if kind == "implement":
            signature = re.search(r"Write `(\w+\(.*?\))`", text)[1]
            assert f"def {signature}:" in following[1].source
            assert "@lesson.checker" in following[0].source
            assert "passed" in following[1].outputs[0].text.splitlines()


@each_lesson
def test_a_chapter_says_what_to_remember_before_its_exercises(path):
    assert re.findall("^## (.*)", prose(path), re.MULTILINE).count("What to remember") == 1
    assert prose(path).index("## What to remember") < prose(path).index("## Exercises")


@each_lesson
def test_a_check_in_view_shows_its_numbers(path):
    for cell in code(path):
        statements = [s for s in ast.parse(cell.source).body if not isinstance(s, ast.FunctionDef)]
        run_now = "\n".join(map(ast.unparse, statements))
        if not is_folded(cell) and re.search(r"\bassert |lesson\.(agree|at_most)\(", run_now):
            printed = "".join(output.get("text", "") for output in cell.outputs)
            assert re.search(r"\d", printed), cell.source[:60]


@each_lesson
def test_each_solution_checks_its_answer_and_needs_only_the_imports_and_its_checker(path):
    for _, kind, _, following in exercises(path):
        if kind == "pen":
            continue
        *checkers, solution = needed = following[: 1 + (kind == "implement")]
        assert "solution" in tags(solution)
        assert "@lesson.solution\ndef _():" in solution.source
        assert re.search(r"\bassert|lesson\.(agree|at_most)\(", needed[0].source)
        for checker in checkers:
            assert "checker" in tags(checker)
            names = re.findall(r"^def (check\w*)", checker.source, re.MULTILINE)
            assert any(f"{name}(" in solution.source for name in names)
        known = bound(ast.parse(code(path)[0].source)) | set(dir(builtins)) | {"_"}
        program = ast.parse("\n".join(cell.source for cell in needed))
        assert free(program) - known == set(), solution.source[:30]


@each_lesson
def test_it_says_what_to_install_when_it_is_alone(path):
    asked = re.search("%pip install ./krylib-course.zip (.*?)`", cells(path)[0].source)[1].split()
    imports = re.findall(r"^(?:from|import) (\w+)", code(path)[0].source, re.MULTILINE)
    needed = {"matplotlib", "ipywidgets", *imports} - {"krylib", "numpy", "scipy"}
    assert {name.replace("scikit-", "sk") for name in asked} == needed - sys.stdlib_module_names


def drawing_cells(path):
    """Yield the cells that show a figure or an explorer, also through the notebook's functions."""
    drawing = {"plots.show", "plots.field", "widgets.Explorer"}

    def draws(statement):
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name | ast.Attribute))
        return any(ast.unparse(name) in drawing for name in names)

    bodies = [ast.parse(cell.source).body for cell in code(path)]
    functions = [each for body in bodies for each in body if isinstance(each, ast.FunctionDef)]
    while new := {each.name for each in functions if each.name not in drawing and draws(each)} - {
        "_"
    }:
        drawing |= new
    for cell, body in zip(code(path), bodies, strict=True):
        if any(draws(each) for each in body if each not in functions):
            yield cell


@each_lesson
def test_it_is_complete_without_a_kernel(path):
    everything = cells(path)
    drawing = list(drawing_cells(path))
    assert "**Question.**" in everything[0].source
    assert "**Builds on**" in everything[0].source
    for index, cell in enumerate(everything):
        if cell.cell_type != "code":
            continue
        assert cell.execution_count
        assert not any(
            out.output_type == "error" or out.get("name") == "stderr" for out in cell.outputs
        )
        if tags(cell) & {"solution", "checker"}:
            continue
        assert shows_picture(cell) == (cell in drawing), cell.source[:60]
        assert not shows_picture(cell) or everything[index + 1].source.startswith("**What to see")


def test_all_but_the_lessons_on_the_paper_and_the_laboratory_say_that_they_go_beyond_it():
    later = [path for path in LESSONS if re.search("laboratory|choosing_the_contour", path.name)]
    assert LESSONS[:8] + later == CORE


def test_nbval_fails_a_lesson_on_the_paper_that_enters_anything_beyond_it(tmp_path):
    sources = [
        "from krylib import functions, funm_multiply, gallery, rational_arnoldi",
        "p = gallery.logspaced(1, 9)\nx = rational_arnoldi(p.A, p.b, [-1]).apply(functions.log)",
        "try:\n    x = funm_multiply(functions.log, p.A, p.b)\nexcept Exception:\n    pass",
    ]
    lesson = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    nbformat.write(lesson, tmp_path / "lesson.ipynb")
    options = ["--nbval", "--nbval-current-env", "-p", "no:cacheprovider"]
    (tmp_path / "conftest.py").write_bytes((ROOT / "conftest.py").read_bytes())
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        env=os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'tools'}", "PYTHONUTF8": "1"},
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert "1 failed, 2 passed" in run.stdout
    assert "funm_multiply was entered" in run.stdout


@each_lesson
def test_a_stored_explorer_is_a_picture_and_a_note_without_a_dead_widget(path):
    for cell in code(path):
        assert WIDGET not in str(cell.outputs)
        assert ("to get the controls" in str(cell.outputs)) == ("<explorer>" in str(cell.outputs))


def test_the_stored_notebooks_are_small():
    assert sum(path.stat().st_size for path in NOTEBOOKS) < 8e6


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
        list(csv.DictReader(path.read_text("utf-8").splitlines()))
        for path in (reference, Path(FIGURES, reference.name))
    )
    for theirs, ours in zip(expected, computed, strict=True):
        if float(theirs["error"]) >= 1e-10:  # rounding decides the later rows
            values = [[float(row[name]) for name in theirs] for row in (ours, theirs)]
            np.testing.assert_allclose(*values, rtol=1e-3)
