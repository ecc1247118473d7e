"""Take a matrix file out of compression and archives, in memory."""

import importlib
import io
import re
import tarfile
import zipfile
from typing import IO

from .foreign import refuse_foreign_archive
from .limit import require_size
from .names import Wanted

# Imported when needed, since Python can be built without bz2 and lzma.
_COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_LITTER = re.compile(r"(^|/)(\.[^/]*|readme[^/]*|)$", re.IGNORECASE)  # folders end in a slash
_SUFFIX = re.compile(r"(\.(mtx|mm|mat|np[yz]|[rh]b|[rcp][su]a|gz|bz2|xz|tar|tgz|zip))+$", re.I)
_MAX_LAYERS = 8  # an archive can contain itself


def unpack(file: IO[bytes], limit: int, wanted: Wanted) -> IO[bytes]:
    """Return the innermost file, at its start. No layer in memory is larger than the limit."""
    for _ in range(_MAX_LAYERS):
        content = _open_content(file, wanted)
        if content is None:
            file.seek(0)
            return file
        file = io.BytesIO()
        while block := content.read(2**16):
            if content.tell() > limit:
                return _as_stream(content, limit)
            file.write(block)
        file.seek(0)
    raise ValueError(f"it is packed {_MAX_LAYERS} times or more")


def _as_stream(file: IO[bytes], limit: int) -> IO[bytes]:
    """Let Matrix Market pass the limit: its text is longer than its matrix, and is never held."""
    size = file.tell()
    file.seek(0)
    if not re.match(rb"\W*matrixmarket", file.read(512).replace(b"\0", b""), re.IGNORECASE):
        require_size(size, limit)
    while file.read(2**16):
        if file.tell() > 8 * limit + 2**20:
            require_size(file.tell(), limit)
    file.seek(0)
    return file


def _open_content(file: IO[bytes], wanted: Wanted) -> IO[bytes] | None:
    start = file.read(512)
    file.seek(0)
    if start[257:263] in (b"ustar\0", b"ustar "):
        tar = tarfile.TarFile(fileobj=file)
        names = [member.name for member in tar if member.isfile()]
        file.seek(tar.offset)
        if file.read(512) != bytes(512):  # tarfile takes a broken header for the end
            raise tarfile.ReadError("the end of the archive is missing")
        return tar.extractfile(_member(names, wanted))
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        archive = zipfile.ZipFile(file)
        names = archive.namelist()
        is_npz = names and all(archive.open(name).read(6) == b"\x93NUMPY" for name in names)
        return None if is_npz else archive.open(_member(names, wanted))
    for signature, module in _COMPRESSORS.items():
        if start.startswith(signature):
            return importlib.import_module(module).open(file)
    return None


def _member(names: list[str], wanted: Wanted) -> str:
    names = [name for name in names if not _LITTER.search(name)]
    paths = {name: name.replace("\\", "/") for name in names}  # as some Windows tools write them
    stems = {name: _SUFFIX.sub("", path) for name, path in paths.items()}
    candidates = sorted(filter(_SUFFIX.search, names), key=len) or names
    companions = {}
    if candidates:  # SuiteSparse puts name_b.mtx, name_coord.mtx and so on beside name.mtx
        prefix = stems[candidates[0]] + "_"
        companions = {
            name: stem.removeprefix(prefix)
            for name, stem in stems.items()
            if stem.startswith(prefix)
        }
    named = wanted.member(paths, {name: name for name in names}, stems, companions)
    if named is not None:
        return named
    candidates = [name for name in candidates if name not in companions]
    candidates = [name for name in candidates if re.search(r"(^|/)A\.[^/]*$", name)] or candidates
    if len(candidates) != 1:
        refuse_foreign_archive(candidates)
    return wanted.only(candidates)
