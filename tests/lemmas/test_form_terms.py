"""The bound on b^H f(A) b, on data for which one term at a time matters."""

import numpy as np
import pytest
from exact_arithmetic import EPS, absorbing, exact, gaussian, length, mp
from lemma_internals import (
    NODES,
    Altered,
    Pairs,
    function_on,
    interpolant_and_misfit,
    krylov_pairs,
    measured_ritz,
    precise_inner,
    two_point_pairs,
)

from krylib import functions, rational_arnoldi

SQUARE = function_on(np.square, (-1, 1))
IDENTITY = function_on(lambda x: x, (-1, 1))


def test_a_defect_counts_on_both_sides_of_the_form():
    # The error is (c + d)^2. G gives c^2, the vector's defect term d (c + d), and this one c d.
    pairs = two_point_pairs(0.0, 0.999, coupling=[0.9])
    assert 0.99 < pairs.form_ratio(SQUARE, lambda x: x**2) <= 1


def test_the_error_of_the_recurrence_counts_on_both_sides_of_the_form():
    pairs = two_point_pairs(0.0, 0.999, coupling=[0.9], defects=np.zeros(1), recurrence_error=0.1)
    assert 0.99 < pairs.form_ratio(SQUARE, lambda x: x**2) <= 1


def test_the_remainder_of_b_counts_on_both_sides_of_the_form():
    pairs = two_point_pairs(0.0, 0.99, b=np.full(2, 1.01 / 2**0.5))
    assert 0.99 < pairs.form_ratio(SQUARE, lambda x: x**2) <= 1


def allowed_overlap(n, roundoff):
    """Return the |u^H r| that the bound allows: for f(x) = x and c = 1, that is its only term."""
    u, r = np.eye(2, n)
    pairs = Pairs(np.zeros(n), u, [0], r=r, coupling=[1], defects=np.zeros(1), roundoff=roundoff)
    return pairs.bound(IDENTITY).quadratic().rounding[0]


def test_a_residual_that_is_not_quite_orthogonal_counts():
    # With theta = 0, the error u^H A u is c u^H r. One rounding is the least to allow for.
    roundoff = 1e-6
    x = np.array([-0.5, 0.5])
    u = np.array([np.cos(np.pi / 4 + roundoff), np.sin(np.pi / 4 + roundoff)])
    pairs = Pairs(x, u, [0], r=2 * x * u, coupling=[0.5], roundoff=roundoff)
    assert 0.1 < pairs.form_ratio(IDENTITY, lambda x: x) <= 1


@pytest.mark.parametrize("n", [3, 10, 100, 1000])
def test_arnoldi_keeps_the_residual_as_orthogonal_as_the_bound_assumes(n):
    rng = np.random.default_rng(n)
    A = np.diag(np.geomspace(1, 1e4, n))
    allowed = allowed_overlap(n, EPS) - allowed_overlap(n, 0.0)
    for b in (np.ones(n), gaussian(rng, n, complex)):
        space = rational_arnoldi(A, b, [np.inf] * min(n - 2, 4))
        ritz = measured_ritz(space)
        overlaps = exact(ritz.r).conj() @ exact(space.V) @ exact(ritz.S)
        assert max(abs(overlaps)) <= allowed


def test_the_last_inner_product_counts():
    # NumPy adds every eighth term, and then the last seven, to the first one by one.
    b = absorbing(127, np.r_[0:120:8, 1, 2, 4, 120:127])
    pairs = Pairs(np.ones(127), b, [1], roundoff=EPS)
    terms = pairs.bound(function_on(functions.power(0), (1, 2))).quadratic()
    assert abs(length(exact(b)) ** 2 - precise_inner(b, b)) <= terms.rounding[0]


def test_a_peak_of_G_between_grid_points_counts():
    on_interval = function_on(functions.exp(-4j), (0, 1))
    ratios = [
        two_point_pairs(theta, 1e-3).form_ratio(on_interval, lambda x: mp.expj(-4 * x))
        for theta in np.linspace(0.4, 0.6, 11)
    ]
    assert 0.99 < max(ratios) <= 1


def test_a_g_that_is_constant_on_the_grid_is_caught_by_the_misfit():
    def f(x):
        """Have divided differences f[x, 0] that are 10 at every node of [-1, 1]."""
        return x * (10 + np.prod([2 * (x - node) for node in 2 * NODES - 1], axis=0))

    on_interval = Altered(function_on(f, (-1, 1)), edges=[-1.0, 1.0])
    # Opposite signs at the two eigenvalues are the worst case for u^H g(A) r.
    x = 2 * np.sin(np.pi / 2 * np.array([7.5, 8.5]) / 17) ** 2 - 1 + np.array([0, 0.02])
    u = np.sqrt(np.abs(x[::-1]) / np.ptp(x))
    c = np.linalg.norm(x * u)
    pairs = Pairs(x, u, [0], r=x * u / c, coupling=[c])
    assert 0.1 < pairs.form_ratio(on_interval, f) <= 1


@pytest.mark.parametrize(
    ("f", "precise"),
    [
        (functions.sqrt, np.sqrt),
        (functions.exp(-60), lambda x: np.exp(-60 * x)),
        (functions.exp(25j), lambda x: np.exp(25j * x)),
    ],
)
def test_the_misfit_of_the_interpolant_holds_between_the_nodes(f, precise):
    # On a single piece the misfit is far above rounding.
    on_interval = Altered(function_on(f, (0.01, 1)), edges=[0.01, 1])
    x = np.linspace(0.01, 1, 3000)
    for theta in (0.0123, 0.345, 0.987):
        pairs = Pairs([theta], [1], [theta], coupling=[1.0])
        interpolant, heights = interpolant_and_misfit(pairs.bound(on_interval))
        misfit = np.abs((precise(x) - precise(theta)) / (x - theta) - interpolant.values(x)[0])
        assert 0.3 < (misfit / np.interp(x, on_interval.grid, heights)).max() <= 1


@pytest.mark.parametrize("t", [-3.0, 2.0, 5j, 40j])
def test_the_corrected_form_holds_without_orthogonality(t):
    rng = np.random.default_rng(0)
    on_interval = function_on(functions.exp(t), (0, 1))
    ratios = []
    for _ in range(40):
        x = rng.random(2)
        u = rng.standard_normal(2)
        u /= np.linalg.norm(u)
        theta = rng.random()
        c = np.linalg.norm((x - theta) * u)
        pairs = Pairs(x, u, [theta], r=(x - theta) * u / c, coupling=[c], orthonormal=False)
        ratios.append(pairs.form_ratio(on_interval, lambda x: mp.exp(t * x)))
    assert 0.5 < max(ratios) <= 1


@pytest.mark.parametrize(
    ("f", "precise"),
    [
        (functions.exp(-2), lambda x: mp.exp(-2 * x)),
        (lambda x: np.sin(5 * x), lambda x: mp.sin(5 * x)),
        (functions.invsqrt, lambda x: 1 / mp.sqrt(x)),
        (functions.log, mp.log),
    ],
)
def test_the_interval_of_a_real_form_holds_the_signed_error(f, precise):
    rng = np.random.default_rng(0)
    on_interval = function_on(f, (1, 3))
    ratios = []
    for m in (1, 2) * 10:
        x = np.r_[1, rng.uniform(1, 3, m)]
        pairs = krylov_pairs(x, rng.standard_normal(m + 1), m, roundoff=EPS)
        error, terms = pairs.form_error(on_interval, precise)
        ratios.append(error / terms.above[0] if error > 0 else -error / terms.below[0])
    assert 0.8 < max(ratios) <= 1


@pytest.mark.parametrize("p", [-0.999, -0.5, -0.01, 0.001, 0.5, 0.999])
@pytest.mark.parametrize("low", [1e-6, 0.1])
def test_the_integral_over_the_measure_is_the_error_if_an_eigenvalue_is_at_the_end(low, p):
    # Then R(z) is attained for every z, so the error is the precise integral.
    on_interval = function_on(functions.power(p), (low, 1))
    for m in (1, 3):
        x = np.r_[low, np.linspace(1, 0.3, m)]
        pairs = krylov_pairs(x, np.ones(m + 1), m, roundoff=EPS)
        assert 0.999 < pairs.form_ratio(on_interval, lambda x: x ** mp.mpf(p)) <= 1


def test_a_residual_that_cancels_in_the_integral_counts():
    # The rounded products of weight and coupling cancel. The exact ones leave this amplitude.
    beta = np.array([1 / 3, 1])
    coupling = np.array([3, -1]) / 16
    amplitude = exact(beta) @ exact(coupling)
    # The unit vectors are two Ritz vectors of this matrix, and r.
    A = 2 * np.eye(3)
    A[2, :2] = coupling
    x, Q = np.linalg.eigh(A, UPLO="L")
    pairs = Pairs(x, Q.T[:, :2], [2, 2], beta, Q[2], coupling, defects=np.zeros(2))
    # G is its square times log[x, 2, 2], whose size is at least 1 / 18 on the interval.
    truncation = pairs.bound(function_on(functions.log, (1, 3))).quadratic().truncation[0]
    assert 0 < amplitude**2 / 18 <= truncation


@pytest.mark.parametrize("p", [0.001, 0.02, 0.5, 0.98, 0.999])
def test_the_quadrature_errs_upwards_with_slow_tails(p):
    # The integral of t^-p / (t + x) over t > 0 is x^-p pi / sin(p pi).
    measure = functions.HalfLine(lambda z: (-z) ** -p)
    for x in (1e-3, 1.0, 30.0):
        total = measure.integrate(lambda z, x=x: -np.log(x - z), np.array([1.0, 2.0]), 1e-2)
        # The sum itself rounds. In the bound, the noise of the squared residual adds this much.
        assert 0.999 < mp.mpf(x) ** -p * mp.pi / mp.sinpi(p) / total <= 1 + 16 * EPS


def test_the_quadrature_counts_its_own_error():
    # A bump in log t that the first panels barely resolve.
    measure = functions.HalfLine(lambda z: -1 / z)
    ratios = []
    for center in np.linspace(0, 2, 21):

        def log_bump(z, center=center):
            return -2 * np.logaddexp(4 * (np.log(-z) - center), -4 * (np.log(-z) - center))

        ratios.append(1 / 8 / measure.integrate(log_bump, np.exp([0.0, 2.0]), 1e-2))
    assert 0.99 < max(ratios) <= 1


def test_the_misfit_of_the_correction_counts_with_a_measure():
    on_interval = Altered(function_on(functions.sqrt, (0.01, 1)), edges=[0.01, 1])
    on_interval.measure = functions.sqrt.measure
    # Here r = u, and the truncation term, of order c^2, is far below c times the misfit.
    c = 2.0**-30
    pairs = Pairs([0.0234375 + c], [1], [0.0234375], r=[1.0], coupling=[c], orthonormal=False)
    assert 0.1 < pairs.form_ratio(on_interval, mp.sqrt) <= 1
