import re
import shutil
import subprocess
import sys
import zipfile

import archive
import folders
import nbformat
import pytest
import students
from course import DATA, INDEX, NOTEBOOKS, tags
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output


def stripped(folder, *cells):
    nbformat.write(new_notebook(cells=list(cells)), folder / "lesson.ipynb")
    return students.without_solutions(folder / "lesson.ipynb").cells


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build") / "students"
    students.write(folder)
    return folder


def test_solutions_checks_and_outputs_go_and_the_rest_stays(tmp_path):
    hint = "**Exercise 1** (pen). Why?\n\n<details><summary>Hint</summary>Factor.</details>"
    cells = stripped(
        tmp_path,
        new_code_cell("6 * 7", execution_count=1, outputs=[new_output("stream", text="42")]),
        new_code_cell("assert 6 * 7 == 42", metadata={"tags": ["check", "hide-cell"]}),
        new_markdown_cell(f"{hint}\n\n<details><summary>Solution</summary>\n\n42\n\n</details>"),
        new_code_cell("def check(answer): ...", metadata={"tags": ["checker", "hide-input"]}),
        new_code_cell("check(42)", metadata={"tags": ["solution", "hide-cell"]}),
    )
    answer = "*Your answer to Exercise 1.*"
    assert [cell.source for cell in cells] == ["6 * 7", hint, answer, "def check(answer): ..."]
    assert cells[0].outputs == []


def exercise(text):
    return new_markdown_cell(f"{text}\n\n<details><summary>Solution</summary>42</details>")


def test_each_kind_of_exercise_gets_its_kind_of_cell_with_a_fixed_id(tmp_path):
    cells = stripped(
        tmp_path,
        exercise("**Exercise 1** (pen). Why?"),
        exercise("**Exercise 2** (computer). How much?"),
        exercise("**Exercise 3** (implement). Write `mine(x, w=(0, 1))`, using `g(x)`."),
        new_code_cell("def check_it(candidate): ...", metadata={"tags": ["checker"]}),
    )
    assert [(cells[k].id, cells[k].cell_type) for k in (1, 3, 6)] == [
        ("answer-1", "markdown"),
        ("answer-2", "code"),
        ("answer-3", "code"),
    ]
    stub = "def mine(x, w=(0, 1)):\n    raise NotImplementedError\n\n\ncheck_it(mine)"
    assert cells[6].source.endswith(stub)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("**Exercise 1**. Why?", "must start like"),
        ("**Exercise 1** (implement). Code it.", "must say: Write"),
        ("**Exercise 1** (implement). Write `mine(x)`.", "followed by its checker"),
    ],
)
def test_an_exercise_that_can_get_no_answer_cell_is_refused(tmp_path, text, complaint):
    with pytest.raises(ValueError, match=complaint):
        stripped(tmp_path, exercise(text))


def test_the_index_of_the_copy_does_not_promise_solutions(copy, tmp_path):
    text = (copy / "notebooks" / INDEX.name).read_text("utf-8")
    assert students.LEFT_OUT in text
    assert students.FOLDED not in text
    reworded = new_notebook(cells=[new_markdown_cell("We fold the solutions.")])
    nbformat.write(reworded, tmp_path / INDEX.name)
    with pytest.raises(ValueError, match="is missing"):
        students.without_solutions(tmp_path / INDEX.name)


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_an_open_exercise_does_not_stop_run_all(copy, path, capsys):
    cells = nbformat.read(copy / "notebooks" / path.name, as_version=4).cells
    imports, *code = (cell for cell in cells if cell.cell_type == "code")
    namespace = {}
    for cell in (imports, *(cell for cell in code if tags(cell) & {"checker", "answer"})):
        exec(cell.source, namespace)
    checkers = sum("checker" in tags(cell) for cell in code)
    assert capsys.readouterr().out == "not answered yet\n" * checkers


def test_the_archive_of_the_copy_has_no_solutions(copy, tmp_path):
    pack = f"import archive, pathlib; archive.write(pathlib.Path({str(tmp_path)!r}))"
    assert tool(copy / "tools", "-c", pack).returncode == 0
    with zipfile.ZipFile(tmp_path / archive.NAME) as packed:
        notebooks = [packed.read(name) for name in packed.namelist() if name.endswith(".ipynb")]
    assert len(notebooks) == len(NOTEBOOKS)
    assert not any(b"Solution</summary>" in text or b"# Solution" in text for text in notebooks)


def test_a_solution_in_another_form_is_refused_rather_than_handed_out(tmp_path):
    with pytest.raises(ValueError, match=r"lesson\.ipynb.*no solution to remove"):
        stripped(tmp_path, new_markdown_cell("**Exercise 1** (pen). Why?\n\nAnswer: 42"))
    with pytest.raises(ValueError, match=r"lesson\.ipynb.*needs the tag 'solution'"):
        stripped(tmp_path, new_code_cell("# Solution of Exercise 1.\nprint(42)"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_copy_keeps_every_exercise_and_link_but_no_solution(copy, path):
    text = (copy / "notebooks" / path.name).read_text("utf-8")
    assert text.count("**Exercise") == path.read_text("utf-8").count("**Exercise")
    assert text.count("Hint</summary>") == path.read_text("utf-8").count("Hint</summary>")
    assert text.count("Your answer to Exercise") == text.count("**Exercise")
    assert "Solution</summary>" not in text
    kept = {cell.source for cell in nbformat.reads(text, as_version=4).cells}
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            assert (cell.source in kept) == tags(cell).isdisjoint({"solution", "check"})
    for link in re.findall(r"\]\(([\w./]+\.(?:md|ipynb))", text):
        assert (copy / "notebooks" / link).exists() == (path.parent / link).exists()


def test_the_copy_has_the_files_that_the_notebooks_read(tmp_path, monkeypatch):
    data = tmp_path / DATA.name
    data.mkdir()
    (data / "A.mtx").write_text("a matrix")
    monkeypatch.setattr(archive, "DATA", data)
    monkeypatch.setattr(students, "NOTEBOOKS", [])
    students.write(tmp_path / "copy")
    assert (tmp_path / "copy/notebooks/data/A.mtx").read_text() == "a matrix"


def test_no_cell_of_the_copy_needs_a_name_from_a_removed_cell(copy):
    pytest.importorskip("ruff")
    ruff = [sys.executable, "-m", "ruff", "check", "--no-cache", "--select=F821", "notebooks"]
    run = subprocess.run(ruff, cwd=copy, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def tool(root, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=root, capture_output=True, text=True)


@pytest.fixture
def used(copy, tmp_path):
    """Return a copy in which a student has saved work, within a repository of its own."""
    shutil.copytree(copy.parent, tmp_path / "build")
    shutil.copytree(copy / "tools", tmp_path / "tools")
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "test_course.py").touch()
    folder = tmp_path / "build" / "students"
    outputs = ("figures/mine.png", "build/html/index.html", "build/course.pdf")
    for name in (f"notebooks/{NOTEBOOKS[1].name}", *outputs):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"my work")
    return folder


def test_a_second_copy_keeps_a_students_work_and_names_it(used, capsys):
    before = folders.contents(used)
    students.write(used)
    assert folders.contents(used) == before
    assert f"notebooks/{NOTEBOOKS[1].name}" in capsys.readouterr().out


def test_cleaning_removes_all_but_a_used_copy(used, tmp_path):
    before = folders.contents(used)
    (tmp_path / "build" / "html").mkdir()
    (tmp_path / "build" / "course.pdf").touch()
    (tmp_path / "figures").mkdir()
    assert "figures" in tool(tmp_path, "tools/clean.py").stdout
    assert folders.contents(used) == before
    assert set(used.parent.iterdir()) == {used, folders.record_of(used)}
    assert not (tmp_path / "figures").exists()


def test_cleaning_removes_an_unused_copy(used, tmp_path):
    shutil.rmtree(used)
    students.write(used)
    assert tool(tmp_path, "tools/clean.py").returncode == 0
    assert not (tmp_path / "build").exists()


def test_the_tools_within_the_copy_keep_a_students_work(used):
    before = folders.contents(used)
    assert "mine.png" in tool(used, "tools/clean.py").stdout
    assert "would overwrite" in tool(used, "tools/course.py", "refresh").stderr
    replace = "import folders as f; f.replacing(f.ROOT / 'build/html').__enter__()"
    assert "Move that away" in tool(used / "tools", "-c", replace).stderr
    assert folders.contents(used) == before


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("target", ["test", "refresh", "versions"])
def test_the_targets_that_overwrite_refuse_to_run_within_the_copy(copy, target):
    run = subprocess.run(["make", "--dry-run", target], cwd=copy, capture_output=True, text=True)
    assert "does not work in the students' copy" in run.stderr
