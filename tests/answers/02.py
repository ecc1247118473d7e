"""Right and wrong answers to the exercise of notebook 2."""

import numpy as np


def multiple(z, theta, xi):
    return np.prod(z - xi[np.isfinite(xi)]) / np.polyval(np.poly(theta), z)


def by_coefficients(z, w, norm_at_w, theta, xi):
    return norm_at_w * abs(multiple(z, theta, xi) / multiple(w, theta, xi))


def by_logarithms(z, w, norm_at_w, theta, xi):
    """Use the paper's form of q, in which an infinite pole is the factor 1."""

    def log_size(x):
        return np.log(abs(1 - x * (1 / xi))).sum() - np.log(abs(x - theta)).sum()

    return float(norm_at_w * np.exp(log_size(z) - log_size(w)))


def swapped(z, w, norm_at_w, theta, xi):
    return by_coefficients(w, z, norm_at_w, theta, xi)


def without_poles(z, w, norm_at_w, theta, xi):
    return by_coefficients(z, w, norm_at_w, theta, np.array([]))


def factor_alone(z, w, norm_at_w, theta, xi):
    return by_coefficients(z, w, 1, theta, xi)


def with_its_sign(z, w, norm_at_w, theta, xi):
    return norm_at_w * multiple(z, theta, xi) / multiple(w, theta, xi)


def keeps_infinite_poles(z, w, norm_at_w, theta, xi):
    return norm_at_w * abs(np.prod((z - xi) / (w - xi)) * np.prod((w - theta) / (z - theta)))


RIGHT = {"check_predict": [by_coefficients, by_logarithms]}
WRONG = {
    "check_predict": {
        swapped: "swapped",
        without_poles: "leaves out the poles",
        factor_alone: "factor alone",
        with_its_sign: "absolute value",
        keeps_infinite_poles: "pole is infinite",
    }
}
