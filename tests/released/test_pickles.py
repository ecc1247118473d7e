"""Stored objects of every version open, and work like fresh ones."""

import copy
import dataclasses
import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from stored_objects import MAKERS, SPECTRUM, A, B, solver

import krylib
from krylib import bounds, functions, gallery
from krylib._beyond.old_pickles import _in_single_precision

HERE = Path(__file__).parent
RELEASED = {
    f"{path.stem}: {name}": (name, data)
    for path in sorted(HERE.glob("objects-*.pickle"))
    for name, data in pickle.loads(path.read_bytes()).items()
}


class Shifted(functions.Function):
    def __call__(self, x):
        return super().__call__(x) + 1


def behaviour(item):
    """Return numbers that use all of an object's data."""
    if isinstance(item, krylib.KrylovSpace):
        f = functions.sqrt
        larger = item.extend([-3.0])
        posterior = bounds.a_posteriori(f, item, (0.5, 30))
        sharper = bounds.radau(f, item, (0.5, 30))
        return [item.apply(f), item.error(-2.0), item.poles, larger.apply(f), posterior, sharper]
    if isinstance(item, krylib.MatrixFunction):
        result = item.apply(B)
        own = getattr(item, "t", 0)
        adjoint = item.H @ B if result.value.ndim == 1 else 0  # a list has none
        return [result.value, adjoint, result.iterations, result.spectrum, result.poles, own]
    if isinstance(item, functions.Function):
        measure = behaviour(item.measure) if item.measure else []
        return [item(2.0), krylib.funm_multiply(item, A, B).value, *measure]
    if isinstance(item, functions.HalfLine | functions.Circle):
        return list(item.rule(SPECTRUM))
    if isinstance(item, gallery.Problem):
        return [item.exact(np.sqrt), item.A @ item.b, item.spectrum]
    if isinstance(item, bounds.Estimate):
        return [item.residual(-2.0)]
    if isinstance(item, krylib.ConvergenceWarning):
        return [str(item) == "too tight"]
    return [item.converged, item.certified, np.shape(item.value)]


def assert_alike(loaded, fresh):
    assert type(loaded) is type(fresh) or isinstance(loaded, functions.HalfLine)
    for ours, theirs in zip(behaviour(loaded), behaviour(fresh), strict=True):
        assert_allclose(ours, theirs, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("key", RELEASED)
def test_a_released_pickle_works_and_can_be_stored_again(key):
    name, data = RELEASED[key]
    if b"LinearOperator" in data and np.lib.NumpyVersion(scipy.__version__) >= "1.18.0":
        pytest.skip("SciPy 1.18 cannot load the LinearOperators of its own earlier versions")
    loaded = pickle.loads(data)
    fresh = MAKERS[name]()
    assert_alike(loaded, fresh)
    assert_alike(pickle.loads(pickle.dumps(loaded)), fresh)
    if isinstance(loaded, krylib.Result | krylib.Trace):
        if isinstance(loaded, krylib.Trace):
            bound = np.linalg.norm(loaded.error)
        else:
            bound = loaded.error_bound + fresh.error_bound
        assert np.linalg.norm(loaded.value - fresh.value) <= bound
        assert "converged=True" in repr(loaded)


@pytest.mark.parametrize(
    "key",
    ["objects-0.1.0: space", "objects-0.2.0: operator, used", "objects-0.4.0: space, extended"],
)
def test_it_loads_in_a_program_that_has_not_imported_krylib(key):
    program = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    run = subprocess.run(
        [sys.executable, "-c", program], input=RELEASED[key][1], capture_output=True
    )
    assert run.stdout.split() in ([b"KrylovSpace"], [b"MatrixFunction"]), run.stderr


def test_a_module_answers_only_for_the_names_that_it_had():
    assert hasattr(sys.modules["krylib._solver.plan"], "Planner")
    for name, module in sys.modules.copy().items():
        if name.startswith("krylib."):
            assert not hasattr(module, "NeverDefined"), name


@pytest.mark.parametrize("name", MAKERS)
def test_a_new_pickle_names_nothing_private(name):
    class Public(pickle.Unpickler):
        def find_class(self, module, name):
            # Other public names are resolved by pkgutil.
            assert not module.startswith("krylib") or name in gallery.__all__
            return super().find_class(module, name)

    fresh = MAKERS[name]()
    assert_alike(Public(io.BytesIO(pickle.dumps(fresh))).load(), fresh)
    assert_alike(copy.deepcopy(fresh), fresh)


def test_a_result_keeps_every_field():
    result = MAKERS["form"]()
    loaded = pickle.loads(pickle.dumps(result))
    np.testing.assert_equal(dataclasses.asdict(loaded), dataclasses.asdict(result))
    assert loaded.history[-1].column == 1


def test_a_stored_operator_keeps_the_precision_and_the_asymmetry_of_its_matrix():
    C = np.array([[1, 1.000002], [1.0000021, 1]], np.float32)
    F = krylib.MatrixFunction(functions.sqrt, C, rtol=1e-2, solver=solver, poles=[np.inf])
    assert pickle.loads(pickle.dumps(F)).apply([1, 0]).notes == F.apply([1, 0]).notes != ()
    average = (C.astype(float) + C.T) / 2
    restored = _in_single_precision(average)
    assert restored.dtype == np.float32
    assert np.array_equal((restored.astype(float) + restored.T) / 2, average)


def test_a_callers_subclass_keeps_its_type():
    assert pickle.loads(pickle.dumps(Shifted(np.sqrt)))(4.0) == 3
