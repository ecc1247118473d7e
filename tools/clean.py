"""Remove build/ and figures/, except a person's work in the students' copy. Needs only Python."""

import shutil
from contextlib import suppress
from pathlib import Path

from folders import BOOK, IN_COPY, ROOT, STUDENTS, discard, discard_file, record_of

BUILD = ROOT / "build"


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def clean_copy() -> None:
    discard(ROOT / "figures")
    for name in ("pages", "jupyter_execute", "html", "browser"):
        discard(BUILD / name)
    discard_file(BOOK)
    with suppress(OSError):  # unless it is empty
        BUILD.rmdir()


def clean_repository() -> None:
    remove(ROOT / "figures")
    if discard(STUDENTS):
        remove(BUILD)
    elif BUILD.is_symlink():
        print(f"Kept {BUILD}, which is a link to it.")
    else:
        for path in set(BUILD.iterdir()) - {STUDENTS, record_of(STUDENTS)}:
            remove(path)


if __name__ == "__main__":
    if IN_COPY:
        clean_copy()
    else:
        clean_repository()
