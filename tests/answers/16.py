"""Right and wrong answers to the exercise of notebook 16."""

from functools import partial

import numpy as np
from scipy.integrate import quad

from krylib import bounds


def adaptively_on_the_upper_half(residual_norm, sides, center, radius):
    def integrand(s):
        z = center + radius * np.exp(1j * s)
        distance = min(abs(z - np.clip(z.real, *side)) for side in sides)
        return residual_norm(z) ** 2 / distance

    return radius / np.pi * quad(integrand, 0, np.pi, epsabs=0, epsrel=1e-3)[0]


def on_a_clockwise_polygon(residual_norm, sides, center, radius):
    corners = center + radius * np.exp(-1j * np.linspace(0, 2 * np.pi, 2001))
    z = (corners[1:] + corners[:-1]) / 2
    heights = bounds.k_norm(z, sides) * residual_norm(z) ** 2
    return [heights @ abs(np.diff(corners)) / (2 * np.pi)]


def by_mean(residual_norm, sides, center, radius, *, factor=1, powers=(1, 2), nodes=4000):
    z = center + radius * np.exp(2j * np.pi * np.arange(nodes) / nodes)
    heights = bounds.k_norm(z, sides) ** powers[0] * residual_norm(z) ** powers[1]
    return factor * radius * np.mean(heights)


def without_the_radius(residual_norm, sides, center, radius):
    return by_mean(residual_norm, sides, center, radius) / radius


def on_the_hull(residual_norm, sides, center, radius):
    return by_mean(residual_norm, (sides[0][0], sides[-1][1]), center, radius)


RIGHT = {"check_my_bound": [adaptively_on_the_upper_half, on_a_clockwise_polygon]}
WRONG = {
    "check_my_bound": {
        partial(by_mean, factor=2 * np.pi): "constant of Cauchy's formula",
        partial(by_mean, factor=1j): "complex",
        partial(by_mean, powers=(1, 1)): "the vector, and not the form",
        partial(by_mean, powers=(0, 2)): "k_z is missing",
        partial(by_mean, powers=(2, 2)): "squared too",
        partial(by_mean, nodes=8): "too few nodes",
        without_the_radius: "radius is missing",
        on_the_hull: "across the gap",
    }
}
