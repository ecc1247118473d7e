"""Collect the files with which the course stands alone, and pack them into one archive."""

import zipfile
from pathlib import Path

import folders
from course import DATA, NOTEBOOKS, ROOT

NAME = "krylib-course.zip"
# With these the links resolve, and `pip install`, `make lab` and `make html` work.
FOLDERS = ["krylib", "docs", "tools"]
FILES = [
    "README.md",
    "CITATION.cff",
    "Makefile",
    "pyproject.toml",
    "constraints.txt",
    "environment.yml",
]
# Seen from another time zone, the present may lie in the future, and make would never be done.
DATE = (2020, 1, 1, 0, 0, 0)


def course_files() -> dict[str, bytes]:
    files = {name: (ROOT / name).read_bytes() for name in FILES}
    files |= {f"notebooks/{path.name}": path.read_bytes() for path in NOTEBOOKS}
    sources = {f"notebooks/{DATA.name}": DATA} | {name: ROOT / name for name in FOLDERS}
    for place, source in sources.items():
        files |= {f"{place}/{name}": data for name, data in folders.contents(source).items()}
    return files


def write(folder: Path) -> None:
    """Pack the course as it stands here, so that the students' copy packs no solutions."""
    with zipfile.ZipFile(folder / NAME, "w") as archive:
        for name, data in sorted(course_files().items()):
            # pip looks for pyproject.toml inside the one folder that holds everything.
            entry = zipfile.ZipInfo(f"{Path(NAME).stem}/{name}", DATE)
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
