import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from problems import assert_holds
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from krylib import functions, funm_multiply, gallery, quadratic_form
from krylib._cost import separator_size


@pytest.mark.parametrize(
    ("shape", "shift", "route"),
    [((20000,), 0, "rational"), ((30, 30, 30), 0, "lanczos"), ((150, 150), 2e4, "lanczos")],
    ids=["1D", "3D", "well conditioned"],
)
def test_the_route_follows_the_matrix_and_repeats(shape, shift, route):
    problem = gallery.grid_laplacian(*shape)
    A = problem.A + shift * sp.identity(len(problem.b))
    first, second = (funm_multiply(functions.invsqrt, A, problem.b, rtol=1e-6) for _ in range(2))
    assert_holds(first, problem.exact(lambda x: (x + shift) ** -0.5))
    assert first.route == route
    assert np.array_equal(first.value, second.value)
    assert len(first.history) <= 12


def test_the_separator_of_a_grid_is_found_in_any_ordering():
    order = np.random.default_rng(0).permutation(3600)
    assert 60 <= separator_size(gallery.grid_laplacian(60, 60).A[order][:, order].tocsr()) <= 70
    children = np.arange(1, 4095)
    tree = sp.csr_array((np.ones(4094), (children, (children - 1) // 2)), shape=(4095, 4095))
    assert separator_size(tree + tree.T) <= 2


@pytest.mark.parametrize("f", [functions.invsqrt, functions.exp(-20)], ids=repr)
def test_lanczos_stays_valid_long_after_orthogonality_is_lost(f):
    problem = gallery.logspaced(0.01, 1000, 60)
    vector = funm_multiply(f, problem.A, problem.b, rtol=1e-7, poles="lanczos")
    assert vector.iterations > 60  # impossible for an orthogonal basis
    assert_holds(vector, problem.exact(f))
    form = quadratic_form(f, problem.A, problem.b, rtol=1e-7, poles="lanczos")
    assert_holds(form, problem.b @ problem.exact(f))


def test_a_second_pass_gives_the_same_answer_in_less_memory():
    problem = gallery.grid_laplacian(150, 150)
    results, peaks = [], []
    for memory in (2**31, 0):
        tracemalloc.start()
        A = aslinearoperator(problem.A)
        results.append(
            funm_multiply(functions.invsqrt, A, problem.b, spectrum=problem.spectrum, memory=memory)
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert_holds(results[1], problem.exact(functions.invsqrt))
    np.testing.assert_allclose(results[0].value, results[1].value, atol=1e-15)
    assert peaks[1] < peaks[0] / 3


def test_a_second_pass_refuses_products_that_do_not_repeat():
    x, rng = np.linspace(1, 100, 50), np.random.default_rng(0)
    A = LinearOperator((50, 50), lambda v: x * v * (1 + 1e-13 * rng.random(50)), dtype=float)
    with pytest.raises(ValueError, match="do not repeat"):
        funm_multiply(functions.log, A, np.ones(50), spectrum=(1, 100), poles="lanczos", memory=0)


@pytest.mark.parametrize("route", ["lanczos", "auto"])
@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
def test_the_bound_sees_an_operator_in_single_precision(route):
    x = np.linspace(1, 100, 500, dtype=np.float32)
    A = LinearOperator((500, 500), lambda v: x * v.astype(np.float32), dtype=np.float32)
    result = funm_multiply(functions.log, A, np.ones(500), rtol=1e-12, poles=route)
    assert (
        1e-9 < np.linalg.norm(result.value - np.log(x.astype(float))) <= result.error_bound < 1e-2
    )


@pytest.mark.parametrize("t", [0.0, -1e-3])
@pytest.mark.parametrize("route", ["rational", "lanczos"])
def test_a_long_vector_of_equal_entries_does_not_break_the_bound_of_a_form(t, route):
    n = 2**20 + 2
    A, b = sp.diags(np.resize([1.0, 2.0], n)), np.full(n, 0.3)
    exact = n * np.longdouble(0.3) ** 2 * np.exp(np.longdouble(t) * np.array([1, 2])).mean()
    assert_holds(quadratic_form(functions.exp(t), A, b, poles=route), exact)
