"""Write a copy of the course without the solutions to build/students/."""

import re
from pathlib import Path

import folders
import nbformat
from course import DATA, NOTEBOOKS, ROOT, tags

# With these the copy stands alone: its links resolve, and `make lab` and `make html` work.
FOLDERS = ["krylib", "docs", "tools"]
FILES = ["README.md", "CITATION.cff", "Makefile", "pyproject.toml", "constraints.txt"]
SOLUTION = re.compile(r"\s*<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)


def without_solutions(path: Path) -> nbformat.NotebookNode:
    """Read a notebook, and drop its solutions and the checks and outputs that hint at them."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if not tags(cell) & {"solution", "check"}]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            if re.search(r"^# Solution", cell.source, re.MULTILINE | re.IGNORECASE):
                raise ValueError(f"{path.name}: {cell.source[:40]!r} needs the tag 'solution'.")
            cell.outputs = []
            cell.execution_count = None
            continue
        cell.source, found = SOLUTION.subn("", cell.source)
        if not found and cell.source.startswith("**Exercise"):
            raise ValueError(
                f"{path.name}: {cell.source[:40]!r} has no solution to remove. "
                "Put it in <details><summary>Solution</summary>...</details>."
            )
    return notebook


def write(copy: Path) -> None:
    """Bring the copy up to date, except for what a person changed or added."""
    files = {name: (ROOT / name).read_bytes() for name in FILES}
    for path in NOTEBOOKS:
        files[f"notebooks/{path.name}"] = f"{nbformat.writes(without_solutions(path))}\n".encode()
    sources = {f"notebooks/{DATA.name}": DATA} | {name: ROOT / name for name in FOLDERS}
    for place, source in sources.items():
        files |= {f"{place}/{name}": data for name, data in folders.contents(source).items()}
    folders.update(copy, files)


if __name__ == "__main__":
    write(folders.STUDENTS)
    print("wrote build/students/")
