from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from problems import exact, rotated
from scipy.linalg import sqrtm

from krylib import gallery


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
@pytest.mark.parametrize("convert", [np.asarray, sp.csr_array])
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
