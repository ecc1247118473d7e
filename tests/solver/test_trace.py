import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from problems import line, rotated
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from krylib import ConvergenceWarning, functions, gallery, trace

GRID = gallery.grid_laplacian(30, 30)
LOG_DETERMINANT = np.log(GRID.eigenvalues).sum()


def assert_covers(result, truth):
    assert np.all(result.interval[0] <= truth)
    assert np.all(truth <= result.interval[1])


def counted(A, dtype=float):
    """Return A as a LinearOperator, and a list with an entry for each of its products."""
    calls = []

    def product(v):
        calls.append(None)
        return (A @ v).astype(dtype)

    return LinearOperator(A.shape, product, dtype=dtype), calls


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
    A = aslinearoperator(rotated(x)[0])
    result = trace(functions.exp(), A, confidence=0.999, poles=[np.inf])
    assert_covers(result, np.exp(x).sum())
    assert (result.converged, result.certified, result.probes) == (True, False, 32 + 16 + 32)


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
    assert (result.exact, result.converged) == (True, True)
    assert result.probes <= 4
    assert abs(result.value - np.exp(-1j * grid.eigenvalues / 37**2).sum()) <= result.error


def test_an_exact_trace_names_what_stops_it():
    with pytest.raises(ValueError, match="overflows"):
        trace(functions.exp(), 708.5 * np.eye(10))
    with pytest.warns(ConvergenceWarning, match="rounding errors"):
        trace(functions.log, np.diag([0.5, 2]))


@pytest.mark.parametrize("with_mass", [False, True])
@pytest.mark.parametrize("rtol", [0.1, 1e-9])
@pytest.mark.parametrize("f", [functions.log, functions.exp(-np.geomspace(0.01, 10, 20)), np.cos])
def test_an_operator_takes_few_more_products_than_give_its_entries(f, rtol, with_mass):
    n = 400
    x = 4 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2)) ** 2
    M = sp.eye_array(n) - line(n) / 6 if with_mass else None
    A, calls = counted(line(n) + sp.eye_array(n))
    result = trace(f, A, rtol, M=M)
    assert_covers(result, f((x + 1) / (1 - with_mass * x / 6)).sum(axis=-1))
    assert result.exact
    assert result.certified
    assert len(calls) <= n + 32


def test_the_search_for_the_ends_of_an_operator_is_cut_short_too():
    n = 2400
    x = np.geomspace(1e-9, 1, n)
    A, calls = counted(sp.diags_array(x))
    result = trace(functions.log, A)
    assert_covers(result, np.log(x).sum())
    assert n + n / 4 <= len(calls) <= n + n / 2 + 16


def test_an_easy_operator_is_still_sampled():
    x = np.linspace(1, 2, 4000)
    A, calls = counted(sp.diags_array(x))
    result = trace(functions.log, A)
    assert_covers(result, np.log(x).sum())
    assert (result.exact, result.probes) == (False, 32)
    assert len(calls) < 1000


def test_an_operator_in_single_precision_may_be_singular_and_is_named_as_a_cause():
    G = np.random.default_rng(0).standard_normal((300, 5))
    A, _ = counted(G @ G.T, np.float32)
    f = functions.power(1.5)
    assert_covers(trace(f, A, 0.1), f(scipy.linalg.svdvals(G) ** 2).sum())
    with pytest.warns(ConvergenceWarning, match="single precision"):
        trace(f, A, 1e-9)


def test_a_semidefinite_operator_is_not_refused_for_noise_beyond_its_type():
    G = np.random.default_rng(0).standard_normal((300, 5))
    A = LinearOperator((300, 300), lambda v: (G @ (G.T @ v)).astype("f"), dtype=float)
    assert_covers(trace(functions.power(1.5), A, 0.1), (scipy.linalg.svdvals(G) ** 3).sum())


def test_a_heat_trace_takes_no_probe_and_no_eigenvector_unless_it_needs_them(monkeypatch):
    times = np.geomspace(1e-5, 0.1, 250)
    truth = np.exp(-np.outer(times, GRID.eigenvalues)).sum(axis=1)
    assert_covers(trace(functions.exp(-times), GRID.A, 1e-9), truth)
    monkeypatch.delattr(np.linalg, "eigh")
    result = trace(functions.exp(-times), GRID.A)
    assert_covers(result, truth)
    assert (result.exact, result.probes) == (True, 0)


def test_probes_that_are_given_up_are_few_and_are_counted():
    grid = gallery.grid_laplacian(45, 45)
    result = trace(functions.exp(-1e-3), grid.A, 1e-5)
    assert_covers(result, np.exp(-1e-3 * grid.eigenvalues).sum())
    assert (result.exact, result.probes) == (True, 4)


def test_a_probe_that_outgrows_its_forecast_is_broken_off(monkeypatch):
    # A kink takes far more steps than are forecast. Each check of a bound diagonalizes A_m.
    orders = []
    eigh = np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda A_m: orders.append(len(A_m)) or eigh(A_m))
    grid = gallery.grid_laplacian(45, 45)
    result = trace(lambda x: abs(x - 3), grid.A / 46**2)
    assert_covers(result, abs(grid.eigenvalues / 46**2 - 3).sum())
    assert result.exact
    assert max(orders, default=0) < 100


@pytest.mark.parametrize("log", [functions.log, np.log])
def test_a_log_determinant_comes_from_pivots(log):
    grid = gallery.grid_laplacian(90, 90)  # too large to diagonalize
    M = 3 * sp.eye_array(8100) + grid.A / 2**16
    for mass, m in ((None, 1), (M, 3 + grid.eigenvalues / 2**16)):
        result = trace(log, grid.A, rtol=0, atol=1, M=mass)
        assert_covers(result, np.log(grid.eigenvalues / m).sum())
        assert (result.exact, result.certified, result.probes) == (True, True, 0)
        assert result.error < 1e-4


def test_the_error_of_log_det_m_counts():
    Q = scipy.linalg.hadamard(16) / 4
    m = np.r_[2.0**-30, np.arange(1, 16)]
    result = trace(functions.log, np.eye(16), M=(Q * m) @ Q.T)
    assert abs(result.value + np.log(m).sum()) > 1e-10
    assert_covers(result, -np.log(m).sum())


def test_a_bad_scaling_does_not_harm_a_log_determinant():
    d = np.geomspace(1e-100, 1e120, 50)
    result = trace(functions.log, d[:, None] * line(50).toarray() * d, rtol=1e-10)
    assert abs(result.value - np.log(51) - 2 * np.log(d).sum()) <= 1e-10


def test_eigenvectors_take_over_where_pivots_prove_too_little():
    Q = scipy.linalg.hadamard(64) / 8
    x = np.r_[2.0**-36, np.arange(1, 64) / 8]
    assert_covers(trace(functions.log, (Q * x) @ Q.T), np.log(x).sum())


@pytest.mark.parametrize("n", [50, 8000])
@pytest.mark.parametrize("corner", [1.0, 0.9])
def test_a_log_determinant_refuses_a_singular_or_an_indefinite_matrix(n, corner):
    A = line(n).tolil()
    A[0, 0] = A[-1, -1] = corner
    with pytest.raises(ValueError, match="indefinite or singular"):
        trace(functions.log, A)


@pytest.mark.parametrize("f", [functions.log, functions.sqrt])
def test_the_exact_way_still_checks_a_given_spectrum(f):
    with pytest.raises(ValueError, match="contradicted"):
        trace(f, line(300), spectrum=(0.1, 1))


@pytest.mark.parametrize(
    "choice", [{"poles": "lanczos"}, {"solver": "superlu"}, {"maxiter": 100}, {"memory": 1e5}]
)
def test_probes_can_be_asked_for(choice):
    result = trace(functions.log, GRID.A, **choice)
    assert_covers(result, LOG_DETERMINANT)
    assert (result.exact, result.probes) == (False, 32)


def test_probes_take_over_where_pivots_prove_too_little_and_a_is_too_large_to_diagonalize():
    side = 130
    path = line(side).tolil()
    path[0, 0] = path[-1, -1] = 1
    x = 4 * np.sin(np.pi * np.arange(side) / (2 * side)) ** 2
    result = trace(functions.log, sp.kronsum(path, path) + 1e-12 * sp.eye_array(side**2))
    assert_covers(result, np.log(np.add.outer(x, x) + 1e-12).sum())
    assert (result.exact, result.converged) == (False, True)
