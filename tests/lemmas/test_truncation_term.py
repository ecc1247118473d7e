"""The bound on ||g(A) r||, for g(x) = sum_j beta_j c_j f[x, theta_j]."""

import numpy as np
import pytest
from exact_arithmetic import each, exact, length, mp
from lemma_internals import Altered, Pairs, function_on, krylov_pairs, two_point_pairs

from krylib import functions


def test_a_peak_of_g_between_grid_points_counts():
    # |f[x, theta]| peaks at x = theta, and both eigenvalues lie there.
    on_interval = function_on(functions.exp(-4j), (0, 1))
    ratios = [
        two_point_pairs(theta, 1e-4).vector_ratio(on_interval, lambda x: mp.expj(-4 * x))
        for theta in np.linspace(0.4, 0.6, 11)
    ]
    assert 0.95 < max(ratios) <= 1


def test_the_noise_of_the_divided_differences_counts():
    on_interval = Altered(function_on(functions.power(1), (1, 3)), noise=0.1)
    pairs = two_point_pairs(2.0, 0.5)
    assert 0.99 < pairs.vector_ratio(on_interval, lambda x: x) <= 1


@pytest.mark.parametrize(
    ("f", "precise"),
    [
        (functions.invsqrt, lambda x: x**-0.5),
        (functions.power(-12), lambda x: x**-12),
        (functions.power(40), lambda x: x**40),
        (functions.log, np.log),
        (functions.exp(-300), lambda x: np.exp(-300 * x)),
        (functions.exp(-60j), lambda x: np.exp(-60j * x)),
        (functions.exp(-8 + 90j), lambda x: np.exp((-8 + 90j) * x)),
        (lambda x: np.hypot(x - 0.4, 0.01), lambda x: np.hypot(x - 0.4, 0.01)),
        (lambda x: np.sin(30 * x), lambda x: np.sin(30 * x)),
    ],
)
def test_without_orthogonality_the_term_is_the_maximum_of_g(f, precise):
    rng = np.random.default_rng(0)
    on_interval = function_on(f, (1e-3, 1))
    x = np.r_[np.geomspace(1e-3, 1, 4000), np.linspace(1e-3, 1, 4000)][:, None]
    ratios = []
    for m in (1, 2, 3, 5, 8, 12):
        theta = 1e-3 ** rng.random(m) if m % 2 else rng.uniform(1e-3, 1, m)
        differences = (precise(x) - precise(theta)) / (x - theta)
        # These make g small in the mean, so that it swings as it does near convergence.
        coupling = np.linalg.svd(differences, full_matrices=False)[2][m // 2].conj()
        pairs = Pairs(theta, np.eye(m), theta, coupling=coupling, orthonormal=False)
        ratios.append(
            np.abs(differences @ coupling).max() / pairs.bound(on_interval).vector().truncation[0]
        )
    assert 0.98 < max(ratios) <= 1


@pytest.mark.parametrize("scale", [2.0**-40, 1.0, 2.0**40])
def test_the_term_bounds_the_image_of_the_residual(scale):
    rng = np.random.default_rng(1)
    on_interval = function_on(functions.invsqrt, (scale, 50 * scale))
    ratios = []
    for m in (1, 2, 3) * 5:
        x = scale * np.r_[1, rng.uniform(1, 50, m)]
        pairs = krylov_pairs(x, rng.standard_normal(m + 1), m)
        ritz = pairs.ritz
        f = each(lambda x: 1 / mp.sqrt(x), exact(np.r_[x, ritz.theta]))
        differences = (f[: m + 1, None] - f[m + 1 :]) / (pairs.x[:, None] - exact(ritz.theta))
        image = differences @ exact(ritz.beta * ritz.coupling) * exact(ritz.r)
        ratios.append(length(image) / pairs.bound(on_interval).vector().truncation[0])
    assert 0.9 < max(ratios) <= 1
