"""The one place where the tests of the lemmas reach into krylib, and hand-made data for them."""

from types import SimpleNamespace

import numpy as np
from exact_arithmetic import each, exact, length

from krylib import functions
from krylib._beyond.bounds import sums
from krylib._beyond.bounds.radau import measured_ritz
from krylib._beyond.bounds.radau_bound import RadauBound
from krylib._beyond.bounds.rounding import Rounding
from krylib._beyond.bounds.strays import gap_refuted_by
from krylib._beyond.bounds.weight import ResidualWeight
from krylib._beyond.functions.gaps import FunctionWithGaps
from krylib._beyond.functions.lookup import family_of
from krylib._beyond.functions.mesh import NODES
from krylib._beyond.functions.on_interval import FunctionOnInterval
from krylib._beyond.functions.piecewise import Piecewise
from krylib._beyond.matrix.accept import as_operator
from krylib._beyond.matrix.operator import OperatorSolver
from krylib._beyond.solver.costs import Costs
from krylib._beyond.solver.options import MEMORY, Job, Options
from krylib._beyond.solver.run.column import Column
from krylib._beyond.solver.run.dense import Diagonalization
from krylib._beyond.solver.spectrum.ends import _End
from krylib._beyond.solver.spectrum.intervals import Spectrum
from krylib._beyond.spaces.lanczos import Lanczos
from krylib._beyond.spaces.ritz import Accuracy, Ritz, measure_defects
from krylib.matrix.checks import NotFactorableError
from krylib.matrix.factor import Factorizer
from krylib.matrix.vectors import combine, precise_inner

__all__ = [
    "NODES",
    "Factorizer",
    "FunctionWithGaps",
    "NotFactorableError",
    "Piecewise",
    "Rounding",
    "as_operator",
    "combine",
    "family_of",
    "gap_refuted_by",
    "measure_defects",
    "measured_ritz",
    "precise_inner",
    "sums",
]


def function_on(f, interval):
    return family_of(f).on(interval, 0.0)


def function_with_gaps(f, intervals, input_tol=0.0):
    return family_of(f).on_all(intervals, input_tol)


class Altered(FunctionOnInterval):
    """A function on an interval, with one declared flaw that is large enough to be seen.

    Its divided differences fall short by the fraction `noise`; or it has these `edges`; or it
    misses f by `misfit(x)`. It has no measure.
    """

    def __init__(self, on_interval, noise=0.0, edges=None, misfit=np.zeros_like):
        self._on_interval = on_interval
        self._noise = noise
        self._x = np.linspace(*on_interval.interval, 2001)
        self._misfit = misfit(self._x)
        self.edges = on_interval.edges if edges is None else np.array(edges)
        super().__init__(on_interval.interval, on_interval.error + self._misfit.max())

    def values(self, x):
        return self._on_interval.values(x)

    def values_and_errors(self, x):
        return self._on_interval.values_and_errors(x)

    def divided_differences(self, x, theta):
        differences, noise = self._on_interval.divided_differences(x, theta)
        return (1 - self._noise) * differences, noise + self._noise * np.abs(differences)

    def max_divided_difference(self, theta):
        return self._on_interval.max_divided_difference(theta)

    def vanishes_at(self, x):
        return False

    def error_near(self, theta, radius):
        damping = radius[:, None] / np.hypot(radius[:, None], self._x - theta[:, None])
        return self._on_interval.error + (self._misfit * damping).max(axis=1)


class Pairs:
    """Any vectors U and numbers theta as the Ritz pairs of diag(x), with their true defects.

    By default b is the sum of the beta_j u_j, and no operation rounds.
    """

    def __init__(self, x, U, theta, beta=None, r=None, coupling=None, b=None, **fields):
        theta = np.array(theta, float)
        beta = np.ones(len(theta)) if beta is None else np.array(beta)
        coupling = np.zeros(len(theta)) if coupling is None else np.array(coupling)
        r = np.zeros(len(x)) if r is None else np.array(r)
        self.x = exact(x)
        self.U = exact(U).reshape(len(x), -1)
        expansion = self.U @ exact(beta)
        self.b = expansion if b is None else exact(b)
        D = (self.x[:, None] - exact(theta)) * self.U - np.outer(exact(r), exact(coupling))
        measured = {
            "defects": np.array([float(length(d)) for d in D.T]),
            "remainder": float(length(self.b - expansion)),
            "roundoff": 0.0,
        }
        self.ritz = Ritz(
            theta=theta,
            S=np.eye(len(theta)),
            beta=beta,
            coupling=coupling,
            r=r,
            accuracy=Accuracy.PRECISE,
            **(measured | fields),
        )

    def bound(self, on_interval, values=None):
        values = (
            on_interval.values(on_interval.nearest(self.ritz.theta)) if values is None else values
        )
        return RadauBound(on_interval, self.ritz, values)

    def vector_ratio(self, on_interval, f, values=None):
        """Return the error of f(A) b over its bound; f takes an mpmath number."""
        values = (
            on_interval.values(on_interval.nearest(self.ritz.theta)) if values is None else values
        )
        terms = self.bound(on_interval, values).vector()
        return length(self._error(f, values)) / (terms.truncation[0] + terms.rounding[0])

    def form_error(self, on_interval, f):
        """Return b^H f(A) b less its corrected approximation, and the terms of its bound."""
        values = on_interval.values(on_interval.nearest(self.ritz.theta))
        bound = self.bound(on_interval, values)
        repair = (self.U @ exact(bound.correction[0])).conj() @ exact(self.ritz.r)
        return self.b.conj() @ self._error(f, values) - repair, bound.quadratic()

    def form_ratio(self, on_interval, f):
        error, terms = self.form_error(on_interval, f)
        return abs(error) / (terms.truncation[0] + terms.rounding[0])

    def _error(self, f, values):
        return each(f, self.x) * self.b - self.U @ (exact(values[0]) * exact(self.ritz.beta))


def two_point_pairs(theta, c, **changes):
    """Return one step of Lanczos for the eigenvalues theta - c and theta + c, equally weighted."""
    u = np.array([1, 1]) / 2**0.5
    r = np.array([-1, 1]) / 2**0.5
    return Pairs([theta - c, theta + c], u, [theta], **({"r": r, "coupling": [c]} | changes))


def krylov_pairs(x, b, m, **fields):
    """Return the Ritz pairs of the polynomial space of dimension m."""
    Q = np.linalg.qr(b[:, None] * np.vander(x / np.abs(x).max(), m + 1, increasing=True))[0]
    V = Q[:, :m]
    r = Q[:, m]
    theta, S = np.linalg.eigh((V.conj().T * x) @ V)
    U = V @ S
    return Pairs(x, U, theta, U.conj().T @ b, r, (r.conj() * x) @ U, b, **fields)


def residual_weight(grid, theta, coupling, defects):
    """Return the Gauss-Radau weight for an orthonormal basis and a grid of [0, 1]."""
    mesh = SimpleNamespace(breaks=np.array([], int))
    on_interval = SimpleNamespace(interval=(0.0, 1.0), unit=1.0, grid=grid, mesh=mesh)
    ritz = SimpleNamespace(coupling=coupling, orthonormal=True)
    return ResidualWeight(on_interval, ritz, theta, defects)


def interpolant_and_misfit(bound):
    """Return the interpolant of g, and the bound on its misfit at each grid point."""
    return bound._interpolant, bound._misfit()[0]


def chebyshev_coefficients(piecewise):
    """Return those of w, for each piece of the first function."""
    return piecewise._w[0]


def multiples_of_the_diagonal(M):
    """Return the proved least and most with least diag(M) <= M <= most diag(M)."""
    return as_operator(M, M)._multiples


def lanczos(A, b, m):
    """Return the process after m steps, and the columns of V followed by r."""
    process = Lanczos(A, b, memory=1e9)
    vectors = [process.request()[1]]
    for _ in range(m):
        process.extend(A.apply(vectors[-1]))
        vectors.append(process.request()[1])
    return process, np.array(vectors).T


def tridiagonal(process):
    """Return the m + 1 by m matrix of the recurrence."""
    m = process.m
    T = np.diag(np.r_[process._alpha, 0]) + np.diag(process._beta, 1) + np.diag(process._beta, -1)
    return T[:, :m]


def dense_route(A, theta, U):
    """Return the dense route of A, as if the eigensolver had given these pairs."""
    route = Diagonalization(as_operator(A))
    route._eigh = (theta, U)
    return route


def dense_trace(A, theta, U, f, interval):
    spectrum = Spectrum(family_of(f), as_operator(A), interval, "given")
    value, error = dense_route(A, theta, U).trace(spectrum)
    return value[0], error[0]


def dense_result(A, theta, U, f, interval, b):
    spectrum = Spectrum(family_of(f), as_operator(A), interval, "given")
    column = Column(b, False, 1e-8, 0.0, 1)
    results, errors = dense_route(A, theta, U)._apply(
        [column], *next(spectrum.parts(theta, lambda _: 1))
    )
    return column.restore(results[0, 0]), column.restore(errors[0, 0])


def lower_end_by_factoring(A, shift):
    """Return the proved lower end, after a Ritz value that makes `shift` the first one to try."""
    A = as_operator(A, solver="superlu")
    solvers = OperatorSolver(A, "superlu")
    # So steep a function tolerates no margin beyond rounding.
    steep = family_of(functions.exp(-1e30 / A.norm))
    job = Job(steep, A, None, Options(0, 0, "auto", None, "superlu", MEMORY, False, False))
    end = _End(job, Costs(solvers), 1, -2 * A.norm, shift + A.backward_error, A.norm)
    end._bisect(solvers.factorizer, settled=True)
    return end.lower


def measured_product_errors(process):
    """Return what the second pass of Lanczos puts in place of the worst case of each product."""
    process.measure(process.ritz(), precise=True)
    return process._errors
