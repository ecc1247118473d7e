"""How a checker judges a student's function, without showing its own code."""

import traceback
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np


class NotPassed(AssertionError):
    """An answer that a checker refuses."""

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of the traceback, whose lines hold the right formula.
        return [f"not passed: {self}"]


class _Unanswered(Exception):
    pass


def checker(body: Callable[..., None]) -> Callable[..., None]:
    """Turn a function that asserts things of a student's functions into a checker.

    The checker prints "passed", or raises an `AssertionError` of one sentence, which Jupyter shows
    without a traceback. It says so if a function returns nothing or raises. For one that raises
    `NotImplementedError` it only prints a line, so that Run All goes past an open exercise.

    Examples
    --------
    >>> @checker
    ... def check_square(candidate):
    ...     assert candidate(3) == 9, "Your function does not square 3."
    >>> check_square(lambda x: x * x)
    passed
    """

    @wraps(body)
    def judge(*answers: Any, **named: Any) -> None:
        results: list[Any] = []
        answers = tuple(_watched(answer, results) for answer in answers)
        named = {name: _watched(answer, results) for name, answer in named.items()}
        try:
            with np.errstate(all="ignore"):  # a warning would quote a line of the checker
                body(*answers, **named)
        except _Unanswered:
            print("not answered yet")
            return
        except AssertionError as error:
            cause = str(error)
        except Exception:
            if not results:
                raise
            cause = f"The checker cannot use your result, {_form(results[-1])}. Is that its form?"
        else:
            print("passed")
            return
        # Outside the handlers, so that Python chains no traceback to it.
        raise NotPassed(cause)

    return judge


def _watched(answer: Any, results: list[Any]) -> Callable[..., Any]:
    """Return the student's function with its faults put in words. It appends to `results`."""
    if not callable(answer):
        raise NotPassed("Pass your function itself, without parentheses, and not its result.")

    @wraps(answer)
    def call(*args: Any, **keywords: Any) -> Any:
        try:
            result = answer(*args, **keywords)
        except NotImplementedError:
            raise _Unanswered from None
        except Exception as error:
            if isinstance(error, AssertionError) and str(error):
                raise
            frames = traceback.extract_tb(error.__traceback__)[1:2]
            where = "".join(f" in `{frame.line}`" for frame in frames if frame.line)
            raise NotPassed(
                f"Your function raised {type(error).__name__}{where}: {error}"
            ) from None
        if result is None:
            raise NotPassed("Your function gave None. Did you forget its `return`?")
        results.append(result)
        return result

    return call


def _form(result: Any) -> str:
    if isinstance(result, np.ndarray):
        return f"an array of shape {result.shape}"
    if isinstance(result, tuple | list):
        return f"a {type(result).__name__} of length {len(result)}"
    return f"of type {type(result).__name__}"
