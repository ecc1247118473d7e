"""References in 200 bits, as NumPy arrays of mpmath numbers, and a search for bad cases."""

import mpmath
import numpy as np

EPS = np.finfo(float).eps

# A context of its own, so that the precision of other tests is left alone.
mp = mpmath.MPContext()
mp.prec = 200


def exact(a):
    """Return the same numbers, dense, in a type whose products and sums do not round."""
    a = a.toarray() if hasattr(a, "toarray") else np.asarray(a)
    return each(mp.convert, a.astype(object))


def each(function, *arrays):
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


def length(v, gram=None):
    """Return the 2-norm of all entries, or the root of v^H gram v."""
    v = np.ravel(v)
    return mp.sqrt(abs(v.conj() @ (v if gram is None else gram @ v)))


def inverse(M):
    return np.array((mp.matrix(exact(M).tolist()) ** -1).tolist(), dtype=object)


def eigenvalues(A, M=None):
    """Return those of A or of the pencil, in ascending order."""
    A = mp.matrix(exact(A).tolist())
    if M is not None:
        whitening = mp.cholesky(mp.matrix(exact(M).tolist())) ** -1
        A = whitening * A * whitening.H
    return sorted(mp.eigh(A, eigvals_only=True))


def divided_difference(f, x, theta):
    x = mp.convert(x)
    theta = mp.convert(theta)
    if x == theta:
        x += mp.ldexp(abs(x) or 1, -90)
    return (f(x) - f(theta)) / (x - theta)


def gaussian(rng, shape, dtype=float):
    real = rng.standard_normal(shape)
    return real if dtype is float else real + 1j * rng.standard_normal(shape)


def hermitian(rng, x, dtype=float):
    """Return a full matrix whose eigenvalues are x, up to rounding."""
    Q = np.linalg.qr(gaussian(rng, (len(x), len(x)), dtype))[0]
    A = (Q * x) @ Q.conj().T
    return (A + A.conj().T) / 2


def absorbing(n, small):
    """Return a vector that is 1 and then, at the `small` places, lost in any sum of its squares."""
    v = np.zeros(n)
    v[small] = 0.995 * (EPS / 2) ** 0.5
    v[0] = 1
    return v


def climb(score, size, rng, starts, steps):
    """Return the highest score that a random hill climb finds, and its point.

    It begins at the best of `starts` Gaussian points, and its stride grows with each success.
    """
    points = rng.standard_normal((starts, size))
    scores = [score(point) for point in points]
    best = max(scores)
    point = points[scores.index(best)]
    stride = 1.0
    for _ in range(steps):
        moves = rng.random(size) < 0.4
        moves[rng.integers(size)] = True
        trial = point + stride * moves * rng.standard_normal(size)
        reached = score(trial)
        if reached > best:
            best = reached
            point = trial
            stride = min(1.5 * stride, 3.0)
        else:
            stride = 0.93 * stride if stride > 1e-3 else 1.0
    return best, point
