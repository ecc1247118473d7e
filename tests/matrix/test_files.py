import bz2
import gzip
import io
import itertools
import lzma
import pickle
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from krylib import load_matrix

A = np.array([[4.0, -1.5, 0], [-1.5, 300, 0], [0, 0, 2]])
BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"
TEXT = BANNER + "% a comment\n3 3 4\n1 1 4\n2 1 -1.5\n2 2 3e+2\n3 3 2\n"


def dense(matrix):
    return matrix.toarray() if sp.issparse(matrix) else matrix


def load_content(folder, content, **options):
    (folder / "file").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_matrix(folder / "file", **options)


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        return dense(load_content(tmp_path, content, **options))

    return load


def written(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            member.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.upper().encode(),
        ("\n" + TEXT.replace("\n", " \n\n")).encode(),
        TEXT.replace(" ", "\t").rstrip().encode(),
        TEXT.replace("3e+2", "+0.3D+03").encode(),
        TEXT.replace("a comment", "Gauß").encode("latin-1"),
        gzip.compress(TEXT.encode("utf-8-sig")),
        b"%%MatrixMarket matrix array real symmetric\n3 3\n4\n-1.5\n0\n300\n0\n2\n",
    ],
)
def test_spellings_of_matrix_market_change_nothing(tmp_path, content):
    (tmp_path / "A.mtx").write_bytes(content)
    assert np.array_equal(dense(load_matrix(tmp_path / "A.mtx")), A)


def test_pattern_and_hermitian_files(tmp_path):
    path = tmp_path / "A.mtx"
    path.write_text("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n")
    assert load_matrix(path).toarray().tolist() == [[0, 1], [1, 0]]
    path.write_text("%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 1 2\n")
    assert load_matrix(path).toarray().tolist() == [[0, 1 - 2j], [1 + 2j, 0]]


WRITERS = {
    "dense.npy": lambda path, M: np.save(path, M),
    "dense.npz": lambda path, M: np.savez_compressed(path, stiffness=M, load=M[0]),
    "sparse.npz": lambda path, M: sp.save_npz(path, sp.coo_array(M)),
    "plain.mat": lambda path, M: scipy.io.savemat(path, {"K": M, "n": 3}),
    "version4.mat": lambda path, M: scipy.io.savemat(path, {"n": 3, "K": M}, format="4"),
    "sparse4.mat": lambda path, M: scipy.io.savemat(path, {"K": sp.csc_matrix(M)}, format="4"),
    "suite.mat": lambda path, M: scipy.io.savemat(
        path, {"Problem": {"name": "test", "A": sp.csc_matrix(M)}}, do_compression=True
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_binary_formats_load_and_refuse_damage_and_size(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, A)
    assert np.array_equal(dense(load_matrix(str(path))), A)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match=name):
        load_matrix(path)
    WRITERS[name](path, np.ones((100, 100)))
    with pytest.raises(ValueError, match="size limit"):
        load_matrix(path, max_bytes=50_000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("1 2 3\n", "banner"),
        ("<!DOCTYPE html>\n<html>\n", "begins with '<!DOCTYPE"),
        (TEXT.replace(" symmetric", ""), "begins with '%%MatrixMarket"),
        (TEXT.replace("real", "quaternion"), "unknown format"),
        (TEXT.replace("symmetric", "lopsided"), "lopsided"),
        (BANNER, "size line"),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n", "truncated: 2 of 3"),
        ("%%MatrixMarket matrix array real skew-symmetric\n2 2\n1\n2\n", "more entries"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2.5\n", "line 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 1 1\n", "line 3"),
        ("%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 1\n1 2 -1\n", "line 3"),
        (TEXT[:-6], "truncated: 3 of 4"),
        (TEXT + "3 1 7\n", "more entries"),
        (TEXT.replace("-1.5", "-1,5"), "line 5"),
        (TEXT.replace("-1.5", "nan"), "line 5"),
        (TEXT.replace("-1.5", "1e999"), "infinity|range"),
        (TEXT.replace("real", "integer"), "line 5"),
        (TEXT.replace("3 3 2", "4 3 2"), "line 7.*outside"),
        (TEXT.replace("3 3 2", "0 3 2"), "line 7.*outside"),
        (TEXT.replace("3 3 2", "1 2 -1.5"), "both triangles"),
        (BANNER + "3 3 99999999999\n", "size limit"),
        (BANNER + "99999999999 99999999999 1\n1 1 1\n", "size limit"),
        ("%%MatrixMarket matrix array real general\n1000000 1000000\n", "size limit"),
    ],
)
def test_a_broken_file_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "bad.mtx").write_text(text)
    with pytest.raises(ValueError, match=f"bad.mtx.*({cause})"):
        load_matrix(tmp_path / "bad.mtx")


def test_a_huge_npy_header_is_refused_unread(tmp_path):
    with (tmp_path / "A.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
        )
    with zipfile.ZipFile(tmp_path / "A.npz", "w") as archive:
        archive.write(tmp_path / "A.npy", "A.npy")
    for name in ("A.npy", "A.npz"):
        with pytest.raises(ValueError, match="size limit"):
            load_matrix(tmp_path / name)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([[{}, 1]], dtype=object)
    np.save(tmp_path / "A.npy", objects)
    np.savez(tmp_path / "A.npz", A=objects)
    (tmp_path / "B.npy").write_bytes(pickle.dumps(A))
    for name, cause in (("A.npy", "pickled"), ("A.npz", "pickled"), ("B.npy", "not .npy")):
        with pytest.raises(ValueError, match=cause):
            load_matrix(tmp_path / name)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        load_matrix(tmp_path / "absent.mtx")


@pytest.mark.parametrize(
    "entry",
    [
        *["7 7 1,5", "7 7 1 5", "7 7 1.5.3", "7 7 1.5-3", "7 7 1-3", "7 7 1e", "7 7 1e+"],
        *["7 7 1e5.5", "7 7 +-1", "7 7 1/2", "7 7 1:2", "7 7 0x1p3", "7 7 1_000", "7 7 1\0"],
        *["7 7", "7 7.5", "7 7-1", "7 7.0 1", "7 20001 1", "7 99999999999999999999 1"],
    ],
)
def test_a_bad_entry_deep_in_a_long_file_is_found_on_its_line(load, entry):
    lines = [BANNER.strip(), "", "% comment", "20000 20000 20000"]
    lines += [f"{k} {k} {k / 7}" for k in range(1, 20000)]
    lines[9000:9000] = ["", "% comment"]
    lines.insert(17776, entry)
    with pytest.raises(ValueError, match=r"line 17777\b"):
        load("\n".join(lines))


def test_a_long_file_in_mixed_spellings_is_read_exactly(load):
    values = np.random.default_rng(0).standard_normal(30000) * np.logspace(-99, 99, 30000)
    lines = [f"{value:.17e}" for value in values]
    lines[7::9000] = [f"%\n\n {value:+.17E}".replace("E", "D") for value in values[7::9000]]
    loaded = load("%%MatrixMarket matrix array real general\n300 100\n" + "\n".join(lines))
    assert np.array_equal(loaded.T.ravel(), values)


def test_a_pattern_gives_ones_whatever_its_third_column(load):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1 1\n2 2 0.5\n"
    assert load(text).tolist() == [[0, 1], [1, 1]]


@pytest.mark.parametrize(
    "rest", ["coordinate {} general\n1 1 1\n1 1 7", "array {} general\n1 1\n7"]
)
def test_unsigned_entries_can_be_negated(load, rest):
    assert (-load("%%MatrixMarket matrix " + rest.format("unsigned-integer"))).tolist() == [[-7]]


@pytest.mark.parametrize("storage", ["?", "u1", "i2", "i4", "u8", "f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("kind", [np.asarray, sp.csc_matrix])
@pytest.mark.parametrize("place", ["version 4", "variable", "Problem"])
def test_matlab_files_give_floating_point(load, storage, kind, place):
    M = (np.array([[200, 1], [0, 3]]) * (1 + 2j if "c" in storage else 1)).astype(storage)
    variables = {"Problem": {"A": kind(M)}} if place == "Problem" else {"K": kind(M)}
    loaded = load(written(scipy.io.savemat, variables, format="4" if "4" in place else "5"))
    assert loaded.dtype.kind == ("c" if "c" in storage else "f")
    assert np.array_equal(loaded, M)


def test_single_precision_stays_single(load):
    assert load(written(scipy.io.savemat, {"A": A.astype("f4")})).dtype == np.float32


def test_a_big_endian_matlab_4_file_loads(load):
    header = np.array([1000, 3, 3, 0, 2], ">i4").tobytes() + b"A\0"
    assert np.array_equal(load(header + A.astype(">f8").tobytes()), A)


def test_the_limit_covers_the_conversion_to_floating_point(load):
    content = written(scipy.io.savemat, {"Problem": {"A": np.ones((100, 100), bool)}})
    with pytest.raises(ValueError, match="size limit"):
        load(content, max_bytes=50_000)


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "tar": lambda content: tarred({"PK/": b"", "PK/._K": b"\0\5\26\7", "PK/K": content}),
    "zip": lambda content: zipped({"K": content, "__MACOSX/": b"", "__MACOSX/._K": b"\0\5\26\7"}),
}
CONTENTS = {
    "mtx": TEXT.encode(),
    "npy": written(np.save, A),
    "npz": written(sp.save_npz, sp.csr_array(A)),
    "mat": written(scipy.io.savemat, {"A": A}),
}
VECTOR = written(scipy.io.mmwrite, np.ones((3, 1)))


@pytest.mark.parametrize("content", CONTENTS)
def test_every_format_loads_in_every_nesting(load, content):
    for inner, outer in itertools.product([bytes, *PACKERS.values()], PACKERS.values()):
        assert np.array_equal(load(outer(inner(CONTENTS[content]))), A)


@pytest.mark.parametrize("pack", [tarred, zipped])
@pytest.mark.parametrize("name", ["A", "494_bus", "mesh_b", "re0.5"])
def test_companions_in_an_archive_are_passed_over_in_any_order(load, pack, name):
    members = {
        f"{name}/{name}.mtx": TEXT.encode(),
        f"{name}/{name}_b.mtx": VECTOR,
        f"{name}/{name}_coord.mtx": written(scipy.io.mmwrite, np.ones((3, 3))),
        f"{name}/{name}_nodename.txt": b"one\ntwo\nthree\n",
    }
    for order in itertools.permutations(members.items()):
        assert np.array_equal(load(gzip.compress(pack(dict(order)))), A)


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_an_archive_must_hold_one_matrix_or_one_named_a(load, pack):
    assert np.array_equal(load(pack({"b.mtx": VECTOR, "A.mtx": TEXT.encode()})), A)
    with pytest.raises(ValueError, match=r"one matrix.*K\.mtx.*M\.mtx"):
        load(pack({"K.mtx": TEXT.encode(), "M.mtx": TEXT.encode()}))
    with pytest.raises(ValueError, match=r"one matrix.*none"):
        load(pack({"README.txt": b"nothing here"}))


@pytest.mark.parametrize("packer", PACKERS)
def test_unpacking_stops_at_the_limit(load, packer):
    content = gzip.compress(PACKERS[packer]((TEXT + "\n" * 3 * 10**7).encode()), 1)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="size limit"):
            load(content, max_bytes=10**6)
        assert tracemalloc.get_traced_memory()[1] < 1.5e7  # xz alone needs 8 MiB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("packer", ["gz", "bz2", "xz", "zip"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_may_be_longer_than_the_limit_if_its_matrix_is_not(load, packer, encoding):
    x = np.random.default_rng(0).random(1000)
    entries = "".join(f"{k} {k} {value:.17e}\n" for k, value in enumerate(x, 1))
    text = f"{BANNER}1000 1000 1000\n{entries}".encode(encoding)
    assert len(text) > 25_000
    assert np.array_equal(load(PACKERS[packer](text), max_bytes=25_000), np.diag(x))


def test_endless_nesting_is_refused(load):
    content = TEXT.encode()
    for _ in range(20):
        content = gzip.compress(content)
    with pytest.raises(ValueError, match="packed"):
        load(content)


@pytest.mark.parametrize("packer", ["gz", "bz2", "xz", "zip"])
def test_a_download_that_is_cut_short_is_refused_with_a_cause(load, packer):
    content = PACKERS[packer](tarred({"A/A_b.mtx": VECTOR, "A/A.mtx": TEXT.encode()}))
    for length in range(6, len(content), 7):
        with pytest.raises(ValueError, match="file: it may be damaged"):
            load(content[:length])


def test_a_tar_that_is_cut_between_members_does_not_give_the_companion(load):
    with pytest.raises(ValueError, match="end of the archive"):
        load(tarred({"A_b.mtx": VECTOR, "A.mtx": TEXT.encode()})[:1024])


@pytest.mark.parametrize("kind", [EOFError, MemoryError, ValueError])
def test_an_error_without_a_message_is_still_named(load, monkeypatch, kind):
    def fail(*arguments, **options):
        raise kind

    monkeypatch.setattr(np, "load", fail)
    with pytest.raises(ValueError, match=f"file: .*{kind.__name__}"):
        load(CONTENTS["npy"])
