import shutil

import nbformat
import pytest
import released
from course import ROOT
from nbformat.v4 import new_code_cell, new_notebook


@pytest.fixture
def fault(tmp_path, monkeypatch):
    def run(source):
        nbformat.write(new_notebook(cells=[new_code_cell(source)]), tmp_path / "lesson.ipynb")
        return released.fault(tmp_path / "lesson.ipynb")

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return run


def test_an_error_or_a_warning_is_a_fault(fault):
    assert "no_such_name" in fault("krylib.no_such_name")
    assert "too tight" in fault("warnings.warn('too tight', krylib.ConvergenceWarning)")


def test_a_notebook_runs_beside_its_data_and_only_with_todays_package(fault, tmp_path):
    (tmp_path / "A.mtx").touch()
    assert fault("os.stat('A.mtx')") == ""
    (tmp_path / "krylib").mkdir()
    (tmp_path / "krylib" / "__init__.py").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path))
        assert "AssertionError" in fault("pass")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_missing_history_is_named_with_its_remedy(tmp_path, monkeypatch):
    monkeypatch.setattr(released, "ROOT", tmp_path)
    with pytest.raises(SystemExit, match=r"lacks version 0\.1\.0.*--unshallow"):
        released.unpack("0.1.0", tmp_path)


def test_every_earlier_release_has_its_notebooks_run_and_its_pickles_stored():
    stored = {path.stem.split("-")[1] for path in ROOT.glob("tests/released/objects-*.pickle")}
    assert stored == set(released.RELEASES)
