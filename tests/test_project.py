import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import krylib
from krylib import gallery, plots, widgets

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "krylib"
# A part of the package may import only from those listed before it.
LAYERS = """_checks _constants _limits poles functions _matrix _spaces bounds _result _solver
gallery plots widgets __init__"""


def test_imports_run_one_way():
    order = LAYERS.split()
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert order.index(name.split(".")[0]) < order.index(parts[0]), (path, name)


def test_no_module_reaches_into_the_private_members_of_another_object():
    reaches = [
        f"{path.name}: {ast.unparse(node)}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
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
    for module in (krylib, krylib.bounds, krylib.functions, krylib.poles, gallery, plots, widgets):
        for name in module.__all__:
            assert inspect.getdoc(getattr(module, name))
            assert f"`{name}" in page or f".{name}" in page, name
