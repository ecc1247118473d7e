"""Right and wrong answers to the exercise of notebook 14."""

import numpy as np


def by_scaling(theta, xi, candidates):
    scale = max(theta)

    def size(z):
        q = np.prod([(z - pole) / scale for pole in xi if pole != np.inf])
        return abs(q / np.prod((z - theta) / scale))

    return max(candidates.tolist(), key=size)


def by_ratios_in_place(theta, xi, candidates):
    candidates.sort()
    sizes = np.ones(len(candidates))
    for value, pole in zip(theta, [np.inf, *xi], strict=True):
        sizes *= (candidates - pole if np.isfinite(pole) else theta[-1]) / (candidates - value)
    return candidates[[np.argmax(sizes**2)]]


def product(zeros, z):
    return np.prod(z[:, None] - zeros, axis=1)


def quotient(theta, xi, z):
    return product(xi[np.isfinite(xi)], z) / product(theta, z)


RIGHT = {"check_next_pole": [by_scaling, by_ratios_in_place]}
WRONG = {
    "check_next_pole": {
        lambda theta, xi, z: z[abs(quotient(theta, xi, z)).argmax()]: "overflow",
        lambda theta, xi, z: z[abs(product(xi, z) / product(theta, z)).argmax()]: "infinite pole",
        lambda theta, xi, z: z[abs(quotient(theta, xi, z)).argmin()]: "smallest residual",
        lambda theta, xi, z: z[quotient(theta, xi, z).argmax()]: "modulus",
        lambda theta, xi, z: z[abs(product(theta, z)).argmin()]: "left out the poles",
        lambda theta, xi, z: z[abs(product(xi, z)).argmax()]: "left out the Ritz values",
        lambda theta, xi, z: abs(quotient(theta, xi, z)).argmax(): "position",
        lambda theta, xi, z: abs(quotient(theta, xi, z)).max(): "none of the candidates",
    }
}
