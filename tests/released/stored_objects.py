"""One of each public object. With a release on the path, this script writes its pickles.

They are written with the oldest NumPy and SciPy, whose arrays every later version reads.
"""

import pickle
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import krylib
from krylib import bounds, functions, gallery

A = sp.csr_array(np.diag(np.arange(2.0, 14)) - np.eye(12, k=1) / 2 - np.eye(12, k=-1) / 2)
M = sp.csr_array(np.eye(12) + np.eye(12, k=1) / 4 + np.eye(12, k=-1) / 4)
B = np.cos(np.arange(12.0))
SPECTRUM = (1.0, 14.0)
POLES = [-1.0, np.inf, -5.0]
INDEFINITE = A - 6.5 * sp.eye_array(12)
GAP = [(-6.0, -0.25), (0.25, 8.0)]
SINGULAR = sp.csr_array(np.diag(np.arange(12.0)))
HERMITIAN = A.toarray() + 0.25j * (np.eye(12, k=2) - np.eye(12, k=-2))
SEVERAL = [functions.sqrt, np.cos, functions.exp(-0.5)]


class Heat(getattr(krylib, "MatrixFunction", None) or object):
    def __init__(self, t):
        super().__init__(functions.exp(-t), A, poles="rational")
        self.t = t


def solver(pole, v):
    return np.linalg.solve(A.toarray() - pole * np.eye(12), v)


def pseudo_inverse(x):
    return np.divide(1, x, out=np.zeros(np.shape(x)), where=x != 0)


def subclass_of_operator():
    heat = Heat(0.5)
    heat @ B
    return heat


class Mine(Heat):
    """Its state in 0.4.0 holds the whole set-up, for whichever f and A it is given."""

    def __init__(self, *arguments, **keywords):
        krylib.MatrixFunction.__init__(self, *arguments, **keywords)
        self.t = 7
        self.apply(B)


def used_space(*arguments, **keywords):
    space = krylib.rational_arnoldi(*arguments, **keywords)
    bounds.radau(functions.sqrt, space, (0.5, 30))
    space.error_norm(-2.0)
    return space


def used_function(f):
    krylib.funm_multiply(f, A, B, poles=[np.inf])
    return f


def used_problem(*arguments):
    problem = gallery.from_matrix(*arguments)
    problem.exact(np.sqrt)
    return problem


def used_operator(*arguments, **keywords):
    F = krylib.MatrixFunction(*arguments, **keywords)
    F.H @ B
    F @ B
    return F


MAKERS = {
    "result": lambda: krylib.funm_multiply(functions.sqrt, A, B, poles=POLES),
    "form": lambda: krylib.quadratic_form(functions.exp([-1, 0.5]), A, np.c_[B, B**2]),
    "trace": lambda: krylib.trace(functions.log, A),
    "warning": lambda: krylib.ConvergenceWarning("too tight"),
    "estimate": lambda: bounds.Estimate(residual=np.abs),
    "problem": lambda: gallery.logspaced(1, 9, 5),
    "problem of one's own": lambda: gallery.Problem(A, B, np.linalg.eigvalsh(A.toarray())),
    "problem on a grid": lambda: gallery.grid_laplacian(3, 4),
    "problem on a graded mesh": lambda: gallery.graded_laplacian(3, 5),
    "measure on a circle": lambda: functions.Circle(np.cos, 7, 8),
    "measure on a half-line": lambda: functions.HalfLine(np.ones_like, sign=1),
    "measure of a root": lambda: functions.sqrt.measure,
    "measure of log": lambda: functions.log.measure,
    "measure of log1p_over_x": lambda: functions.log1p_over_x.measure,
    "function exp": lambda: functions.exp(-0.5),
    "function exp, used": lambda: used_function(functions.exp([-0.5, 0, 1])),
    "function wave": lambda: functions.exp(-2j),
    "function phi": lambda: functions.phi(2, -0.5),
    "function power": lambda: functions.power(-0.25),
    "function square": lambda: functions.power(2),
    "function log": lambda: functions.log,
    "function log1p_over_x": lambda: functions.log1p_over_x,
    "function cauchy": lambda: functions.cauchy(np.cos, 7, 8),
    "function of one's own": lambda: used_function(functions.Function(np.arctan, name="mine")),
    "function with a measure": lambda: functions.Function(np.log, functions.HalfLine(np.ones_like)),
    "space": lambda: krylib.rational_arnoldi(A, B, POLES),
    "space, used": lambda: used_space(A, B, POLES),
    "space, dense and truncated": lambda: used_space(A.toarray(), B, POLES).truncate(3),
    "space, complex": lambda: used_space(A, B, [3 + 1j, 3 - 1j]),
    "space of an operator": lambda: used_space(aslinearoperator(A), B, POLES, solver=solver),
    "space with a mass": lambda: used_space(A, B, POLES, M=M),
    "operator": lambda: krylib.MatrixFunction(functions.invsqrt, A),
    "operator, used": lambda: used_operator(functions.log, A, 1e-5, poles="rational"),
    "subclass of an operator": subclass_of_operator,
    "operator, dense": lambda: used_operator(np.arctan, A.toarray(), spectrum=SPECTRUM),
    "operator, complex": lambda: used_operator(functions.exp(-2j), A, M=M, maxiter=12),
    "operator of a caller's wave": lambda: used_operator(np.emath.arcsin, A, spectrum=(1.5, 14)),
    "operator, matrix-free": lambda: used_operator(
        functions.sqrt, aslinearoperator(A), solver=solver, poles=POLES, atol=1e-3, rtol=0
    ),
    "operator, matrix-free with a mass": lambda: used_operator(
        functions.sqrt, aslinearoperator(A), M=M
    ),
    # These are new in version 0.4.0.
    "problem from a sparse matrix": lambda: gallery.from_matrix(A),
    "problem from a complex matrix, used": lambda: used_problem(HERMITIAN, B),
    "problem with a b of one's own": lambda: gallery.diagonal(np.arange(1.0, 13), B),
    "space, extended": lambda: used_space(A, B, POLES).extend([-2.0, -1.0]),
    "space, truncated and extended": lambda: used_space(A, B, POLES).truncate(2).extend(-4.0),
    "space, extended by complex poles": lambda: used_space(A, B, POLES).extend([3 + 1j, 3 - 1j]),
    "space with a mass, extended": lambda: used_space(A, B, POLES, M=M).extend([np.inf]),
    "result of a list": lambda: krylib.funm_multiply(SEVERAL, A, np.c_[B, B**2]),
    "result with a given gap": lambda: krylib.funm_multiply(np.sign, INDEFINITE, B, spectrum=GAP),
    "result with a proved gap": lambda: krylib.funm_multiply(np.sign, INDEFINITE, B),
    "form of a list": lambda: krylib.quadratic_form(SEVERAL, A, B),
    "trace of a list": lambda: krylib.trace(SEVERAL, A),
    "trace with a gap": lambda: krylib.trace(np.sign, INDEFINITE, spectrum=GAP),
    "operator of a list": lambda: krylib.MatrixFunction(SEVERAL, A, poles=POLES),
    "operator with a given gap": lambda: used_operator(np.sign, INDEFINITE, spectrum=GAP),
    "operator with a proved gap": lambda: used_operator(np.sign, INDEFINITE),
    "operator with a null space": lambda: used_operator(
        pseudo_inverse, SINGULAR, spectrum=[(0, 0), (1, 11)]
    ),
    "subclass with a list": lambda: Mine(SEVERAL, A),
    "subclass with times and a mass": lambda: Mine(functions.phi(1, [-1, 2j]), A, M=M),
    "subclass with a gap": lambda: Mine(np.sign, INDEFINITE, poles="lanczos"),
    "subclass with a given 0": lambda: Mine(functions.sqrt, SINGULAR, 1e-5, spectrum=(0, 11)),
    "subclass, matrix-free": lambda: Mine(np.arctan, aslinearoperator(A), M=M),
}


def write(path):
    """Pickle what this release can make and pickle, each on its own."""
    pickles = {}
    for name, make in MAKERS.items():
        with suppress(AttributeError, TypeError, pickle.PicklingError):
            pickles[name] = pickle.dumps(make())
    Path(path).write_bytes(pickle.dumps(pickles))
    print(f"{krylib.__file__} left out {[name for name in MAKERS if name not in pickles]}")


if __name__ == "__main__":
    import stored_objects  # so that `solver` is pickled under the name of this module

    stored_objects.write(sys.argv[1])
