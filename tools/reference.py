"""A Sphinx extension for the reference: true signatures, typeset formulas, and names in prose."""

import inspect
import re
from typing import Any

import krylib
from krylib import gallery, lesson, plots, widgets

MODULES = [krylib, krylib.bounds, krylib.functions, krylib.poles, gallery, lesson, plots, widgets]
# How the course calls an object of each class.
INSTANCES = {
    "space": "krylib.KrylovSpace",
    "problem": "krylib.gallery.Problem",
    "defaults": "krylib.lesson.Defaults",
}

# Docstrings spell their formulas in ASCII, between dollars, so that help() shows them plainly.
COMMANDS = "deg exp gamma int log max min pi prod psi sin sqrt sum"
WORDS = {
    "tr": r"\operatorname{tr}",
    **{word: "\\" + word for word in COMMANDS.split()},
    **{"dmu": r"\,d\mu", "dz": r"\,dz", "eps": r"\varepsilon", "inf": r"\infty", "phi": r"\varphi"},
}
SIGNS = {
    "||": r"\Vert",
    "<=": r"\le",
    ">=": r"\ge",
    "->": r"\mapsto",
    "*": r"{}\cdot",
    "...": r"\dots",
}
GROUP = re.compile(r"(\^|sqrt)(?:\(((?:[^()]|\([^()]*\))*)\)|(-\d))")


def as_tex(formula: str) -> str:
    formula = GROUP.sub(lambda group: f"{group[1]}{{{group[2] or group[3]}}}", formula)
    formula = re.sub(
        "[a-zA-Z]{2,}", lambda word: WORDS.get(word[0], rf"\mathrm{{{word[0]}}}"), formula
    )
    formula = re.sub(r"(?<=\|) (?=\|)", r"\\,", formula)
    for sign, command in SIGNS.items():
        formula = formula.replace(sign, command + " ")
    return formula.replace(r"|\,d", "|d").strip()


def typeset(docstring: str) -> str:
    """Turn $...$ into Sphinx's role and $$...$$ into its directive, with one row for each line."""

    def display(match: re.Match[str]) -> str:
        rows = r" \\ ".join(map(as_tex, match[1].splitlines()))
        return rf".. math:: \begin{{gathered}} {rows} \end{{gathered}}"

    docstring = re.sub(r"\$\$([^$]+)\$\$", display, docstring)
    return re.sub(r"\$([^$\n]+)\$", lambda match: f":math:`{as_tex(match[1])}`", docstring)


def signature(member: Any) -> str:
    """Return the arguments as help() finds them. Autodoc would take an inherited __new__."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(member).parameters.items()
        if name != "self"
    ]
    if any(parameter.name.startswith("_") for parameter in parameters):
        return ""  # users do not construct a class that takes private arguments
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(parameters)))


def entry(code: str) -> str | None:
    """Return the full name of the entry that a piece of code in prose, or its call, may mean."""
    match = re.fullmatch(r"(?:krylib\.)?(?:(\w+)\.)?(\w+)(?:\(.*\))?", code)
    if not match:
        return None
    owner, name = match.groups()
    if owner:
        return f"{INSTANCES.get(owner) or entry(owner) or f'krylib.{owner}'}.{name}"
    for module in MODULES:
        member = getattr(module, name) if name in module.__all__ else None
        # Alone, a word such as phi, axes or poles is more often a variable.
        has_plain_words = module in (krylib.functions, lesson, plots, widgets)
        is_telling = not has_plain_words and inspect.isfunction(member)
        if is_telling or inspect.isclass(member):
            return f"{module.__name__}.{name}"
    return None


def on_docstring(app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    lines[:] = typeset("\n".join(lines)).split("\n")


def on_signature(app: Any, what: str, name: str, obj: Any, *rest: Any) -> tuple[str, None] | None:
    _, found, _ = rest  # autodoc finds none for a property, or for a built-in class
    return (signature(obj), None) if found else None


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", on_docstring)
    app.connect("autodoc-process-signature", on_signature)
