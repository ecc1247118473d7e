import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from problems import rotated
from scipy.sparse.linalg import aslinearoperator

from krylib import ConvergenceWarning, functions, gallery, trace

GRID = gallery.grid_laplacian(30, 30)
LOG_DETERMINANT = np.log(GRID.eigenvalues).sum()


def assert_covers(result, truth):
    assert np.all(result.interval[0] <= truth)
    assert np.all(truth <= result.interval[1])


def test_a_small_matrix_gives_a_bound_and_says_so():
    x = np.geomspace(1e-4, 10, 60)
    result = trace(functions.log, np.diag(x))
    assert_covers(result, np.log(x.astype(np.longdouble)).sum())
    assert (result.exact, result.probes) == (True, 0)
    assert result.error < 1e-8
    assert "a bound" in repr(result)


@pytest.mark.parametrize("route", ["rational", "lanczos", [np.inf]])
def test_sampling_gives_a_confidence_interval_and_says_so(route):
    result = trace(functions.log, GRID.A, rtol=1e-3, confidence=0.999, poles=route)
    assert_covers(result, LOG_DETERMINANT)
    assert result.converged
    assert result.quadrature_error < result.error <= 1e-3 * result.value
    assert "99.9% confidence interval" in repr(result)
    assert "not a proof" in result._repr_html_()


def test_it_is_seeded():
    values = [trace(np.log, GRID.A, poles="lanczos", rng=rng).value for rng in (None, None, 1)]
    assert values[0] == values[1] != values[2]


def test_the_quadrature_error_counts():
    # Signs see a diagonal matrix exactly, so the whole error is that of the quadrature.
    x = np.geomspace(1e-3, 1, 300)
    with pytest.warns(ConvergenceWarning, match="error of the forms"):
        result = trace(functions.power(-1), sp.diags_array(x), poles="lanczos", maxiter=10)
    assert abs(result.value / (1 / x).sum() - 1) > 0.1
    assert_covers(result, (1 / x).sum())


def test_the_cap_on_the_probes_is_named(capsys):
    with pytest.warns(ConvergenceWarning, match="max_probes=40") as caught:
        result = trace(functions.log, GRID.A, 1e-6, max_probes=40, poles="rational", progress=True)
    assert caught[0].filename == __file__
    assert (result.converged, result.probes) == (False, 40)
    assert_covers(result, LOG_DETERMINANT)
    assert "100%" in capsys.readouterr().err


def test_a_dominant_eigenvalue_costs_few_probes():
    x = np.r_[15, np.linspace(-2, 2, 199)]
    result = trace(functions.exp(), aslinearoperator(rotated(x)[0]), confidence=0.999)
    assert_covers(result, np.exp(x).sum())
    assert (result.converged, result.certified, result.probes) == (True, False, 64)


@pytest.mark.parametrize("route", ["auto", "lanczos"])
def test_times_complex_functions_and_a_mass_matrix(route):
    A = rotated(np.linspace(1, 3, 80), dtype=complex)[0]
    M = rotated(np.linspace(1, 2, 80), 1)[0]
    x = scipy.linalg.eigvalsh(A, M)
    times = np.array([-1, 0.5j])
    result = trace(functions.exp(times), A, rtol=0.02, confidence=0.999, poles=route, M=M)
    assert (abs(result.value - np.exp(np.outer(times, x)).sum(axis=1)) <= result.error).all()
    assert (result.converged, result.interval) == (True, None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"confidence": 95}, "between 0 and 1"),
        ({"max_probes": 3}, "at least 16"),
        ({"rtol": -1}, "negative"),
        ({"A": -np.eye(3)}, "indefinite"),
        ({"A": np.triu(np.ones((3, 3)))}, "not symmetric"),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(ValueError, match=cause):
        trace(**{"f": functions.log, "A": np.eye(3), **changes})


def test_deflation_is_dropped_where_it_adds_variance():
    problem = gallery.grid_laplacian(20, 20)
    x, U = np.linalg.eigh(problem.A.toarray())
    F = (U * np.log(x)) @ U.T
    variance = 2 * ((F**2).sum() - (F.diagonal() ** 2).sum())
    plain_probes = variance * (2 / (8e-4 * F.trace())) ** 2
    assert trace(functions.log, problem.A, 8e-4, poles="lanczos").probes < 2.5 * plain_probes


def test_it_diagonalizes_once_that_is_cheaper_than_the_probes_to_come():
    grid = gallery.grid_laplacian(36, 36)
    result = trace(functions.exp(-1j), grid.A / 37**2)
    assert (result.exact, result.converged, result.probes) == (True, True, 0)
    assert abs(result.value - np.exp(-1j * grid.eigenvalues / 37**2).sum()) <= result.error


def test_an_exact_trace_names_what_stops_it():
    with pytest.raises(ValueError, match="overflows"):
        trace(functions.exp(), 708.5 * np.eye(10))
    with pytest.warns(ConvergenceWarning, match="rounding errors"):
        trace(functions.log, np.diag([0.5, 2]))
