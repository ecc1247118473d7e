"""Hold the choice of poles="auto" against every route that can be forced."""

import multiprocessing
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from everyday import finite_elements, kernel, noise
from scipy.sparse.csgraph import laplacian
from timing import best_times, header, row

from krylib import functions, funm_multiply, gallery


def graph(parents: np.ndarray, extra_edges: int = 0) -> Any:
    """Return I plus the Laplacian of a tree with these parents, and further random edges."""
    n = len(parents) + 1
    i, j = np.random.default_rng(0).integers(n, size=(2, extra_edges))
    edges = np.r_[np.arange(1, n), i], np.r_[parents, j]
    W = sp.csr_array((np.ones(len(edges[0])), edges), shape=(n, n))
    return sp.csr_array(laplacian(W + W.T) + sp.eye_array(n))


def attached(n: int, power: float) -> np.ndarray:
    """Return random earlier nodes. A large power favours the first few, which become hubs."""
    return (np.arange(1, n) * np.random.default_rng(1).random(n - 1) ** power).astype(int)


INVSQRT = functions.invsqrt
PROBLEMS: dict[str, tuple[Any, Callable[[], Any]]] = {
    "Line, 5000": (INVSQRT, lambda: gallery.grid_laplacian(5000).A),
    "Grid 40²": (INVSQRT, lambda: gallery.grid_laplacian(40, 40).A),
    "Grid 150²": (INVSQRT, lambda: gallery.grid_laplacian(150, 150).A),
    "Grid 150², heat": (functions.exp(-0.1), lambda: gallery.grid_laplacian(150, 150).A),
    "Grid 25³": (INVSQRT, lambda: gallery.grid_laplacian(25, 25, 25).A),
    "Star, 40,000": (INVSQRT, lambda: graph(np.zeros(39999, int))),
    "Random tree, 40,000": (INVSQRT, lambda: graph(attached(40000, 1))),
    "Tree with hubs, 40,000": (INVSQRT, lambda: graph(attached(40000, 6))),
    "Graph with hubs, 5000": (INVSQRT, lambda: graph(attached(5000, 6), 5000)),
    "Random graph, 5000": (functions.log, lambda: graph(attached(5000, 1), 15000)),
    "Planar graph, 20,000, root": (
        functions.sqrt,
        lambda: laplacian(gallery.planar_graph(20000)[1]),
    ),
    "Kernel, 800": (functions.sqrt, lambda: kernel(800)),
    "Kernel, 2500": (functions.sqrt, lambda: kernel(2500)),
    "Finite elements, 22,201": (INVSQRT, lambda: finite_elements(150)[0]),
}
ROUTES = {"auto": "auto", "rational": "rational", "polynomial": [np.inf], "lanczos": "lanczos"}
# A route is given up after this many seconds.
PATIENCE = 15


def measure(name: str, route: str) -> tuple[float, str]:
    f, build = PROBLEMS[name]
    A = build()
    solve = partial(funm_multiply, f, A, noise(A.shape[0]), 1e-6, poles=ROUTES[route])
    results = []
    seconds = best_times(lambda: results.append(solve()), budget=1.0)[0]
    return seconds if results[0].converged else np.inf, results[0].route


def main() -> None:
    header("Problem", "auto, ms", "Its route", "rational", "`[np.inf]`", "lanczos", "auto / best")
    for name in PROBLEMS:
        times = []
        for route in ROUTES:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                try:
                    times.append(pool.apply_async(measure, (name, route)).get(PATIENCE))
                except multiprocessing.TimeoutError:
                    times.append((np.inf, ""))
        seconds = [time for time, _ in times]
        cells = [f"{1e3 * time:.0f}" if time < np.inf else "fails" for time in seconds]
        row(name, cells[0], times[0][1], *cells[1:], seconds[0] / min(seconds[1:]))
