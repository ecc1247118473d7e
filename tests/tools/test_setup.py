import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import krylib

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def requirements(*extras):
    lists = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][name] for name in extras)]
    return {entry for entries in lists for entry in entries}


def test_the_conda_environment_is_in_step_with_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    conda_only = {"jupyter", "pip", "python" + PROJECT["requires-python"]}
    assert set(listed[:-1]) == requirements("notebooks", "test", "lint", "cholmod") | conda_only
    assert listed[-1] == {"pip": ["-e .[site]"]}


def test_every_requirement_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for wanted in map(Requirement, requirements(*PROJECT["optional-dependencies"])):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == wanted.name]
        assert versions
        assert all(version in wanted.specifier for version in versions)


@pytest.mark.parametrize(
    ("file", "schema"),
    [("CITATION.cff", "citation-file-format"), (".github/workflows/ci.yml", "github-workflows")],
)
def test_the_file_fits_its_schema(file, schema):
    options = ["--builtin-schema", f"vendor.{schema}", "--force-filetype=yaml", ROOT / file]
    command = [sys.executable, "-m", "check_jsonschema", *options]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_citation_is_of_this_version_and_prefers_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == krylib.__version__
    assert citation["preferred-citation"]["url"] == "https://arxiv.org/abs/2311.02701"


def make(*arguments):
    if not (shutil.which("make") and shutil.which("sh")):
        pytest.skip("needs make and a POSIX shell")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return subprocess.run(
        ["make", "-C", ROOT, *arguments],
        env=inherited,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("target", ["lab", "figures"])
def test_the_course_needs_neither_cvxopt_nor_the_book_tool(target, tmp_path):
    commands = make("--dry-run", target, f"VENV={tmp_path}").stdout
    extras = re.search(r"-e '\.\[(.*)\]'", commands)[1].split(",")
    assert not re.search("cvxopt|sphinx", " ".join([commands, *requirements(*extras)]))


def test_the_workflow_starts_at_the_oldest_python_and_has_the_history_for_the_releases():
    jobs = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text("utf-8"))["jobs"]
    oldest = PROJECT["requires-python"].removeprefix(">=")
    assert jobs["check"]["strategy"]["matrix"]["python"][0] == oldest
    assert jobs["released"]["steps"][0]["with"]["fetch-depth"] == 0


@pytest.mark.parametrize("user", [0, 1000])
def test_the_lab_of_root_starts_and_is_bound_to_this_host(user, tmp_path, monkeypatch):
    (tmp_path / "id").write_text(f"#!/bin/sh\necho {user}\n", "utf-8", newline="\n")
    (tmp_path / "id").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    command = re.search("-m jupyterlab.*", make("--dry-run", "lab", "VENV=active").stdout)[0]
    assert re.findall(r"--\S+", command) == ([] if user else ["--allow-root", "--ip=127.0.0.1"])


def test_too_old_a_python_is_named_before_anything_is_written(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys; sys.version_info, sys.version = (3, 9, 18), '3.9.18 (main)'"
    )
    python = f'PYTHONPATH="{tmp_path}" "{sys.executable}"'
    run = make("lint", f"VENV={tmp_path / 'venv'}", f"PYTHON={python}")
    assert run.returncode
    assert f"needs Python 3.10 or newer, but {sys.executable} is 3.9.18" in run.stderr
    assert not (tmp_path / "venv").exists()
