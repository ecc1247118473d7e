import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import krylib
from krylib import gallery, lesson, plots, widgets

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "krylib"
# In each wing, a part may import only from those listed before it.
CORE = """_checks _callables poles functions matrix decomposition arnoldi projection space bounds
gallery _checker lesson _figures _contour_plot plots widgets __init__"""
BEYOND = (
    "blocks constants limits functions matrix spaces bounds result files solver plots pickles "
    "old_pickles"
)


def imports(path):
    """Yield the dotted names, within the package, of all that a module imports."""
    here = path.relative_to(PACKAGE).parent.parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert "krylib" not in ast.unparse(node), "the package imports itself by relative names"
        if isinstance(node, ast.ImportFrom) and node.level:
            base = here[: len(here) + 1 - node.level] + tuple(filter(None, [node.module]))
            yield from (".".join([*base, alias.name]) for alias in node.names)


def test_the_core_imports_nothing_from_beyond_the_paper_except_to_export_it():
    for path in PACKAGE.rglob("*.py"):
        if "_beyond" in path.parts or not any("_beyond" in name for name in imports(path)):
            continue
        assert path.name == "__init__.py"
        body = ast.parse(path.read_text("utf-8")).body
        assert all(isinstance(node, ast.Expr | ast.ImportFrom | ast.Assign) for node in body)


def test_imports_run_one_way_in_each_wing():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts
        depth = own[0] == "_beyond"
        order = (BEYOND if depth else CORE).split()
        for name in imports(path):
            other = name.split(".")
            if (other[0] == "_beyond") == depth:
                assert order.index(other[depth]) <= order.index(own[depth]), (path, name)


def test_no_assignment_packs_several_into_one_line():
    packed = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Tuple)
        and isinstance(node.value, ast.Tuple)
    ]
    assert packed == []


def test_the_version_is_that_of_the_distribution():
    assert re.fullmatch(r"\d+\.\d+\.\d+", krylib.__version__)
    assert 'path = "krylib/__init__.py"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_no_module_reaches_into_the_private_members_of_another_object():
    reaches = [
        f"{path.name}: {ast.unparse(node)}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"_[a-zA-Z]\w*(?<!_)", node.attr)
        and ast.unparse(node.value) not in ("self", "super()")
    ]
    assert reaches == []


def test_the_solver_loads_no_optional_package():
    program = "import sys, krylib; krylib.funm_multiply(abs, [[2]], [1]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "ipywidgets", "tqdm", "cvxopt"} & set(loaded.stdout.split())


def test_every_public_name_is_in_the_interface_page():
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    for_notebooks = (gallery, lesson, plots, widgets)
    for module in (krylib, krylib.bounds, krylib.functions, krylib.poles, *for_notebooks):
        for name in module.__all__:
            assert inspect.getdoc(getattr(module, name))
            assert f"`{name}" in page or f".{name}" in page, name
