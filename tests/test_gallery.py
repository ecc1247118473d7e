import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from problems import exact, rotated
from scipy.linalg import expm, sqrtm
from scipy.sparse.linalg import aslinearoperator

from krylib import bounds, functions, gallery, poles, rational_arnoldi


@pytest.mark.parametrize(
    "problem",
    [gallery.logspaced(1, 9, 7), gallery.grid_laplacian(3, 4, 5), gallery.graded_laplacian(6, 20)],
)
def test_exact_answers_match_a_dense_eigendecomposition(problem):
    A = problem.A.toarray()
    np.testing.assert_allclose(problem.exact(np.sqrt), exact(np.sqrt, A, problem.b), atol=1e-11)
    np.testing.assert_allclose(problem.spectrum, np.linalg.eigvalsh(A)[[0, -1]])
    assert np.linalg.norm(problem.b) == pytest.approx(1)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("convert", [np.asarray, sp.csr_array, aslinearoperator])
def test_a_problem_of_ones_own_need_not_be_diagonal(convert, dtype):
    x = np.array([4.0, 1, 9, 2])
    A, b = rotated(x, dtype=dtype)
    problem = gallery.Problem(convert(A), b, x)
    np.testing.assert_allclose(problem.exact(np.sqrt), sqrtm(A) @ b, atol=1e-13)


def test_the_eigenvalues_of_a_diagonal_matrix_may_come_in_any_order():
    problem = gallery.Problem(np.diag([9.0, 1, 4]), np.ones(3), np.array([1.0, 4, 9]))
    np.testing.assert_allclose(problem.exact(np.sqrt), [3, 1, 2])


@pytest.mark.parametrize(
    "problem",
    [
        gallery.Problem(np.eye(3), np.ones(3), np.array([1, 1, 1 + 1e-9])),
        gallery.Problem(np.eye(3), np.ones(3), np.ones(2)),
        replace(gallery.grid_laplacian(5), A=2 * gallery.grid_laplacian(5).A),
    ],
)
def test_wrong_eigenvalues_give_no_exact_answer(problem):
    with pytest.raises(ValueError, match="given"):
        problem.exact(np.sqrt)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("convert", [np.asarray, np.ndarray.tolist, sp.coo_array])
def test_the_papers_bounds_hold_for_ones_own_matrix(convert, dtype):
    A, b = rotated(np.geomspace(0.1, 10, 40), dtype=dtype)
    problem = gallery.from_matrix(convert(A), 1e3 * b)
    np.testing.assert_allclose(problem.b, b / np.linalg.norm(b))
    np.testing.assert_allclose(problem.exact(np.sqrt), sqrtm(A) @ problem.b, atol=1e-13)
    f = functions.invsqrt
    space = rational_arnoldi(problem.A, problem.b, poles.eds(problem.spectrum, 6))
    for quadratic in (False, True):
        prior = bounds.a_priori(f, space.poles, problem.spectrum, quadratic=quadratic)
        posterior = bounds.a_posteriori(f, space, problem.spectrum, quadratic=quadratic)
        assert problem.error(f, space, quadratic=quadratic) <= posterior <= prior


def test_a_problem_keeps_its_own_data_and_a_null_space_its_root():
    A = rotated(np.r_[np.zeros(20), 4])[0]
    problem = gallery.from_matrix(A)
    answer = A @ problem.b / 2
    A[:] = 0
    assert problem.spectrum[0] == 0
    np.testing.assert_allclose(problem.exact(functions.sqrt), answer, atol=1e-7)
    np.testing.assert_allclose(problem.A @ problem.b, 2 * answer)


def test_a_diagonal_problem_scales_its_b():
    np.testing.assert_allclose(gallery.diagonal([4, 9], [3, 4j]).exact(np.sqrt), [1.2, 2.4j])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gallery.from_matrix(sp.eye_array(10**6)), "too large.*10000"),
        (lambda: gallery.from_matrix([[1, 2], [3, 4]]), "not symmetric"),
        (lambda: gallery.from_matrix(aslinearoperator(np.eye(2))), "entries"),
        (lambda: gallery.from_matrix(np.eye(2), [0, 0]), "zero"),
        (lambda: gallery.diagonal([1, 2], [1]), "length"),
        (lambda: gallery.diagonal(np.eye(2)), "flat"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


PROBLEMS = [
    gallery.logspaced(1, 9, 6),
    gallery.grid_laplacian(2, 3),
    gallery.from_matrix(rotated(np.arange(1.0, 7), dtype=complex)[0]),
]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("k", [1, 2, 6])
def test_the_exact_value_of_a_block_is_that_of_its_columns(problem, k):
    A = problem.A @ np.eye(6)
    B = np.random.default_rng(0).standard_normal((6, k))
    np.testing.assert_allclose(problem.exact(math.sqrt, B.tolist()), sqrtm(A) @ B)
    times = [expm(t * A) @ B for t in (-0.01, 0.02)]
    np.testing.assert_allclose(problem.exact(functions.exp([-0.01, 0.02]), B), times)


def test_rows_of_vectors_and_of_values_are_still_taken():
    problem = gallery.diagonal([1, 4, 9])
    np.testing.assert_allclose(problem.exact(np.sqrt, np.ones((2, 3))), [[1, 2, 3]] * 2)
    both = problem.exact(lambda x: np.array([x, -x]), np.ones(3))
    np.testing.assert_allclose(both, [[1, 4, 9], [-1, -4, -9]])


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_error_is_for_the_b_of_the_space(problem):
    b = np.arange(6.0)
    space = rational_arnoldi(aslinearoperator(problem.A), b, [np.inf])
    error = sqrtm(problem.A @ np.eye(6)) @ b - space.apply(np.sqrt)
    assert problem.error(np.sqrt, space) == pytest.approx(np.linalg.norm(error))
    assert problem.error(np.sqrt, space, quadratic=True) == pytest.approx(abs(b @ error))


@pytest.mark.parametrize(
    ("x", "M"), [([1e-9, 1, 2e9], None), ([2e-9, 1, 1e9], None), ([1e-9, 1, 1e9], 2 * np.eye(3))]
)
def test_a_space_of_another_matrix_gives_a_warning(x, M):
    space = rational_arnoldi(np.diag(x), np.ones(3), [-1.0], M=M)
    with pytest.warns(RuntimeWarning, match="another matrix"):
        gallery.diagonal([1e-9, 1, 1e9]).error(np.sqrt, space)
    with pytest.raises(ValueError, match="order 3, and not 2"):
        gallery.diagonal([1, 2]).error(np.sqrt, space)


def test_there_is_no_exact_value_outside_the_domain():
    with pytest.raises(ValueError, match="outside its domain at -1"):
        gallery.diagonal([-1, 2]).exact(np.sqrt)


@pytest.mark.parametrize("convert", [np.asarray, sp.csr_array])
def test_a_problem_with_a_mass_matrix_is_in_its_norm(convert):
    A, b = rotated(np.geomspace(0.1, 10, 20))
    M = rotated(np.linspace(1, 50, 20), seed=1)[0]
    problem = pickle.loads(pickle.dumps(gallery.from_matrix(convert(A), b, M=convert(M))))
    assert problem.b @ M @ problem.b == pytest.approx(1)
    answer = sqrtm(np.linalg.solve(M, A)) @ problem.b
    np.testing.assert_allclose(problem.exact(np.sqrt), answer, atol=1e-12)
    space = rational_arnoldi(A, problem.b, poles.eds(problem.spectrum, 4), M=M)
    error = answer - space.apply(np.sqrt)
    assert problem.error(np.sqrt, space) == pytest.approx(np.sqrt(error @ M @ error))
    assert problem.error(np.sqrt, space) <= bounds.a_priori(
        functions.sqrt, space.poles, problem.spectrum
    )
    with pytest.warns(RuntimeWarning, match="another matrix"):
        problem.error(np.sqrt, rational_arnoldi(A, b, []))
