"""Write a copy of the course to build/students/, with cells for answers in place of solutions."""

import re
from pathlib import Path

import archive
import folders
import nbformat
from course import INDEX, NOTEBOOKS, tags
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

SOLUTION = re.compile(r"\s*<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)
EXERCISE = re.compile(r"\*\*Exercise (?P<number>\d+)\*\* \((?P<kind>pen|computer|implement)\)")
SIGNATURE = re.compile(r"[Ww]rite `(?P<signature>(?P<name>\w+)\(.*?\))`")
CHECKER = re.compile(r"^def (check_\w+)\(", re.MULTILINE)
FOLDED = "Solutions are folded."
LEFT_OUT = "This copy has no solutions, but a cell for your answer after each exercise."


def strip(cell: NotebookNode) -> None:
    """Remove the solution of an exercise, or the outputs of code."""
    if cell.cell_type == "code":
        if re.search(r"^# Solution", cell.source, re.MULTILINE | re.IGNORECASE):
            raise ValueError(f"{cell.source[:40]!r} needs the tag 'solution'.")
        cell.outputs = []
        cell.execution_count = None
        return
    cell.source, found = SOLUTION.subn("", cell.source)
    if not found and cell.source.startswith("**Exercise"):
        raise ValueError(
            f"{cell.source[:40]!r} has no solution to remove. "
            "Put it in <details><summary>Solution</summary>...</details>."
        )


def stub(exercise: NotebookNode, following: NotebookNode) -> str:
    """Return the function that an exercise asks for, with no body yet, and the checker's call."""
    function = SIGNATURE.search(exercise.source)
    if not function:
        raise ValueError(f"{exercise.source[:40]!r} must say: Write `name(arguments)`.")
    checker = CHECKER.search(following.source)
    if not checker or "checker" not in tags(following):
        raise ValueError(f"{exercise.source[:40]!r} must be followed by its checker.")
    definition = f"def {function['signature']}:\n    raise NotImplementedError"
    return f"{definition}\n\n\n{checker[1]}({function['name']})"


def add_answer(cells: list[NotebookNode], place: int) -> None:
    """Insert a cell for the answer after the exercise at `place`, or after its checker."""
    exercise = cells[place]
    heading = EXERCISE.match(exercise.source)
    if not heading:
        raise ValueError(f"{exercise.source[:40]!r} must start like **Exercise 1** (pen).")
    words = f"Your answer to Exercise {heading['number']}."
    # A random id would make every copy differ from the last.
    marks = {"id": f"answer-{heading['number']}", "metadata": {"tags": ["answer"]}}
    if heading["kind"] == "pen":
        cells.insert(place + 1, new_markdown_cell(f"*{words}*", **marks))
    elif heading["kind"] == "computer":
        cells.insert(place + 1, new_code_cell(f"# {words}", **marks))
    else:
        code = stub(exercise, cells[min(place + 1, len(cells) - 1)])
        cells.insert(place + 2, new_code_cell(f"# {words}\n{code}", **marks))


def reword_index(cells: list[NotebookNode]) -> None:
    if not any(FOLDED in cell.source for cell in cells):
        raise ValueError(f"the sentence {FOLDED!r}, which the students' copy replaces, is missing.")
    for cell in cells:
        cell.source = cell.source.replace(FOLDED, LEFT_OUT)


def without_solutions(path: Path) -> NotebookNode:
    """Read a notebook, and drop its solutions and the checks and outputs that hint at them."""
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if not tags(cell) & {"solution", "check"}]
    try:
        for place, cell in reversed(list(enumerate(cells))):
            strip(cell)
            if cell.source.startswith("**Exercise"):
                add_answer(cells, place)
        if path.name == INDEX.name:
            reword_index(cells)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    notebook.cells = cells
    return notebook


def write(copy: Path) -> None:
    """Bring the copy up to date, except for what a person changed or added."""
    files = archive.course_files()
    for path in NOTEBOOKS:
        files[f"notebooks/{path.name}"] = f"{nbformat.writes(without_solutions(path))}\n".encode()
    folders.update(copy, files)


if __name__ == "__main__":
    write(folders.STUDENTS)
    print("wrote build/students/")
