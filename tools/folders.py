"""Write and remove generated folders without touching what a person changed or added there.

A record beside each folder holds a digest of every file as it was written. A file that does not
match its digest is a person's, and so is every symbolic link.
"""

from __future__ import annotations  # `make clean` may run on an older Python

import hashlib
import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STUDENTS = ROOT / "build" / "students"
BOOK = ROOT / "build" / "course.pdf"
IN_COPY = not (ROOT / "tests" / "test_course.py").exists()
# Versions 0.2.0 and 0.4.0 kept no record of the students' copy. This is what they wrote.
UNRECORDED = Path(__file__).with_name("unrecorded_copies.json")
CACHES = {"__pycache__", ".ipynb_checkpoints"}


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def contents(folder: Path) -> dict[str, bytes]:
    """Return the files below a folder by their relative names, without caches."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {n.as_posix(): (folder / n).read_bytes() for n in names if CACHES.isdisjoint(n.parts)}


def record_of(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.json")


def recorded(folder: Path) -> dict[str, list[str]]:
    try:
        return json.loads(record_of(folder).read_bytes())
    except (FileNotFoundError, ValueError):
        return json.loads(UNRECORDED.read_bytes())


def is_unchanged(path: Path, digests: list[str]) -> bool:
    return not path.is_symlink() and path.is_file() and digest(path.read_bytes()) in digests


def is_bytecode(path: Path) -> bool:
    is_cache = path.name == "__pycache__" and path.is_dir() and not path.is_symlink()
    return is_cache and all(file.suffix == ".pyc" for file in path.iterdir())


def entries(folder: Path, known: dict[str, list[str]], prefix: str = "") -> Iterator[str]:
    """Yield the names below a folder. Enter no link, and no folder without a known file."""
    for path in sorted((folder / prefix).iterdir()):
        name = prefix + path.name
        if path.is_dir() and not path.is_symlink() and any(n.startswith(f"{name}/") for n in known):
            yield from entries(folder, known, f"{name}/")
        elif not is_bytecode(path):
            yield name


def personal(folder: Path, known: dict[str, list[str]]) -> list[str]:
    return [n for n in entries(folder, known) if not is_unchanged(folder / n, known.get(n, []))]


def report(heading: str, names: list[str]) -> None:
    if names:
        print(heading, *names, sep="\n  ")


def prune(folder: Path, top: Path) -> None:
    """Remove the folders that an obsolete file left empty. Python would import them."""
    while folder != top and all(map(is_bytecode, folder.iterdir())):
        shutil.rmtree(folder)
        folder = folder.parent


def update(folder: Path, files: dict[str, bytes]) -> None:
    """Make a folder hold these files, except where a person changed or added one."""
    folder.mkdir(parents=True, exist_ok=True)
    old = recorded(folder)
    new = {name: [digest(data)] for name, data in files.items()}
    known = {name: old.get(name, []) + new.get(name, []) for name in old | new}
    kept = personal(folder, known)
    for name in set(entries(folder, known)).difference(kept, files):
        (folder / name).unlink()
        prune((folder / name).parent, folder)
    for name, data in files.items():
        path = folder / name
        if any(f"{name}/".startswith(f"{other}/") for other in kept):
            continue
        if is_unchanged(path, new[name]):
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)  # so that a hard link to it keeps its content
        # This fails rather than overwrite, should the file system ignore the case of names.
        with path.open("xb") as file:
            file.write(data)
    # A kept file keeps its old digest, and so is updated again once its change is undone.
    record = new | {name: old[name] for name in kept if name in old}
    record_of(folder).write_text(json.dumps(record), "utf-8")
    report(f"Kept in {folder}, as changed or added there (delete one to get it afresh):", kept)


def discard(folder: Path) -> bool:
    """Remove a folder, unless it holds a person's work. Return whether it is gone."""
    if folder.is_symlink() or folder.is_file():
        print(f"Kept {folder}, which is a link or a file.")
        return False
    if folder.exists():
        if kept := personal(folder, recorded(folder)):
            report(f"Kept all of {folder}, because these were changed or added there:", kept)
            return False
        shutil.rmtree(folder)
    record_of(folder).unlink(missing_ok=True)
    return True


def discard_file(path: Path) -> bool:
    """Remove a file, unless a person changed it or put it there. Return whether it is gone."""
    is_there = path.exists() or path.is_symlink()
    if is_there and not is_unchanged(path, recorded(path).get(path.name, [])):
        print(f"Kept {path}, which was changed or added.")
        return False
    path.unlink(missing_ok=True)
    record_of(path).unlink(missing_ok=True)
    return True


def replace_file(path: Path, data: bytes) -> None:
    """Write a file anew. In the students' copy, stop at a person's work."""
    if IN_COPY and not discard_file(path):
        sys.exit("Move that away, and try again.")
    path.write_bytes(data)
    if IN_COPY:
        record_of(path).write_text(json.dumps({path.name: [digest(data)]}), "utf-8")


@contextmanager
def replacing(folder: Path) -> Iterator[None]:
    """Remove a folder for a tool to write anew. In the students' copy, stop at a person's work."""
    if not IN_COPY:
        shutil.rmtree(folder, ignore_errors=True)
        yield
        return
    if not discard(folder):
        sys.exit("Move that away, and try again.")
    try:
        yield
    finally:
        if folder.exists():
            record = {name: [digest(data)] for name, data in contents(folder).items()}
            # Sphinx leaves empty folders, which would otherwise count as added.
            for path in folder.rglob("*"):
                if path.is_dir():
                    record[f"{path.relative_to(folder).as_posix()}/"] = []
            record_of(folder).write_text(json.dumps(record), "utf-8")
