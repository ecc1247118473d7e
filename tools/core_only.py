"""Make nbval fail a lesson on the paper if it enters a function in `krylib/_beyond/`.

The root's `conftest.py` loads the hook. It costs no second run of a notebook, and no tracing.
"""

import gc
import importlib
import pkgutil
from pathlib import Path
from types import FunctionType
from typing import Any

BEYOND = "goes beyond the paper"


def forbid() -> None:
    """Give each function in `_beyond` a body that raises. This cannot be undone."""
    package = importlib.import_module("krylib._beyond")
    for module in pkgutil.walk_packages(package.__path__, "krylib._beyond."):
        importlib.import_module(module.name)
    folder = str(Path(package.__file__).parent)
    for function in gc.get_objects():
        if type(function) is FunctionType and function.__code__.co_filename.startswith(folder):
            name = f"{function.__module__}.{function.__qualname__}"
            message = f"{name} was entered, but the notebook does not say that it {BEYOND}"
            # The new body needs as many free variables. No `except Exception` catches its error.
            free = ", ".join(f"v{i}" for i in range(len(function.__code__.co_freevars)))
            outer = f"def outer({free}):\n def body(*_, **__):\n  [{free}]\n"
            scope: dict[str, Any] = {}
            exec(f"{outer}  raise BaseException({message!r})\n return body", scope)
            function.__code__ = scope["outer"](*function.__code__.co_freevars).__code__


def pytest_runtest_call(item: Any) -> None:
    if getattr(item, "cell_num", None) == 0 and BEYOND not in item.parent.nb.cells[0].source:
        code = f"__import__('runpy').run_path({__file__!r}, run_name='__main__');"
        reply = item.parent.kernel.kc.execute(code, silent=True, reply=True, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]


if __name__ == "__main__":
    forbid()
