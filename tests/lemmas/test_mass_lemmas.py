"""What stands between 2-norms and the norms of M and its inverse."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from exact_arithmetic import EPS, absorbing, eigenvalues, exact, hermitian, inverse, length, mp
from lemma_internals import as_operator, multiples_of_the_diagonal


def graded(M, rng):
    d = 10 ** rng.uniform(-3, 3, len(M))
    return M * np.outer(d, d)


def masses():
    """Yield one for each proof: the discs, those of a shifted square, and factorizations."""
    rng = np.random.default_rng(0)
    yield graded(np.eye(3), rng)
    yield graded(np.array([[4.0, 1, 0], [1, 4, 1], [0, 1, 4]]), rng)
    yield sp.csr_array(graded(np.ones((3, 3)) + np.eye(3), rng))
    for least in (0.3, 1e-3, 1e-7):
        yield graded(hermitian(rng, np.array([least, 1, 1, 2])), rng)
    yield sp.csr_array(graded(hermitian(rng, np.array([1e-2, 1, 2]), complex), rng))


@pytest.mark.parametrize("M", list(masses()))
def test_M_lies_between_the_proved_multiples_of_its_diagonal(M):
    least, most = multiples_of_the_diagonal(M)
    multiples = eigenvalues(M, np.diag(M.diagonal()))
    # The reference is rounded too, at 200 bits.
    assert multiples[0] / 17 < least <= multiples[0] + 1e-50
    assert multiples[-1] - 1e-50 <= most


def test_the_discs_of_the_shifted_square_allow_for_their_rounding():
    # The shifted square is positive and has equal row sums, so its discs are sharp.
    rng = np.random.default_rng(0)
    pattern = np.arange(8)[:, None] ^ np.arange(8)
    for change in rng.uniform(-1e-3, 1e-3, (30, 7)):
        row = np.r_[1, change + np.array([-0.17, 0.03, -0.17, -0.1, -0.25, 0.08, -0.19])]
        least = multiples_of_the_diagonal(sp.csr_array(row[pattern]))[0]
        assert 0 <= exact(row).sum() - least < 1e-11


def test_the_proved_multiple_allows_for_cholesky_succeeding_just_above_it():
    rng = np.random.default_rng(0)
    # One of the shifts that are tried.
    shift = 0.2 / 16**2
    close_calls = 0
    for a, d in rng.uniform(1, 2, (60, 2)):
        c = (1 - shift) * (a * d) ** 0.5
        true = 1 - c / mp.sqrt(mp.mpf(a) * d)
        least = multiples_of_the_diagonal(np.array([[a, c], [c, d]]))[0]
        assert least <= true
        close_calls += true < shift < 2 * least
    assert close_calls


@pytest.mark.parametrize("M", list(masses()))
def test_dual_lengths_bound_the_norm_of_the_inverse_of_M(M):
    dense = M.toarray() if sp.issparse(M) else M
    # Near the longest dual vectors for their scaled 2-norm, which can tie with the bound.
    V = scipy.linalg.eigh(dense, np.diag(dense.diagonal()))[1]
    Y = dense.diagonal()[:, None] * (V + 0.01 * V.sum(axis=1, keepdims=True))
    bounds = as_operator(np.eye(len(Y)), M).norm_Minv_bound(Y)
    gram = inverse(M)
    assert all(length(y, gram) <= size for y, size in zip(exact(Y).T, bounds, strict=True))


@pytest.mark.parametrize("M", list(masses()))
def test_the_norm_and_the_discs_of_a_pencil_hold_its_eigenvalues(M):
    rng = np.random.default_rng(0)
    d = M.diagonal().real ** 0.5
    for shift in (-3, 0, 3):
        A = hermitian(rng, shift + rng.uniform(-1, 1, len(d))) * np.outer(d, d)
        pencil = as_operator(A, M)
        low, high = pencil.gershgorin()
        x = eigenvalues(A, M)
        assert low <= x[0]
        assert x[-1] <= high
        assert max(-x[0], x[-1]) <= pencil.norm


def test_the_discs_of_a_diagonal_pencil_allow_for_the_division():
    rng = np.random.default_rng(0)
    for a, m in rng.uniform(1, 2, (10, 2, 2)):
        low, high = as_operator(np.diag(a), np.diag(m)).gershgorin()
        x = exact(a) / exact(m)
        assert low <= min(x)
        assert max(x) <= high


@pytest.mark.parametrize("M", list(masses()))
def test_products_with_a_pencil_err_within_their_bounds_in_the_dual_norm(M):
    rng = np.random.default_rng(0)
    dense = M.toarray() if sp.issparse(M) else M
    d = dense.diagonal().real ** 0.5
    A = hermitian(rng, np.r_[0, rng.uniform(1, 2, len(d) - 1)]) * np.outer(d, d)
    pencil = as_operator(A, M)
    gram = inverse(M)
    for x in scipy.linalg.eigh(A, dense)[1].T:
        true = exact(A) @ exact(x)
        product, error = pencil.plain_product(x)
        assert length(exact(product) - true, gram) <= error
        product, error = pencil.precise_product(x)
        last_rounding = EPS / 2 * pencil.norm_Minv_bound(product)
        assert length(exact(product) - true, gram) <= error + last_rounding
        assert length(exact(pencil.mass_matvec(x)) - exact(M) @ exact(x), gram) <= pencil.roundoff


def test_the_roundoff_of_a_pencil_covers_a_long_row_of_M():
    x = absorbing(40, slice(None))
    M = np.eye(40)
    M[0] = x
    M[:, 0] = x
    pencil = as_operator(sp.eye_array(40), sp.csr_array(M))
    error = exact(pencil.mass_matvec(x)) - exact(M) @ exact(x)
    # M is at most 2 I, so this is no more than the dual length.
    assert 0.5 < length(error) / 2**0.5 / pencil.roundoff <= 1
