"""Hopeless requests are refused before the work, and the others keep to their memory."""

import tracemalloc

import numpy as np
import pytest
from problems import line
from scipy.sparse.linalg import LinearOperator, expm_multiply

from krylib import bounds, functions, funm_multiply, quadratic_form, rational_arnoldi, trace

N = 20_000


def impatient(A, products):
    """Return A as an operator that fails the test after so many products."""
    allowed = iter(range(products))

    def matvec(v):
        assert next(allowed, None) is not None, "too many products"
        return A @ v

    return LinearOperator(A.shape, matvec, dtype=float)


@pytest.mark.parametrize("t", [-1e9j, 1e300j, -1 - 1e9j, [1j, 1e12j]], ids=str)
@pytest.mark.parametrize("k", [0, 1])
@pytest.mark.parametrize(
    "call",
    [
        lambda f, A: funm_multiply(f, A, np.ones(N)),
        lambda f, A: funm_multiply(f, A, np.ones(N), maxiter=50),
        lambda f, A: quadratic_form(f, A, np.ones(N), poles="lanczos"),
        lambda f, A: funm_multiply(f, A, np.ones(N), poles=[-1.0], solver=lambda pole, v: v),
        trace,
    ],
    ids=["vector", "maxiter", "form", "poles", "trace"],
)
def test_a_time_in_the_wrong_unit_is_refused_after_a_few_products(call, k, t):
    with pytest.raises(ValueError, match=r"limit of \de\+0\d on the phase.*units"):
        call(functions.phi(k, t), impatient(line(N), 200))


def test_the_bounds_refuse_it_too():
    f = functions.exp(-1e9j)
    with pytest.raises(ValueError, match="on the phase in minimax"):
        bounds.minimax(f, [np.inf] * 10, (0, 4))
    with pytest.raises(ValueError, match="on the phase"):
        bounds.radau(f, rational_arnoldi(line(9), np.ones(9), [np.inf]), (0, 4))


@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
@pytest.mark.parametrize("t", [2.0**30, 2.0**50])
def test_the_dense_route_takes_any_phase(t):
    result = funm_multiply(functions.exp(1j * t), [[0, 1], [1, 0]], [1, 0])
    assert np.linalg.norm(result.value - [np.cos(t), 1j * np.sin(t)]) <= result.error_bound


def test_a_huge_power_is_refused():
    with pytest.raises(ValueError, match="more pieces than the limit"):
        funm_multiply(functions.power(1e9), line(N) / 4, np.ones(N), spectrum=(0, 1))


@pytest.mark.parametrize("solve", [funm_multiply, quadratic_form])
@pytest.mark.parametrize(
    ("times", "b", "cause"),
    [
        (10**6, np.ones(N), "limit of 32 GiB on the size of a result"),
        (1, np.ones(N - 1), "wrong length"),
        (1, np.full(N, np.nan), "NaN"),
    ],
    ids=["size", "length", "NaN"],
)
def test_b_and_the_size_of_the_result_are_checked_before_any_product(solve, times, b, cause):
    with pytest.raises(ValueError, match=cause):
        solve(functions.exp(-np.linspace(0, 1, times)), impatient(line(N), 0), b)


@pytest.mark.parametrize(
    ("solve", "n", "route"),
    [
        (funm_multiply, 300, "auto"),
        (funm_multiply, 300, [np.inf]),
        (funm_multiply, 60, "auto"),
        (quadratic_form, 2000, "lanczos"),
    ],
)
def test_many_times_keep_to_the_memory_and_to_their_own_tolerances(solve, n, route):
    f = functions.exp(-np.linspace(0, 1, 5000))
    b = np.sin(np.arange(n))
    tracemalloc.start()
    result = solve(f, line(n), b, poles=route, memory=2**24)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 2**24 + 3 * result.value.nbytes + 2**24
    for k in (1, 2345, 4999):
        single = expm_multiply(f.t[k] * line(n), b)
        answer = single if solve is funm_multiply else b @ single
        error = np.linalg.norm(result.value[k] - answer)
        assert error <= result.error_bounds[k] <= 1e-8 * np.linalg.norm(answer)
