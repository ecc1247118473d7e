"""What a call leaves behind in the caller's process, with SciPy alone as after `pip install .`."""

import multiprocessing
import subprocess
import sys

import pytest

PRELUDE = """
import multiprocessing, signal, sys, threading
sys.modules["cvxopt"] = None
import numpy as np, scipy.sparse as sp
from krylib import MatrixFunction, functions, funm_multiply, gallery
grid = gallery.grid_laplacian(180, 180)
"""
SCRIPTS = {
    "an early return": """
L = grid.A - sp.diags_array(grid.A @ np.ones(180**2))
assert not funm_multiply(functions.sqrt, L, np.ones(180**2), poles="rational").value.any()
""",
    "a kept solver and a progress bar": """
F = MatrixFunction(functions.invsqrt, grid.A, poles="rational", progress=True)
assert F.apply(grid.b).factorizations > 1
""",
    "an interrupt": """
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    while True:
        funm_multiply(functions.invsqrt, grid.A, grid.b, poles="rational")
except KeyboardInterrupt:
    pass
""",
    "a fork": """
funm_multiply(functions.log, grid.A, grid.b, poles="rational")
child = multiprocessing.get_context("fork").Process(
    target=funm_multiply, args=(functions.log, grid.A, grid.b), kwargs={"poles": "rational"}
)
child.start()
child.join(100)
status = child.exitcode
child.kill()
assert status == 0
""",
}


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs Unix")
@pytest.mark.parametrize("name", SCRIPTS)
def test_no_thread_outlives_a_call_and_the_script_exits_cleanly(name):
    script = PRELUDE + SCRIPTS[name] + "assert threading.active_count() == 1"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()
