"""Public objects pickle as a public name and its arguments, so that the code is free to move."""

from functools import partial
from pkgutil import resolve_name
from typing import Any


class Picklable:
    """Pickles as `_recipe` says, unless it is an instance of a caller's own subclass."""

    def __reduce_ex__(self, protocol: Any) -> Any:
        if type(self).__module__.startswith("krylib."):
            return self._recipe()
        return super().__reduce_ex__(protocol)

    def _recipe(self) -> tuple[Any, ...]:
        raise NotImplementedError


def call(name: str, /, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
    """Return the recipe that calls the public `name`, such as "krylib.functions:exp"."""
    return partial(_ByName(name), **keywords), arguments


class _ByName:
    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return resolve_name(self._name)(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (self._name,)
