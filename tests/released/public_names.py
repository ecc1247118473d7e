"""With a release on the path, this script writes its public names and their arguments."""

import inspect
import pkgutil
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from stored_objects import MAKERS

MODULES = ["", ".bounds", ".functions", ".poles", ".gallery", ".plots", ".widgets"]
# They have no underscore, but the docs leave them out or say that they are not for users.
INTERNAL = {
    "Function": {"contour", "domain", "require_domain", "sample", "shape", "values"},
    "HalfLine": {"at", "integrate", "represents", "require_apart"},
    "Circle": {"at", "integrate", "represents", "require_apart"},
    "KrylovSpace": {"projection"},
}
EXAMPLES = {
    "krylib.KrylovSpace": "space",
    "krylib.Result": "result",
    "krylib.Trace": "trace",
    "krylib.bounds.Estimate": "estimate",
    "krylib.functions.Circle": "measure on a circle",
    "krylib.functions.Function": "function with a measure",
    "krylib.functions.HalfLine": "measure on a half-line",
    "krylib.gallery.Problem": "problem",
}


@cache
def examples() -> dict[str, Any]:
    """Return an instance of each class that has attributes, by the name of the class."""
    return {name: MAKERS[maker]() for name, maker in EXAMPLES.items()}


def described(name: str, item: Any) -> str:
    has_arguments = inspect.isfunction(item) or inspect.isclass(item)
    if not has_arguments or (inspect.isclass(item) and issubclass(item, Warning)):
        return name
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
        if not parameter.name.startswith("_")
    ]
    # A function as a default is one of the same module.
    module = name.rpartition(".")[0]
    arguments = str(inspect.Signature(parameters))
    return name + re.sub(r"<function (\w+) .*?>", rf"{module}.\1", arguments)


def members(name: str, kind: type) -> Iterator[str]:
    own = {*vars(kind), *(vars(examples()[name]) if name in EXAMPLES else ())}
    for member in sorted(own - INTERNAL.get(kind.__name__, set())):
        if member == "__call__" or not member.startswith("_"):
            yield described(f"{name}.{member}", getattr(kind, member, None))


def lines() -> Iterator[str]:
    for suffix in MODULES:
        module = pkgutil.resolve_name(f"krylib{suffix}")
        for member in module.__all__:
            name = f"{module.__name__}.{member}"
            item = getattr(module, member)
            yield described(name, item)
            if inspect.isclass(item):
                yield from members(name, item)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("".join(f"{line}\n" for line in lines()), "utf-8")
