import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm
from numpy.testing import assert_allclose
from problems import exact, rotated

from krylib import functions, gallery, rational_arnoldi
from krylib.matrix import factor, shifted

POLES = {
    "finite": [-0.3, -2.0, -40.0],
    "zero and infinite": [0.0, np.inf, 0.0, -np.inf],
    "repeated": [-1.0] * 4,
    "conjugate": [1 + 2j, 1 - 2j, -1.0, np.inf],
    "unpaired": [1 + 2j, -1.0],
    "interior": [3.3, np.inf, 3.3, 0.77],
    "very far": [-1e14, 1e9, -1.0],
    "none": [],
}


@pytest.fixture(params=POLES)
def xi(request):
    return np.array(POLES[request.param])


@pytest.fixture(params=["dense", "sparse", "hermitian"])
def problem(request):
    A, b = rotated(
        np.geomspace(0.1, 10, 30), dtype=complex if request.param == "hermitian" else float
    )
    return sp.csc_array(A) if request.param == "sparse" else A, A, b


def test_the_decomposition_meets_its_definition(problem, xi):
    given, A, b = problem
    space = rational_arnoldi(given, b, xi)
    V, H, K, m = space.V, space.H, space.K, len(xi) + 1
    assert V.shape == (30, m)
    assert H.shape == K.shape == (m, m - 1)
    assert_allclose(V.conj().T @ V, np.eye(m), atol=1e-14)
    assert_allclose(space.A_m, V.conj().T @ A @ V, atol=1e-13)
    assert not np.tril(H, -2).any()
    assert not np.tril(K, -2).any()
    for j, pole in enumerate(xi):
        assert norm(A @ V @ K[:, j] - V @ H[:, j]) <= 1e-13 * (10 * norm(K[:, j]) + norm(H[:, j]))
        assert K[j + 1, j] == 0 if np.isinf(pole) else np.isclose(H[j + 1, j] / K[j + 1, j], pole)
    w = b
    for pole in xi[np.isfinite(xi)]:
        w = np.linalg.solve(A - pole * np.eye(30), w)
    for _ in range(m):
        assert norm(w - V @ (V.conj().T @ w)) <= 1e-10 * norm(w)
        w = A @ w


@pytest.mark.parametrize("z", [-0.7, 2 + 1j, 25.0])
def test_shifted_solutions_meet_their_definitions(problem, xi, z):
    given, A, b = problem
    space = rational_arnoldi(given, b, xi)
    V, M = space.V, A - z * np.eye(30)
    x = V @ np.linalg.solve(V.conj().T @ M @ V, V.conj().T @ b)
    assert_allclose(space.solution(z), x, atol=1e-12)
    assert_allclose(space.residual(z), b - M @ x, atol=1e-12)
    assert_allclose(space.error(z), np.linalg.solve(M, b) - x, atol=1e-12)
    assert space.residual_norm(z) == pytest.approx(norm(b - M @ x), rel=1e-7)
    assert space.error_norm(z) == pytest.approx(norm(np.linalg.solve(M, b) - x), rel=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_residuals_are_collinear_with_the_ratio_of_2_11(seed):
    rng = np.random.default_rng(seed)
    xi = -(10 ** rng.uniform(-1, 1, rng.integers(1, 6)))
    space = rational_arnoldi(*rotated(10 ** rng.uniform(-1, 1, 40), seed), xi)
    z, w = rng.standard_normal(2) + 1j * rng.standard_normal(2)
    theta = space.ritz_values
    ratio = np.prod((z - xi) / (w - xi)) * np.prod((w - theta) / (z - theta))
    assert norm(space.residual(z) - ratio * space.residual(w)) <= 1e-9 * norm(space.residual(z))


def test_truncation_equals_a_shorter_run():
    A, b = rotated(np.geomspace(0.1, 10, 30))
    xi = POLES["conjugate"]
    for k in range(1, 6):
        short, cut = rational_arnoldi(A, b, xi[: k - 1]), rational_arnoldi(A, b, xi).truncate(k)
        assert_allclose(cut.apply(functions.log), short.apply(functions.log), atol=1e-13)
    assert np.isrealobj(cut.apply(functions.log))
    assert cut.quadratic_form(functions.log) == pytest.approx(b @ cut.apply(functions.log))


@pytest.mark.parametrize("pole", [-1.0, 0.0, np.inf, 2.5, 1j])
def test_a_breakdown_gives_the_exact_answer(pole):
    A, b = rotated(np.repeat([1.0, 2.0, 7.0], 10))
    space = rational_arnoldi(A, b, [pole] * 8)
    assert space.m == 3
    assert_allclose(space.apply(functions.sqrt), exact(np.sqrt, A, b), atol=1e-12)


def test_a_pole_at_a_ritz_value_does_not_stop_the_process():
    space = rational_arnoldi(np.diag([-2.0, -1, 1, 2]), np.ones(4), [np.inf, 0.0, 0.0])
    assert_allclose(space.apply(np.exp), np.exp([-2, -1, 1, 2]))


def test_each_distinct_pole_is_factored_once_and_stays_sparse(monkeypatch):
    factored, splu = [], factor.splu
    monkeypatch.setattr(
        factor, "splu", lambda M, **options: factored.append(M) or splu(M, **options)
    )
    problem = gallery.grid_laplacian(20, 20)
    rational_arnoldi(problem.A, problem.b, [-1, -50, np.inf, -1, -50, -1])
    assert [M.nnz for M in factored] == [problem.A.nnz] * 2


def test_extending_one_pole_at_a_time_gives_the_space_of_one_pass(problem, xi):
    A, _, b = problem
    whole = rational_arnoldi(A, b, xi)
    space = rational_arnoldi(A, b, [])
    for pole in xi:
        before = space.V.copy()
        old = space
        space = old.extend(pole)
        assert np.array_equal(old.V, before)
        assert np.array_equal(space.V[:, :-1], before)
    assert np.array_equal(space.poles, whole.poles)
    assert_allclose(
        A @ space.V @ space.K, space.V @ space.H, atol=1e-12 * abs(space.H).max(initial=1)
    )
    assert_allclose(space.V.conj().T @ (A @ space.V), space.A_m, atol=1e-13)
    assert_allclose(space.apply(np.sqrt), whole.apply(np.sqrt), atol=1e-10)
    assert space.apply(np.sqrt).dtype == whole.apply(np.sqrt).dtype


def test_a_truncated_space_can_branch_with_a_mass_matrix():
    A, b = rotated(np.geomspace(0.1, 10, 30))
    M = rotated(np.linspace(1, 2, 30), seed=1)[0]
    branch = rational_arnoldi(A, b, [-1, -2, -3], M=M).truncate(2).extend([np.inf, -1])
    direct = rational_arnoldi(A, b, [-1, np.inf, -1], M=M)
    assert_allclose(branch.apply(np.log), direct.apply(np.log), atol=1e-12)


def test_an_invariant_space_stays_as_it_is():
    space = rational_arnoldi(np.diag([1.0, 1, 2, 2]), np.ones(4), [-1]).extend([-2, np.inf])
    assert space.poles.tolist() == [-1]
    assert_allclose(space.apply(np.sqrt), np.sqrt([1, 1, 2, 2]))


def test_extending_repeats_no_solve():
    x = np.geomspace(1, 100, 50)
    solved = []

    def solver(pole, v):
        solved.append(pole)
        return v / (x - pole)

    rational_arnoldi(np.diag(x), x**0, [-1, -2], solver=solver).extend([-3]).extend([-1])
    assert solved == [-1, -2, -3, -1]


@pytest.mark.parametrize(("spare", "factorizations"), [(2**25, 3), (0, 6)])
def test_a_pole_is_factored_again_only_once_and_only_to_save_memory(
    monkeypatch, spare, factorizations
):
    factored = []
    splu = factor.splu
    monkeypatch.setattr(factor, "splu", lambda M, **kw: factored.append(M) or splu(M, **kw))
    monkeypatch.setattr(shifted, "_SPARE_ENTRIES", spare)
    problem = gallery.grid_laplacian(20, 20)
    space = rational_arnoldi(problem.A, problem.b, [-1, -50, -900])
    for pole in [-900, -1, -50] * 3:
        space = space.extend([pole])
    assert len(factored) == factorizations


@pytest.mark.parametrize("M", [np.ones((3, 3)), 2 * np.ones((3, 3)) - np.eye(3), -np.eye(3)])
def test_a_mass_matrix_must_be_definite(M):
    with pytest.raises(ValueError, match="M must be positive definite"):
        rational_arnoldi(np.eye(3), np.ones(3), [-1], M=M)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda A, b: rational_arnoldi(A, 0 * b, [-1]), "zero"),
        (lambda A, b: rational_arnoldi(A, b, [2]), "eigenvalue"),
        (lambda A, b: rational_arnoldi(A, b, [np.nan]), "NaN"),
        (lambda A, b: rational_arnoldi(A, b, [-1]).truncate(3), "at most 2"),
        (lambda A, b: rational_arnoldi(-A, b, [1]).apply(functions.log), "domain"),
        (lambda A, b: rational_arnoldi(A, [1, 0, 0], []).residual(1), "Ritz value"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(np.diag([1.0, 2, 3]), np.ones(3))


@pytest.mark.parametrize(("dtype", "factorizations"), [(float, 2), (complex, 4)])
def test_a_real_matrix_is_factored_once_for_a_conjugate_pair(dtype, factorizations):
    A, b = rotated(np.linspace(1, 9, 12), dtype=dtype)
    xi = [2 - 1j, 2 + 1j, 5 + 3j, 5 - 3j]
    space = rational_arnoldi(A, b, xi[:3]).extend(xi[3:])
    assert space.projection.solver.factorizer.count == factorizations
    for pole in xi:
        x = np.linalg.solve(A - pole * np.eye(12), b)
        np.testing.assert_allclose(space.V @ (space.V.conj().T @ x), x, atol=1e-13)
