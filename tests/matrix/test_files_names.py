"""Choosing one of several matrices by `name`."""

import gzip

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from test_files import CONTENTS, PACKERS, dense, load_content, tarred, written, zipped
from test_files_matlab import NEIGHBOURS, WORKSPACE

from krylib import load_matrix

K = np.array([[4.0, -1.5], [-1.5, 300]])
M = np.array([[2.0, 1], [1, 2]])
B = np.array([[7.0], [8]])


def mtx(matrix):
    return written(scipy.io.mmwrite, matrix)


def mat(variables, **options):
    return written(scipy.io.savemat, variables, **options)


@pytest.fixture
def load(tmp_path):
    def load(content, name=None, **options):
        return dense(load_content(tmp_path, content, name=name, **options)).tolist()

    return load


HOLDERS = {
    "mat 4": lambda named: mat(named, format="4"),
    "mat 4, sparse": lambda named: mat({k: sp.csc_matrix(v) for k, v in named.items()}, format="4"),
    "mat 5": mat,
    "mat 7": lambda named: mat(
        {k: sp.csc_matrix(v) for k, v in named.items()}, do_compression=True
    ),
    "Problem": lambda named: mat({"Problem": {"title": "test", **named}}),
    "Problem.aux": lambda named: mat({"Problem": {"aux": named}}),
    "npz": lambda named: written(np.savez_compressed, **named),
    "zip of npy": lambda named: zipped(
        {f"d/{k}.npy": written(np.save, v) for k, v in named.items()}
    ),
    "tar": lambda named: tarred({f"./d/{k}.mtx": mtx(v) for k, v in named.items()}),
    "zip": lambda named: zipped({f"{k}.MTX.gz": gzip.compress(mtx(v)) for k, v in named.items()}),
    "zip from Windows": lambda named: zipped({f"d\\{k}.mtx": mtx(v) for k, v in named.items()}),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_name_chooses_through_any_packing(load, holder):
    named = {"A": K, "M": M, "MM": 2 * M, "b": B}
    for pack in (bytes, *PACKERS.values()):
        for name, matrix in named.items():
            assert load(pack(HOLDERS[holder](named)), name) == matrix.tolist()


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("named", [{"Kxx": K}, {"A": K, "Kxx": M}, {"Mxx": K, "Kxx": M}], ids=len)
@pytest.mark.parametrize("name", ["xx", "kxx", ""])
def test_a_missing_name_lists_what_is_there(load, holder, named, name):
    with pytest.raises(ValueError, match=f"no matrix named '{name}'; found .*Kxx"):
        load(HOLDERS[holder](named), name)


@pytest.mark.parametrize("holder", [name for name in HOLDERS if "Problem" not in name])
def test_the_advice_for_several_matrices_works(load, holder):
    content = HOLDERS[holder]({"K": K, "M": M})
    for outer, name in ((content, None), (tarred({"one": content, "two": mtx(B)}), "one")):
        with pytest.raises(ValueError, match=r"expected one matrix.*name=") as refusal:
            load(outer, name)
        advised = str(refusal.value).split("name=")[1].strip("'").replace("\\\\", "/")
        assert load(outer, advised) == K.tolist()


@pytest.mark.parametrize("kind", ["mtx", "npy", "npz"])
@pytest.mark.parametrize("name", ["A", "data", "file"])
def test_a_name_for_an_unnamed_matrix_is_refused(load, kind, name):
    for content in (CONTENTS[kind], gzip.compress(CONTENTS[kind])):
        with pytest.raises(ValueError, match="one unnamed matrix; leave out name="):
            load(content, name)
    with pytest.raises(ValueError, match="one unnamed matrix; pass name='K'"):
        load(tarred({"K": CONTENTS[kind]}), f"K/{name}")


def test_a_failed_download_is_still_named_as_such(load):
    with pytest.raises(ValueError, match="HTML"):
        load(b"<!DOCTYPE html>\n<html>\n", "M")


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_companions_have_their_short_and_their_long_names(load, pack):
    content = pack({"bus/bus_b.mtx": mtx(B), "bus/bus.mtx": mtx(K), "bus/bus_M.mtx": mtx(M)})
    for name in ("b", "bus_b", "bus_b.mtx", "bus/bus_b", "bus/bus_b.mtx"):
        assert load(content, name) == B.tolist()
    assert load(content, "M") == M.tolist()
    assert load(content, "bus") == K.tolist()
    with pytest.raises(ValueError, match=r"no matrix named 'x'.*bus_b\.mtx.*bus_M\.mtx"):
        load(content, "x")


def test_a_slash_leads_into_a_member(load):
    fine = mat({"K": K, "model": {"M": M}})
    content = zipped({"coarse.mat": mat({"K": 2 * K}), "more.tar": tarred({"d/fine.mat": fine})})
    assert load(content, "coarse/K") == (2 * K).tolist()
    assert load(content, "more.tar/d/fine.mat/K") == K.tolist()
    assert load(content, "more/model.M") == M.tolist()
    with pytest.raises(ValueError, match=r"coarse\.mat holds no matrix named 'M'; found \['K'\]"):
        load(content, "coarse/M")


def test_a_name_that_fits_a_member_also_chooses_inside_it(load):
    content = tarred({"M.mat": mat({"A": K, "M": M}), "b.mat": mat({"load": B})})
    assert load(content, "M") == M.tolist()
    assert load(content, "M.mat") == K.tolist()
    assert load(content, "b") == B.tolist()


@pytest.mark.parametrize(
    ("content", "full"),
    [
        (tarred({"one/K.mtx": mtx(K), "two/K.mtx": mtx(M)}), "two/K"),
        (zipped({"K.mtx": mtx(K), "K.npy": written(np.save, M)}), "K.npy"),
        (mat({"Problem": {"K": K, "aux": {"K": M}}}), "aux.K"),
    ],
    ids=["folders", "suffixes", "fields"],
)
def test_a_name_that_fits_twice_is_refused(load, content, full):
    with pytest.raises(ValueError, match="'K' fits each of"):
        load(content, "K")
    assert load(content, full) == M.tolist()


def test_fields_of_structs_have_paths(load):
    content = mat({"A": M, "Problem": {"A": K}, "model": {"fine": {"K": 2 * K}, "empty": {}}})
    assert load(content, "A") == M.tolist()
    assert load(content, "Problem.A") == K.tolist()
    assert load(content, "model.fine.K") == (2 * K).tolist()
    with pytest.raises(ValueError, match=r"found.*model\.FIELD"):
        load(content, "K")
    with pytest.raises(ValueError, match=r"found.*model\.fine\.K"):
        load(content, "model")
    with pytest.raises(ValueError, match=r"name='model\.FIELD'"):
        load(mat({"model": {"K": K}}))


@pytest.mark.parametrize("neighbour", NEIGHBOURS)
def test_other_variables_are_neither_in_the_way_nor_taken_for_matrices(load, neighbour):
    content = b"".join([mat({"K": K, "M": M}), *NEIGHBOURS[neighbour], WORKSPACE])
    assert load(content, "M") == M.tolist()
    for name in ("title", "c", "s", "s.x", "rows", "cube", "Problem.name"):
        with pytest.raises(ValueError, match=f"'{name}' from .*no (numeric )?matrix"):
            load(content, name)


def test_a_named_field_of_integers_gives_floating_point(tmp_path):
    scipy.io.savemat(tmp_path / "file.mat", {"Problem": {"A": K, "b": B.astype(np.uint8)}})
    assert np.array_equal(-load_matrix(tmp_path / "file.mat", name="b"), -B)


@pytest.mark.parametrize("holder", HOLDERS)
def test_the_size_limit_covers_a_named_matrix(load, holder):
    content = HOLDERS[holder]({"A": K, "M": np.ones((100, 100))})
    with pytest.raises(ValueError, match="size limit"):
        load(content, "M", max_bytes=30_000)


def test_a_name_must_be_a_string(load):
    with pytest.raises(TypeError, match="name must be a string"):
        load(mat({"K": K}), 0)
