"""The progress bar, held against the products with A that a call has made so far."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator
from tqdm import auto

from krylib import MatrixFunction, functions, funm_multiply, gallery, trace

X = np.linspace(1e-3, 1, 3000)
B = np.ones(len(X))


@pytest.fixture
def bars(monkeypatch):
    opened = []

    class Recorded(auto.tqdm):
        def __init__(self, **keywords):
            self.phases = []
            super().__init__(**keywords)
            opened.append(self)

        def refresh(self, *arguments, **keywords):
            self.phases.append(self.postfix.split(",")[0])

    monkeypatch.setattr(auto, "tqdm", Recorded)
    return opened


def watched(bars, stop_at=None):
    """Return diag(X), and a list of where the bar stood at each product."""
    seen = []

    def product(v):
        seen.append(bars[-1].n)
        if len(seen) == stop_at:
            raise KeyboardInterrupt
        return X * v

    return LinearOperator((len(X), len(X)), product, dtype=float), seen


@pytest.mark.parametrize(
    ("f", "b"),
    [
        (functions.exp(-3000j), B),
        (functions.exp([-1500j, 700j]), B),
        (functions.invsqrt, np.random.default_rng(0).standard_normal((len(X), 6))),
    ],
)
def test_it_fills_as_the_work_is_done(bars, f, b):
    A, seen = watched(bars)
    funm_multiply(f, A, b, spectrum=(1e-3, 1), poles="lanczos", progress=True)
    assert np.abs(seen - np.linspace(0, 100, len(seen))).max() < 25
    assert max(seen) < bars[0].n == 100


def test_it_is_there_before_any_work_and_not_full_when_interrupted(bars):
    wave = partial(funm_multiply, functions.exp(-3000j), b=B, spectrum=(0, 1), progress=True)
    A, seen = watched(bars)
    wave(A)
    with pytest.raises(KeyboardInterrupt):
        wave(watched(bars, stop_at=len(seen) // 2)[0])
    assert seen[0] == 0
    assert 35 < bars[1].n < 65
    assert bars[1].postfix.startswith("stopped while iterating, stage")


def test_it_names_each_phase(bars):
    grid = gallery.grid_laplacian(30, 30)
    funm_multiply(functions.invsqrt, grid.A, grid.b, poles="rational", progress=True)
    assert list(dict.fromkeys(bars[0].phases)) == [
        "checking the input",
        "finding the spectrum",
        "choosing a route",
        "factoring",
        "iterating",
        "finishing",
    ]


def test_an_operator_has_a_bar_for_its_set_up_and_one_for_each_call(bars):
    F = MatrixFunction(functions.log, [[5, 4], [4, 5]], progress=True)
    F @ [1, 0]
    assert [(bar.desc, bar.n) for bar in bars] == [("set-up of log", 100), ("log", 100)]


@pytest.mark.parametrize(
    ("poles", "phase"), [("auto", "computing it exactly"), ("lanczos", "drawing probes")]
)
def test_a_trace_says_which_way_it_takes(bars, poles, phase):
    trace(functions.log, sp.diags_array(X + 1), poles=poles, progress=True)
    assert bars[0].phases[-1] == phase
