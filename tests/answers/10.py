"""Right and wrong answers to the exercise of notebook 10."""

import numpy as np


def denominator(xi, points):
    return np.prod([points - pole for pole in xi if np.isfinite(pole)], axis=0) + 0 * points


def by_linear_system(f, xi, points):
    """Solve for p and for an error that alternates."""
    basis = np.vander(points, len(points) - 1) / denominator(xi, points)[:, None]
    signs = (-1.0) ** np.arange(len(points))
    return abs(np.linalg.solve(np.column_stack([basis, signs]), f(points))[-1])


def by_divided_differences(f, xi, points):
    """Use the paper's scaling of q, and overwrite the poles."""
    xi **= -1
    q = np.prod(1 - np.outer(points, xi), axis=1)
    table = np.array([f(points) * q, (-1.0) ** np.arange(len(points)) * q])
    for k in range(1, len(points)):
        table = np.diff(table) / (points[k:] - points[:-k])
    return float(abs(table[0, 0] / table[1, 0]))


def weights(q, points):
    return q / np.prod(points[:, None] - points + np.eye(len(points)), axis=1)


def quotient(omega, values):
    return omega @ values / abs(omega).sum()


def signed(f, xi, points):
    return quotient(weights(denominator(xi, points), points), f(points))


def without_poles(f, xi, points):
    return abs(quotient(weights(1, points), f(points)))


def inverted(f, xi, points):
    return abs(quotient(weights(1 / denominator(xi, points), points), f(points)))


def with_infinite_poles(f, xi, points):
    return abs(quotient(weights(np.prod(points[:, None] - xi, axis=1), points), f(points)))


def not_scaled(f, xi, points):
    return abs(weights(denominator(xi, points), points) @ f(points))


RIGHT = {"check_least_error": [by_linear_system, by_divided_differences]}
WRONG = {
    "check_least_error": {
        signed: "negative",
        without_poles: "of a polynomial",
        inverted: "wrong side",
        with_infinite_poles: "infinite pole",
        not_scaled: "too large",
    }
}
