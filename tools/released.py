"""Run the notebooks of every release, or of the versions named, against today's package."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from course import ROOT, execute
from nbclient.exceptions import CellExecutionError

RELEASES = {"0.1.0": "dec50cb", "0.2.0": "a0eac12", "0.4.0": "899977b"}
# The filter is for notebook 14 of 0.4.0, whose own call of `mmread` warns since SciPy 1.18.
PRELUDE = f"""import os, warnings, krylib
assert os.path.samefile(krylib.__path__[0], {str(ROOT / "krylib")!r}), krylib.__path__
warnings.filterwarnings("ignore", "The default value for `spmatrix`", module="__main__")"""


def unpack(version: str, folder: Path) -> list[Path]:
    """Return the notebooks of a release, unpacked with their data but without its package."""
    commit = RELEASES[version]
    if not shutil.which("git"):
        sys.exit("The released notebooks are in the git history, but git is not installed.")
    command = ["git", "--git-dir", ROOT / ".git", "archive", "--format=zip", commit, "notebooks"]
    run = subprocess.run(command, capture_output=True)
    if run.returncode:
        sys.exit(
            f"{run.stderr.decode(errors='replace')}"
            f"The git history here lacks version {version}, commit {commit}. "
            "Use a full clone, or complete a shallow one with: git fetch --unshallow"
        )
    zipfile.ZipFile(io.BytesIO(run.stdout)).extractall(folder / version)
    return sorted((folder / version / "notebooks").glob("*.ipynb"))


def fault(path: Path) -> str:
    """Run a notebook, and return its error or all that it wrote to stderr."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(PRELUDE))
    try:
        execute(notebook, path.parent)
    except CellExecutionError as error:
        return str(error)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.text for output in outputs if output.get("name") == "stderr")


def main(versions: list[str]) -> None:
    if not set(versions) <= set(RELEASES):
        sys.exit(f"{__doc__} The versions are {', '.join(RELEASES)}.")
    os.environ["PYTHONPATH"] = str(ROOT)
    os.environ["KRYLIB_FIGURES"] = ""
    failed = 0
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(2) as pool:
        paths = [path for version in versions or RELEASES for path in unpack(version, Path(folder))]
        for path, text in zip(paths, pool.map(fault, paths), strict=True):
            verdict = f"FAILED\n{text}" if text else "passed"
            print(f"{path.parents[1].name} {path.name} {verdict}", flush=True)
            failed += bool(text)
    if failed:
        sys.exit(f"{failed} of {len(paths)} released notebooks failed")
    print(f"All {len(paths)} released notebooks passed with the package in {ROOT / 'krylib'}")


if __name__ == "__main__":
    main(sys.argv[1:])
