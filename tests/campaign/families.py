"""The kinds of problem. To add one, write a function from a generator to a Case, and list it."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from krylib import functions

from . import draws, matrices, scalars
from .case import Case, Scalar, norm
from .draws import decades, pick


def usual(rng, scalar, matrix, c=None, **fields):
    b = draws.vector(rng, matrix, c)
    return Case(scalar, matrix, b, draws.options(rng, matrix, scalar.room), **fields)


def routes(rng):
    """Hard spectra on every route, with any tolerance, early stops and inexact solves."""
    n = rng.choice([1, 2, 4, 16, 64, 128, 256], p=[0.01, 0.02, 0.03, 0.09, 0.35, 0.3, 0.2])
    x = np.ceil(draws.eigenvalues(rng, n) * 2.0**44) * 2.0 ** rng.integers(-64, -24)
    scalar, x = scalars.for_spectrum(rng, x)
    weights = draws.weights(rng, n)
    matrix = matrices.with_eigenvalues(rng, x)
    options = draws.forced_options(rng, x, matrix.dense())
    if options.get("poles") is None and rng.random() < 0.15 and "spectrum" in options:
        matrix = matrix._replace(name=f"{matrix.name} as an operator", A=aslinearoperator(matrix.A))
    return Case(scalar, matrix, matrix.vector(weights), options)


def feature(draw_scalar, rng, grids=0.2):
    """A caller's f with a feature at a random place, where A and b may or may not look."""
    if rng.random() < grids:
        matrix = draws.small_grid(rng, neumann=pick(rng, [True, False]))
        c = pick(rng, [0.0, 2.0, float(rng.choice(matrix.x)), rng.uniform(*matrix.hull)])
    else:
        c, x = draws.around_a_feature(rng)
        matrix = matrices.with_eigenvalues(rng, x)
    return usual(rng, draw_scalar(rng, c, float(np.ptp(matrix.x))), matrix, c)


def close_ups(rng):
    """b lies almost wholly in a tight cluster, and f has a kink or a bend on the same scale."""
    low, high = pick(rng, [(-1, 1), (0, 1), (0, 4), np.sort(rng.uniform(-1, 2, 2))])
    c, reach = low + (high - low) * pick(rng, [0, 0.25, 0.5, rng.random()]), decades(rng, -9, -3)
    n = draws.order(rng)
    offsets = pick(rng, [np.linspace(-1, 1, n - 2), rng.uniform(-1, 1, n - 2)])
    cluster = c + (high - low) * reach * (np.abs(offsets) if c == low else offsets)
    x = matrices.on_lattice(np.r_[low, cluster, high].clip(low, high))
    matrix = matrices.with_eigenvalues(rng, x)
    outside = reach ** rng.uniform(0.3, 1.5)
    b = matrix.vector(np.r_[outside, np.ones(n - 2), outside])
    bend = scalars.bend(rng, c, high - low, (high - low) * reach * decades(rng, -1.5, 0.5))
    scalar = pick(rng, [bend, scalars.kink(rng, c, high - low)])
    return Case(scalar, matrix, b, draws.options(rng, matrix, scalar.room))


def roots_at_an_end(rng):
    matrix = matrices.with_eigenvalues(rng, draws.around_a_feature(rng)[1])
    return usual(rng, scalars.root_at_an_end(rng, *matrix.hull), matrix, pick(rng, matrix.hull))


def laplacians(rng):
    return usual(rng, scalars.root_of_a_laplacian(rng), draws.graph_laplacian(rng), 0.0)


def cancellation(rng):
    """A formula that loses digits towards 0. With 0 inside the hull, it has a pole of noise."""
    name, (formula, precise, least) = pick(rng, list(scalars.CANCELLING.items()))
    far = 0.9 * decades(rng, max(np.log10(least) + 2, -6), 0)
    x = draws.spread_over(rng, max(least, far * decades(rng, -6, -0.5)), far) * pick(rng, [-1, 1])
    straddles = rng.random() < 0.1
    x[-1] *= -1 if straddles else 1
    matrix = matrices.with_eigenvalues(rng, matrices.on_lattice(x))
    scalar = Scalar(name, partial(formula, m=np), precise)
    return usual(rng, scalar, matrix, 0.0, may_refuse=straddles)


def poles_outside(rng):
    if rng.random() < 0.3:
        matrix = draws.graph_laplacian(rng)
    else:
        matrix = matrices.with_eigenvalues(rng, draws.around_a_feature(rng)[1])
    return usual(rng, scalars.pole_outside(rng, *matrix.hull), matrix, pick(rng, matrix.hull))


def steep(rng):
    matrix = draws.definite(rng, digits=1.5)
    matrix = matrix if 0.01 < matrix.norm < 100 else draws.small_grid(rng, neumann=False)
    return usual(rng, scalars.steep(rng, matrix.norm), matrix)


def jumps(rng):
    """A jump or a pole well inside the hull of the spectrum, but not at an eigenvalue."""
    x = draws.spread_over(rng, pick(rng, [-1, 0, 0.5]), 1)
    width = np.ptp(x)
    c = x[0] + width * pick(rng, [0.5, rng.uniform(0.1, 0.9)])
    x[1:3] = c + width * decades(rng, -10, -1) * np.array([-1, 1])
    x = matrices.on_lattice(np.where(np.abs(x - c) < 1e-12, 1, x))
    matrix = matrices.with_eigenvalues(rng, x)
    return usual(rng, scalars.jump(rng, c, width), matrix, c, may_refuse=True)


def operators(rng, given=True):
    matrix = draws.definite(rng, digits=8 if given else 5)
    low, high = matrix.hull
    scalar = scalars.named(rng, low, high)
    if rng.random() < 0.25:
        scalar = pick(rng, [scalars.bend, scalars.oscillation])(rng, rng.uniform(low, high), high)
    b, options = draws.vector(rng, matrix), draws.plain_options(rng, matrix, scalar.room)
    if rng.random() < 0.3:
        b = b + 1j * draws.vector(rng, matrix)
    options.pop("spectrum", None)
    if given:
        options["spectrum"] = draws.interval(rng, matrix, scalar.room)
    if rng.random() < 0.15:
        options |= {"poles": "lanczos", "maxiter": int(rng.integers(1, 200))}
    form, A = draws.operator(rng, matrix.A)
    return Case(scalar, matrix._replace(name=f"{matrix.name} as {form}", A=A), b, options)


def noisy_operators(rng):
    """Products in single precision or with a skew part, where one entry of A may dominate."""
    n = pick(rng, [2, 4, 16, 64, 500])
    x = np.r_[decades(rng, 0, 4), rng.uniform(0.1, 1, n - 1)] * decades(rng, -3, 3)
    x = (x * pick(rng, [1, 1, rng.choice([-1, 1], n)])).astype(np.float32).astype(float)
    matrix = matrices.diagonal(x)
    low, high = matrix.hull
    options = {"spectrum": matrix.hull, "rtol": decades(rng, -7, -2)}
    options |= pick(rng, [{}, {"poles": "lanczos", "maxiter": int(rng.integers(1, 100))}])
    scalar = scalars.exp(1j * decades(rng, -1, 2) / matrix.norm)
    if low > 0:
        scalar = pick(rng, [scalar, scalars.named(rng, low, high)])
    elif high > 0 and rng.random() < 0.5:
        scalar = Scalar("np.sign", np.sign)
        sides = (matrix._replace(x=side).hull for side in (x[x < 0], x[x > 0]))
        options["spectrum"] = [(a - 1e-3 * abs(a) * (a == b), b) for a, b in sides]
    b = np.r_[decades(rng, -1, 2), pick(rng, [np.ones(n - 1), rng.standard_normal(n - 1)])]
    form, A, error = draws.noisy_operator(rng, x)
    matrix = matrix._replace(name=f"{matrix.name} {form}", A=A)
    return Case(scalar, matrix, b, options, defect=100 * error)


def large(rng, scalar, matrix):
    """Finish a case above order 5000, where only the automatic route must converge."""
    n = len(matrix.x)
    b = pick(rng, [rng.standard_normal(n), rng.random(n), np.eye(1, n, rng.integers(n))[0]])
    options = draws.plain_options(rng, matrix, scalar.room)
    if options.pop("poles", None):
        options |= {"poles": "lanczos", "maxiter": int(rng.integers(1, 300))}
    return Case(scalar, matrix, b, options)


def large_grids(rng):
    shapes = [rng.integers(5001, 9000, 1), rng.integers(71, 100, 2), rng.integers(18, 23, 3)]
    matrix = matrices.grid(pick(rng, shapes).tolist(), neumann=rng.random() < 0.3)
    low, high = matrix.hull
    t = min(decades(rng, 0, 4), 100 / (low or 1e-9))
    s = decades(rng, -2, 0)
    smooth = {
        "1 / (s + x)": lambda x: 1 / (s + x),
        "exp(-x / s)": lambda x: np.exp(-x / s),
        "cos(x / sqrt(s))": lambda x: np.cos(x / s**0.5),
    }
    named = scalars.named(rng, low, high) if low else scalars.exp(-t)
    return large(rng, pick(rng, [scalars.exp(-t), named, scalars.own(rng, smooth, s=s)]), matrix)


def hubs(rng):
    n, laplacian = int(rng.integers(5000, 9000)), rng.random() < 0.3
    offsets = [1, *rng.integers(2, n // 2, rng.integers(1, 3)).tolist()]
    graph = matrices.ring(n, offsets, np.ones(len(offsets)), laplacian)
    t = -decades(rng, -2, 0.5) if laplacian else pick(rng, [1.0, decades(rng, -1, 0.3)])
    return large(rng, scalars.exp(t), matrices.with_hub(graph, laplacian))


def blocks(rng):
    """Columns of very different size and difficulty, some of them zero."""
    matrix = draws.definite(rng, digits=6)
    case = usual(rng, scalars.named(rng, *matrix.hull), matrix)
    columns = [draws.vector(rng, matrix, rng.choice(matrix.x)) for _ in range(rng.integers(1, 4))]
    sizes = decades(rng, -1, 1, len(columns)) ** pick(rng, [1, 10, 40])
    sizes *= rng.random(len(columns)) < 0.9
    B = np.column_stack([case.b, *(sizes[:, None] * columns)])
    if rng.random() < 0.25:
        case.options["atol"] = decades(rng, -14, -2)
    if rng.random() < 0.4:  # a huge eigenvector is done at once, while the others are cut short
        B[:, 0] = matrix.vector(np.eye(len(B))[matrix.x.argmin()]) * decades(rng, 0, 15)
        case.options["maxiter"] = int(rng.integers(2, 12))
    return replace(case, b=rng.permutation(B, axis=1))


def times(rng):
    matrix = pick(rng, [draws.definite, draws.graph_laplacian])(rng)
    low, high = matrix.hull
    t = -np.minimum(decades(rng, -2, 4, rng.integers(1, 5)) / high, 300 / (low or 1e-9))
    t = np.r_[t, pick(rng, [[], [], [0.0], [decades(rng, -1, 1.5) / high]])]
    case = usual(rng, scalars.exp(rng.permutation(t)), matrix)
    if rng.random() < 0.3:
        other = draws.vector(rng, matrix) * decades(rng, -20, 20)
        return replace(case, b=np.column_stack([case.b, other]))
    return case


def scales(rng):
    """A, b and f(A) of any size. The answer may underflow, but does not overflow."""
    x = draws.positive_spectrum(rng, digits=4) * 2.0 ** pick(rng, [0, rng.integers(-500, 500)])
    matrix = matrices.with_eigenvalues(rng, x)
    low, high = matrix.hull
    huge = scalars.exp(pick(rng, [1 / high, -1 / low]) * rng.uniform(100, 600))
    scalar = pick(rng, [scalars.named(rng, low, high), scalars.named(rng, low, high), huge])
    case = Case(scalar, matrix, draws.vector(rng, matrix), draws.plain_options(rng, matrix, 0))
    size = float(np.log10(np.abs(case.values(matrix.x)).max() or 1))
    # These keep both the vector and the quadratic form below 1e290.
    largest = min(290, 290 - size, (290 - size) / 2)
    exponent = pick(rng, [largest - rng.uniform(0, 20), rng.uniform(-300, largest), -170])
    return replace(case, b=case.b / float(norm(case.b)) * 10.0**exponent)


def eigenvectors(rng):
    """b is a null vector or another eigenvector, or a sum of two, exactly or up to rounding."""
    singular = rng.random() < 0.6
    matrix = draws.graph_laplacian(rng) if singular else draws.definite(rng)
    n, (low, high) = len(matrix.x), matrix.hull
    if singular:
        heat, root = scalars.exp(-decades(rng, -1, 3) / high), scalars.power(0.5, low)
        scalar = pick(rng, [heat, heat, root, Scalar("np.cos", np.cos)])
    else:
        scalar = scalars.named(rng, low, high)
    weights = np.eye(n)[pick(rng, [matrix.x.argmin(), matrix.x.argmin(), rng.integers(n)])]
    weights[rng.integers(n)] += pick(rng, [0, 0, decades(rng, -16, 0)])
    b = matrix.vector(weights)
    options = draws.options(rng, matrix, scalar.room)
    if rng.random() < 0.3:
        options["atol"] = decades(rng, -10, -2)
    return Case(scalar, matrix, b / pick(rng, [np.abs(b).max(), 1]), options)


def awkward_powers(rng):
    """Powers near -1, 0 and 1, where the measure of x^p degenerates."""
    p = pick(rng, [-1, -1, -1, 0, 1]) + pick(rng, [0, 1, 1, 1, -1]) * decades(rng, -12, -1)
    matrix = draws.definite(rng, digits=6)
    return usual(rng, scalars.power(p, matrix.hull[0]), matrix)


def covariances(rng):
    """A root of a matrix that is symmetric and semidefinite only up to its own rounding."""
    dtype, limit = pick(rng, [(np.float64, -7), (np.float64, -7), (np.float32, -5)])
    n, scale = max(8, draws.order(rng)), decades(rng, -4, 4)
    negative, asymmetry = decades(rng, limit - 5, limit, 2) * pick(rng, [(1, 1), (1, 0), (0, 1)])
    x = decades(rng, -2, -0.1) ** np.arange(n)
    x[pick(rng, [n, n // 4, n - 1]) :] = 0
    x[1:] += 0.9 * negative * rng.uniform(-1, 1, n - 1)
    matrix = matrices.blemished(rng, scale * x, scale * asymmetry, dtype)
    p = pick(rng, [0.5, 0.5, rng.uniform(0.25, 1)])
    scalar = Scalar(f"functions.power({p!r})", functions.power(p), lambda x: x.clip(0) ** p)
    options = pick(rng, [{}, {"rtol": decades(rng, -6, -1)}, {"rtol": decades(rng, -3, -1)}])
    defect = max(scale * asymmetry, -matrix.hull[0])
    return Case(scalar, matrix, rng.standard_normal(n).astype(dtype), options, defect=defect)


def minimax(rng):
    """The a priori bound, for any f and poles, with eigenvalues that know nothing of its grid."""
    c, x = draws.around_a_feature(rng)
    if rng.random() < 0.5:
        x = draws.positive_spectrum(rng, digits=12) * 2.0 ** pick(rng, [0, rng.integers(-300, 300)])
        c, scalar = x[0], scalars.named(rng, x[0], x[-1])
    else:
        kinds = [scalars.kink, scalars.bend, scalars.cusp, scalars.oscillation, scalars.wave]
        scalar = pick(rng, kinds)(rng, c, float(np.ptp(x)))
        scalar = pick(rng, [scalar, scalar, scalar, scalars.pole_outside(rng, x.min(), x.max())])
    matrix = matrices.with_eigenvalues(rng, x)
    spectrum = draws.interval(rng, matrix, scalar.room)
    # With as many poles as eigenvalues, only the floor is tested.
    xi = draws.poles_around(rng, *spectrum, c)[: pick(rng, [None, len(x) // 2, len(x) // 4 - 1])]
    options = {"spectrum": spectrum, "poles": xi}
    case = Case(scalar, matrix, draws.vector(rng, matrix, c), options, a_priori=True)
    # If f is zero up to a cusp at an end, all of f_m is rounding, and f has no digit to resolve.
    return replace(case, may_refuse=not case.values(np.linspace(*spectrum)).any())


def waves(rng):
    """A complex f, at times that are short or have to be cut into stages."""
    matrix = pick(rng, [draws.definite, draws.graph_laplacian])(rng)
    (low, high), count = matrix.hull, pick(rng, [None, None, 3])
    t = 1j * rng.choice([1, -1], count) * decades(rng, -2, pick(rng, [2, 3.5]), count) / high
    t -= pick(rng, [0, 0, 1]) * decades(rng, -2, 1.5, count) / high
    z = rng.uniform(low, high) + 1j * high * decades(rng, -3, 0)
    k, s = int(rng.integers(1, 5)), pick(rng, [-1, 1j, 0.1]) * decades(rng, -8, 2) / high
    green = Scalar(f"1 / (x - {z!r})", lambda x: 1 / (x - z))
    return usual(rng, pick(rng, [scalars.exp(t), scalars.exp(t), green, scalars.phi(k, s)]), matrix)


def far_from_zero(rng):
    """A narrow band, on which phi_k is small for an imaginary time; and powers of the inverse."""
    x = matrices.on_lattice(decades(rng, -1, 4) + rng.random(draws.order(rng)), 43)
    x, k = np.sort(x), int(rng.integers(1, 5))
    t = pick(rng, [1j, -1j, -1, 1j - 0.1 / x[-1], 1j + 1 / x[-1]]) * decades(rng, -1, 1.5)
    scalar = pick(rng, [scalars.phi(k, t), scalars.phi(k, t), scalars.power(-k, x[0])])
    return usual(rng, scalar, matrices.with_eigenvalues(rng, x))


def with_mass(rng, case):
    """A = C^H X C and M = C^H C without rounding, so that C f(M^-1 A) b = f(X) C b."""
    n = len(case.b)
    above = rng.choice(pick(rng, [[0], [0.25, -0.25], [0.5, 0.75], [0.5j, 0.25]]), n - 1)
    C = sp.diags_array([np.ones(n), above], offsets=[0, 1]) @ sp.diags_array(
        2.0 ** rng.integers(-12, 12, n)
    )
    b = matrices.on_lattice(draws.weights(rng, n)) / C.diagonal().real
    options = {name: value for name, value in case.options.items() if name != "solver"}
    M = C.conj().T @ C
    pencil = C.conj().T @ case.matrix.A @ C, pick(rng, [M, M.toarray()]), b, C.toarray()
    return replace(case, b=C @ b, options=options, pencil=pencil)


def mass(rng):
    x = matrices.on_lattice(draws.eigenvalues(rng, draws.order(rng), 6) * decades(rng, -3, 3), 34)
    others = [
        scalars.exp(1j * decades(rng, -1, 3) / x[-1]),
        scalars.bend(rng, rng.choice(x), x[-1]),
    ]
    scalar = pick(rng, [scalars.named(rng, x[0], x[-1]), pick(rng, others)])
    return with_mass(rng, usual(rng, scalar, matrices.with_eigenvalues(rng, x)))


def revivals(rng):
    """A wave that is real, or has underflowed, at evenly spaced points of the interval."""
    n = draws.order(rng)
    top = int(rng.integers(1, 30))
    x = np.r_[0, top, rng.integers(0, top + 1, n - 2)] * 2.0 ** rng.integers(-3, 3)
    matrix = matrices.with_eigenvalues(rng, x)
    real_at_samples = 1j * np.pi * rng.integers(1, 17) * rng.choice([1, -1, 2]) / x.max()
    underflowing = -(1 + 1j * rng.uniform(0.1, 3)) * decades(rng, 3.5, 5) / x.max()
    t = pick(rng, [real_at_samples, real_at_samples, underflowing])
    own = Scalar(f"exp({t!r} x)", lambda x: np.exp(t * x))
    scalar = pick(rng, [scalars.exp(t), scalars.exp([0, t]), scalars.phi(1, t), own])
    case = usual(rng, scalar, matrix)
    return replace(case, options=case.options | {"spectrum": matrix.hull})


def underflows(rng):
    """A huge b is an exact eigenvector for 0 or 1, where f is zero only in double precision."""
    x = np.r_[1.0, 0.0, rng.choice([0, 0.5, 1, 2], draws.order(rng) - 2)]
    t = rng.uniform(750, 1000)
    at_one = {"exp(-t x)": lambda x: np.exp(-t * x), "expit": lambda x: 1 / (1 + np.exp(t * x))}
    at_zero = {"exp(t (x - 1))": lambda x: np.exp(t * (x.clip(max=1) - 1))}
    choices = [scalars.exp(-t), scalars.own(rng, at_one, t=t), scalars.own(rng, at_zero, t=t)]
    k = rng.integers(3)
    b = np.eye(len(x))[k // 2] * decades(rng, 100, 140)
    return Case(choices[k], matrices.diagonal(x), b)


def correlations(rng):
    """Averaging A with its transpose rounds, and b and f feel the least eigenvalues."""
    matrix = matrices.correlation(rng, pick(rng, [2, 2, 4, 8, 16]))
    low = matrix.hull[0]
    scalar = pick(rng, [scalars.power(-0.5, low), scalars.power(-1, low), scalars.LOG])
    options = {"rtol": decades(rng, -9, -2), "poles": pick(rng, ["auto", "auto", "rational"])}
    return Case(scalar, matrix, draws.vector(rng, matrix, 0.0), options)


def zero_ends(rng):
    """The given lower end is 0, and A is semidefinite only up to its own rounding."""
    n = pick(rng, [16, 32, 64, 128])
    x = np.sort(pick(rng, [np.arange(1, n + 1) / n, draws.eigenvalues(rng, n, 3)]))
    count = rng.integers(1, 4)
    x[:count] = -x[-1] * decades(rng, -7.5 - pick(rng, [0.5, 3]), -7.5, count)
    matrix = matrices.with_eigenvalues(rng, matrices.on_lattice(x))
    p = pick(rng, [0.5, 1.5, rng.uniform(0.3, 2)])
    root = Scalar(f"functions.power({p!r})", functions.power(p), lambda x: x.clip(0) ** p)
    own = root._replace(name=f"x^{p!r}", f=lambda x: x**p)
    scalar = pick(rng, [root, root, own, scalars.exp(-decades(rng, 0, 3) / x[-1])])
    options = {
        "rtol": decades(rng, -7, -1),
        "spectrum": (0.0, matrix.hull[1]),
        "poles": pick(rng, ["auto", "rational", [np.inf]]),
    }
    if options["poles"] != "rational" and rng.random() < 0.7:
        matrix = matrix._replace(name=f"{matrix.name} as an operator", A=aslinearoperator(matrix.A))
    return Case(scalar, matrix, draws.vector(rng, matrix), options, defect=-matrix.hull[0])


def packets(rng):
    """A long wave in stages, whose overlap with the start can be tiny; on a tiny operator too."""
    n = pick(rng, [2, 5, 700, 700])
    matrix = matrices.grid([n], neumann=False)
    matrix = matrix._replace(name=f"{matrix.name} as an operator", A=aslinearoperator(matrix.A))
    t = rng.uniform(130, 180)
    sites = np.arange(n) - n / 4
    b = np.exp(-((sites / (t * rng.uniform(0.3, 0.6))) ** 2) + 0.5j * np.pi * sites)
    options = {"rtol": decades(rng, -5, -1), "poles": pick(rng, ["auto", "lanczos"])}
    return Case(scalars.exp(-1j * t), matrix, b, options | {"spectrum": (0, 4)})


def many_times(rng):
    """So many times that the bound is formed as a matrix product, on every Krylov route."""
    matrix = pick(rng, [draws.definite, draws.graph_laplacian])(rng)
    low, high = matrix.hull
    unit = pick(rng, [1j, -1j, -1, 1j - 0.1]) * min(
        decades(rng, 0, 2.3) / high, 300 / (low or 1e-9)
    )
    t = unit * pick(rng, [np.linspace(0, 1, 150), decades(rng, -3, 0, 150)])
    case = usual(rng, pick(rng, [scalars.exp(t), scalars.exp(t), scalars.phi(2, t)]), matrix)
    lanczos = {"poles": "lanczos", "maxiter": int(rng.integers(1, 200))}
    return replace(case, options=case.options | pick(rng, [{"poles": [np.inf]}, lanczos]))


def gapped(rng, scalar, matrix, intervals, c):
    """Finish a case with gaps, which are given or left to be proved, on any route."""
    options = draws.options(rng, matrix)
    options.pop("spectrum", None)
    if rng.random() < 0.3:
        options |= {"poles": "lanczos", "maxiter": int(rng.integers(1, 400))}
    given = rng.random() < 0.7 or any(low == high for low, high in intervals)
    if given:
        options["spectrum"] = [intervals[k] for k in rng.permutation(len(intervals))]
    else:
        options.pop("memory", None)  # a proof needs room to diagonalize
    case = Case(scalar, matrix, draws.vector(rng, matrix, c), options, gapped=intervals)
    if given and "maxiter" not in options and rng.random() < 0.4:
        form, A = draws.operator(rng, matrix.A)
        return replace(case, matrix=matrix._replace(name=f"{matrix.name} as {form}", A=A))
    return case


def gaps(rng):
    """Jumps and poles in one to three gaps, on whose edges eigenvalues lie, or nearly so."""
    x, intervals = draws.with_gaps(rng, 44)
    scalar = scalars.across(rng, intervals)
    return gapped(rng, scalar, matrices.with_eigenvalues(rng, x), intervals, intervals[0][1])


def gaps_with_mass(rng):
    x, intervals = draws.with_gaps(rng, 34)
    options = pick(rng, [{}, {"poles": [np.inf]}, {"poles": "lanczos", "maxiter": 60}])
    options = options | pick(rng, [{}, {"spectrum": intervals}]) | {"rtol": decades(rng, -9, -1)}
    matrix = matrices.with_eigenvalues(rng, x)
    return with_mass(
        rng, Case(scalars.across(rng, intervals), matrix, x, options, gapped=intervals)
    )


def null_spaces(rng):
    """A null space, exact or up to the rounding of A, at an end or within the spectrum."""
    if rng.random() < 0.4:
        matrix = draws.graph_laplacian(rng)
    else:
        x = draws.eigenvalues(rng, draws.order(rng), 5) * decades(rng, -3, 3)
        count = int(rng.integers(1, 3))
        x[:count] = x[-1] * pick(rng, [0, decades(rng, -14, -9.5)]) * rng.uniform(-1, 1, count)
        x[count] *= pick(rng, [1, 1, -1])
        matrix = matrices.with_eigenvalues(rng, matrices.on_lattice(x))
    threshold = 1e-8 * matrix.norm
    sides = (matrix.x[matrix.x < -threshold], matrix.x[matrix.x > threshold])
    others = [draws.loosened(rng, matrix._replace(x=side).hull) for side in sides if len(side)]
    scalar, switched = scalars.without_null_space(rng, threshold, definite=not len(sides[0]))
    if rng.random() < 0.3:
        return gapped(rng, switched, matrix, [(-threshold / 4, threshold / 4), *others], 0.0)
    return gapped(rng, scalar, matrix, [(0.0, 0.0), *others], 0.0)


def lists(rng):
    """Functions of very different size and difficulty in one space, with or without gaps."""
    count = rng.integers(1, 5)
    if rng.random() < 0.4:
        x, intervals = draws.with_gaps(rng, 44)
        scalar = scalars.listed([scalars.across(rng, intervals) for _ in range(count)])
        return gapped(rng, scalar, matrices.with_eigenvalues(rng, x), intervals, None)
    matrix = draws.definite(rng, digits=6)
    low, high = matrix.hull
    kinds = [scalars.bend, scalars.oscillation, scalars.wave]
    own = [pick(rng, kinds)(rng, rng.uniform(low, high), high) for _ in range(count)]
    scaled = [scalars.scaled(each, decades(rng, -12, 12)) for each in own]
    members = [pick(rng, [each, scalars.named(rng, low, high)]) for each in scaled]
    return usual(rng, scalars.listed(members), matrix)


def krylov(rng):
    """Cases that "auto" would diagonalize, on a Krylov route."""
    case = FAMILIES[pick(rng, SMALL_FAMILIES)][0](rng)
    options = {name: case.options[name] for name in ("rtol", "spectrum") if name in case.options}
    lanczos = {"poles": "lanczos", "maxiter": int(rng.integers(1, 400))}
    return replace(case, options=options | pick(rng, [{"poles": "rational"}, lanczos]))


def large_dense(rng):
    """Blocks on the dense route, at an order where it tries plain products first."""
    x = matrices.on_lattice(draws.eigenvalues(rng, 512, 8) * decades(rng, -3, 3), 43)
    B, options = rng.standard_normal((512, 8)), pick(rng, [{}, {"rtol": decades(rng, -13, -4)}])
    return Case(scalars.named(rng, x[0], x[-1]), matrices.rotated(rng, x, [1, -1]), B, options)


# Each family with its share of a campaign.
FAMILIES = {
    "routes": (routes, 12),
    "kinks": (partial(feature, scalars.kink), 8),
    "bends": (partial(feature, scalars.bend), 7),
    "close-ups": (close_ups, 7),
    # A cusp would magnify the rounding of a grid's eigenvalues in the exact answer.
    "cusps": (partial(feature, scalars.cusp, grids=0), 4),
    "end-roots": (roots_at_an_end, 4),
    "laplacians": (laplacians, 4),
    "cancellation": (cancellation, 6),
    "near-poles": (poles_outside, 5),
    "steep": (steep, 3),
    "oscillation": (partial(feature, scalars.oscillation), 3),
    "scalar-only": (partial(feature, scalars.scalar_only), 2),
    "jumps": (jumps, 2),
    "operators": (operators, 6),
    "estimated": (partial(operators, given=False), 4),
    "noisy-operators": (noisy_operators, 5),
    "large-grids": (large_grids, 2),
    "hubs": (hubs, 1),
    "blocks": (blocks, 5),
    "times": (times, 3),
    "scales": (scales, 4),
    "eigenvectors": (eigenvectors, 4),
    "powers": (awkward_powers, 2),
    "covariances": (covariances, 4),
    "minimax": (minimax, 3),
    "waves": (waves, 5),
    "far-from-zero": (far_from_zero, 2),
    "mass": (mass, 6),
    "krylov": (krylov, 10),
    "large-dense": (large_dense, 1),
    "revivals": (revivals, 4),
    "underflows": (underflows, 1),
    "correlations": (correlations, 4),
    "zero-ends": (zero_ends, 5),
    "packets": (packets, 1),
    "many-times": (many_times, 1),
    "gaps": (gaps, 10),
    "gaps-with-mass": (gaps_with_mass, 2),
    "null-spaces": (null_spaces, 8),
    "lists": (lists, 4),
}


SMALL_FAMILIES = [
    *("kinks", "bends", "close-ups", "cusps", "end-roots", "laplacians", "cancellation"),
    *("near-poles", "steep", "oscillation", "jumps", "covariances", "waves", "mass"),
]


def family_of(seed):
    shares = np.array([share for _, share in FAMILIES.values()])
    return str(np.random.default_rng([seed, 1]).choice(list(FAMILIES), p=shares / shares.sum()))


def draw_case(family, seed):
    """Return the case with that seed; every third one is a quadratic form."""
    draw, _ = FAMILIES[family]
    return replace(draw(np.random.default_rng(seed)), quadratic=seed % 3 == 0)
