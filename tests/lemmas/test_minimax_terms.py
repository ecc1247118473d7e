"""The a priori bound, against best errors that are known in closed form."""

import numpy as np
import pytest
from exact_arithmetic import each, exact, length, mp

from krylib import bounds, functions, rational_arnoldi


@pytest.mark.parametrize("m", [1, 2, 3, 6])
def test_the_bound_is_twice_the_best_error_for_a_monomial(m):
    # Chebyshev: on an interval of length 1, x^m is 2^(1 - 2m) from the polynomials of lower degree.
    bound = bounds.minimax(functions.power(m), [np.inf] * (m - 1), (1, 2))
    assert 0.8 < 2 * 2.0 ** (1 - 2 * m) / bound <= 1


@pytest.mark.parametrize("m", [2, 3, 6])
def test_the_bound_is_twice_the_best_error_for_a_resolvent(m):
    # Chebyshev again, for 1 / (a - s) on [-1, 1] with a = 2.
    best = (2 - 3**0.5) ** (m - 1) / 3
    assert 0.8 < 2 * best / bounds.minimax(functions.power(-1), [np.inf] * (m - 1), (1, 3)) <= 1


@pytest.mark.parametrize(
    ("f", "precise", "poles", "interval"),
    [
        (functions.power(0), lambda x: 1, [np.inf] * 3, (1, 2)),
        (functions.exp(1j), mp.expj, [np.inf] * 5, (1e6, 1e6 + 1e-2)),
        (lambda x: np.exp(x).astype(np.float32), mp.exp, [np.inf] * 9, (1, 2)),
        (functions.power(-1), lambda x: 1 / x, [0.0], (1e-8, 1)),
    ],
)
def test_the_floor_holds_where_the_approximation_is_exact(f, precise, poles, interval):
    x = np.linspace(*interval, 12)
    b = np.full(12, 12**-0.5)
    value = rational_arnoldi(np.diag(x), b, poles).apply(f)
    error = length(each(precise, exact(x)) * exact(b) - exact(value))
    assert error <= bounds.minimax(f, poles, interval)


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_floor_holds_a_ripple_of_f_that_its_interpolant_passes_over(quadratic):
    # The space reproduces the interpolant, so the ripple is all that is left of the error.
    def f(x):
        return 1 + 1e-9 * np.sin(1e7 * x)

    x = np.linspace(1, 2, 200)
    b = np.full(200, 200**-0.5)
    poles = [np.inf] * 24
    space = rational_arnoldi(np.diag(x), b, poles)
    value = space.quadratic_form(f) if quadratic else space.apply(f)
    error = np.linalg.norm((b @ (f(x) * b) if quadratic else f(x) * b) - value)
    assert 1e-11 < error <= bounds.minimax(f, poles, (1, 2), quadratic) < 1e-7
