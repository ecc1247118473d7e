"""Right and wrong answers to the exercise of notebook 12."""

import numpy as np
from scipy.linalg import eigh

from krylib import rational_arnoldi


def raw_basis(A, M, b, xi, right_side):
    columns = [b]
    for pole in xi:
        columns.append(np.linalg.solve(A - pole * M, right_side @ columns[-1]))
    return np.transpose(columns)


def by_small_pencil(f, A, M, b, xi):
    """Project both matrices on a basis that is orthonormal in the usual sense."""
    V = np.linalg.qr(raw_basis(A, M, b, xi, M))[0]
    theta, S = eigh(V.T @ A @ V, V.T @ M @ V)
    return list(V @ S @ (f(theta) * (S.T @ V.T @ M @ b)))


def orthonormal(W, M):
    return W @ np.linalg.inv(np.linalg.cholesky(W.T @ M @ W)).T


def project(f, A, V, coordinates):
    theta, S = eigh(V.T @ A @ V)
    return V @ S @ (f(theta) * (S.T @ coordinates))


def in_place(f, A, M, b, xi):
    """Orthonormalize by a Cholesky factor, and overwrite b and the poles."""
    length = np.sqrt(b @ M @ b)
    b /= length
    xi.reverse()
    V = orthonormal(raw_basis(A, M, b, xi, M), M)
    return length * project(f, A, V, np.eye(len(xi) + 1)[0])


def plain_right_side(f, A, M, b, xi):
    V = orthonormal(raw_basis(A, M, b, xi, np.eye(len(b))), M)
    return project(f, A, V, V.T @ M @ b)


def plain_gram_schmidt(f, A, M, b, xi):
    V = np.linalg.qr(raw_basis(A, M, b, xi, M))[0]
    return project(f, A, V, V.T @ b)


def plain_coordinates(f, A, M, b, xi):
    V = orthonormal(raw_basis(A, M, b, xi, M), M)
    return project(f, A, V, V.T @ b)


def plain_length(f, A, M, b, xi):
    V = orthonormal(raw_basis(A, M, b, xi, M), M)
    return np.linalg.norm(b) * project(f, A, V, np.eye(len(xi) + 1)[0])


def by_library(f, A, M, b, xi):
    return rational_arnoldi(A, b, xi, M=M).apply(f)


RIGHT = {"check_approximation": [by_small_pencil, in_place]}
WRONG = {
    "check_approximation": {
        plain_right_side: "not in the Krylov space",
        plain_gram_schmidt: "not your projection",
        plain_coordinates: "do not get b back",
        plain_length: "which length of b",
        by_library: "Build the basis yourself",
    }
}
