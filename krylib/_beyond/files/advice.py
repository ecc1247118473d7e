"""Say what a text file in another format looks like, and how to read it."""

import io
import re

from .boeing_advice import boeing_advice
from .foreign import foreign_text
from .table_advice import table_advice

_MAX_CHARACTERS = 2**24  # a longer file is not checked to its end, and so gets no code
_BANNER = re.compile(r"(^|%)[ \t]*matrix ?market", re.IGNORECASE | re.MULTILINE)
_MISPLACED = (
    "Matrix Market with a broken or misplaced banner. The first line must name the layout, field "
    "and symmetry, as in '%%MatrixMarket matrix coordinate real general'"
)
_IMPORTS = "With path naming the unpacked file:\n    import numpy as np, scipy.sparse as sp"


def advice(text: io.TextIOWrapper, limit: int) -> str:
    """Describe the file. Code comes only with a file that all of it fits, in one way alone."""
    text.seek(0)
    content = text.read(min(limit, _MAX_CHARACTERS))
    whole = not text.read(1)
    lines = content.split("\n")
    undecodable = "\ufffd" in content and text.encoding != "utf-16"
    encoding = "latin-1" if undecodable else text.encoding
    start = content[: 2**16]
    code: list[str] = []
    look = foreign_text(start)
    if look is None and _BANNER.search(start):
        look = _MISPLACED
    if look is None:
        look, code = boeing_advice(lines, encoding, whole) or table_advice(lines, encoding, whole)
    message = "it is not .npy, .npz or .mat, and has no valid %%MatrixMarket banner."
    if look:
        message += f" It looks like {look}."
    if code:
        return "\n    ".join([f"{message} {_IMPORTS}", *code])
    return f"{message} It begins with {lines[0][:60]!r}"
