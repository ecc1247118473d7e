"""A notebook is a function of its parameters. The sets to try are in the folder `variants`."""

import ast
import contextlib
import io
import runpy
import warnings
from collections import Counter
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from course import NOTEBOOKS, tags

from krylib import widgets

LESSONS = NOTEBOOKS[1:]
SKIPPED = "The text describes the defaults"
VARIANTS = {
    (path, name): source
    for path in LESSONS
    if (file := Path(__file__).parent / "variants" / f"{path.name[:2]}.py").exists()
    for name, source in runpy.run_path(file)["VARIANTS"].items()
}
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def code_cells(path):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def own_nodes(scope):
    """Yield the nodes of a scope, down to the heads of those within it."""
    for node in ast.iter_child_nodes(scope):
        yield node
        if not isinstance(node, (*SCOPES, ast.ClassDef)):
            yield from own_nodes(node)


def bound(scope):
    names = set()
    for node in own_nodes(scope):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add((node.asname or node.name).split(".")[0])
        elif isinstance(node, ast.arg):
            names.add(node.arg)
    return names - {"_", None}


def free(scope):
    """Return the names that a scope, or one within it, takes from outside."""
    names = set()
    for node in own_nodes(scope):
        if isinstance(node, ast.Name):
            names.add(node.id)
        elif isinstance(node, (*SCOPES, ast.ClassDef)):
            names |= free(node)
    return names - bound(scope)


@each_lesson
def test_one_early_cell_holds_the_parameters_and_the_next_repeats_them_as_defaults(path):
    _, parameters, defaults, *others = code_cells(path)
    assert "parameters" in tags(parameters)
    assert not any("parameters" in tags(cell) for cell in others)
    statements = ast.parse(parameters.source).body
    assert all(isinstance(statement, ast.Assign) for statement in statements)
    given = {each.targets[0].id: ast.unparse(each.value) for each in statements}
    (call,) = (each.value for each in ast.parse(defaults.source).body)
    assert ast.unparse(call.func) == "lesson.Defaults"
    assert {keyword.arg: ast.unparse(keyword.value) for keyword in call.keywords} == given


@each_lesson
def test_a_name_that_passes_between_cells_is_bound_once(path):
    trees = [ast.parse(cell.source) for cell in code_cells(path)]
    bindings = Counter(name for tree in trees for name in bound(tree))
    shared = set().union(*map(free, trees))
    assert {name for name in shared if bindings[name] > 1} == set()


@each_lesson
def test_checks_and_solutions_bind_nothing_and_checkers_only_themselves(path):
    for cell in code_cells(path)[3:]:
        names = bound(ast.parse(cell.source))
        if tags(cell) & {"check", "solution"}:
            assert names == set(), cell.source[:60]
        if "checker" in tags(cell):
            assert all(name.startswith("check_") for name in names), cell.source[:60]


@each_lesson
def test_no_function_reads_data_from_a_global(path):
    statements = [each for cell in code_cells(path) for each in ast.parse(cell.source).body]
    definitions = ast.FunctionDef | ast.ClassDef
    others = [s for s in statements if not isinstance(s, definitions | ast.Import | ast.ImportFrom)]
    data = bound(ast.Module(others, []))
    for definition in (s for s in statements if isinstance(s, definitions) and s.name != "_"):
        assert free(definition) & data == set(), definition.name


@each_lesson
def test_every_assertion_says_what_it_claims(path):
    for cell in code_cells(path):
        for statement in ast.parse(cell.source).body:
            if getattr(statement, "name", "") == "_":
                assert ast.get_docstring(statement), cell.source[:60]
            else:
                asserts = [node for node in ast.walk(statement) if isinstance(node, ast.Assert)]
                assert all(node.msg for node in asserts), cell.source[:60]


def content(figure):
    """Return all that a figure says."""
    return [
        (
            [ax.get_title(), ax.get_xlabel(), ax.get_ylabel()],
            [(line.get_label(), line.get_xydata().tobytes()) for line in ax.lines],
        )
        for ax in figure.axes
    ]


def run(cell, namespace):
    """Return what the cell prints and draws."""
    figures = []
    printed = io.StringIO()

    def show():
        figures.append(content(plt.gcf()))
        plt.close("all")

    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(printed):
        patch.setattr(plt, "show", show)
        exec(compile(cell.source, f"<cell {cell.source[:50]!r}>", "exec"), namespace)
    assert plt.get_fignums() == []
    return printed.getvalue(), figures


@pytest.mark.parametrize("key", VARIANTS, ids=lambda key: f"{key[0].name[:2]}-{key[1]}")
def test_it_runs_with_other_parameters_and_every_drawing_repeats(key, monkeypatch):
    path, _ = key
    monkeypatch.chdir(path.parent)
    monkeypatch.delenv("KRYLIB_FIGURES", raising=False)
    # Solutions do not depend on the parameters.
    cells = [cell for cell in code_cells(path) if "solution" not in tags(cell)]
    cells[1].source += f"\n{VARIANTS[key]}"
    plt.close("all")  # those of earlier tests
    namespace = {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        outputs = [run(cell, namespace) for cell in cells]
        for cell, output in reversed(list(zip(cells, outputs, strict=True))):
            if output[1]:
                assert run(cell, namespace) == output, cell.source[:60]
    assert any(SKIPPED in printed for printed, _ in outputs)
    assert any(isinstance(value, widgets.Explorer) for value in namespace.values())


@each_lesson
def test_it_has_other_parameters_to_run_with(path):
    is_core = "goes beyond the paper" not in nbformat.read(path, as_version=4).cells[0].source
    assert sum(path == notebook for notebook, _ in VARIANTS) >= (3 if is_core else 1)


@each_lesson
def test_no_check_of_the_prose_is_skipped_for_the_defaults(path):
    # nbval fails on a line that a cell prints and has not stored.
    for cell in code_cells(path):
        assert SKIPPED not in str(cell.outputs)
        assert "NBVAL" not in cell.source
        # A cell that only shows a name may have digits that rounding decides.
        assert cell.source.isidentifier() or not any(tag.startswith("nbval") for tag in tags(cell))
