"""Hill climbs over tiny problems, which try to bring the error above its bound."""

import numpy as np
import pytest
from exact_arithmetic import climb, each, exact, length, mp

from krylib import bounds, functions, funm_multiply, rational_arnoldi

INTERVAL = (1.0, 20.0)
FUNCTIONS = {
    "invsqrt": (functions.invsqrt, lambda x: 1 / mp.sqrt(x)),
    "log": (functions.log, mp.log),
    "decay": (functions.exp(-0.25), lambda x: mp.exp(-x / 4)),
    "wave": (functions.exp(0.25j), lambda x: mp.expj(x / 4)),
}


def point_size(n, m):
    return 2 * n + 1 + (n + 1) * (m - 1)


def inexact_ratio(point, name, n, m, quadratic):
    """Return error / bound for the eigenvalues, b, poles and errors of the solves in `point`."""
    f, precise = FUNCTIONS[name]
    angles, b, level, exponents, noise = np.split(point, np.cumsum([n, n, 1, m - 1]))
    x = np.interp(np.sin(angles), (-0.95, 0.95), INTERVAL)
    errors = iter(10 ** np.clip(2 * level - 3, -12, 0) * noise.reshape(m - 1, n))

    def solver(pole, v):
        solution = v / (x - pole)
        return solution + np.linalg.norm(solution) * next(errors)

    space = rational_arnoldi(np.diag(x), b, -np.exp(exponents.clip(-9, 9)), solver=solver)
    true = each(precise, exact(x)) * exact(b)
    if quadratic:
        error = abs(exact(b) @ true - space.quadratic_form(f))
    else:
        error = length(true - exact(space.apply(f)))
    return error / bounds.radau(f, space, INTERVAL, quadratic=quadratic)


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize(
    ("name", "n", "m"), [("invsqrt", 3, 2), ("log", 4, 3), ("decay", 3, 2), ("wave", 4, 2)]
)
def test_inexact_solves_bring_the_error_near_its_bound_but_not_past_it(name, n, m, quadratic):
    def ratio(point):
        return inexact_ratio(point, name, n, m, quadratic)

    highest, point = climb(ratio, point_size(n, m), np.random.default_rng(0), 40, 200)
    assert 0.9 < highest <= 1, point.tolist()


def test_a_long_time_at_the_rounding_floor_stays_within_the_bound():
    # Just above a power of two, both theta and t theta round by as much as they can.
    rng = np.random.default_rng(0)
    for _ in range(600):
        c = 10 ** rng.uniform(-3, -1)
        A = np.array([[rng.uniform(1, 1.05), c], [c, rng.uniform(0.1, 0.9)]])
        theta, U = np.linalg.eigh(A)
        x, Q = mp.eigh(mp.matrix(A.tolist()))
        times = 2**20 * rng.uniform(1, 1.02, 20) / theta[1]
        t = times[abs(exact(times) * x[1] - exact(times * theta[1])).argmax()]
        result = funm_multiply(functions.exp(1j * t), A, U[:, 1])
        Q = np.array(Q.tolist())
        true = Q @ (np.array([mp.expj(value * t) for value in x]) * (Q.T @ exact(U[:, 1])))
        assert length(true - exact(result.value)) <= result.error_bound, (A.tolist(), t)
