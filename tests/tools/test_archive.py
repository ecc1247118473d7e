import re
import zipfile

import archive
from course import DATA, NOTEBOOKS, ROOT


def test_one_folder_holds_the_course_and_what_pip_and_make_read(tmp_path):
    archive.write(tmp_path)
    with zipfile.ZipFile(tmp_path / archive.NAME) as packed:
        packed.extractall(tmp_path / "unpacked")
    (folder,) = (tmp_path / "unpacked").iterdir()
    needs = re.search(r"/\.ready: (.*)", (folder / "Makefile").read_text("utf-8"))[1].split()
    readme = re.search(r'readme = "(.*)"', (folder / "pyproject.toml").read_text("utf-8"))[1]
    course = [*NOTEBOOKS, *DATA.glob("*.mtx"), *ROOT.glob("krylib/**/*.py")]
    for name in (*needs, readme, *(path.relative_to(ROOT) for path in course)):
        assert (folder / name).read_bytes() == (ROOT / name).read_bytes()
    assert not list(folder.rglob("*.pyc"))
