"""Random spectra, vectors and options, which the families share."""

from types import SimpleNamespace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from krylib import poles

from . import matrices


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def decades(rng, first, last, size=None):
    return 10 ** rng.uniform(first, last, size)


def order(rng):
    return int(rng.choice([4, 8, 16, 32, 64, 128], p=[0.08, 0.12, 0.3, 0.3, 0.15, 0.05]))


def eigenvalues(rng, n, digits=10):
    """Return eigenvalues in (0, 1] with a condition number of up to about 10^digits."""
    low = 10.0 ** -rng.uniform(0.1, digits)
    spread = low ** rng.random(n)
    shapes = {
        "logspaced": np.geomspace(low, 1, n),
        "uniform": np.linspace(low, 1, n),
        "random": spread,
        "clusters": rng.choice(spread[:5], n) * (1 - 10 ** rng.uniform(-12, -1) * rng.random(n)),
        "repeated": rng.choice(spread[:7], n),
        "low outliers": np.where(np.arange(n) < 3, spread, rng.uniform(0.5, 1, n)),
        "high outliers": np.where(np.arange(n) < 3, spread, low * rng.uniform(1, 1.2, n)),
        "gap": np.where(rng.random(n) < 0.5, low, 1) * rng.uniform(0.5, 1, n),
    }
    return np.sort(shapes[rng.choice(list(shapes))])


def spread_over(rng, low, high):
    """Return eigenvalues of which the first is `low` and the last is `high`."""
    inner = eigenvalues(rng, order(rng) - 2, 6)
    return np.r_[low, low + (high - low) * pick(rng, [inner, 1 - inner]), high].clip(low, high)


def positive_spectrum(rng, digits=8):
    return matrices.on_lattice(eigenvalues(rng, order(rng), digits) * decades(rng, -3, 3))


def small_grid(rng, neumann):
    shapes = [rng.integers(5, 80, 1), rng.integers(3, 10, 2), rng.integers(3, 5, 3)]
    return matrices.grid(pick(rng, shapes).tolist(), neumann)


def definite(rng, digits=8):
    if rng.random() < 0.2:
        return small_grid(rng, neumann=False)
    return matrices.with_eigenvalues(rng, positive_spectrum(rng, digits))


def graph_laplacian(rng):
    if rng.random() < 0.4:
        return small_grid(rng, neumann=True)
    n, count = int(rng.integers(8, 100)), rng.integers(1, 6)
    offsets = rng.integers(1, n // 2, count).tolist()
    graph = matrices.ring(n, offsets, matrices.on_lattice(decades(rng, -2, 1, count)), True)
    if rng.random() < 0.3:
        return graph._replace(name=f"{graph.name}, dense", A=graph.dense())
    return graph


def around_a_feature(rng):
    """Return a point c, and eigenvalues on a lattice of which some are at c or near it."""
    ends = pick(rng, [(-1, 1), (0, 1), (0, 4), (1, 2), np.sort(rng.uniform(-1, 2, 2))])
    x = spread_over(rng, *ends) * pick(rng, [1, 2.0 ** rng.integers(-10, 10), decades(rng, -3, 3)])
    low, high = matrices.on_lattice(x[[0, -1]])
    dyadic = rng.integers(1, 16) / 16
    place = pick(rng, [rng.random(), rng.random(), dyadic, 0.5, 0.5, 0, 1, decades(rng, -8, -1)])
    c = float(matrices.on_lattice(low + (high - low) * place, top=np.abs(x).max()))
    near = np.arange(min(pick(rng, [0, 1, 2, 2, 6, len(x), len(x)]), len(x) - 2))
    reach, pairs = decades(rng, -10, -2), near // 2
    graded = reach ** (1 - 2 * pairs / len(x))
    offsets = pick(
        rng, [graded, reach * (1 + pairs), reach * near**2, reach * rng.random(len(near))]
    )
    x[1 + near] = c + (high - low) * offsets * (-1) ** near
    return c, matrices.on_lattice(x.clip(low, high))


def with_gaps(rng, bits):
    """Return eigenvalues on a lattice and their intervals, each of which has one at both ends."""
    n = order(rng)
    count = min(int(pick(rng, [2, 2, 2, 3, 4])), n // 2)
    lengths = decades(rng, -1, 0, 2 * count - 1)
    lengths[1::2] = decades(rng, pick(rng, [-2, -2, -6]), 0, count - 1)
    ends = np.r_[0, lengths.cumsum()]
    ends = (ends - pick(rng, [0, -0.1, ends[1:3].mean()])) * decades(rng, -3, 3)
    ends = matrices.on_lattice(ends, bits)
    low, high = ends.reshape(-1, 2)[rng.integers(count, size=n - len(ends))].T
    inner = eigenvalues(rng, n, 8)[rng.permutation(n)[: len(low)]]
    x = np.r_[ends, low + (high - low) * np.where(rng.random(len(low)) < 0.5, inner, 1 - inner)]
    # The gaps are given with these ends, or narrower by up to a third from each side.
    slack = np.diff(ends)[1::2] / 3 * pick(rng, [0, 0, decades(rng, -12, 0)])
    ends[1:-1:2] += slack
    ends[2:-1:2] -= slack
    return matrices.on_lattice(x, bits), [(a, b) for a, b in ends.reshape(-1, 2).tolist()]


def loosened(rng, interval):
    """Return an interval on one side of 0, perhaps widened but still on that side."""
    slack = pick(rng, [0, 0, 0.1, decades(rng, -12, -1)])
    return interval[0] - slack * abs(interval[0]), interval[1] + slack * abs(interval[1])


def weights(rng, n):
    parts = rng.standard_normal(n) * 10 ** -rng.uniform(0, rng.choice([0, 0, 3, 12]), n)
    if rng.random() < 0.2:  # b nearly misses an end of the spectrum
        parts[rng.choice([0, -1])] *= 10 ** -rng.uniform(2, 12)
    return parts


def vector(rng, matrix, c=None):
    """Return a b. If c is given, b may lie mostly in the eigenvectors nearest to it."""
    n = len(matrix.x)
    if c is None or rng.random() < 0.25:
        return matrix.vector(weights(rng, n))
    ranks = np.argsort(np.argsort(np.abs(matrix.x - c), kind="stable"))
    few = np.where(ranks < pick(rng, [1, 2, 2, 6]), 1, decades(rng, -7, -1))
    sizes = pick(rng, [few, decades(rng, -12, -2) ** (ranks // 2 * 2 / n)])
    return matrix.vector(sizes * pick(rng, [np.ones(n), rng.standard_normal(n)]))


def operator(rng, A):
    """Return A as one of the matrix-free objects that users write."""

    def fill_new_buffer(v):
        product = np.empty_like(v)
        product[:] = A @ v
        return product

    buffer = np.empty(A.shape[0], A.dtype)

    def fill_same_buffer(v):
        buffer[:] = A @ v.ravel()
        return buffer

    forms = {
        "aslinearoperator": aslinearoperator(A),
        "a plain matvec": LinearOperator(A.shape, lambda v: A @ v, dtype=A.dtype),
        "a new buffer like v": LinearOperator(A.shape, fill_new_buffer, dtype=A.dtype),
        "one buffer": LinearOperator(A.shape, fill_same_buffer, dtype=A.dtype),
        "a duck type": SimpleNamespace(shape=A.shape, dtype=A.dtype, matvec=lambda v: A @ v),
    }
    return pick(rng, list(forms.items()))


def noisy_operator(rng, x):
    """Return diag(x) as an operator whose products err, and about by how much."""
    single = np.float32
    size = np.abs(x).max()
    skew = size * decades(rng, -10, -6)
    other = rng.integers(1, len(x))
    K = sp.csr_array(([skew, -skew], ([0, other], [other, 0])), shape=(len(x), len(x)))
    rounding = np.finfo(single).eps * size
    forms = {
        "in single precision": (lambda v: x.astype(single) * v.astype(single), rounding),
        "with its input in single precision": (lambda v: x * v.astype(single), rounding),
        "with its output rounded": (lambda v: (x * v).astype(single).astype(float), rounding),
        "with one entry rounded": (lambda v: x * np.r_[single(v[0]), v[1:]], rounding),
        f"with the skew part {skew:.1e}": (lambda v: x * v + K @ v, skew),
    }
    form, (product, error) = pick(rng, list(forms.items()))
    dtype = pick(rng, [single, float])
    return form, LinearOperator(K.shape, lambda v: product(v.ravel()), dtype=dtype), error


def interval(rng, matrix, room):
    low, high = matrix.hull
    left, right = room * rng.choice([0, 0, 0.01, 1], 2)
    return float(low - left), float(high + right)


def plain_options(rng, matrix, room):
    """Return no options, or some with which the solver should converge."""
    if rng.random() < 0.45:
        return {}
    options = {"rtol": decades(rng, -12, -0.5) if rng.random() < 0.6 else decades(rng, -4, -0.5)}
    if rng.random() < 0.5:
        options["spectrum"] = interval(rng, matrix, room)
    if rng.random() < 0.3:
        options["poles"] = [np.inf]
    return options


def options(rng, matrix, room=0.0):
    """Return plain options, or a route, poles, solves and a `maxiter` that may stop it early."""
    if rng.random() < 0.75:
        return plain_options(rng, matrix, room)
    chosen = forced_options(rng, np.array(matrix.hull), matrix.dense())
    if "spectrum" in chosen:
        chosen["spectrum"] = matrix.hull
    return chosen


def forced_options(rng, x, dense):
    options = {
        "rtol": 10 ** -rng.uniform(0.5, 16),
        "maxiter": int(rng.choice([rng.integers(1, 30), 80])),
    }
    if rng.random() < 0.7:
        loose = rng.choice([0, 0, 0.01, 0.5]) if x[0] > 0 else 0
        options["spectrum"] = (x[0] * (1 - loose / 50), x[-1] * (1 + loose / 50))
    width = np.abs(x).max() or 1.0
    low = max(x[0], 1e-10 * width)
    left = min(x[0], 0) + poles.eds((low, width), 40)
    kinds = {
        "nested": left,
        "one": left[:1],
        "mixed": np.where(rng.random(40) < 0.4, np.inf, left),
        "conjugate": width * rng.random() * np.array([0.3 + 1j, 0.3 - 1j]),
        "complex": width * (rng.standard_normal(3) + 1j * rng.uniform(0.1, 1, 3)),
        "right": [x[-1] + width * rng.uniform(0.01, 100), left[0]],
        "infinite": [np.inf],
        "lanczos": "lanczos",
    }
    kind = rng.choice([*kinds, "auto", "auto", "nested"])
    if kind == "lanczos":
        options["maxiter"] *= 6
        options["memory"] = rng.choice([0, 1e9])
    if kind != "auto":
        options["poles"] = kinds[kind]
    if kind in ("nested", "one", "mixed") and rng.random() < 0.4:
        noise = 10 ** -rng.uniform(3, 12)

        def inexact(pole, v):
            y = np.linalg.solve(dense - pole * np.eye(len(v)), v)
            return y + noise * np.linalg.norm(y) * rng.standard_normal(len(v)) / np.sqrt(len(v))

        options["solver"] = inexact
    return options


def poles_around(rng, low, high, c):
    """Return up to 40 poles outside [low, high], near an end or the point c, or far away."""
    count, width = int(rng.integers(pick(rng, [4, 12, 21]))), high - low
    near = max(width * decades(rng, -12, 0), 1e-13 * max(-low, high))
    nested = low + poles.eds((near, near + width), count)
    graded = np.geomspace(near, width, count)
    kinds = [
        nested,
        low - graded,
        np.full(count, np.inf),
        np.full(count, pick(rng, [low - near, high + near, low - width / 10])),
        low - width * decades(rng, 0, 20, count),
        c + 1j * graded * pick(rng, [1, (-1) ** np.arange(count)]),
        low + width * (rng.random(count) + 1j * rng.standard_normal(count)),
    ]
    xi = np.r_[pick(rng, kinds), pick(rng, [[], *kinds])]
    return rng.permutation(xi) if rng.random() < 0.3 else xi
