"""Right and wrong answers to the exercise of notebook 5."""

import cmath
import math
from functools import partial

import numpy as np

from krylib import bounds


def with_tanh(w, xi, low, high, norm_b):
    """Work on the logarithmic scale, one pole at a time."""

    def log_phi(z):
        return 0 if cmath.isinf(z) else cmath.log((z - high) / (z - low)) / 2

    factors = [abs(cmath.tanh((log_phi(w) - log_phi(pole)) / 2)) for pole in [math.inf, *xi]]
    return 2 * math.exp(abs(log_phi(w))) * math.prod(factors) * norm_b


def as_in_the_paper(w, xi, low, high, norm_b):
    """Take ratios and conjugate poles as the paper does, in complex numbers, and overwrite xi."""
    xi[:] = np.sqrt(1 - (high - low) / (xi - low))
    at_w = np.sqrt(complex((w - high) / (w - low)))
    gamma = abs((at_w - 1) / (at_w + 1) * np.prod((at_w / xi - 1) / (at_w / xi.conj() + 1)))
    return 2 * (at_w if w < low else 1 / at_w) * gamma * norm_b


def bound(w, xi, low, high, norm_b, extra=(np.inf,), modulus=abs, power=0.5, either_side=True):
    """Return the right bound, unless an option puts a mistake in."""
    at_w = np.sqrt((w - high) / (w - low))
    at_xi = np.emath.sqrt(1 - (high - low) / (np.append(extra, xi) - low))
    kappa = max(at_w, 1 / at_w) ** 2 if either_side else at_w**2
    return 2 * kappa**power * modulus(np.prod((at_w - at_xi) / (at_w + at_xi))) * norm_b


def library(w, xi, low, high, norm_b):
    return norm_b * bounds.linear_system(w, xi, (low, high))


def unit_length(w, xi, low, high, norm_b):
    return bound(w, xi, low, high, 1.0)


def infinity_over_infinity(w, xi, low, high, norm_b):
    at = np.sqrt((np.r_[w, np.inf, xi] - high) / (np.r_[w, np.inf, xi] - low))
    return 2 * at[0] * np.prod(abs((at[0] - at[1:]) / (at[0] + at[1:]))) * norm_b


def finite_poles_only(w, xi, low, high, norm_b):
    return bound(w, xi[np.isfinite(xi)], low, high, norm_b)


RIGHT = {"check_my_bound": [with_tanh, as_in_the_paper, bound]}
WRONG = {
    "check_my_bound": {
        library: "the paper's constant",
        partial(bound, extra=()): "that of the extra one",
        unit_length: "the length of b",
        partial(bound, either_side=False): "the two ends are exchanged",
        partial(bound, power=1): "the root of kappa(w)",
        partial(bound, modulus=np.real): "a modulus is missing",
        infinity_over_infinity: "inf or NaN",
        finite_poles_only: "an infinite pole",
    }
}
