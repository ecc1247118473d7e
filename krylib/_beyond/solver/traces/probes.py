"""Random probes of f(A), and what they say about its trace.

The mean of z^H f(A) z over vectors z of random signs is Hutchinson's estimator. Treating the
dominant directions exactly, and sampling only the rest, follows Hutch++ of Meyer, Musco, Musco and
Woodruff.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...._checks import Array
from ....matrix.vectors import inner, norms
from ...constants import MEAN_ERROR
from ..progress import SILENT, Progress
from ..solver import Solver
from ..spectrum.intervals import Spectrum

BATCH = 32
# So many dominant directions are taken out.
DEFLATED = 16
# That of a chi-squared variable with one degree of freedom, as when one eigenvalue dominates.
_WORST_SKEWNESS = 8**0.5


class Estimate(NamedTuple):
    """A trace with its sampling error and the part that is `bounded`, each of shape (times,)."""

    value: Array
    sampling: Array
    bounded: Array
    spectrum: Spectrum
    certified: bool
    exact: bool = False

    @property
    def error(self) -> Array:
        return self.sampling + self.bounded


class _Forms(NamedTuple):
    """Quadratic forms and their error bounds, both of shape (times, vectors)."""

    values: Array
    bounds: Array


class Sample:
    """Random probes of the part of f(A) that is orthogonal to a `basis`, and the rest exactly.

    The basis has shape (k, n), with orthonormal rows. A block Z of probes has shape (n, count).
    The longest form of the last draw took so many `steps`.
    """

    def __init__(self, solver: Solver, rng: np.random.Generator, basis: Array) -> None:
        self._A = solver.A
        self._solver = solver
        self._rng = rng
        self._basis = basis
        self.count = 0
        self.steps = 0
        self._certified = True
        self._basis_forms = self._evaluate(basis.T, SILENT)
        self._batches: list[_Forms] = []

    def estimate(self, confidence: float) -> Estimate:
        """Return the trace, its sampling error and its quadrature error, for each time."""
        forms, bounds = self._forms()
        # Student's quantile, with the Cornish-Fisher correction for skewed samples.
        t = stdtrit(self.count - 1, (1 + confidence) / 2)
        t += _WORST_SKEWNESS * (2 * t**2 + 1) / (6 * self.count**0.5)
        sampling = t * self.scatter() / self.count**0.5
        rounding = MEAN_ERROR * np.abs(forms).mean(axis=1)
        quadrature = self._basis_forms.bounds.sum(axis=1) + bounds.mean(axis=1) + rounding
        value = self._basis_forms.values.sum(axis=1) + forms.mean(axis=1)
        return Estimate(value, sampling, quadrature, self._solver.spectrum, self._certified)

    def scatter(self) -> Array:
        """Return the standard deviation of a probe, for each time."""
        forms = self._forms().values
        return norms(forms - forms.mean(axis=1, keepdims=True)) / (self.count - 1) ** 0.5

    def draw(self, count: int, progress: Progress, limit: int | None) -> None:
        A = self._A
        self.steps = 0
        Z = self._signs(count)
        if A.mass is None:
            forms = self._evaluate(self._project(Z), progress, limit)
        else:
            # z^H f(M^-1 A) z is a form in two vectors, and so a difference of two in one.
            scale = A.mass.diagonal().real[:, None] ** 0.5
            left = self._project(A.mass_solve(Z * scale))
            right = self._project(Z / scale)
            plus = self._evaluate(left + right, progress.part(0.5), limit)
            minus = self._evaluate(left - right, progress, limit)
            forms = _Forms((plus.values - minus.values) / 4, (plus.bounds + minus.bounds) / 4)
        self._batches.append(forms)
        self.count += count

    def deflated(self, count: int) -> "Sample":
        """Return a fresh sample whose basis spans f(A) times so many probes, as in Hutch++."""
        A = self._A
        # The columns go in groups, so that many times hold no more than one vector each.
        groups = min(count, self._solver.spectrum.f.n_outputs)
        blocks = np.array_split(self._signs(count), groups, axis=1)
        images = np.hstack([self._images(Z) for Z in blocks])  # (n, count)
        basis = np.zeros((0, A.n), images.dtype)
        for image in images.T:
            _, length, direction = A.orthogonalize(basis, image)
            if length:
                basis = np.vstack([basis, direction])
        return Sample(self._solver, self._rng, basis)

    def _forms(self) -> _Forms:
        return _Forms(*(np.hstack(part) for part in zip(*self._batches, strict=True)))

    def _images(self, Z: Array) -> Array:
        """Return f(A) Z, summed over the times."""
        result = self._solver.solve(Z, False, SILENT)
        return result.value.reshape(-1, *Z.shape).sum(axis=0)

    def _signs(self, count: int) -> Array:
        return self._rng.choice([-1.0, 1.0], (self._A.n, count))

    def _project(self, Z: Array) -> Array:
        return Z - self._basis.T @ inner(self._basis, self._A.mass_matvec(Z))

    def _evaluate(self, Z: Array, progress: Progress, limit: int | None = None) -> _Forms:
        result = self._solver.solve(Z, True, progress, limit)
        self.steps = max(self.steps, result.iterations)
        self._certified &= result.certified
        return _Forms(np.atleast_2d(result.value), np.atleast_2d(result.error_bounds))
