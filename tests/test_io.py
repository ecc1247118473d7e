import gzip
import pickle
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
        (BANNER, "size line"),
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
