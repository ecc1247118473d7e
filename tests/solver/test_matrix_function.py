import pickle

import numpy as np
import pytest
import scipy
from problems import assert_holds, exact, line, rotated
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator, cg, eigsh

from krylib import ConvergenceWarning, MatrixFunction, functions, gallery

GRID = gallery.grid_laplacian(40, 40)


def test_later_calls_factor_nothing_and_do_not_depend_on_earlier_ones():
    F = MatrixFunction(functions.invsqrt, GRID.A, poles="rational")
    first = F.apply(GRID.b)
    form = F.quadratic_form(GRID.b)
    block = F.apply(np.eye(1600, 3))
    assert_holds(first, GRID.exact(functions.invsqrt))
    assert_holds(form, GRID.b @ GRID.exact(functions.invsqrt))
    assert first.factorizations == form.factorizations == block.factorizations > 0
    assert np.array_equal(F @ GRID.b, first.value)


def test_it_keeps_its_own_copy_of_the_matrix():
    A, b = rotated(np.linspace(1, 2, 20))
    F = MatrixFunction(functions.log, A, poles="lanczos")
    answer = exact(np.log, A, b)
    A[:] = 0
    assert_holds(F.apply(b), answer)


def test_scipy_takes_it_as_an_operator():
    root = MatrixFunction(functions.sqrt, GRID.A, rtol=1e-11)
    assert isinstance(root, LinearOperator)
    x, failed = cg(root, GRID.b, rtol=1e-8)
    assert not failed
    np.testing.assert_allclose(x, GRID.exact(functions.invsqrt), rtol=0, atol=1e-8)
    heat = MatrixFunction(functions.exp(-0.1), GRID.A, atol=1e-11)
    top = eigsh(heat, 1, v0=GRID.b, ncv=8, tol=1e-8)[0]
    assert top == pytest.approx(np.exp(-0.1 * GRID.spectrum[0]), rel=1e-8)
    np.testing.assert_allclose((2 * root @ root) @ GRID.b, 2 * GRID.A @ GRID.b, atol=1e-5)


@pytest.mark.parametrize(
    "f", [functions.exp(-1), functions.exp(1j), functions.phi(1, 1j), lambda x: 1 / (x - 1j)]
)
@pytest.mark.parametrize("M", [None, np.diag(np.arange(1.0, 9))])
@pytest.mark.parametrize("dtype", [float, complex])
def test_the_adjoint_is_the_conjugate_transpose(f, M, dtype):
    F = MatrixFunction(f, rotated(np.arange(8.0), dtype=dtype)[0], M=M)
    np.testing.assert_allclose(F.H @ np.eye(8), (F @ np.eye(8)).conj().T, atol=1e-12)
    assert F.dtype == np.result_type(f(1.0), dtype)


def test_a_product_that_falls_short_warns_at_the_callers_line():
    F = MatrixFunction(functions.invsqrt, GRID.A, maxiter=3)
    with pytest.warns(ConvergenceWarning, match="maxiter=3") as caught:
        F @ GRID.b
    assert caught[0].filename == __file__


def test_times_add_an_axis_but_make_no_single_operator():
    F = MatrixFunction(functions.exp([-1, -2]), np.diag([0.0, 1]))
    np.testing.assert_allclose(F @ np.ones(2), np.exp([[0, -1], [0, -2]]))
    with pytest.raises(ValueError, match="array of times"):
        F.matvec(np.ones(2))


def test_a_bad_matrix_is_refused_before_any_vector_comes():
    with pytest.raises(ValueError, match="indefinite"):
        MatrixFunction(functions.log, -GRID.A)


def test_it_pickles_after_use():
    F = MatrixFunction(functions.invsqrt, GRID.A, poles="rational")
    value = F @ GRID.b
    assert np.array_equal(pickle.loads(pickle.dumps(F)) @ GRID.b, value)


def test_it_keeps_its_own_copy_of_the_spectrum():
    spectrum = np.array([0, 4.0])
    step = MatrixFunction(functions.exp(-2j), line(300), spectrum=spectrum)
    spectrum *= 0.1
    answer = exact(lambda x: np.exp(2j * x), line(300).toarray(), np.ones(300))
    np.testing.assert_allclose(step.H @ np.ones(300), answer, atol=1e-6)


@pytest.mark.skipif(np.lib.NumpyVersion(scipy.__version__) < "1.18.0", reason="needs SciPy 1.18")
@pytest.mark.parametrize("batch", [(3,), (2,), (1,), (2, 3)])
def test_batches_act_as_they_do_on_scipys_own_operators(batch):
    A = rotated([1.0, 2, 3], dtype=complex)[0]
    ours = MatrixFunction(functions.exp(1j), A)
    dense = expm(1j * A)
    X = np.random.default_rng(0).standard_normal((*batch, 3))
    np.testing.assert_allclose(ours.matvec(X), X @ dense.T, atol=1e-12)
    np.testing.assert_allclose(ours.rmatvec(X), X @ dense.conj(), atol=1e-12)
    np.testing.assert_allclose(ours.T.matvec(X), X @ dense, atol=1e-12)
    blocks = np.stack([X, 2 * X], axis=-1)
    np.testing.assert_allclose(ours @ blocks, dense @ blocks, atol=1e-12)
    np.testing.assert_allclose(ours.rmatmat(blocks), dense.conj().T @ blocks, atol=1e-12)
