"""Gershgorin's discs and factorizations, against eigenvalues in exact arithmetic."""

import numpy as np
import pytest
import scipy.sparse as sp
from exact_arithmetic import EPS, eigenvalues, exact, hermitian
from lemma_internals import Factorizer, NotFactorableError, as_operator, lower_end_by_factoring


@pytest.mark.parametrize("storage", [np.array, sp.csr_array])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("dtype", [float, complex])
def test_the_rounded_discs_hold_the_exact_ones(dtype, weighted, storage):
    rng = np.random.default_rng(0)
    for n in (2, 3, 7, 20) * 2:
        A = hermitian(rng, rng.standard_normal(n), dtype)
        weights = rng.uniform(0.5, 2, n) if weighted else np.ones(n)
        left, right = as_operator(storage(A)).discs(weights if weighted else None)
        center = exact(A.diagonal().real)
        radius = abs(exact(A)) @ exact(weights) / exact(weights) - abs(center)
        assert (exact(left) <= center - radius).all()
        assert (center + radius <= exact(right)).all()


@pytest.mark.parametrize("storage", [np.array, sp.csr_array])
@pytest.mark.parametrize(("n", "stride"), [(7, 1), (127, 8), (127, 1), (600, 1)])
def test_the_disc_of_a_hub_holds_the_entries_that_its_sum_loses(n, stride, storage):
    row = np.full(n, 1e-30)
    row[::stride] = 0.99 * EPS / 2
    row[0] = 1
    A = np.full((n, n), 1e-30)
    A[0] = row
    A[:, 0] = row
    left, right = as_operator(storage(A)).discs(None)
    radius = exact(row[1:]).sum()
    assert left[0] <= 1 - radius
    assert 1 + radius <= right[0]


def test_the_discs_hold_an_eigenvalue_that_lies_on_their_edge():
    rng = np.random.default_rng(0)
    for a, c in rng.uniform(0.1, 1, (40, 2)):
        A = np.array([[a, c], [c, a]])
        low, high = as_operator(A).gershgorin()
        least, most = eigenvalues(A)
        assert least - 1e-14 < low <= least
        assert most <= high < most + 1e-14


def wide_rotation(x):
    """Return a sparse matrix with the eigenvalues x, mixed signs and a wide band."""
    half = len(x) // 2
    sines = sp.diags_array(np.resize([0.6, -0.6], half))
    cosines = 0.8 * sp.eye_array(half)
    Q = sp.block_array([[cosines, sines], [-sines, cosines]])
    A = Q @ sp.diags_array(x) @ Q.T
    return sp.csr_array((A + A.T) / 2)


@pytest.mark.parametrize("side", [1, -1])
def test_superlu_accepts_only_a_definite_matrix(side):
    A = side * wide_rotation(np.r_[0.1, np.linspace(1, 2, 39)])
    factorizer = Factorizer(A, None, "superlu")
    factorizer.definite(side * 0.09, side)
    with pytest.raises(NotFactorableError):
        factorizer.definite(side * 0.11, side)


def test_positive_pivots_off_the_diagonal_prove_nothing():
    # The eigenvalues are 1 and -1, and after an exchange of rows every pivot is 1.
    identity = sp.eye_array(20)
    A = sp.csr_array(sp.block_array([[None, identity], [identity, None]]))
    with pytest.raises(NotFactorableError):
        Factorizer(A, None, "superlu").definite(0.0, 1)


@pytest.mark.parametrize("storage", [sp.csr_array, sp.csr_array.toarray])
def test_an_eigenvalue_that_lanczos_missed_is_found_by_factoring(storage):
    A = storage(wide_rotation(np.r_[0.1, np.linspace(1, 2, 39)]))
    assert 0.099 < lower_end_by_factoring(A, 0.9) <= min(eigenvalues(A[[0, 20]][:, [0, 20]]))


@pytest.mark.parametrize("storage", [np.array, sp.csr_array])
def test_the_end_allows_for_cholesky_succeeding_above_the_least_eigenvalue(storage):
    rng = np.random.default_rng(0)
    fooled = 0
    for _ in range(30):
        A = hermitian(rng, np.r_[0, rng.uniform(0.5, 1, 2)])
        least = eigenvalues(A)[0]
        shift = float(least) + EPS / 100
        try:
            Factorizer(storage(A), None, "superlu").definite(shift, 1)
        except NotFactorableError:
            continue
        fooled += 1
        assert lower_end_by_factoring(storage(A), shift) <= least
    assert fooled


def test_the_discs_hold_entries_that_do_not_fit_in_a_double():
    left, right = as_operator(np.diag([2**60 - 1, 2**60 + 1])).gershgorin()
    assert left <= 2**60 - 1
    assert right >= 2**60 + 1
