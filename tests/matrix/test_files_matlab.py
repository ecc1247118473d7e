"""MATLAB files that hold more than the matrix."""

import io
import struct
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from krylib import load_matrix

K = np.array([[4.0, -1.5], [-1.5, 300]])


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def variable(matlab_class, *parts):
    return element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts))


def array(matlab_class, shape, name, *parts):
    return variable(matlab_class, element(5, struct.pack("<2i", *shape)), element(1, name), *parts)


def opaque(name, kind):
    reference = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    names = [element(1, text) for text in (name, b"MCOS", kind)]
    return variable(17, *names, array(13, (6, 1), b"", reference))


def saved(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()[128:]


def compressed(content):
    packed = zlib.compress(content)
    return struct.pack("<II", 15, len(packed)) + packed


STRING = opaque(b"title", b"string")
WORKSPACE = array(9, (1, 64), b"", element(2, bytes(64)))
NEIGHBOURS = {
    "string": [STRING],
    "several objects": [STRING, opaque(b"T", b"table"), opaque(b"when", b"datetime")],
    "function handle": [array(16, (1, 1), b"f", opaque(b"", b"function_handle_workspace"))],
    "cell of strings": [array(1, (2, 2), b"c", *[opaque(b"", b"string")] * 4)],
    "surrogate pair": [array(4, (1, 2), b"s", element(17, "\U0001d538".encode("utf-16-le")))],
    "struct array": [saved(s=np.zeros((2, 2), [("x", float)]))],
    "struct without a matrix": [saved(Problem={"name": "test"})],
    "chars": [saved(rows=np.array(["ab", "cd"])), saved(blank="")],
    "logicals": [saved(flag=True), saved(mask=np.array([True, False]))],
    "empty": [saved(e=np.zeros((0, 0))), saved(f=np.zeros((0, 3)))],
    "three dimensions": [saved(cube=np.ones((2, 2, 2)))],
}


@pytest.fixture
def load(tmp_path):
    def load(*elements, **options):
        header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
        (tmp_path / "file").write_bytes(header + b"".join(elements))
        return sp.csr_array(load_matrix(tmp_path / "file", **options)).toarray()

    return load


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pack", [bytes, compressed])
@pytest.mark.parametrize("name", NEIGHBOURS)
def test_other_variables_are_passed_over(load, name, pack):
    for matrix in (saved(K=K), saved(K=sp.csc_array(K))):
        for elements in ([matrix, *NEIGHBOURS[name]], [*NEIGHBOURS[name], matrix]):
            assert np.array_equal(load(*map(pack, [*elements, WORKSPACE])), K)


def test_a_problem_loads_beside_a_string(load):
    assert np.array_equal(load(STRING, saved(Problem={"A": K}), WORKSPACE), K)


def test_a_number_named_a_loads_beside_a_string(load):
    assert load(STRING, saved(A=7), WORKSPACE).tolist() == [[7]]


@pytest.mark.parametrize("container", [opaque(b"T", b"table"), saved(model={"K": K})])
@pytest.mark.parametrize("rest", [WORKSPACE, saved(n=2)], ids=["workspace", "number"])
def test_nothing_stands_in_for_a_matrix_inside_a_container(load, container, rest):
    with pytest.raises(ValueError, match="variable of its own"):
        load(container, rest)


@pytest.mark.parametrize("pack", [bytes, compressed])
def test_unread_variables_count_towards_the_limit(load, pack):
    large = variable(17, element(1, b"x"), element(2, bytes(30_000)))
    assert np.array_equal(load(saved(K=K), pack(large), max_bytes=50_000), K)
    with pytest.raises(ValueError, match="size limit"):
        load(saved(K=K), pack(large), pack(large), max_bytes=50_000)


def test_a_huge_declared_shape_is_refused_beside_a_string(load):
    with pytest.raises(ValueError, match="size limit"):
        load(STRING, array(6, (10**6, 10**6), b"A", element(9, bytes(8))))


@pytest.mark.parametrize("length", [3, 8, 40])
def test_a_cut_in_an_unread_variable_is_refused(load, length):
    with pytest.raises(ValueError, match="truncated"):
        load(saved(K=K), STRING[:length])
