import folders
import pytest
from folders import contents, discard, record_of, update

OLD = {"a": b"old a", "b": b"old b", "part/c": b"old c", "gone/d": b"old d"}
NEW = {"a": b"new a", "b": b"new b", "part/c": b"new c", "e": b"new e"}


@pytest.fixture
def folder(tmp_path):
    update(tmp_path / "copy", OLD)
    return tmp_path / "copy"


def link(path, target):
    try:
        path.symlink_to(target, target.is_dir())
    except OSError:
        pytest.skip("needs the right to make symbolic links")


def test_unchanged_files_are_updated_restored_or_removed(folder, capsys):
    (folder / "b").unlink()
    (folder / "gone" / "__pycache__").mkdir()
    (folder / "gone" / "__pycache__" / "d.pyc").touch()
    update(folder, NEW)
    assert contents(folder) == NEW
    assert not (folder / "gone").exists()
    assert capsys.readouterr().out == ""
    assert discard(folder)
    assert list(folder.parent.iterdir()) == []


@pytest.mark.parametrize("name", ["a", "part/c", "gone/d", "e", "part/mine", "__pycache__/mine"])
def test_a_changed_or_added_file_outlasts_any_number_of_runs(folder, name, capsys):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(b"mine")
    for _ in range(2):
        update(folder, NEW)
        assert f"\n  {name.removesuffix('/mine')}" in capsys.readouterr().out
        assert not discard(folder)
    assert (folder / name).read_bytes() == b"mine"
    assert contents(folder) | {name: b"mine"} == NEW | {name: b"mine"}


def test_a_file_is_updated_again_once_its_change_is_undone(folder):
    (folder / "a").write_bytes(b"mine")
    update(folder, NEW)
    (folder / "a").write_bytes(OLD["a"])
    update(folder, NEW)
    assert contents(folder) == NEW


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(b"{")])
def test_without_its_record_no_file_is_taken_for_unchanged(folder, spoil):
    spoil(record_of(folder))
    assert not discard(folder)
    update(folder, NEW)
    assert contents(folder) == NEW | OLD


def test_the_files_of_a_release_that_kept_no_record_are_known(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "UNRECORDED", record_of(folder).rename(tmp_path / "released"))
    (folder / "a").write_bytes(b"mine")
    update(folder, NEW)
    assert contents(folder) == NEW | {"a": b"mine"}


def test_a_file_and_a_folder_in_each_others_place_are_kept(folder):
    (folder / "part" / "c").unlink()
    (folder / "part").rmdir()
    (folder / "part").write_bytes(b"mine")
    (folder / "e").mkdir()
    (folder / "e" / "notes").write_bytes(b"mine")
    update(folder, NEW)
    assert contents(folder) == {"a": b"new a", "b": b"new b", "part": b"mine", "e/notes": b"mine"}


@pytest.mark.parametrize("name", ["a", "part", "gone"])
def test_a_link_is_kept_and_not_followed(folder, tmp_path, name):
    outside = tmp_path / "outside"
    outside.mkdir()
    link(folder / name, (folder / name).rename(outside / name))
    before = contents(outside)
    update(folder, NEW)
    assert not discard(folder)
    assert (folder / name).is_symlink()
    assert contents(outside) == before


def test_nothing_is_written_through_a_dead_link_or_a_hard_one(folder, tmp_path):
    link(folder / "e", tmp_path / "missing")
    (tmp_path / "backup").hardlink_to(folder / "a")
    update(folder, NEW)
    assert not (tmp_path / "missing").exists()
    assert (tmp_path / "backup").read_bytes() == OLD["a"]


def test_a_folder_that_is_a_link_is_not_discarded(folder, tmp_path):
    link(folder, folder.rename(tmp_path / "handed out"))
    assert not discard(folder)
    assert contents(folder) == OLD


def test_in_the_copy_a_tool_replaces_its_own_output_but_stops_at_a_change(folder, monkeypatch):
    monkeypatch.setattr(folders, "IN_COPY", True)
    for text in (b"first", b"second"):
        with folders.replacing(folder):
            (folder / "empty").mkdir(parents=True)
            (folder / "page").write_bytes(text)
    assert contents(folder) == {"page": b"second"}
    (folder / "page").write_bytes(b"mine")
    with pytest.raises(SystemExit):
        folders.replacing(folder).__enter__()
    assert contents(folder) == {"page": b"mine"}


def test_in_the_copy_a_file_is_replaced_or_discarded_only_while_unchanged(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "IN_COPY", True)
    path = tmp_path / "course.pdf"
    for text in (b"first", b"second"):
        folders.replace_file(path, text)
    assert path.read_bytes() == b"second"
    path.write_bytes(b"with my notes")
    with pytest.raises(SystemExit):
        folders.replace_file(path, b"third")
    assert not folders.discard_file(path)
    assert path.read_bytes() == b"with my notes"
    path.write_bytes(b"second")
    assert folders.discard_file(path)
    assert list(tmp_path.iterdir()) == []
