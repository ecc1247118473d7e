"""Where A has been diagonalized, f is looked at on its eigenvalues."""

import numpy as np
import pytest
import scipy.sparse as sp
from problems import assert_holds, exact, line

from krylib import ConvergenceWarning, functions, funm_multiply, quadratic_form, trace


def window(x):
    return 1.0 * (abs(x - 2) < 1e-6)


@pytest.mark.parametrize("f", [window, lambda x: x + window(x)], ids=["alone", "on a slope"])
def test_a_window_around_one_eigenvalue_is_seen(f):
    x = np.array([1.0, 2, 4])
    assert_holds(funm_multiply(f, np.diag(x), np.ones(3)), f(x))
    assert_holds(quadratic_form(f, np.diag(x), np.ones(3)), f(x).sum())
    assert trace(f, np.diag(x)).value == pytest.approx(f(x).sum())


def test_an_f_that_is_zero_at_every_sample_sends_the_run_to_the_eigenvalues():
    x = np.linspace(1, 4, 901)
    assert_holds(funm_multiply(window, np.diag(x), np.ones(901)), window(x))
    assert trace(window, np.diag(x)).value == pytest.approx(1)
    with pytest.warns(ConvergenceWarning, match="zero at every sample.*narrow window"):
        result = funm_multiply(window, np.diag(x), np.ones(901), poles="lanczos")
    assert "the bound misses a window" in repr(result)
    own = [(1, 1.999), (2 - 1e-7, 2 + 1e-7), (2.001, 4)]
    found = funm_multiply(window, np.diag(x), np.ones(901), 1e-4, spectrum=own, poles="lanczos")
    assert_holds(found, window(x))


@pytest.mark.parametrize(
    "f",
    [lambda x: np.tan(40 * x), lambda x: np.floor(100 * x + 0.1), lambda x: np.sin(3e3 * x)],
    ids=["poles", "jumps", "oscillation"],
)
def test_any_detail_of_f_between_the_eigenvalues_is_harmless(f):
    x = np.linspace(0.013, 4, 40)
    assert_holds(funm_multiply(f, np.diag(x), np.ones(40), 1e-6), f(x))


FAR = np.linspace(1e6, 1e7, 30)
POINT = [(0, 0), (1e6, 1e7)]


@pytest.mark.parametrize("poles", ["auto", "lanczos"])
@pytest.mark.parametrize("near", [[0, 1], [1], [-1, 0, 1]])
@pytest.mark.parametrize("f", [functions.exp(-1), lambda x: np.exp(-x)], ids=["named", "own"])
def test_a_given_point_moves_no_eigenvalue_where_f_is_smooth(f, near, poles):
    x = np.r_[near, FAR]
    result = funm_multiply(f, np.diag(x), np.ones(len(x)), 1e-5, spectrum=POINT, poles=poles)
    assert_holds(result, np.exp(-x))


@pytest.mark.parametrize("f", [functions.sqrt, functions.exp(-30), np.sign], ids=repr)
@pytest.mark.parametrize("beside", [1, 1e-2])
def test_an_eigenvalue_that_stands_apart_from_a_given_point_is_not_swallowed(f, beside):
    A = np.diag(np.r_[0, beside, FAR])
    with pytest.raises(ValueError, match=f"point 0 is contradicted by the eigenvalue {beside}"):
        funm_multiply(f, A, np.ones(32), spectrum=POINT)
    with pytest.raises(ValueError, match="contradicted"):
        trace(f, A, spectrum=POINT)


def test_it_does_no_harm_where_f_has_the_same_value():
    x = np.r_[0, 1, FAR]
    result = funm_multiply(lambda y: 1.0 * (y > 10), np.diag(x), np.ones(32), spectrum=POINT)
    assert_holds(result, 1.0 * (x > 10))


def test_the_advice_on_a_null_space_lets_fractional_diffusion_converge():
    L = sp.csgraph.laplacian(abs(line(50)))
    b = np.eye(50)[10]

    def f(x):
        return np.exp(-np.sqrt(np.maximum(x, 0)))

    with pytest.warns(ConvergenceWarning, match=r"null space.*spectrum=\[\(0, 0\)"):
        funm_multiply(f, L, b, 1e-11)
    result = funm_multiply(f, L, b, 1e-11, spectrum=[(0, 0), (3e-3, 4)])
    assert_holds(result, exact(lambda x: f(x * (x > 1e-9)), L.toarray(), b))
