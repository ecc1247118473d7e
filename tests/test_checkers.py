"""The checkers of the exercises, on the right and wrong answers in the folder `answers`."""

import ast
import runpy
import traceback
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from course import tags
from IPython.core.interactiveshell import InteractiveShell
from test_notebooks import LESSONS, code_cells

from krylib import lesson

CHECKERS = [
    (path, statement.name)
    for path in LESSONS
    for cell in code_cells(path)
    if "checker" in tags(cell)
    for statement in ast.parse(cell.source).body
]
each_checker = pytest.mark.parametrize(
    ("path", "name"), CHECKERS, ids=[f"{path.name[:2]}-{name}" for path, name in CHECKERS]
)


@cache
def load(path, name):
    """Return a checker, its right answers, and its wrong ones with words of their causes."""
    imports, *others = code_cells(path)
    namespace = {}
    for cell in [imports, *(cell for cell in others if "checker" in tags(cell))]:
        exec(cell.source, namespace)
    answers = runpy.run_path(Path(__file__).parent / "answers" / f"{path.name[:2]}.py")
    return namespace[name], answers["RIGHT"][name], answers["WRONG"][name]


def refusal(checker, answer):
    with pytest.raises(AssertionError) as caught:
        checker(answer)
    assert caught.value._render_traceback_() == [f"not passed: {caught.value}"]
    return caught.value


@each_checker
def test_other_right_answers_pass(path, name, capsys):
    checker, right, _ = load(path, name)
    assert right
    for answer in right:
        checker(answer)
        assert capsys.readouterr().out.splitlines()[-1] == "passed"


@each_checker
def test_each_typical_mistake_is_named(path, name, capsys):
    checker, _, wrong = load(path, name)
    causes = [str(refusal(checker, answer)) for answer in wrong]
    for cause, words in zip(causes, wrong.values(), strict=True):
        assert words in cause
    assert len(set(causes)) >= 3
    assert "passed" not in capsys.readouterr().out


@each_checker
def test_a_forgotten_return_and_results_that_are_no_numbers_are_refused(path, name):
    checker, (right, *_), _ = load(path, name)

    def forgetful(*arguments):
        right(*arguments)

    assert "`return`" in str(refusal(checker, forgetful))
    refusal(checker, lambda *arguments: np.nan * np.asarray(right(*arguments)))
    refusal(checker, lambda *arguments: "done")


@lesson.checker
def check_square(candidate):
    secret = np.arange(3.0) ** 2
    if not np.allclose(candidate(np.arange(3.0)), secret):  # pytest would expand an assert
        raise AssertionError("That is not the square.")


def out_of_range(x):
    return x[7]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x: 2 * x, "That is not the square."),
        (out_of_range, "raised IndexError in `return x[7]`"),
        (lambda: 1, "takes 0 positional arguments"),
        (lambda x: np.ones(2), "an array of shape (2,)"),
        (lambda x: (x, 1), "a tuple of length 2"),
        (np.ones(3), "without parentheses"),
    ],
)
def test_a_refusal_names_its_cause_and_shows_no_line_of_the_checker(answer, words):
    error = refusal(check_square, answer)
    assert words in str(error)
    assert "secret" not in "".join(traceback.format_exception(error))


def test_an_open_exercise_does_not_stop_a_notebook(capsys):
    def unanswered(x):
        raise NotImplementedError

    check_square(candidate=unanswered)
    assert capsys.readouterr().out == "not answered yet\n"


def test_ipython_shows_a_refusal_as_one_line(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell(user_ns={"check_square": check_square})
    assert not shell.run_cell("check_square(abs)").success
    assert capsys.readouterr().out.strip() == "not passed: That is not the square."
