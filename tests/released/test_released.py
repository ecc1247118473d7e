"""What the releases promised. Each wrote its own interface file, and 0.1.0 results.pickle."""

import inspect
import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pytest
from public_names import examples

import krylib

HERE = Path(__file__).parent
LINES = {
    line for path in HERE.glob("interface-*.txt") for line in path.read_text("utf-8").splitlines()
}


@pytest.mark.parametrize("line", sorted(line for line in LINES if "(" not in line))
def test_a_released_attribute_is_still_one(line):
    owner, _, name = line.rpartition(".")
    holder = examples()[owner] if owner in examples() else pkgutil.resolve_name(owner)
    assert not inspect.ismethod(getattr(holder, name))


@pytest.mark.parametrize("line", sorted(line for line in LINES if "(" in line))
def test_a_released_name_takes_its_released_arguments(line):
    name, _, arguments = line.partition("(")
    member = pkgutil.resolve_name(name)
    model = eval(f"lambda {arguments[:-1]}: None", {"krylib": krylib})
    released = inspect.signature(model).parameters
    current = [p.replace(annotation=p.empty) for p in inspect.signature(member).parameters.values()]
    assert [p for p in current if p.name in released] == list(released.values())
    for position, parameter in enumerate(current):
        if parameter.name not in released and not parameter.name.startswith("_"):
            assert parameter.default is not parameter.empty
            assert parameter.kind is parameter.KEYWORD_ONLY or position >= len(released)


def test_a_star_import_gives_every_released_name():
    for line in LINES:
        owner, _, name = line.partition("(")[0].rpartition(".")
        if inspect.ismodule(module := pkgutil.resolve_name(owner)):
            assert name in module.__all__, line


def test_a_released_pickle_of_a_result_opens_whole():
    (vector, summary), (forms, _) = pickle.loads((HERE / "results.pickle").read_bytes())
    assert np.linalg.norm(vector.value - [1, 2, 3]) <= vector.error_bound
    assert repr(vector) == summary
    assert "certified=True" in forms._repr_html_()
    exact = np.exp(np.outer([-1, 0.5], [1, 4, 9])) @ [[1, 4], [1, 0], [1, 1]]
    assert (forms.interval[0] <= exact).all()
    assert (exact <= forms.interval[1]).all()
    assert {check.column for check in forms.history} == {0, 1}
    assert pickle.loads(pickle.dumps(forms)).history == forms.history
