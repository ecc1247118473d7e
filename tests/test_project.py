import ast
import inspect
import subprocess
import sys
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import krylib
from krylib import gallery, plots, widgets

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# A module may import only from those listed before it.
LAYERS = [
    "_checks _quadrature _sampling _measures _function functions poles",
    "_vectors _operator _cost _factor _shifted _ritz _spectrum _io",
    "_arnoldi _lanczos _space",
    "bounds",
    "_strategy _result _progress _run _job _funm",
    "gallery plots widgets __init__",
]


def requirements(*extras):
    lists = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][name] for name in extras)]
    return {entry for entries in lists for entry in entries}


def test_the_conda_environment_is_in_step_with_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda_only = {"jupyter", "pip", "python" + PROJECT["requires-python"]}
    assert set(listed[:-1]) == requirements("notebooks", "test", "lint") | conda_only
    assert listed[-1] == {"pip": ["-e ."]}


def test_every_requirement_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for wanted in map(Requirement, requirements(*PROJECT["optional-dependencies"])):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == wanted.name]
        assert versions
        assert all(version in wanted.specifier for version in versions)


def test_imports_run_one_way():
    order = " ".join(LAYERS).split()
    for path in (ROOT / "krylib").rglob("*.py"):
        parts = path.relative_to(ROOT / "krylib").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert order.index(name.split(".")[0]) < order.index(parts[0]), (
                        path.name,
                        name,
                    )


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
