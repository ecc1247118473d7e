import numpy as np
import pytest
from problems import exact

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
