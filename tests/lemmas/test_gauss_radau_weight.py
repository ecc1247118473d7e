"""How much of the residual can lie near an end of the spectrum [0, 1]."""

import numpy as np
import pytest
from exact_arithmetic import climb
from lemma_internals import Pairs, krylov_pairs, residual_weight

SIGMAS = np.geomspace(1e-4, 10, 11)
ENDS = np.array([0.0, 1.0])


def share_ratio(pairs):
    """Return the largest sigma r^H (A + sigma I)^-1 r over its bound."""
    ritz = pairs.ritz
    weight = residual_weight(ENDS, ritz.theta, ritz.coupling, ritz.defects)
    true = SIGMAS[:, None] / (pairs.x.astype(float) + SIGMAS[:, None]) @ np.abs(ritz.r) ** 2
    claimed = weight.share(SIGMAS, ritz.theta)
    assert (claimed <= 1).all()
    # A share of 1 says only that r is a unit vector.
    return (true / claimed)[claimed < 1].max(initial=0)


@pytest.mark.parametrize("m", [1, 2, 4])
def test_without_defects_an_eigenvalue_at_the_end_attains_the_share(m):
    rng = np.random.default_rng(m)
    x = np.r_[0, np.linspace(0.3, 1, m)]
    assert share_ratio(krylov_pairs(x, rng.uniform(1, 2, m + 1), m)) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_share_holds_with_defects(m):
    n = m + 2

    def ratio(point):
        x = np.r_[0, np.sin(point[: n - 1]) ** 2]
        b, noise = np.split(point[n : -2 * m], [n])
        start = krylov_pairs(x, b, m).ritz
        Q = np.linalg.qr(b[:, None] * np.vander(x, m + 1, increasing=True))[0]
        Q = np.linalg.qr(Q + 10 ** (point[n - 1] - 2) * noise.reshape(n, m + 1))[0]
        U = Q[:, :m] @ np.linalg.eigh((Q[:, :m].T * x) @ Q[:, :m])[1]
        theta = start.theta.clip(0) * np.exp(point[-m:] / 20)
        coupling = (Q[:, m] * x) @ U * np.exp(point[-2 * m : -m] / 20)
        return share_ratio(Pairs(x, U, theta, r=Q[:, m], coupling=coupling))

    size = 2 * n + n * (m + 1) + 2 * m
    assert 0.9 < climb(ratio, size, np.random.default_rng(m), 30, 70)[0] <= 1


def test_the_share_survives_a_ritz_value_that_a_defect_has_put_at_the_end():
    ratios = []
    for angle in np.linspace(0.02, 0.6, 15):
        u = np.array([np.cos(angle), np.sin(angle)])
        r = np.array([-u[1], u[0]])
        for theta in (0.0, 1e-3 * u[1] ** 2, 0.5 * u[1] ** 2):
            ratios.append(share_ratio(Pairs(ENDS, u, [theta], r=r, coupling=[u[0] * u[1]])))
    assert 0.1 < max(ratios) <= 1


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("points", [2, 3, 9])
def test_the_largest_image_holds_for_every_function_below_the_polygon(points, power):
    rng = np.random.default_rng(points)
    grid = np.linspace(0, 1, points)
    ratios = []
    for _ in range(60):
        m = rng.integers(1, 3)
        x = np.r_[rng.integers(2), rng.random(m)]
        ritz = krylov_pairs(x, rng.standard_normal(m + 1), m).ritz
        heights = 5 * rng.random((4, points)) ** 3
        weight = residual_weight(grid, ritz.theta, ritz.coupling, ritz.defects)
        F = np.array([np.interp(x, grid, row) for row in heights])
        true = (F**power @ ritz.r**2) ** (1 / power)
        ratios.extend(true / weight.largest_image(heights, power))
    assert 0.95 < max(ratios) <= 1
