import numpy as np
import pytest
import scipy.sparse as sp
from problems import assert_holds, exact, rotated
from scipy.sparse.linalg import aslinearoperator

from krylib import functions, funm_multiply, gallery
from krylib._beyond.solver.spectrum import ends


@pytest.mark.parametrize("seed", range(12))
def test_a_proved_interval_holds_the_spectrum_and_is_tight(seed):
    rng = np.random.default_rng(seed)
    R = sp.random_array(
        (150, 150), density=0.03, random_state=seed, data_sampler=rng.standard_normal
    )
    A = R @ R.T + 10 ** -rng.uniform(0, 7) * sp.eye_array(150)
    A = A.toarray() if seed % 2 else A
    x = np.linalg.eigvalsh(sp.csr_array(A).toarray())
    result = funm_multiply(functions.log, A, np.zeros(150), poles="rational")
    assert result.certified
    assert 0.6 * x[0] <= result.spectrum[0] <= x[0] * (1 + 1e-6)
    assert result.spectrum[1] >= x[-1]


def test_a_hidden_eigenvalue_cannot_fool_the_proof(monkeypatch):
    A, b = rotated(np.r_[1e-4, np.linspace(1, 2, 99)])
    blind = np.linalg.eigh(A)[1][:, 50:].sum(axis=1)
    monkeypatch.setattr(ends, "random_unit", lambda n: blind)
    assert 0 < funm_multiply(functions.log, A, b, poles="rational").spectrum[0] <= 1e-4


def test_a_grid_too_costly_to_factor_is_proved_by_weights():
    problem = gallery.grid_laplacian(36, 36, 36)
    result = funm_multiply(functions.invsqrt, problem.A, problem.b)
    assert_holds(result, problem.exact(functions.invsqrt))
    assert (result.certified, result.factorizations) == (True, 0)
    assert problem.spectrum[0] / 4 < result.spectrum[0] <= problem.spectrum[0]


def test_without_a_cheap_proof_the_result_says_so():
    problem = gallery.grid_laplacian(36, 36, 36)
    signs = sp.diags_array(np.random.default_rng(0).choice([-1.0, 1.0], len(problem.b)))
    for A, b in (
        (signs @ problem.A @ signs, signs @ problem.b),
        (aslinearoperator(problem.A), problem.b),
    ):
        result = funm_multiply(functions.invsqrt, A, b)
        assert (result.certified, result.factorizations) == (False, 0)
        assert result.spectrum[0] <= problem.spectrum[0] < problem.spectrum[1] <= result.spectrum[1]
        assert "certified=False" in repr(result)
        assert "certified=False" in result._repr_html_()


def test_an_estimate_widens_when_a_ritz_value_contradicts_it(monkeypatch):
    A, b = rotated(np.geomspace(0.1, 10, 60))
    monkeypatch.setattr(ends._End, "find", lambda end: (1.0 if end.side == 1 else -5.0, False))
    result = funm_multiply(functions.log, aslinearoperator(A), b)
    assert_holds(result, exact(np.log, A, b))
    assert 0 < result.spectrum[0] <= 0.1


def test_exp_gets_a_tight_end_where_it_matters():
    A, b = rotated(np.linspace(300, 1000, 60))
    result = funm_multiply(functions.exp(-1), A, b, poles=[np.inf])
    assert result.converged
    assert 296 <= result.spectrum[0] <= 300


def test_a_widened_estimate_is_applied_to_earlier_columns(monkeypatch):
    x = np.r_[1e-3, np.linspace(1, 2, 59)]
    monkeypatch.setattr(ends._End, "find", lambda end: (1.0 if end.side == 1 else -2.0, False))
    block = np.ones((60, 2))
    block[0, 0] = 1e-4  # too little for the first column to find the eigenvalue by itself
    result = funm_multiply(functions.invsqrt, aslinearoperator(np.diag(x)), block, rtol=1e-4)
    errors = np.linalg.norm(result.value - block / np.sqrt(x)[:, None], axis=0)
    assert (errors <= result.error_bounds).all()


@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
def test_a_negative_eigenvalue_within_rounding_of_zero_is_kept_for_exp():
    x = np.array([-2.0, 1e14])
    b = np.ones(2)
    result = funm_multiply(functions.exp(-1), np.diag(x), b)
    assert result.spectrum[0] <= -2
    assert np.linalg.norm(result.value - np.exp(-x)) <= result.error_bound


def test_the_summary_tells_where_the_interval_came_from():
    A, b = rotated(np.linspace(1, 2, 30))
    for matrix, spectrum, source, word in (
        (A, None, "proved", "(proved)"),
        (A, (0.5, 3), "given", "(given"),
        (aslinearoperator(A), None, "estimated", "(an estimate"),
    ):
        result = funm_multiply(functions.log, matrix, b, spectrum=spectrum)
        assert result.spectrum_source == source
        assert word in repr(result)


@pytest.mark.parametrize("p", [20, -20])
def test_a_steep_power_gets_a_tight_end(p):
    A, b = rotated(np.linspace(1, 3, 200))
    assert_holds(
        funm_multiply(functions.power(p), A, b, poles=[np.inf]), exact(lambda x: x**p, A, b)
    )


@pytest.mark.parametrize("distance", [0.05, 1e-4])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("convert", [np.asarray, aslinearoperator])
def test_the_interval_stops_short_of_a_pole_of_f(distance, side, convert):
    A, b = rotated(np.linspace(-1, 1, 200))

    def f(x):
        return 1 / (1 + distance + side * x)

    assert_holds(funm_multiply(f, convert(A), b, poles=[np.inf]), exact(f, A, b))
