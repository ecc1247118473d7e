import inspect
import pkgutil
import re
from importlib import import_module

import pytest
import reference
from course import ROOT
from website import OWN_PAGES

import krylib

OVERVIEW = OWN_PAGES / "reference" / "krylib.rst"


def public_names():
    """Return each public object by its full name."""
    names = [module.name for module in pkgutil.iter_modules(krylib.__path__, "krylib.")]
    modules = [krylib, *(import_module(name) for name in names if "._" not in name)]
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in modules
        for name in getattr(module, "__all__", ())
        if not inspect.ismodule(getattr(module, name))
    }


def entries():
    """Yield the full name of each entry of the reference, and the members that it shows."""
    for page in OVERVIEW.parent.glob("*.rst"):
        text = page.read_text("utf-8")
        module = re.search(r"module:: (\S+)", text)[1]
        for name, members in re.findall(r"(?:class|function|data):: (\S+)(\s+:members:.*)?", text):
            yield name if "." in name else f"{module}.{name}", re.findall(r"\w+", members)[1:]


def test_each_public_name_has_one_entry_and_a_place_in_the_overview():
    assert sorted(name for name, _ in entries()) == sorted(public_names())
    listed = re.findall(r"[\w.]*\w", OVERVIEW.read_text("utf-8"))
    assert set(public_names()) <= {f"krylib.{name}" for name in listed}


def test_a_class_shows_the_methods_and_properties_that_the_interface_lists():
    interface = (ROOT / "docs" / "interface.md").read_text("utf-8")
    listed = set(re.findall(r"`(?:space\.|F\.)?([a-z]\w*)", interface))
    for name, shown in entries():
        if inspect.isclass(cls := public_names()[name]):
            members = {
                key
                for base in cls.__mro__
                if base.__module__.startswith("krylib")
                for key, member in vars(base).items()
                if inspect.isfunction(member) or isinstance(member, property)
            }
            assert set(shown) == members & listed, name


def test_signatures_are_those_that_a_user_calls():
    assert reference.signature(krylib.MatrixFunction).startswith("(f, A, rtol=1e-08, ")
    assert reference.signature(krylib.bounds.predict_steps).endswith("bound=a_priori)")
    assert reference.signature(krylib.KrylovSpace.extend) == "(poles)"
    assert reference.signature(krylib.KrylovSpace) == ""


@pytest.mark.parametrize(
    ("plain", "tex"),
    [
        ("q(A)^-1 A^(m-1) b", "q(A)^{-1}A^{m-1}b"),
        ("sqrt(R(w) max_x g)", r"\sqrt{R(w)\max_xg}"),
        ("int ||res_m|| |dmu| <= 1", r"\int\Vert\mathrm{res}_m\Vert\,|d\mu|\le1"),
    ],
)
def test_the_formulas_of_docstrings_become_tex(plain, tex):
    assert reference.as_tex(plain).replace(" ", "") == tex


def test_only_what_is_between_dollars_is_typeset():
    typeset = reference.typeset("``a**2`` and $x^-1$\n\n$$a\n  b$$")
    assert typeset.splitlines() == [
        "``a**2`` and :math:`x^{-1}`",
        "",
        r".. math:: \begin{gathered} a \\ b \end{gathered}",
    ]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("bounds.a_priori", "krylib.bounds.a_priori"),
        ("functions.exp(-1j * t)", "krylib.functions.exp"),
        ("space.extend", "krylib.KrylovSpace.extend"),
        ("MatrixFunction.apply", "krylib.MatrixFunction.apply"),
        ("HalfLine", "krylib.functions.HalfLine"),
        ("eds", "krylib.poles.eds"),
        ("phi", None),
        ("poles", None),
    ],
)
def test_a_name_in_prose_finds_its_entry(code, expected):
    assert reference.entry(code) == expected
