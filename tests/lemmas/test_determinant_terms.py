"""The bounds of an exact trace, with the libraries' own results and poor ones in their place."""

import numpy as np
import pytest
import scipy.sparse as sp
from exact_arithmetic import exact, mp
from lemma_internals import family_of
from problems import line, rotated
from scipy.linalg import hadamard
from scipy.sparse.linalg import LinearOperator

from krylib import functions
from krylib._beyond.matrix import determinant
from krylib._beyond.matrix.accept import as_operator
from krylib._beyond.matrix.assembled import assembled
from krylib._beyond.matrix.determinant import Triangles, log_determinant
from krylib._beyond.solver.spectrum.intervals import Spectrum
from krylib._beyond.solver.traces.eigenvalues import eigenvalues_alone, sum_over
from krylib.matrix.checks import NotFactorableError

EPS = np.finfo(float).eps
each_library = pytest.mark.parametrize("sparse", [False, True])


def precise(A):
    return mp.matrix(exact(A).tolist())


def true_log_determinant(A):
    """That of the Hermitian part, scaled first so that mpmath takes no pivot for zero."""
    d = mp.diag([mp.mpf(x) ** -0.5 for x in A.diagonal().real])
    H = d * (precise(A) + precise(A).H) / 2 * d
    return mp.log(mp.re(mp.det(H))) + sum(mp.log(x) for x in A.diagonal().real)


def share_of_bound(A, sparse, truth=None):
    result = log_determinant(as_operator(A), sparse)
    truth = true_log_determinant(A) if truth is None else truth
    return abs(result.value - truth) / result.error


def random_case(seed):
    """Return a real or complex matrix, full or a graph, maybe nearly singular or badly scaled."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 14)
    least = 10 ** -rng.uniform(0, 12)
    if seed % 3:
        A = rotated(np.geomspace(least, 1, n), seed, complex if seed % 3 == 1 else float)[0]
    else:
        W = np.triu(rng.random((n, n)) * (rng.random((n, n)) < 0.4), 1)
        A = np.diag((W + W.T).sum(axis=1) + least) - W - W.T
    d = 10 ** (rng.choice([0, 3, 100]) * rng.uniform(-1, 1, n))
    return d[:, None] * A * d  # not quite symmetric


@each_library
def test_the_bound_holds_on_random_matrices(sparse):
    assert max(share_of_bound(random_case(seed), sparse) for seed in range(200)) <= 1


@each_library
def test_the_backward_error_counts_through_the_least_eigenvalue(sparse):
    # In any one matrix the roundings may cancel, and the BLAS decides in which.
    matrices = [rotated(np.r_[1e-11, np.ones(5)], seed)[0] for seed in range(20)]
    assert 5e-4 < max(share_of_bound(A, sparse) for A in matrices) <= 1


@each_library
def test_the_backward_error_holds_in_each_row(sparse):
    for seed in range(20):
        H = rotated(np.geomspace(1e-3, 1, 12), seed, complex if seed % 2 else float)[0]
        factors = determinant._factor(sp.csc_array(H) if sparse else H, 0.0)
        L, U = (X.toarray() if sparse else X for X in factors[:2])
        order = factors.solve.__self__.perm_c.argsort() if sparse else np.arange(12)
        E = np.array((precise(L) * precise(U) - precise(H[order][:, order])).tolist(), complex)
        rows, norm = determinant._backward_error(factors)
        assert (abs(E).sum(axis=1) <= rows).all()
        assert 0 < np.linalg.norm(E, 2) <= norm


def test_the_backward_error_grows_with_the_length_of_a_row():
    # Each update of the hub is below half a unit in its last place, and is lost.
    n = 2000
    H = sp.lil_array(sp.eye_array(n))
    H[-1, :-1] = H[:-1, [-1]] = (EPS / 4.1) ** 0.5
    L = sp.csc_array(sp.tril(H))
    rows, _ = determinant._backward_error(Triangles(L, L.T, None))
    assert (n - 1) * EPS / 4.1 <= rows[-1]


@each_library
def test_the_logarithms_and_their_sum_count(sparse):
    assert 1e-3 < share_of_bound(np.diag([1e300, 3e290, 7e-200]), sparse) <= 1


@each_library
@pytest.mark.parametrize("true", [0.75, 1.25])
def test_an_error_of_the_entries_counts_in_full(true, sparse):
    # The stored identity stands for this multiple of it.
    A = as_operator(np.eye(4))
    A.entry_error = 0.25
    A.scaled = lambda d: A
    A.weighted_gershgorin = lambda weights: (true, true)
    result = log_determinant(A, sparse)
    assert 0.5 < abs(4 * np.log(true) - result.value) / result.error <= 1


@each_library
def test_the_backward_error_is_taken_off_the_lower_end(sparse, monkeypatch):
    # These are the factors of I / 4, and so have a backward error of 3 / 4.
    L = sp.csc_array([[0.5]]) if sparse else np.array([[0.5]])
    monkeypatch.setattr(determinant, "_factor", lambda H, shift: Triangles(L, L, lambda x: 4 * x))
    monkeypatch.setattr(determinant, "_backward_error", lambda _: (np.array([0.75]), 0.75))
    assert 0.4 < share_of_bound(np.eye(1), sparse) <= 1


@each_library
def test_a_factorization_that_succeeds_by_rounding_proves_no_more_than_is_true(sparse):
    lucky = 0
    for seed in range(60):
        H = rotated(np.r_[1e-3, np.ones(5)], seed)[0]
        least = min(mp.eigsy(precise(H), eigvals_only=True))
        shift = np.nextafter(float(least), 1)
        try:
            end = determinant._end_below(sp.csc_array(H) if sparse else H, shift)
        except NotFactorableError:
            continue
        lucky += 1
        assert end <= least < shift
    assert lucky > 5


def test_positive_pivots_prove_nothing_unless_the_factors_mirror_each_other(monkeypatch):
    L = sp.csc_array(np.eye(2))
    U = sp.csc_array([[1.0, 4], [0, 1]])
    monkeypatch.setattr(determinant, "_factor", lambda H, shift: Triangles(L, U, None))
    assert determinant._end_below(None, 0.0) <= -1  # the least value of x^T L U x


@each_library
def test_the_lower_end_is_proved_and_not_taken_from_the_estimate(sparse):
    A = rotated(np.r_[1e-6, np.ones(7)])[0]
    matrix = sp.csc_array(A) if sparse else A
    top = np.linalg.eigh(A)[1][:, -1]
    assert 1e-7 < determinant._least_eigenvalue(as_operator(A), matrix, top, 1e-14) <= 1e-6


def test_the_error_of_the_entries_is_taken_off_the_lower_end():
    H = as_operator(np.eye(2))
    H.entry_error = 0.6
    H.weighted_gershgorin = lambda weights: (0.0, 2.0)
    with pytest.raises(NotFactorableError):  # the shift 1 / 2 proves nothing
        determinant._least_eigenvalue(H, np.eye(2), np.ones(2), 0.0)


@each_library
def test_a_singular_matrix_proves_nothing_even_with_positive_pivots(sparse):
    for seed in range(30):
        G = np.random.default_rng(seed).integers(-9, 9, (6, 5)).astype(float)
        with pytest.raises(NotFactorableError):
            log_determinant(as_operator(G @ G.T), sparse)


@pytest.mark.parametrize("M", [None, np.diag(4.0 ** np.arange(-8, 8))])
def test_the_entries_of_an_operator_are_as_uncertain_as_all_its_products_together(M):
    A = line(16).toarray() / 3
    A = A if M is None else M**0.5 @ A @ M**0.5
    single = A.astype(np.float32)
    operator = as_operator(LinearOperator(A.shape, lambda v: single @ v.astype(np.float32)), M)
    stored = assembled(operator)
    d = np.ones(16) if M is None else M.diagonal() ** -0.5
    assert 0 < np.linalg.norm(d[:, None] * (stored.matrix - A) * d, 2) <= stored.entry_error
    assert 4 * operator.product_error <= 1.001 * stored.entry_error < 1e-4


def test_the_error_of_an_operators_entries_is_scaled_with_them():
    A = line(16).toarray() / 3e6
    stored = assembled(as_operator(LinearOperator(A.shape, lambda v: (A @ v).astype("f"))))
    scaled = stored.scaled(np.full(16, 1024.0))
    assert 0 < np.linalg.norm(scaled.matrix - 1024**2 * A, 2) <= scaled.entry_error
    assert np.linalg.norm(scaled @ np.eye(16)[0] - 1024**2 * A[0]) <= scaled.product_error


def test_a_skew_part_that_only_the_entries_show_counts_as_their_error():
    def product(v):
        return v + (1e-3 * v[::-1] if v[0] == 1 else 0)

    stored = assembled(as_operator(LinearOperator((8, 8), product, dtype=float)))
    assert 0 < np.linalg.norm(stored.matrix - np.eye(8), 2) <= stored.entry_error


def test_the_discs_and_the_margin_of_an_operator_hold_its_true_eigenvalues():
    x = np.full(8, 1 / 3)
    single = x.astype(np.float32)
    stored = assembled(as_operator(LinearOperator((8, 8), lambda v: single * v.astype("f"))))
    low, high = stored.gershgorin()
    theta, margin = eigenvalues_alone(stored)
    assert low <= 1 / 3 <= high
    assert 1e-9 < abs(theta - x).max() <= margin


@pytest.mark.parametrize("with_mass", [False, True])
@pytest.mark.parametrize("n", [4, 64, 256])
def test_the_margin_of_eigenvalues_without_vectors(n, with_mass):
    # These have so few bits that no entry rounds.
    rng = np.random.default_rng(n)
    Q = hadamard(n) / n**0.5
    x = rng.integers(-(2**12), 2**12, n).astype(float)
    m = 2.0 ** rng.integers(0, 30, n) if with_mass else np.ones(n)
    M = (Q * m) @ Q.T if with_mass else None
    theta, margin = eigenvalues_alone(as_operator((Q * x) @ Q.T, M))
    assert 0 < abs(theta - np.sort(x / m)).max() <= margin


def test_a_sum_over_exact_eigenvalues_counts_its_own_rounding():
    x = np.array([1e200, 3e200, 7e200])
    spectrum = Spectrum(family_of(functions.log), as_operator(np.diag(x)), (x[0], x[2]), "given")
    value, error = sum_over(x, 0.0, spectrum)
    assert 0 < abs(sum(map(mp.log, x)) - value[0]) <= error[0]


def test_a_sum_over_exact_eigenvalues_counts_the_rounding_of_t_x():
    t = 1e9 / 3
    x = np.array([1.1, 1.7])
    spectrum = Spectrum(family_of(functions.exp(1j * t)), as_operator(np.diag(x)), (1, 2), "given")
    value, error = sum_over(x, 0.0, spectrum)
    assert 1e-9 < abs(sum(mp.expj(mp.mpf(t) * y) for y in x) - value[0]) <= error[0]


def test_a_sum_counts_a_value_that_stands_for_f_elsewhere():
    # An eigenvalue within rounding of a root is taken for 0.
    x = np.array([3e-15, 1.0])
    spectrum = Spectrum(family_of(functions.sqrt), as_operator(np.diag(x)), (0, 1), "given")
    value, error = sum_over(x, 0.0, spectrum)
    assert 1e-8 < abs(np.sqrt(x).sum() - value[0]) <= error[0]
