"""Right and wrong answers to the exercise of notebook 8."""

import numpy as np
from scipy.integrate import quad


def by_integral(f, theta, beta, c, spectrum):
    """Integrate the squared residual times R against the density of f, with z = -s^2."""

    def tau(w):
        return np.sum(c**2 / (theta - w))

    def integrand(s, end):
        z = -(s**2)
        density = 2 / np.pi if f.name == "x^-0.5" else 2 / s
        return density * np.sum(beta * c / (theta - z)) ** 2 / (end - z + tau(end) - tau(z))

    start = 0 if f.name == "x^-0.5" else 1
    gauss = beta**2 @ f(theta)
    return [gauss + quad(integrand, start, np.inf, args=(end,))[0] for end in spectrum[::-1]]


def rule(f, theta, beta, c, end, sign=1):
    matrix = np.diag(np.append(end + sign * np.sum(c**2 / (theta - end)), theta))
    matrix[1:, 0] = c
    nodes, vectors = np.linalg.eigh(matrix)
    return (beta @ vectors[1:]) ** 2 @ f(nodes)


def in_place(f, theta, beta, c, spectrum):
    """Scale and overwrite the data, and put the new row first."""
    length = np.linalg.norm(beta)
    beta /= length
    c *= -1
    return length**2 * np.sort([rule(f, theta, beta, c, end) for end in spectrum])


def unit_length(f, theta, beta, c, spectrum):
    return in_place(f, theta, beta / np.linalg.norm(beta), c, spectrum)


def length_not_squared(f, theta, beta, c, spectrum):
    return np.linalg.norm(beta) * unit_length(f, theta, beta, c, spectrum)


def swapped(f, theta, beta, c, spectrum):
    return [rule(f, theta, beta, c, end) for end in spectrum]


def gauss_below(f, theta, beta, c, spectrum):
    return beta**2 @ f(theta), rule(f, theta, beta, c, spectrum[0])


def wrong_sign(f, theta, beta, c, spectrum):
    return rule(f, theta, beta, c, spectrum[1], -1), rule(f, theta, beta, c, spectrum[0])


def loose_above(f, theta, beta, c, spectrum):
    return rule(f, theta, beta, c, spectrum[1]), beta @ beta * f(spectrum[0])


def upper_only(f, theta, beta, c, spectrum):
    return rule(f, theta, beta, c, spectrum[0])


RIGHT = {"check_enclosure": [in_place, by_integral]}
WRONG = {
    "check_enclosure": {
        unit_length: "length of b",
        length_not_squared: "length of b",
        swapped: "wrong order",
        gauss_below: "is the Gauss rule",
        wrong_sign: "lower bound is not the best",
        loose_above: "upper bound is not the best",
        upper_only: "two numbers",
    }
}
