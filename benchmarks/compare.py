"""Time the solver against its peers, and print the tables of docs/performance.md.

Peak memory needs a Unix system.
"""

import argparse
import time
from typing import NamedTuple

import everyday
import numpy as np
import paper_figures
import rivals
import routes
import scaling
import slepc
from methods import METHODS, Case, least_steps
from timing import header, isolated, peak_bytes, row

from krylib import functions, gallery

OURS = ("krylib", "krylib, spectrum=None")
SPARSE = (*OURS, "krylib, CHOLMOD")
SLEPC = "SLEPc MFN"
PEERS = ("bare Lanczos", "scikit-primate", "SciPy restarted", SLEPC)
FORCED = "krylib, Lanczos forced"
INVSQRT = functions.invsqrt
CASES = {
    "2D": Case(
        lambda: gallery.grid_laplacian(500, 500),
        INVSQRT,
        (*SPARSE, *PEERS),
        max_steps=1600,
        ncv=200,
    ),
    "heat": Case(
        lambda: gallery.grid_laplacian(500, 500),
        functions.exp(-0.01),
        (*SPARSE, FORCED, *PEERS, "SciPy expm_multiply"),
        max_steps=700,
        ncv=60,
    ),
    "3D": Case(lambda: gallery.grid_laplacian(80, 80, 80), INVSQRT, (*OURS, *PEERS), max_steps=350),
    "1D": Case(lambda: gallery.grid_laplacian(20000), INVSQRT, (*OURS, PEERS[0]), 1e-6, 1000),
    "graded": Case(lambda: gallery.graded_laplacian(300, 10), INVSQRT, (*SPARSE, *PEERS[:2])),
    "2D-1e5": Case(lambda: gallery.grid_laplacian(316, 316), INVSQRT, OURS[:1]),
    "2D-1e6": Case(lambda: gallery.grid_laplacian(1000, 1000), INVSQRT, SPARSE[::2]),
}
TABLES = {
    "quick": everyday.quick,
    "physics": everyday.physics,
    "reported": rivals.reported,
    "lanczos": rivals.against_lanczos,
    "gaps": rivals.gaps_and_lists,
    "scaling": scaling.main,
    "routes": routes.main,
    "figures": paper_figures.table,
}
REPEATS = 2
# A method slower than this many seconds is run only once.
SLOW = 40


class Timing(NamedTuple):
    seconds: float
    gigabytes: float
    error: float
    remark: str


def best_steps(name: str) -> int:
    case = CASES[name]
    return least_steps(case.build(), case.f, case.tol, case.max_steps)


def measure(name: str, method: str, steps: int) -> Timing:
    case = CASES[name]
    problem = case.build()
    if method == "scikit-primate":
        import primate.operators  # noqa: F401  (importing is not part of the time)
    if method == SLEPC:
        value, remark, seconds, peak = slepc.measure(case, problem, steps)
    else:
        seconds = np.inf
        for _ in range(REPEATS):  # the first run also pays for its pages
            start = time.perf_counter()
            value, remark = METHODS[method](case, problem, steps)
            seconds = min(seconds, time.perf_counter() - start)
            if seconds > SLOW:
                break
        peak = peak_bytes()
    return Timing(seconds, peak / 1e9, rivals.relative_error(value, problem.exact(case.f)), remark)


def compare(name: str, methods: list[str]) -> None:
    steps = (
        0 if all(method.startswith("krylib") for method in methods) else isolated(best_steps, name)
    )
    for method in methods:
        seconds, gigabytes, error, remark = isolated(measure, name, method, steps)
        row(name, method, seconds, f"{gigabytes:.2f}", f"{error:.0e}", remark)


def main() -> None:
    choices = [*TABLES, *CASES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"among {', '.join(choices)}; all by default")
    parser.add_argument(
        "--only",
        nargs="+",
        default=[""],
        metavar="WORD",
        help="in the large cases, run only the methods with one of these words in their names",
    )
    arguments = parser.parse_args()
    names = arguments.names or choices
    if unknown := set(names) - set(choices):
        parser.error(f"unknown: {', '.join(unknown)}; choose from {', '.join(choices)}")
    chosen = [m for m in (*METHODS, SLEPC) if any(word in m for word in arguments.only)]
    if not chosen:
        parser.error(f"--only matches none of: {'; '.join([*METHODS, SLEPC])}")

    for name, table in TABLES.items():
        if name in names:
            isolated(table)
            print(flush=True)
    if large := [name for name in CASES if name in names]:
        if SLEPC in chosen and not slepc.installed():
            print(f"{SLEPC} is skipped: slepc4py was not found; see benchmarks/slepc.py\n")
            chosen.remove(SLEPC)
        header("Case", "Method", "Seconds", "GB", "True error", "Remark")
        for name in large:
            compare(name, [method for method in CASES[name].methods if method in chosen])


if __name__ == "__main__":
    main()
