"""Right and wrong answers to the exercise of notebook 7."""

import numpy as np
from numpy.linalg import norm

from krylib import rational_arnoldi


def tridiagonal(A, b, m):
    J = np.zeros((m + 1, m + 1))
    before = np.zeros_like(b)
    v = b / norm(b)
    for j in range(m):
        y = A @ v
        J[j, j] = v @ y
        y -= J[j, j] * v + J[j, j - 1] * before
        J[j, j + 1] = J[j + 1, j] = norm(y)
        before, v = v, y / norm(y)
    return J[:m, :m]


def root(J):
    theta, S = np.linalg.eigh(J)
    return S @ np.diag(np.sqrt(theta)) @ S.T


def combine(A, b, J, coordinates):
    """Sum the basis vectors times the coordinates by Clenshaw's rule, which never forms them."""
    beta = np.r_[np.diag(J, 1), 1, 1]
    last = np.zeros_like(b)
    older = np.zeros_like(b)
    for j in reversed(range(len(J))):
        step = (A @ last - J[j, j] * last) / beta[j] - beta[j] / beta[j + 1] * older
        older, last = last, coordinates[j] * b + step
    return last


def clenshaw(A, b, m, f=root):
    J = tridiagonal(A, b, m)
    return combine(A, b, J, f(J)[0])


def overwrites_b_and_returns_a_list(A, b, m):
    length = norm(b)
    b /= length
    return list(length * clenshaw(A, b, m))


def library(A, b, m):
    return rational_arnoldi(A, b, [np.inf] * (m - 1)).apply(np.sqrt)


RIGHT = {"check_my_sqrt": [clenshaw, overwrites_b_and_returns_a_list]}
WRONG = {
    "check_my_sqrt": {
        lambda A, b, m: clenshaw(A, b / norm(b), m): "length 1",
        lambda A, b, m: clenshaw(A, b, m - 1): "too few",
        lambda A, b, m: clenshaw(A, b, m + 1): "one dimension too many",
        lambda A, b, m: clenshaw(A, b, m, np.sqrt): "each entry",
        lambda A, b, m: clenshaw(A, b, m, np.array): "left out the square root",
        lambda A, b, m: clenshaw(A, b, m, lambda J: root(J)[:, ::-1]): "not the direction",
        lambda A, b, m: root(tridiagonal(A, b, m))[0]: "coordinates",
        lambda A, b, m: np.sqrt(A.diagonal()) * b: "exact answer",
        library: "too many vectors",
    }
}
