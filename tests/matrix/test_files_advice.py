"""What load_matrix says about files that it does not read."""

import gzip
import io
import pickle
import re
import tarfile
import textwrap
import zipfile

import numpy as np
import pytest
import scipy.sparse as sp

from krylib import load_matrix

A = np.array([[4.0, -1.5, 0], [-1.5, 300, 0], [0, 0, 2]])
PATH = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
CSV = "4,-1.5,0\n-1.5,300,0\n0,0,2\n"
ENTRIES = "0 0 4\n0 1 -1.5\n1 0 -1.5\n1 1 300\n2 2 2\n"
RING = np.roll(np.eye(150), 1, 0) + np.roll(np.eye(150), -1, 0)
RING_EDGES = "".join(f"{i} {j}\n" for i, j in np.argwhere(RING))
RING_CSV = "".join(",".join(map(str, row)) + "\n" for row in RING)
VALUES = "  4.00D+00 -1.50D+00  3.00D+02  2.00D+00\n"


def boeing(kind, values=VALUES, indices=" 1 3 4 5\n 1 2 2 3\n", formats="(1P,4D10.2)"):
    return (
        f"{'A small matrix':72}small\n{3:14}{1:14}{1:14}{1:14}\n{kind:14}{3:14}{3:14}{4:14}{0:14}\n"
        f"{'(4I2)':16}{'(4I2)':16}{formats}\n{indices}{values}"
    )


@pytest.fixture
def refusal(tmp_path):
    def refusal(content, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.raises(ValueError, match="cannot read") as caught:
            load_matrix(tmp_path / "file", **options)
        return str(caught.value).removeprefix(f"cannot read {tmp_path}")

    return refusal


PLAIN = {
    "csv": (CSV, "CSV", A),
    "utf-16": (CSV.encode("utf-16"), "CSV", A),
    "latin-1": (f"ä,ö,ü\n{CSV}".encode("latin-1"), "CSV", A),
    "semicolons": ("\ufeffx;y;z\r\n4;-1,5;0\r\n-1,5;3E2;0\r\n0;0;2\r\n", "CSV", A),
    "tabs and decimal commas": (CSV.replace(",", "\t").replace(".", ","), "plain table", A),
    "spaces": (CSV.replace(",", " "), "plain table", A),
    "small integers": ("4,1\n1,4\n", "CSV", [[4, 1], [1, 4]]),
    "tridiagonal": ("2 1 0\n1 2 1\n0 1 2\n", "table", [[2, 1, 0], [1, 2, 1], [0, 1, 2]]),
    "adjacency": ("0,1,0\n0,0,1\n0,0,0\n", "CSV", PATH),
    "long table": (RING_CSV, "CSV", RING),
    "from and to": ("# Nodes: 3\n# From\tTo\n0\t1\n1\t2\n", "edge list", PATH),
    "source and target": ("source,target\n0,1\n1,2\n", "edge list", PATH),
    "both triangles": ("% weighted\n" + ENTRIES, "edge list", A),
    "long list": (RING_EDGES, "edge list", RING),
    "RUA": (boeing("RUA"), "Harwell-Boeing", np.tril(A)),
    "RSA": (boeing("rsa"), "Harwell-Boeing", A),
    "PSA": (boeing("psa", ""), "Harwell-Boeing", A != 0),
    "ISA": (boeing("isa", " 4 1 3 2\n"), "Harwell-Boeing", [[4, 1, 0], [1, 3, 0], [0, 0, 2]]),
    "RZA": (
        boeing("RZA", VALUES.replace("4.00", "0.00"), " 1 4 5 5\n 1 2 3 3\n"),
        "Harwell-Boeing",
        [[0, 1.5, -300], [-1.5, 0, -2], [300, 2, 0]],
    ),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_plain_file_is_named_with_code_that_reads_it(refusal, tmp_path, name):
    content, look, expected = PLAIN[name]
    description, code = refusal(content).split("unpacked file:\n")
    assert look in description
    names = {"path": tmp_path / "file"}
    exec(textwrap.dedent(code), names)
    assert np.array_equal(sp.csr_array(names["A"]).toarray(), expected)


UNCLEAR = {
    "late banner": ("% mine\n%%MatrixMarket matrix array real general\n1 1\n5\n", "misplaced"),
    "no banner": ("2 2 2\n1 1 5\n2 2 7\n", "without its banner"),
    "no banner, pattern": ("3 3 2\n2 1\n3 2\n", "without its banner"),
    "size line, from 0": ("3 3 5\n" + ENTRIES, "line of counts"),
    "size line with commas": (("3 3 5\n" + ENTRIES).replace(" ", ","), "line of counts"),
    "METIS": ("4 4\n2 3\n1 4\n1 4\n2 3\n", "METIS"),
    "DIMACS": ("c a path\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
    "KONECT": ("% sym unweighted\n% 3 4 4\n1 2\n2 3\n3 4\n", "count from 1"),
    "one triangle": ("0 0 4\n1 0 -1.5\n1 1 300\n2 2 2\n", "mirror"),
    "each edge once": ("0 1\n1 2\n2 0\n", "mirror"),
    "undirected": ("# Undirected graph\n# FromNodeId ToNodeId\n0 1\n1 2\n", "mirror"),
    "from 1": ("1 2\n2 1\n2 3\n3 2\n", "count from 1"),
    "isolated nodes": ("# Nodes: 200\n" + RING_EDGES, "edge list"),
    "late repeat": (RING_EDGES + "0 1\n1 0\n", "repeated"),
    "late third column": (RING_EDGES + "7 7 0.5\n", "uneven rows"),
    "fourth column": (ENTRIES.replace("\n", " 1\n"), "column of weights"),
    "timestamps": ("source,target,time\n0,1,1700\n1,2,1800\n", "column of weights"),
    "two edges": ("1,2\n2,1\n", "more than one way"),
    "three edges": ("2,1,5\n1,3,7\n3,2,2\n", "more than one way"),
    "three unit entries": ("0 0 1\n0 1 1\n1 1 1\n", "more than one way"),
    "tall integers": ("0 1 1\n1 0 1\n1 1 0\n0 1 0\n", "more than one way"),
    "pandas": (",0,1\n0,1.5,2.5\n1,2.5,4.5\n", "labels"),
    "pandas without index": ("0,1,2\n" + CSV, "labels"),
    "numbered columns": ("0,1,2\n1.5,2.5,0\n2.5,4.5,0\n", "labels"),
    "numbered adjacency": ("0,1\n1,1\n1,0\n", "labels"),
    "numbered rows": ("id,a,b\n1,1.5,2.5\n2,2.5,4.5\n3,0,0\n", "labels"),
    "missing value": ("NA,1,2\n" + CSV, "unclear numbers"),
    "not a number": (CSV.replace("300", "nan"), "unclear numbers"),
    "column of decimal commas": ("1,5\n2,5\n3,25\n", "decimal mark"),
    "thousands": ("1,200;-3\n-3;2,500\n", "decimal mark"),
    "both marks": ("1.200;-0,5\n-0,5;2\n", "decimal mark"),
    "per cent": ("1.5,2%\n2.5,4%\n", "unclear numbers"),
    "half a table": ("# symmetric\n4,0\n-1.5,3\n", "whole square"),
    "late second table": (RING_CSV * 2, "table"),
    "right-hand side": (boeing("RUA", VALUES * 2, "F 1 0\n 1 3 4 5\n 1 2 2 3\n"), "RBio"),
    "complex": (boeing("CSA", VALUES * 2), "type CSA"),
    "elemental": (boeing("RSE"), "type RSE"),
    "touching values": (boeing("RSA", VALUES.replace(" -", "-")), "RBio"),
    "touching indices": (boeing("PSA", "", "1345\n1223\n"), "RBio"),
    "implied point": (boeing("RSA", " 400 150 300 200\n", formats="(4F4.2)"), "RBio"),
    "scale factor": (boeing("RSA", " 4.0 1.5 3.0 2.0\n", formats="(1P,4F4.1)"), "RBio"),
    "upper triangle": (boeing("RSA", indices=" 1 2 4 5\n 1 1 2 3\n"), "RBio"),
    "entry twice": (boeing("RSA", indices=" 1 3 4 5\n 2 2 2 3\n"), "RBio"),
    "index outside": (boeing("RUA", indices=" 1 3 4 5\n 1 2 2 4\n"), "RBio"),
}


@pytest.mark.parametrize("name", UNCLEAR)
def test_an_unclear_file_gets_a_remedy_and_no_code(refusal, name):
    content, remedy = UNCLEAR[name]
    message = refusal(content)
    assert remedy in message
    assert "\n" not in message


def test_a_file_that_is_not_read_to_its_end_gets_no_code(refusal):
    message = refusal(ENTRIES + "0 0 1\n", max_bytes=len(ENTRIES))
    assert "too long to check" in message
    assert "\n" not in message


def test_prose_is_not_called_a_table(refusal):
    assert "looks like" not in refusal("Error 404: the file was not found\n")


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "content")
    return file.getvalue()


HDF5 = b"\x89HDF\r\n\x1a\n" + bytes(99)
OCTAVE = "# name: A\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 1 5\n"
FOREIGN = [
    ("Octave.*-v7", f"# Created by Octave 8.4.0\n{OCTAVE}".encode()),
    ("Octave.*-v7", OCTAVE.replace("\n", "\r\n").encode("utf-16")),
    ("Octave.*-v7", b"Octave-1-L\0\1\0\0\0A"),
    ("PETSc.*PetscBinaryIO", np.array([1211216, 1, 1, 1, 1, 0], ">i4").tobytes()),
    ("PETSc.*PetscBinaryIO", np.array([1211216, 1, 1, 1, 1, 0], ">i8").tobytes()),
    ("HDF5.*h5py", HDF5),
    ("HDF5.*h5py", bytes(1024) + HDF5),
    ("7.3.*-v7", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + HDF5),
    ("JLD2.*Matrix Market", b"HDF5-based Julia Data Format, version 0.1.1".ljust(512) + HDF5),
    ("netCDF", b"CDF\1" + bytes(28)),
    *[("pickle.*trust", pickle.dumps(A, protocol)) for protocol in range(6)],
    ("PyTorch", zipped("model/data.pkl", "model/data/0", "model/version")),
    ("read_parquet", b"PAR1\x15\4\x15"),
    ("read_feather", b"ARROW1\0\0"),
    ("Excel", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    ("Excel", zipped("[Content_Types].xml", "_rels/.rels", "xl/workbook.xml", "xl/styles.xml")),
    ("rds.*writeMM", b"X\n\0\0\0\3\0\4\3\1"),
    ("RData.*writeMM", b"RDX3\nX\n\0\0\0\3"),
    ("Zstandard", b"\x28\xb5\x2f\xfd\4"),
    ("HTML.*Download", b"\n<!doctype html>\n<html>"),
    ("git lfs pull", b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n"),
]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("words", "content"), FOREIGN, ids=[words for words, _ in FOREIGN])
def test_a_foreign_format_is_named_with_its_remedy(refusal, words, content, pack):
    assert re.search(words, refusal(pack(content)))


def test_a_comment_that_names_another_format_changes_nothing(tmp_path):
    text = "%%MatrixMarket matrix array real general\n% Created by Octave\n1 1\n5\n"
    (tmp_path / "A.mtx").write_text(text)
    assert load_matrix(tmp_path / "A.mtx").tolist() == [[5]]


def test_a_rutherford_boeing_tarball_is_not_taken_for_its_right_hand_side(refusal, tmp_path):
    (tmp_path / "K_b.mtx").write_text("%%MatrixMarket matrix array real general\n1 1\n5\n")
    (tmp_path / "K.rb").write_text(boeing("rsa"))
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        for name in ("K_b.mtx", "K.rb"):
            archive.add(tmp_path / name, f"K/{name}")
    assert "Harwell-Boeing" in refusal(file.getvalue())
