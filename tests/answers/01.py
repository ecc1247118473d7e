"""Right and wrong answers to the exercise of notebook 1."""

import numpy as np
from numpy.linalg import norm, qr


def householder(solve, b, m):
    V = qr(b[:, None])[0]
    for _ in range(m - 1):
        V = qr(np.column_stack([V, solve(V[:, -1])]))[0]
    return V


def reversed_lists(solve, b, m):
    return householder(solve, b, m)[:, ::-1].tolist()


def gram_schmidt(solve, b, m, passes=2, source=-1):
    basis = [b / norm(b)]
    for _ in range(m - 1):
        y = solve(basis[source])
        for v in basis * passes:
            y -= (v @ y) * v
        basis.append(y / norm(y))
    return np.transpose(basis)


def powers_then_qr(solve, b, m):
    powers = [b]
    for _ in range(m - 1):
        powers.append(solve(powers[-1]))
    return qr(np.transpose(powers))[0]


def scaled_powers_then_qr(solve, b, m):
    return powers_then_qr(lambda v: solve(v / norm(v)), b, m)


def one_pass(solve, b, m):
    return gram_schmidt(solve, b, m, passes=1)


def always_from_b(solve, b, m):
    return gram_schmidt(solve, b, m, source=0)


def rows(solve, b, m):
    return householder(solve, b, m).T


def one_solve_too_many(solve, b, m):
    return householder(solve, b, m + 1)[:, :m]


def first_column_unscaled(solve, b, m):
    return np.column_stack([b, householder(solve, b, m)[:, 1:]])


RIGHT = {"check_my_basis": [householder, reversed_lists, gram_schmidt]}
WRONG = {
    "check_my_basis": {
        powers_then_qr: "plain powers",
        scaled_powers_then_qr: "plain powers",
        one_pass: "one pass",
        always_from_b: "newest vector",
        rows: "should be columns",
        one_solve_too_many: "too often",
        first_column_unscaled: "length 1",
    }
}
