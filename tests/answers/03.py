"""Right and wrong answers to the exercise of notebook 3."""

import numpy as np
from numpy.polynomial import Polynomial

from krylib import bounds


def best(points, w, z):
    return max(points, key=lambda x: abs((x - w) / (x - z)))


def critical_points(w, z):
    N = Polynomial([abs(w) ** 2, -2 * w.real, 1])
    D = Polynomial([abs(z) ** 2, -2 * z.real, 1])
    return [x for x in (N.deriv() * D - N * D.deriv()).cutdeg(2).roots().real if x != z]


def by_polynomials(w, z, low, high):
    return best([low, high, *(x for x in critical_points(w, z) if low < x < high)], w, z)


def by_geometry(w, z, low, high):
    """The critical points lie on the circle through w and z that has its centre on the axis."""
    centre = (abs(w) ** 2 - abs(z) ** 2) / (2 * (w.real - z.real))
    crossings = centre + abs(z - centre) * np.array([-1, 1])
    return np.array([best([low, high, *crossings.clip(low, high)], w, z)])


def library(w, z, low, high):
    return bounds.h_norm(w, z, (low, high))


def only_the_ends(w, z, low, high):
    return best([low, high], w, z)


def ignores_the_interval(w, z, low, high):
    return best([low, high, *critical_points(w, z)], w, z)


def forgets_an_end(w, z, low, high):
    return best([high, *(x for x in critical_points(w, z) if low < x < high)], w, z)


def on_a_grid(w, z, low, high):
    return best(np.linspace(low, high, 1000), w, z)


RIGHT = {"check_my_peak": [by_polynomials, by_geometry]}
WRONG = {
    "check_my_peak": {
        library: "the maximum itself",
        only_the_ends: "higher peak inside",
        ignores_the_interval: "outside the interval",
        forgets_an_end: "both ends",
        on_a_grid: "beside the peak",
    }
}
