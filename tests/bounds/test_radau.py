import numpy as np
import pytest
from numpy.linalg import norm
from problems import NAMED

from krylib import bounds, functions, gallery, poles, rational_arnoldi

STIELTJES_AND_ROOT = [functions.invsqrt, functions.sqrt, functions.log1p_over_x]


def worst_error(f, space, A, a):
    """The error for the Radau matrix, which no bound from the projected data can undercut."""
    c = np.linalg.svd(A @ space.V - space.V @ space.A_m, full_matrices=False)
    c = c[1][0] * c[2][0]
    corner = a + c @ np.linalg.solve(space.A_m - a * np.eye(space.m), c)
    x, Q = np.linalg.eigh(np.block([[space.A_m, c[:, None]], [c, corner]]))
    return norm(Q @ (f(x) * Q[0]) - np.append(space.V.T @ space.apply(f), 0))


@pytest.mark.parametrize("f", STIELTJES_AND_ROOT, ids=repr)
@pytest.mark.parametrize("condition", [1e2, 1e5, 1e8])
def test_the_bound_is_sharp_above_the_rounding_floor(f, condition):
    problem = gallery.logspaced(condition**-0.5, condition**0.5)
    space = rational_arnoldi(problem.A, problem.b, poles.eds(problem.spectrum, 45))
    spaces = [space.truncate(m) for m in range(1, 47)]
    errors = np.array([problem.error(f, s) for s in spaces])
    values = np.array([bounds.radau(f, s, problem.spectrum) for s in spaces])
    assert (values >= errors).all()
    ratios = (values / errors)[errors > 1e-14 * condition * norm(problem.exact(f))]
    assert np.median(ratios) <= 2
    assert ratios[1:].max() <= 4
    # At m = 1 the ratio can pass 4, but another matrix with the same data has that error.
    assert values[0] <= 1.3 * worst_error(f, spaces[0], problem.A, problem.spectrum[0])


@pytest.mark.parametrize("f", [*NAMED, functions.exp(-3), np.arctan], ids=repr)
def test_the_bound_covers_the_worst_matrix_with_the_same_data(f):
    problem = gallery.logspaced(0.01, 100, 200)
    space = rational_arnoldi(problem.A, problem.b, poles.eds(problem.spectrum, 11))
    for s in map(space.truncate, range(1, 13)):
        assert bounds.radau(f, s, problem.spectrum) >= worst_error(f, s, problem.A, 0.01)


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_bound_holds_at_stagnation_where_the_papers_does_not(quadratic):
    problem, f = gallery.logspaced(0.01, 100), functions.invsqrt
    space = rational_arnoldi(problem.A, problem.b, poles.eds(problem.spectrum, 60))
    paper = bounds.a_posteriori(f, space, problem.spectrum, quadratic=quadratic)
    sharper = bounds.radau(f, space, problem.spectrum, quadratic=quadratic)
    assert paper < problem.error(f, space, quadratic=quadratic) <= sharper < 1e-10


@pytest.mark.parametrize("noise", [1e-3, 1e-7])
def test_the_bound_holds_with_inexact_solves(noise):
    problem, rng = gallery.logspaced(0.01, 100, 300), np.random.default_rng(0)

    def solver(pole, v):
        return v / (problem.eigenvalues - pole) * (1 + noise * rng.standard_normal(300))

    space = rational_arnoldi(problem.A, problem.b, poles.eds(problem.spectrum, 35), solver=solver)
    for s in map(space.truncate, range(1, 37)):
        assert problem.error(functions.log, s) <= bounds.radau(functions.log, s, problem.spectrum)
    assert bounds.radau(functions.log, space, problem.spectrum) < 1e3 * noise


def test_a_narrow_peak_of_g_is_not_missed():
    # Every Ritz value is far from the one eigenvalue that matters, so the iterates are all 0.
    problem, f = gallery.diagonal(np.r_[0, np.linspace(1e5, 1e6, 99)]), functions.exp(-1)
    space = rational_arnoldi(problem.A, problem.b, [np.inf] * 2)
    assert not space.apply(f).any()
    assert bounds.radau(f, space, problem.spectrum) >= 0.1
