"""Time the curves of Figures 3 to 6 with today's package and with that of release 0.4.0."""

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import header, row

from krylib import KrylovSpace, bounds, functions, gallery, poles, rational_arnoldi

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "899977b"
ROUNDS = 3
TWO_FUNCTIONS = (functions.log1p_over_x, functions.sqrt)


def spaces(problem: gallery.Problem, xi: np.ndarray) -> list[KrylovSpace]:
    largest = rational_arnoldi(problem.A, problem.b, xi)
    return [largest.truncate(k) for k in range(1, largest.m + 1)]


def figure_3() -> None:
    problem = gallery.logspaced(0.1, 10)
    f = functions.invsqrt
    for space in spaces(problem, poles.eds(problem.spectrum, 24)):
        problem.error(f, space)
        bounds.a_posteriori(f, space, problem.spectrum)
        for w in ("best", 0, -1, -10):
            bounds.a_priori(f, space.poles, problem.spectrum, w=w)


def figure_4_or_5(steps: int, quadratic: bool) -> None:
    problem = gallery.logspaced(0.01, 100)
    given = {"spectrum": problem.spectrum, "quadratic": quadratic}
    for space in spaces(problem, poles.eds(problem.spectrum, steps - 1)):
        for f in TWO_FUNCTIONS:
            prior = partial(bounds.a_priori, f, space.poles, **given)
            posterior = partial(bounds.a_posteriori, f, space, **given)
            searched = {"norms": space, "w": f.measure.end - np.geomspace(1e-4, 1e5, 300)}
            problem.error(f, space, quadratic=quadratic)
            posterior(w=0)
            prior()
            posterior(form="error", w="z")
            prior(form="error", **searched)
            if quadratic:
                prior(form="residual", **searched)
            else:
                posterior(form="error", **searched)


def figure_6() -> None:
    problem = gallery.diagonal(np.linspace(0.01, 100, 1000))
    f = functions.sqrt
    for space in spaces(problem, np.full(199, np.inf)):
        problem.error(f, space)
        bounds.a_posteriori(f, space, problem.spectrum, form="error", w="z")
        for w in (0, -np.geomspace(1e-4, 1e4, 160)):
            bounds.a_priori(f, space.poles, problem.spectrum, norms=space, w=w)
            bounds.a_posteriori(f, space, problem.spectrum, form="error", w=w)


FIGURES = {
    "3": figure_3,
    "4": partial(figure_4_or_5, 35, quadratic=False),
    "5": partial(figure_4_or_5, 22, quadratic=True),
    "6": figure_6,
}


def seconds(package: Path | str) -> np.ndarray:
    """Run this file with the krylib in that folder, on one thread as the notebooks do."""
    serial = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = os.environ | serial | {"PYTHONPATH": str(package)}
    printed = subprocess.check_output([sys.executable, __file__], env=environment)
    return np.array(printed.split(), float)


def table() -> None:
    command = ["git", "-C", ROOT, "archive", "--format=zip", RELEASE, "krylib"]
    try:
        archive = subprocess.check_output(command)
    except (OSError, subprocess.CalledProcessError):
        print(f"The figures are skipped: they are timed against commit {RELEASE} of a full clone.")
        return
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        theirs, ours = np.min([[seconds(folder), seconds(ROOT)] for _ in range(ROUNDS)], axis=0)
    header("Figure", "0.4.0, seconds", "Today, seconds", "Ratio")
    for cells in zip(FIGURES, theirs, ours, theirs / ours, strict=True):
        row(*cells)


if __name__ == "__main__":
    for compute in FIGURES.values():
        start = time.perf_counter()
        compute()
        print(time.perf_counter() - start)
