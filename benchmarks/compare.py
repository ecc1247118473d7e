"""Time the solver against its peers, and print the tables of docs/performance.md.

Arguments select cases by name. Peak memory needs a Unix system.
"""

import resource
import sys
import time
from bisect import bisect_left
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np
from methods import METHODS, Case, lanczos

from krylib import functions, gallery

OURS = ("krylib", "krylib, spectrum=None")
SPARSE = (*OURS, "krylib, CHOLMOD")
PEERS = ("bare Lanczos", "scikit-primate", "SciPy restarted")
FORCED = "krylib, Lanczos forced"
INVSQRT = functions.invsqrt
CASES = {
    "2D": Case(
        lambda: gallery.grid_laplacian(500, 500), INVSQRT, (*SPARSE, *PEERS), max_steps=1600
    ),
    "heat": Case(
        lambda: gallery.grid_laplacian(500, 500),
        functions.exp(-0.01),
        (*SPARSE, FORCED, *PEERS, "SciPy expm_multiply"),
        max_steps=700,
    ),
    "3D": Case(lambda: gallery.grid_laplacian(80, 80, 80), INVSQRT, (*OURS, *PEERS), max_steps=350),
    "1D": Case(lambda: gallery.grid_laplacian(20000), INVSQRT, (*OURS, PEERS[0]), 1e-6, 1000),
    "graded": Case(lambda: gallery.graded_laplacian(300, 10), INVSQRT, (*SPARSE, *PEERS[:2])),
    "small": Case(
        lambda: gallery.grid_laplacian(40, 40), INVSQRT, ("krylib", *PEERS[:2]), max_steps=200
    ),
    "2D-1e5": Case(lambda: gallery.grid_laplacian(316, 316), INVSQRT, OURS[:1], max_steps=0),
    "2D-1e6": Case(lambda: gallery.grid_laplacian(1000, 1000), INVSQRT, SPARSE[::2], max_steps=0),
}
# A name, the field to compare, its numerator and denominator, and the least and most allowed.
TARGETS = [
    ("2D: speed over scikit-primate", "seconds", ("2D", PEERS[1]), ("2D", OURS[0]), 5, None),
    ("2D: speed over bare Lanczos", "seconds", ("2D", PEERS[0]), ("2D", OURS[0]), 0.7, None),
    ("2D: the same with CHOLMOD", "seconds", ("2D", PEERS[0]), ("2D", SPARSE[2]), 1, None),
    (
        "2D: memory of bare Lanczos over ours",
        "gigabytes",
        ("2D", PEERS[0]),
        ("2D", OURS[0]),
        3,
        None,
    ),
    (
        "heat: speed over expm_multiply",
        "seconds",
        ("heat", "SciPy expm_multiply"),
        ("heat", OURS[0]),
        30,
        None,
    ),
    ("heat: speed over scikit-primate", "seconds", ("heat", PEERS[1]), ("heat", OURS[0]), 2, None),
    ("3D: speed over scikit-primate", "seconds", ("3D", PEERS[1]), ("3D", OURS[0]), 2.5, None),
    ("3D: speed over bare Lanczos", "seconds", ("3D", PEERS[0]), ("3D", OURS[0]), 0.6, None),
    ("1D: speed over 1000 Lanczos steps", "seconds", ("1D", PEERS[0]), ("1D", OURS[0]), 1, None),
    ("time at n = 1e6 over n = 1e5", "seconds", ("2D-1e6", OURS[0]), ("2D-1e5", OURS[0]), None, 32),
    ("gigabytes at n = 1e6", "gigabytes", ("2D-1e6", OURS[0]), None, None, 4),
    *(
        (
            f"{name}: time without a spectrum over with",
            "seconds",
            (name, OURS[1]),
            (name, OURS[0]),
            None,
            2,
        )
        for name in ("2D", "heat", "3D", "1D", "graded")
    ),
]
REPEATS = 2
# A method slower than this many seconds is run only once.
SLOW = 20


class Timing(NamedTuple):
    seconds: float
    gigabytes: float
    error: float
    remark: str


def isolated(job: Callable[..., Any], *arguments: Any) -> Any:
    """Run a job in a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def best_steps(name: str) -> int:
    """Find the first Lanczos step whose true error meets the tolerance, or else the last."""
    case = CASES[name]
    problem = case.build()
    exact, approximation = problem.exact(case.f), lanczos(problem, case.max_steps)

    def suffices(m: int) -> bool:
        return np.linalg.norm(approximation(case.f, m) - exact) <= case.tol * np.linalg.norm(exact)

    return 2 + bisect_left(range(2, case.max_steps), True, key=suffices)


def measure(name: str, method: str, steps: int) -> Timing:
    case = CASES[name]
    problem = case.build()
    if method == "scikit-primate":
        import primate.operators  # noqa: F401  (importing is not part of the time)
    start = time.perf_counter()
    value, remark = METHODS[method](case, problem, steps)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    exact = problem.exact(case.f)
    return Timing(
        seconds, peak / 1e9, np.linalg.norm(value - exact) / np.linalg.norm(exact), remark
    )


def main(names: list[str]) -> None:
    best: dict[tuple[str, str], Timing] = {}
    print("| Case | Method | Seconds | GB | True error | Remark |\n" + "| --- " * 6 + "|")
    for name in names:
        steps = isolated(best_steps, name) if CASES[name].max_steps else 0
        # The methods take turns, so that a slow spell of the machine does not hit just one.
        for _ in range(REPEATS):
            for method in CASES[name].methods:
                earlier = best.get((name, method))
                if earlier is None or earlier.seconds < SLOW:
                    timing = isolated(measure, name, method, steps)
                    best[name, method] = min(timing, earlier or timing)
        for method in CASES[name].methods:
            seconds, gigabytes, error, remark = best[name, method]
            print(
                f"| {name} | {method} | {seconds:.3g} | {gigabytes:.2f} | {error:.0e} | {remark} |",
                flush=True,
            )

    print("\n| Quantity | Target | Measured | Met |\n" + "| --- " * 4 + "|")
    for label, field, top, bottom, least, most in TARGETS:
        if top in best and (bottom is None or bottom in best):
            ratio = getattr(best[top], field) / (getattr(best[bottom], field) if bottom else 1)
            target, met = (f"≥ {least}", ratio >= least) if least else (f"≤ {most}", ratio <= most)
            print(f"| {label} | {target} | {ratio:.3g} | {'yes' if met else '**no**'} |")


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
