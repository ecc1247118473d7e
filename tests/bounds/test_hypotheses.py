"""The paper's bounds need a measure that gives f, and collinear residuals."""

import numpy as np
import pytest
import scipy.sparse as sp
from problems import line
from scipy.sparse.linalg import aslinearoperator, cg, spsolve

from krylib import bounds, functions, gallery, poles, rational_arnoldi

SMALL = gallery.diagonal(np.linspace(0.1, 20, 200))
LANCZOS = rational_arnoldi(SMALL.A, SMALL.b, [np.inf] * 40)


@pytest.mark.parametrize(
    "f",
    [
        lambda z: np.exp(z) / z,
        lambda z: np.exp(z) + np.log(z),
        lambda z: np.exp(-3 * z) / (z + 1),
        lambda z: np.cos(3 * z) + 1 / (z - 10 - 15j),
    ],
)
def test_a_circle_around_a_singularity_is_refused_however_large_f_is_on_it(f):
    with pytest.raises(ValueError, match=r"does not represent|too large to be checked"):
        bounds.a_posteriori(functions.cauchy(f, 10, 20), LANCZOS, SMALL.spectrum)


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("length", [1, 1e6])
def test_a_pole_that_hides_in_the_rounding_of_the_check_is_in_the_bound(length, quadratic):
    f = functions.cauchy(lambda z: np.exp(-z) + 1e-9 / (z + 1e-3), 10, 28)
    space = rational_arnoldi(SMALL.A, length * SMALL.b, [np.inf] * 30)
    error = SMALL.error(f, space, quadratic=quadratic) / length ** (1 + quadratic)
    bound = bounds.a_posteriori(f, space, SMALL.spectrum, quadratic=quadratic)
    assert 1e-14 < error <= bound / length ** (1 + quadratic) < 1e-5


def test_a_circle_on_which_f_is_moderate_has_no_floor():
    f = functions.cauchy(lambda z: np.exp(-z / 5), 10, 15)
    assert bounds.a_posteriori(f, LANCZOS, SMALL.spectrum) < np.finfo(float).eps


@pytest.mark.parametrize("radius", [10.5, 15, 20])
@pytest.mark.parametrize("rate", [0.5, 1, 2])
def test_a_cut_that_crosses_the_circle_never_gives_a_false_bound(rate, radius):
    f = functions.cauchy(lambda z: np.exp(rate * z) * np.sqrt(z), 10, radius)
    try:
        bound = bounds.a_posteriori(f, LANCZOS, SMALL.spectrum)
    except ValueError as refusal:
        assert "measure" in str(refusal)
    else:
        assert SMALL.error(f, LANCZOS) <= bound + 1e-13 * f(20.0)


GRID = gallery.grid_laplacian(12, 12)


def by_cg(rtol):
    return lambda pole, v: cg(GRID.A - pole * sp.eye_array(144), v, rtol=rtol)[0]


@pytest.mark.parametrize(
    "solver",
    [
        by_cg(1e-4),
        by_cg(1e-9),
        lambda pole, v: spsolve(GRID.A - pole * sp.eye_array(144), v).astype(np.float32),
        lambda pole, v: spsolve(GRID.A - 1.01 * pole * sp.eye_array(144), v),
    ],
    ids=["loose", "tight", "single precision", "another pole"],
)
def test_all_that_rests_on_collinearity_warns_of_inexact_solves(solver):
    f = functions.invsqrt
    space = rational_arnoldi(GRID.A, GRID.b, poles.eds(GRID.spectrum, 20), solver=solver)
    assert GRID.error(f, space) <= bounds.radau(f, space, GRID.spectrum)
    for call in (
        lambda: space.residual_norm(-1.0),
        lambda: space.truncate(8).error_norm(-1.0),
        lambda: bounds.a_posteriori(f, space, GRID.spectrum),
        lambda: bounds.a_posteriori(f, space, GRID.spectrum, norms="theorem"),
        lambda: bounds.a_priori(f, space.poles, GRID.spectrum, norms=space),
    ):
        with pytest.warns(RuntimeWarning, match=r"not collinear.*bounds\.radau") as warned:
            call()
        assert [warning.filename for warning in warned] == [__file__]


@pytest.mark.parametrize("seed", range(40))
def test_exact_solves_give_no_warning(seed):
    rng = np.random.default_rng(seed)
    n = 60
    x = np.geomspace(1, 10.0 ** rng.uniform(0.3, 12), n) * 10.0 ** rng.uniform(-20, 20)
    Q = np.linalg.qr(rng.standard_normal((n, n)))[0] if seed % 2 else np.eye(n)
    A = (Q * x) @ Q.T
    A = (A + A.T) / 2
    M = None if seed % 3 else np.eye(n) - line(n).toarray() / 6
    xi = [
        poles.eds((x[0], x[-1]), 70),
        [0.0, np.inf] * 20,
        np.sqrt(x[:-1] * x[1:])[rng.integers(n - 1, size=30)],
        np.outer(x[::6], [1j, -1j]).ravel(),
        -x[-1] * np.geomspace(1, 1e12, 20),
    ][seed % 5]

    def solver(pole, v):
        shifted = A - pole * (np.eye(n) if M is None else M)
        return np.linalg.solve(shifted, v) if seed % 4 else np.linalg.inv(shifted) @ v

    given = aslinearoperator(A) if seed % 7 == 0 else A
    space = rational_arnoldi(given, rng.standard_normal(n), xi, solver=solver, M=M)
    for m in (2, 9, space.m):  # the tests turn a warning into an error
        assert np.isfinite(space.truncate(m).residual_norm(-2 * x[0]))
