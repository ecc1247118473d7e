"""Random problems with exact answers, on which no bound may fall below the error.

`make campaign` runs many of them; test_campaign.py runs the first few hundred.
"""

import sys
import warnings
from collections import Counter
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.linalg import hadamard
from scipy.sparse.linalg import aslinearoperator

from krylib import ConvergenceWarning, functions, funm_multiply, poles, quadratic_form


class Outcome(NamedTuple):
    seed: int
    ratio: float
    converged: bool
    certified: bool
    enclosed: bool
    route: str


def draw_eigenvalues(rng, n):
    """Return eigenvalues in (0, 1] with a condition number of up to 1e10."""
    low = 10.0 ** -rng.uniform(0.1, 10)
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


def draw_function(rng, x):
    """Return f, a version of it for extended precision, and eigenvalues that suit it."""
    kind = rng.choice(["power", "root", "log", "log1p", "exp", "singular", "own"])
    width = np.abs(x).max()
    if kind in ("power", "root", "singular"):
        p = rng.choice([-0.5, 0.5]) if kind == "root" else rng.uniform(-1.5, 1.5)
        if kind == "singular":
            p, x = abs(p), np.where(np.arange(len(x)) < min(2, len(x) - 1), 0, x)
        return functions.power(p), lambda y: y**p, x
    if kind == "log":
        return functions.log, np.log, x
    if kind == "log1p":
        return functions.log1p_over_x, lambda y: np.log1p(y) / y, x
    if kind == "exp":
        x = x - rng.choice([0, rng.choice(x)])
        t = rng.choice([-1, -1, 1]) * 10 ** rng.uniform(-1, 5) / width
        t /= max(1, (t * x).max() / 100, -(t * x).max() / 100)
        return functions.exp(t), lambda y: np.exp(t * y), x
    k = 10 ** rng.uniform(0, 1.7) / width
    own = [
        lambda y: np.cos(k * y),
        lambda y: 1 / (1 + np.exp(k * (y - width / 3))),
        lambda y: np.exp(-((k * (y - width / 2)) ** 2)) + 1e-3,
        lambda y: 1 / (np.sqrt(y) + y),
    ][rng.integers(4)]
    return own, own, x


def draw_case(seed):
    """Return f, A, b, the exact f(A) b and the solver's options."""
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 2, 4, 16, 64, 128, 256], p=[0.01, 0.02, 0.03, 0.09, 0.35, 0.3, 0.2])
    # On a lattice of 44 bits, the rotation by a Hadamard matrix commits no rounding error.
    x = np.ceil(draw_eigenvalues(rng, n) * 2.0**44) * 2.0 ** rng.integers(-64, -24)
    f, precise_f, x = draw_function(rng, x)
    weights = rng.standard_normal(n) * 10 ** -rng.uniform(0, rng.choice([0, 0, 3, 12]), n)
    if rng.random() < 0.2:  # b nearly misses an end of the spectrum
        weights[rng.choice([0, -1])] *= 10 ** -rng.uniform(2, 12)
    if rng.random() < 0.5:
        Q, size = np.eye(n), 1
    else:
        phases = rng.choice([1, -1] if rng.random() < 0.7 else [1, -1, 1j, -1j], n)
        Q, size = phases[:, None] * hadamard(n)[:, rng.permutation(n)] * 1.0, n
    dense, b = (Q * x) @ Q.conj().T / size, Q @ weights
    exact = (
        Q @ (precise_f(x.astype(np.longdouble)) * (Q.conj().T @ b.astype(np.clongdouble))) / size
    )
    A = sp.csr_array(dense) if size == 1 else dense
    options = draw_options(rng, x, dense)
    if options.get("poles") is None and rng.random() < 0.15 and "spectrum" in options:
        A = aslinearoperator(A)
    return f, A, b, exact, options


def draw_options(rng, x, dense):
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


def run_case(seed):
    f, A, b, exact, options = draw_case(seed)
    quadratic = seed % 3 == 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ConvergenceWarning)
        result = (quadratic_form if quadratic else funm_multiply)(f, A, b, **options)
    if quadratic:
        exact = (b.conj() @ exact).real
    error = float(np.sqrt(np.sum(np.abs(result.value - exact) ** 2)))
    enclosed = not quadratic or bool(result.interval[0] <= exact <= result.interval[1])
    ratio = result.error_bound / error if error else np.inf
    return Outcome(seed, ratio, result.converged, result.certified, enclosed, result.route)


def try_case(seed):
    try:
        return run_case(seed)
    except ValueError as error:  # every case is valid input, so a refusal is a failure
        print(f"seed {seed}: {error}")
        return Outcome(seed, 0.0, False, False, False, "refused")


def main(count):
    with Pool() as pool:
        outcomes = pool.map(try_case, range(count), chunksize=50)
    failures = [case.seed for case in outcomes if not (case.ratio >= 1 and case.enclosed)]
    ratios = np.array([case.ratio for case in outcomes])
    print(f"cases: {count}, routes: {dict(Counter(case.route for case in outcomes))}")
    print(f"converged: {sum(case.converged for case in outcomes)}")
    print(f"certified: {sum(case.certified for case in outcomes)}")
    print(f"bound / error: least {ratios.min():.6f}, median {np.median(ratios):.1f}")
    print(f"refused, or bound below the error: {len(failures)} {failures or ''}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
