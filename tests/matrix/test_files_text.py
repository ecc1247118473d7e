"""Tables, edge lists and Harwell-Boeing, and what load_matrix says of other formats."""

import csv
import gzip
import io
import itertools
import pickle
import re
import tracemalloc
from functools import partial

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from test_files import dense, load_content, tarred, zipped

from krylib import load_matrix

A = np.array([[4.0, -1.5, 0], [-1.5, 300, 0], [0, 0, 2]])
PATH = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
CSV = "4,-1.5,0\n-1.5,300,0\n0,0,2\n"
ENTRIES = "0 0 4\n0 1 -1.5\n1 0 -1.5\n1 1 300\n2 2 2\n"
RING = np.roll(np.eye(150), 1, 0) + np.roll(np.eye(150), -1, 0)
RING_EDGES = "".join(f"{i} {j}\n" for i, j in np.argwhere(RING))
RING_CSV = "".join(",".join(map(str, row)) + "\n" for row in RING)
VALUES = "  4.00D+00 -1.50D+00  3.00D+02  2.00D+00\n"
Z, W = 4 - 1.5j, 300 + 2j


def boeing(kind, values=VALUES, indices=" 1 3 4 5\n 1 2 2 3\n", formats="(1P,4D10.2)"):
    return (
        f"{'A small matrix':72}small\n{3:14}{1:14}{1:14}{1:14}\n{kind:14}{3:14}{3:14}{4:14}{0:14}\n"
        f"{'(4I2)':16}{'(4I2)':16}{formats}\n{indices}{values}"
    )


@pytest.fixture
def load(tmp_path):
    return partial(load_content, tmp_path)


@pytest.fixture
def refusal(load, tmp_path):
    def refusal(content, **options):
        with pytest.raises(ValueError, match="cannot read") as caught:
            load(content, **options)
        return str(caught.value).removeprefix(f"cannot read {tmp_path}")

    return refusal


PLAIN = {
    "csv": (CSV, A),
    "utf-16": (CSV.encode("utf-16"), A),
    "latin-1": (f"ä,ö,ü\n{CSV}".encode("latin-1"), A),
    "semicolons": ("\ufeffx;y;z\r\n4;-1,5;0\r\n-1,5;3E2;0\r\n0;0;2\r\n", A),
    "tabs and decimal commas": (CSV.replace(",", "\t").replace(".", ","), A),
    "spaces": (CSV.replace(",", " "), A),
    "small integers": ("4,1\n1,4\n", [[4, 1], [1, 4]]),
    "tridiagonal": ("2 1 0\n1 2 1\n0 1 2\n", [[2, 1, 0], [1, 2, 1], [0, 1, 2]]),
    "adjacency": ("0,1,0\n0,0,1\n0,0,0\n", PATH),
    "long table": (RING_CSV, RING),
    "from and to": ("# Directed\n# Nodes: 3\n# From\tTo\n0\t1\n1\t2\n", PATH),
    "source and target": ("source,target\n0,1\n1,0\n1,2\n", [[0, 1, 0], [1, 0, 1], [0, 0, 0]]),
    "both triangles": ("% weighted\n" + ENTRIES, A),
    "long list": (RING_EDGES, RING),
    "RUA": (boeing("RUA"), np.tril(A)),
    "RSA": (boeing("rsa"), A),
    "PSA": (boeing("psa", ""), A != 0),
    "ISA": (boeing("isa", " 4 1 3 2\n"), [[4, 1, 0], [1, 3, 0], [0, 0, 2]]),
    "RZA": (
        boeing("RZA", VALUES.replace("4.00", "0.00"), " 1 4 5 5\n 1 2 3 3\n"),
        [[0, 1.5, -300], [-1.5, 0, -2], [300, 2, 0]],
    ),
    "right-hand side": (boeing("RUA", VALUES * 2, "F 1 0\n 1 3 4 5\n 1 2 2 3\n"), np.tril(A)),
    "CSA": (boeing("CSA", VALUES * 2), [[Z, W, 0], [W, Z, 0], [0, 0, W]]),
    "CHA": (boeing("CHA", VALUES * 2), [[Z, W.conjugate(), 0], [W, Z, 0], [0, 0, W]]),
    "touching values": (boeing("RSA", "4.00D+00-1.5D+003.00E+022.00E 00\n", formats="(4D8.2)"), A),
    "touching indices": (boeing("PSA", "", "1345\n1223\n").replace("I2", "I1"), A != 0),
    "long exponent": (boeing("RSA", VALUES.replace("D+02", "+002")), A),
    "Windows": (boeing("RSA").replace("\n", "  \r\n\r\n").encode("utf-16"), A),
    "no last line end": (boeing("RSA").rstrip(), A),
    "empty columns": (",,a,b\n,,4,1\n,,1,4\n", [[4, 1], [1, 4]]),
    "numbers as names": ('"0","1","2"\n' + CSV, A),
    "names above edges": ('# Directed: From To\n"0" "1"\n0 1\n1 2\n', PATH),
    "row of units": ("# directed\nsource,target\n-,-\n0,1\n1,2\n", PATH),
    "Markdown": ("| a | b |\n|---|---|\n| 4 | \N{MINUS SIGN}1 |\n| 1 | 4 |\n", [[4, -1], [1, 4]]),
    "comma shown to be decimal": ("1,200;-0,5\n-0,5;2\n", [[1.2, -0.5], [-0.5, 2]]),
    "first row like a count": ("2 1\n1 2\n", [[2, 1], [1, 2]]),
    "the advice": ("# directed: from, to\n0 1\n1 2\n", PATH),
    "SNAP": (
        "# Directed graph (each unordered pair of nodes is saved once): path.txt\n"
        "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n",
        PATH,
    ),
    "exponents and tabs": ("2.001e+00\t-3\n-3\t8.007e+00\n", [[2.001, -3], [-3, 8.007]]),
    "SciPy's single precision": (
        boeing("RSA", " 4.0E+00-1.5E+00 3.0E+02 2.0E+00\n", formats="(5E9.1)"),
        A,
    ),
    "complex, from MATLAB": ("4+0i,1-2i\n1+2i,3+0i\n", [[4, 1 - 2j], [1 + 2j, 3]]),
    "complex, from pandas": ("0j,(1-2j)\n2j,(3+0j)\n", [[0, 1 - 2j], [2j, 3]]),
    "pandas": (",0,1,2\n0,4,-1.5,0\n1,-1.5,300,0\n2,0,0,2\n", A),
    "pandas with names": (";u;v;w\nu;4;-1,5;0\nv;-1,5;300;0\nw;0;0;2\n", A),
    "write.csv": ('"","V1","V2"\n"1",4,-1\n"2",-1,3\n', [[4, -1], [-1, 3]]),
    "write.table": ('"V1" "V2"\n"1" 4 -1\n"2" -1 3\n', [[4, -1], [-1, 3]]),
    "not symmetric": ("Non-symmetric\n4,0\n-1.5,3\n", [[4, 0], [-1.5, 3]]),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_file_with_one_reading_gives_its_matrix(load, name):
    content, expected = PLAIN[name]
    assert np.array_equal(dense(load(content)), expected)


def test_a_table_is_dense_and_the_others_are_sparse(load):
    assert type(load(CSV)) is np.ndarray
    for content in (ENTRIES, boeing("RSA"), boeing("RUA")):
        assert type(load(content)) is sp.csr_array


TITLES = ["", "Stiffness\n", "Größe 3, run of 2024-01-05 10:30\n\n", "sep=;\n"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("separator", ",;\t |")
@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("clean", [CSV.replace(",", " "), ENTRIES], ids=["table", "list"])
def test_the_spelling_of_rows_changes_nothing(load, separator, mark, clean):
    rows = [line.replace(".", mark).split() for line in clean.splitlines()]
    rng = np.random.default_rng(0)
    for title, headings, quoting, padding in itertools.product(
        TITLES, [[], [["i", "j", "value"]]], [csv.QUOTE_MINIMAL, csv.QUOTE_ALL], [[], ["", ""]]
    ):
        end = str(rng.choice(["\n", "\r\n", "\r"]))
        file = io.StringIO()
        writer = csv.writer(file, delimiter=separator, quoting=quoting, lineterminator=end)
        writer.writerows(row + padding for row in [*headings, rows[0], [""] * 3, *rows[1:]])
        content = (title + file.getvalue()).encode(rng.choice(ENCODINGS))
        assert np.array_equal(dense(load(content)), A), content


@pytest.mark.parametrize("delimiter", [" ", ",", ", ", ";", "\t"])
@pytest.mark.parametrize("unit", [1, 0.6 - 0.8j])
def test_what_numpy_writes_is_read_exactly(tmp_path, delimiter, unit):
    M = unit * np.random.default_rng(0).standard_normal((40, 40)) * np.logspace(-200, 200, 40)
    np.savetxt(tmp_path / "M.gz", M, delimiter=delimiter, header="40 x 40", footer="end")
    assert np.array_equal(load_matrix(tmp_path / "M.gz"), M)


@pytest.mark.parametrize(("dtype", "scale"), [(float, 1e3), (float, 1e-120), (int, 1e3)])
def test_what_scipy_writes_as_harwell_boeing_is_read_exactly(tmp_path, dtype, scale):
    rng = np.random.default_rng(0)
    M = (scale * rng.standard_normal((30, 30)) * (rng.random((30, 30)) < 0.2)).astype(dtype)
    scipy.io.hb_write(str(tmp_path / "M.rua"), sp.csc_matrix(M))
    assert np.array_equal(load_matrix(tmp_path / "M.rua").toarray(), M)


def test_fields_of_fixed_width_are_read_over_many_lines(load):
    def cards(form, per_line, numbers):
        fields = [format(number, form) for number in numbers]
        starts = range(0, len(fields), per_line)
        return "".join("".join(fields[k : k + per_line]).ljust(80) + "\n" for k in starts)

    rng = np.random.default_rng(0)
    L = sp.csc_array(np.tril(rng.integers(-99, 99, (150, 150)) * (rng.random((150, 150)) < 0.2)))
    text = f"Title\n1 1 1 1\nRSA 150 150 {L.nnz} 0\n(20I4) (26I3) (1P8E10.3)\n"
    text += cards("4d", 20, L.indptr + 1) + cards("3d", 26, L.indices + 1)
    text += cards("10.3E", 8, L.data)
    assert np.array_equal(load(text).toarray(), (L + sp.tril(L, -1).T).toarray())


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
    "two edges": ("1,2\n2,1\n", "count from 1"),
    "three edges": ("2,1,5\n1,3,7\n3,2,2\n", "told from a list"),
    "three unit entries": ("0 0 1\n0 1 1\n1 1 1\n", "told from a list"),
    "tall integers": ("0 1 1\n1 0 1\n1 1 0\n0 1 0\n", "repeated"),
    "rows in another order": (",0,1,2\n0,4,1.5,0\n2,0,0,2\n1,1.5,3,0\n", "different labels"),
    "labelled gaps": (",0,1\n0,4,1.5\n1,,\n", "uneven rows"),
    "labelled and cut": (",0,1,2\n0,4,1.5,0\n1,1.5,3,0\n", "fewer rows"),
    "counts like labels": ("3 2\n3 1 5\n2 1 7\n", "line of counts"),
    "pandas without index": ("0,1,2\n" + CSV, "labels"),
    "numbered columns": ("0,1,2\n1.5,2.5,0\n2.5,4.5,0\n", "labels"),
    "numbered adjacency": ("0,1\n1,1\n1,0\n", "labels"),
    "numbered rows": ("id,a,b\n1,1.5,2.5\n2,2.5,4.5\n3,0,0\n", "labels"),
    "missing value": ("NA,1,2\n" + CSV, "unclear numbers"),
    "not a number": (CSV.replace("300", "nan"), "NaN"),
    "column of decimal commas": ("1,5\n2,5\n3,25\n", "decimal mark"),
    "thousands": ("1,200;-3\n-3;2,500\n", "decimal mark"),
    "both marks": ("1.200;-0,5\n-0,5;2\n", "decimal mark"),
    "per cent": ("1.5,2%\n2.5,4%\n", "unclear numbers"),
    "half a table": ("# symmetric\n4,0\n-1.5,3\n", "whole square"),
    "late second table": (RING_CSV * 2, "table"),
    "named rows": ("a,4,1\nb,1,4\n", "labels"),
    "shuffled row labels": (",a,b\n7,1.5,2.5\n2,2.5,4.5\n3,0,0\n", "labels"),
    "from a town": ("Roads from Toronto\n0,1\n1,2\n", "direction"),
    "word before an edge": ("# From To\nabout 0 2\n0 1\n1 2\n", "line 2"),
    "named nodes": ("source,target\na,b\n0,1\n1,2\n", "line 2"),
    "spreadsheet error": ("source,target\n#N/A,1\n0,1\n1,2\n", "line 2"),
    "empty weights": ("source,target,weight\n0,1,\n1,2,\n", "line 1"),
    "weights first": ("weight,source,target\n1,0,1\n1,2,0\n", "column of weights"),
    "gaps at the sides": (",1.5,2\n3,4.5,\n", "gaps"),
    "order in the title": ("A ring of 200\n" + RING_EDGES, "size is in doubt"),
    "fewer edges than declared": ("# Nodes: 3 Edges: 3\n# From To\n0 1\n1 2\n", "size is in doubt"),
    "nodes and edges": ("# From To\n3 4\n0 1\n1 2\n2 0\n0 2\n", "line of counts"),
    "huge node": (f"source,target\n0,{10**12}\n1,2\n", "skips nodes"),
    "order above a table": ("3\n" + CSV.replace(",", " "), "line of counts"),
    "networkx, undirected": ("source,target,weight\n0,0,2\n0,1,-1\n2,1,-1\n2,2,2\n", "direction"),
    "not directed": ("# not directed\nsource,target\n0,1\n1,2\n", "direction"),
    "thousands and tabs": ("2.001\t-3\r\n-3\t8.007\r\n".encode("utf-16"), "decimal mark"),
    "an accountant's minus": ("4.5,(1.5)\n(1.5),3\n", "unclear numbers"),
    "totals": (CSV + "Total,1,2\n", "line 4"),
    "huge order": (boeing("RUA").replace(f"{3:14}{3:14}", f"{10**12:14}{3:14}"), "size limit"),
    "huge pointer": (boeing("RUA", indices=f" 1 {10**12} 4 5\n 1 2 2 3\n"), "pointers"),
    "unannounced numbers": (boeing("RUA", VALUES * 2), "does not fit"),
    "elemental": (boeing("RSE"), "type RSE"),
    "shifted values": (boeing("RSA", VALUES.replace("  3", "3")), "does not fit"),
    "narrow indices": (boeing("PSA", "", "1345\n1223\n"), "does not fit"),
    "implied point": (boeing("RSA", " 400 150 300 200\n", formats="(4F4.2)"), "scale"),
    "scale factor": (boeing("RSA", " 4.0 1.5 3.0 2.0\n", formats="(1P,4F4.1)"), "scale"),
    "upper triangle": (boeing("RSA", indices=" 1 2 4 5\n 1 1 2 3\n"), "lower triangle"),
    "entry twice": (boeing("RSA", indices=" 1 3 4 5\n 2 2 2 3\n"), "twice"),
    "index outside": (boeing("RUA", indices=" 1 3 4 5\n 1 2 2 4\n"), "index"),
}


@pytest.mark.parametrize("name", UNCLEAR)
def test_an_unclear_file_is_refused_with_its_doubt(refusal, name):
    content, doubt = UNCLEAR[name]
    message = refusal(content)
    assert doubt in message
    assert "\n" not in message


def test_the_limit_covers_the_text_and_its_numbers(refusal):
    assert "size limit" in refusal(ENTRIES + "0 0 1\n", max_bytes=len(ENTRIES))
    assert "size limit" in refusal(boeing("RSA"), max_bytes=200)
    assert "size limit" in refusal(RING_CSV, max_bytes=7 * RING.size)


@pytest.mark.parametrize("piece", ["1 ", "word\n", "1" * 99])
def test_endless_lines_and_titles_are_not_held(refusal, piece):
    content = (piece * (3 * 10**7 // len(piece))).encode()
    tracemalloc.start()
    try:
        refusal(content)
        assert tracemalloc.get_traced_memory()[1] < len(content) / 2
    finally:
        tracemalloc.stop()


def damaged(text, first, rng):
    """Yield the text with damage from `first` on that leaves no other valid file."""
    lines = text[first:].splitlines(keepends=True)
    for k in range(len(lines)):
        for middle in ([], [lines[k]] * 2):
            yield text[:first] + "".join(lines[:k] + middle + lines[k + 1 :])
    for k in rng.integers(first, len(text), 300):
        yield text[:k] + rng.choice(list('x?;|"\n\0')) + text[k:]
        if not text[k].isdigit():
            yield text[:k] + rng.choice(list("x?*")) + text[k + 1 :]


M = np.random.default_rng(0).uniform(-9, 9, (6, 6)).round(2)
M = np.tril(M) + np.tril(M, -1).T
M_ENTRIES = "".join(f"{i},{j},{M[i, j]}\n" for i, j in np.ndindex(6, 6))
SAMPLES = {
    "table": ("Title\n", "".join(" ".join(map(str, row)) + "\n" for row in M), M),
    "list": ("# Edges: 36\nsource,target,weight\n", M_ENTRIES, M),
    "Harwell-Boeing": (boeing("RSA", "", ""), " 1 3 4 5\n 1 2 2 3\n" + VALUES, A),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_refused_or_gives_the_right_matrix(load, name):
    head, body, expected = SAMPLES[name]
    text = head + body
    assert np.array_equal(dense(load(text)), expected)
    # In rows of free width, nothing shows a cut inside the last number.
    end = len(text) if name == "Harwell-Boeing" else len(text.rstrip("0123456789.\n")) + 1
    cuts = [text[:k] for k in range(end)]
    for content in [*cuts, *damaged(text, len(head), np.random.default_rng(0))]:
        try:
            matrix = load(content)
        except ValueError:
            continue
        assert np.array_equal(dense(matrix), expected), content


def test_prose_is_not_called_a_table(refusal):
    assert "looks like" not in refusal("Error 404: the file was not found\n")


def zip_of(*names):
    return zipped(dict.fromkeys(names, "content"))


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
    ("PyTorch", zip_of("model/data.pkl", "model/data/0", "model/version")),
    ("read_parquet", b"PAR1\x15\4\x15"),
    ("read_feather", b"ARROW1\0\0"),
    ("Excel", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    ("Excel", zip_of("[Content_Types].xml", "_rels/.rels", "xl/workbook.xml", "xl/styles.xml")),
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


def test_a_rutherford_boeing_tarball_is_not_taken_for_its_right_hand_side(load):
    right_side = b"%%MatrixMarket matrix array real general\n1 1\n5\n"
    tarball = tarred({"K/K_b.mtx": right_side, "K/K.rb": boeing("rsa").encode()})
    assert np.array_equal(load(gzip.compress(tarball)).toarray(), A)
