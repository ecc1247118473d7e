"""A caller's f may take arrays, numbers or matrices, but must have a value at each x."""

import math

import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose
from problems import assert_holds, exact, rotated

from krylib import bounds, functions, funm_multiply, gallery, rational_arnoldi, trace

X = np.linspace(2, 6, 30)
A, B = rotated(X)
OF_MATRICES = {
    "sqrtm": (la.sqrtm, np.sqrt),
    "inverse": (np.linalg.inv, np.reciprocal),
    "square": (lambda X: X @ X, np.square),
    # It returns a vector of the right length for a vector.
    "polynomial": (lambda X: X @ X + X, lambda x: x**2 + x),
    "resolvent": (lambda X: la.inv(X + np.eye(len(X))), lambda x: 1 / (1 + x)),
    "wave": (lambda X: la.expm(1j * X), lambda x: np.exp(1j * x)),
}
DEPENDENT = {
    "normalized": lambda x: x / np.max(x),
    "centered": lambda x: x - x.mean(),
    "standardized": lambda x: x / x.std(),
    "averaged": lambda x: x / len(x),
    "sorted": np.sort,
    "summed": np.cumsum,
    "differenced": np.gradient,
}


@pytest.mark.parametrize("name", OF_MATRICES)
def test_a_function_of_a_matrix_is_taken_wherever_a_callable_is(name):
    f, scalar = OF_MATRICES[name]
    answer = exact(scalar, A, B)
    assert_holds(funm_multiply(f, A, B, poles=[np.inf]), answer)
    assert trace(f, A).value == pytest.approx(scalar(X).sum())
    assert functions.Function(f)(4.0) == pytest.approx(scalar(4.0))
    assert_allclose(gallery.from_matrix(A).exact(f, B), answer, atol=1e-12)
    space = rational_arnoldi(A, B, [-1.0] * 3)
    assert_allclose(space.apply(f), space.apply(scalar))
    on_circle = [bounds.a_posteriori(functions.cauchy(g, 4, 3), space, (2, 6)) for g in (f, scalar)]
    assert on_circle[0] == pytest.approx(on_circle[1])


def test_a_singular_point_of_a_matrix_function_may_lie_in_a_gap():
    x = np.array([-2.0, -1, 1, 2])
    assert_holds(funm_multiply(np.linalg.inv, np.diag(x), np.ones(4)), 1 / x)


@pytest.mark.parametrize("name", DEPENDENT)
def test_a_value_that_depends_on_the_other_entries_is_refused(name):
    f = DEPENDENT[name]
    space = rational_arnoldi(A, B, [-1.0])
    for call in (
        lambda: funm_multiply([np.cos, f], A, B),
        lambda: space.apply(f),
        lambda: bounds.minimax(f, [-1.0], (2, 6)),
        lambda: gallery.from_matrix(A).exact(f),
    ):
        with pytest.raises(TypeError, match="depends on the other entries"):
            call()


def test_a_sum_whose_rounding_depends_on_the_length_is_accepted_at_a_double_zero():
    def f(x):
        order = 1 if np.size(x) > 1 else -1
        return sum([np.cos(x) ** 2 / 3, -2 * np.cos(x) / 3, 1 / 3][::order])

    x = np.linspace(0, 2 * np.pi, 20)
    assert_holds(funm_multiply(f, np.diag(x), np.ones(20)), (1 - np.cos(x)) ** 2 / 3)


def test_a_function_with_random_noise_is_accepted():
    rng = np.random.default_rng(0)
    f = functions.Function(lambda x: x + 1e-3 * rng.standard_normal(np.shape(x)))
    assert_allclose(f(X), X, atol=1e-2)


def test_a_long_vector_never_reaches_a_function_of_a_matrix():
    def f(X):
        lengths.append(len(X))
        return X + np.eye(len(X))

    lengths = []
    assert_allclose(functions.Function(f)(X), X + 1)
    assert max(lengths) <= 10


def test_a_fault_in_a_function_reaches_its_author():
    with pytest.raises(KeyError):
        funm_multiply(lambda x: {}["x"], A, B)
    assert functions.Function(math.sqrt)([4, 9]).tolist() == [2, 3]


def test_a_function_of_numbers_gives_no_warning_for_one_point(recwarn):
    assert functions.Function(math.sqrt)([4.0]).tolist() == [2]
    assert not recwarn
