"""Follow the caller's `name` through the layers of a file."""

from collections.abc import Iterable

_MAX_LISTED = 50


class Wanted:
    """The `name` to look for. It is `pending` until some layer holds it.

    After that it is still preferred, so that "K" gives the variable K of the member K.mat.
    """

    def __init__(self, name: str | None) -> None:
        if not isinstance(name, str | None):
            raise TypeError(f"name must be a string or None, got {name!r}")
        self.name = name
        self.pending = name is not None
        self._inside = ""  # the members that the name has chosen so far
        self._offered: list[str] | None = None  # None until a layer has names

    def member(self, *spellings: dict[str, str]) -> str | None:
        """Return the member of an archive that the name begins with, and keep the rest of it."""
        parts = self.name.split("/") if self.name else []
        for count in range(len(parts), 0, -1):
            found = self._match("/".join(parts[:count]), spellings, "/")
            if found is not None:
                self.pending = count < len(parts)
                self.name = "/".join(parts[count:] or parts[-1:])
                self._inside += f"{found}/"
                self._offered = None
                return found
        self.offer(spellings[0])
        return None

    def array(self, *spellings: dict[str, str], separator: str) -> str | None:
        """Return the array of that name, or None if the usual rule is to choose."""
        found = self._match(self.name, spellings, separator) if self.name else None
        if found is None:
            self.offer(spellings[0])
            self.require_found()
        self.pending = False
        return found

    def offer(self, labels: Iterable[str]) -> None:
        """Note what is there, for the message if the name is not."""
        self._offered = [*labels, *(self._offered or [])]

    def require_found(self) -> None:
        if not self.pending:
            return
        if self._offered is not None:
            place = self._inside.rstrip("/") or "it"
            listed = _listed(self._offered)
            raise ValueError(f"{place} holds no matrix named {self.name!r}; found {listed}")
        if self._inside:
            member = self._inside.rstrip("/")
            raise ValueError(f"{member} holds one unnamed matrix; pass name={member!r}")
        raise ValueError("it holds one unnamed matrix; leave out name=")

    def only(self, names: list[str]) -> str:
        """Return the one name that the usual rule has left, or refuse none or several."""
        if len(names) == 1:
            return names[0]
        self.require_found()
        advice = f". Choose one, as in {self.example(names[0])}" if names else ""
        raise ValueError(f"expected one matrix, or one named A, but found {_listed(names)}{advice}")

    def example(self, name: str) -> str:
        return f"name={self._inside + name!r}"

    def _match(self, name: str, spellings: Iterable[dict[str, str]], separator: str) -> str | None:
        """Try each spelling of the labels in turn: in full, and then without leading parts."""
        for spelled in spellings:
            found = [label for label, text in spelled.items() if text == name] or [
                label for label, text in spelled.items() if text.endswith(separator + name)
            ]
            if len(found) > 1:
                raise ValueError(
                    f"{name!r} fits each of {_listed(found)}. Give it in full, as in "
                    f"{self.example(found[0])}"
                )
            if found:
                return found[0]
        return None


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return f"{names[:_MAX_LISTED] or 'none'}{more}"
