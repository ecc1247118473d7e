"""Right and wrong answers to the exercise of notebook 4."""

from functools import partial

import numpy as np
from numpy.linalg import norm
from scipy.integrate import quad

from krylib import bounds, functions


def transfer(z, w, xi, theta):
    q = np.polynomial.Polynomial.fromroots(xi) if len(xi) else np.ones_like
    return q(z) / q(w) * np.prod([(w - value) / (z - value) for value in theta], axis=0)


def adaptive(xi, theta, residual, low, w):
    """Substitute z = -low u^2, and leave the rest to SciPy."""

    def integrand(u):
        T = transfer(-low * u**2, w, xi[np.isfinite(xi)], theta)
        return abs(T) * u**2 / (1 + u**2)

    integral = quad(integrand, 0, np.inf, epsabs=0, epsrel=1e-4, limit=200)[0]
    return 2 * np.sqrt(low) / np.pi * integral * norm(residual(w))


def plain(xi, theta, residual, low):
    """Integrate over z itself, without a substitution."""
    length = norm(residual(-2))

    def integrand(z):
        T = transfer(z, -2, xi[np.isfinite(xi)], theta)
        return abs(T) * length / (low - z) * np.sqrt(-z) / np.pi

    return quad(integrand, -np.inf, 0, epsrel=1e-4, limit=200)[0]


def summed(xi, theta, residual, low, size=abs, power=0.5, constant=1 / np.pi, reach=1e10):
    t = np.geomspace(1e-10, reach, 2000)
    T = transfer(-t, -2.0, xi[np.isfinite(xi)], theta)
    integrand = size(T) / (low + t) * constant * t**power
    return norm(residual(-2.0)) * abs(np.diff(t) @ (integrand[1:] + integrand[:-1])) / 2


def keeps_infinite_poles(xi, theta, residual, low):
    return summed(xi, theta, residual, low) * np.prod(xi / xi)


def one_residual_for_each_node(xi, theta, residual, low):
    return quad(lambda t: norm(residual(-t)) / (low + t) * np.sqrt(t) / np.pi, 0, np.inf)[0]


def library(xi, theta, residual, low):
    return bounds.a_posteriori(functions.sqrt, xi, (low, theta.max()))


RIGHT = {
    "check_my_bound": [summed, plain, *(partial(adaptive, w=w) for w in (-2, -10, -1e6, 1 + 1j))],
}
WRONG = {
    "check_my_bound": {
        partial(summed, size=np.real): "absolute values",
        partial(summed, constant=1): "off by a constant",
        partial(summed, constant=0.5 / np.pi): "one bank",
        partial(summed, power=-0.5): "x^(-1/2)",
        partial(summed, reach=100): "grid is wide",
        lambda xi, theta, residual, low: summed(xi, theta, residual, 0): "wrong point",
        lambda xi, theta, residual, low: residual(xi[0]): "is a pole",
        keeps_infinite_poles: "infinite pole",
        one_residual_for_each_node: "several residuals",
        library: "must come from rational_arnoldi",
    }
}
