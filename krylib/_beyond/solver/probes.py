"""Random probes of f(A), and what they say about its trace.

The mean of z^H f(A) z over vectors z of random signs is Hutchinson's estimator. Treating the
dominant directions exactly, and sampling only the rest, follows Hutch++ of Meyer, Musco, Musco and
Woodruff.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..._checks import Array
from ...matrix.vectors import inner, norms
from ..constants import MEAN_ERROR
from .solver import Solver

BATCH = 32
# So many dominant directions are taken out,
_DEFLATED = 16
# if sampling alone would need more probes than this.
_MANY_PROBES = 200
# That of a chi-squared variable with one degree of freedom, as when one eigenvalue dominates.
_WORST_SKEWNESS = 8**0.5


class _Forms(NamedTuple):
    """Quadratic forms and their error bounds, both of shape (times, vectors)."""

    values: Array
    bounds: Array


class Sample:
    """Random probes of the part of f(A) that is orthogonal to a `basis`, and the rest exactly.

    The basis has shape (k, n), with orthonormal rows. A block Z of probes has shape (n, count).
    """

    def __init__(self, solver: Solver, rng: np.random.Generator, basis: Array) -> None:
        self._solver = solver
        self._A = solver.A
        self._rng = rng
        self._basis = basis
        self.count = 0
        self.certified = True
        self._basis_forms = self._evaluate(basis.T)
        self._batches: list[_Forms] = []

    def estimate(self, confidence: float) -> tuple[Array, Array, Array]:
        """Return the trace, its sampling error and its quadrature error, for each time."""
        forms, bounds = (np.hstack(part) for part in zip(*self._batches, strict=True))
        # Student's quantile, with the Cornish-Fisher correction for skewed samples.
        t = stdtrit(self.count - 1, (1 + confidence) / 2)
        t += _WORST_SKEWNESS * (2 * t**2 + 1) / (6 * self.count**0.5)
        deviations = forms - forms.mean(axis=1, keepdims=True)
        sampling = t * norms(deviations) / (self.count * (self.count - 1)) ** 0.5
        rounding = MEAN_ERROR * np.abs(forms).mean(axis=1)
        quadrature = self._basis_forms.bounds.sum(axis=1) + bounds.mean(axis=1) + rounding
        return self._basis_forms.values.sum(axis=1) + forms.mean(axis=1), sampling, quadrature

    def draw(self, count: int) -> None:
        A = self._A
        Z = self._signs(count)
        if A.mass is None:
            forms = self._evaluate(self._project(Z))
        else:
            # z^H f(M^-1 A) z is a form in two vectors, and so a difference of two in one.
            scale = A.mass.diagonal().real[:, None] ** 0.5
            left = self._project(A.mass_solve(Z * scale))
            right = self._project(Z / scale)
            plus = self._evaluate(left + right)
            minus = self._evaluate(left - right)
            forms = _Forms((plus.values - minus.values) / 4, (plus.bounds + minus.bounds) / 4)
        self._batches.append(forms)
        self.count += count

    def deflated(self) -> "Sample":
        """Return a fresh sample whose basis spans f(A) times some probes, as in Hutch++."""
        A = self._A
        count = min(_DEFLATED, self._A.n // 2)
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

    def _images(self, Z: Array) -> Array:
        """Return f(A) Z, summed over the times."""
        result = self._solver.solve(Z, quadratic=False, warn=False)
        return result.value.reshape(-1, *Z.shape).sum(axis=0)

    def _signs(self, count: int) -> Array:
        return self._rng.choice([-1.0, 1.0], (self._A.n, count))

    def _project(self, Z: Array) -> Array:
        return Z - self._basis.T @ inner(self._basis, self._A.mass_matvec(Z))

    def _evaluate(self, Z: Array) -> _Forms:
        result = self._solver.solve(Z, quadratic=True, warn=False)
        self.certified &= result.certified
        return _Forms(np.atleast_2d(result.value), np.atleast_2d(result.error_bounds))


def sample_until(
    solver: Solver,
    rng: np.random.Generator,
    tolerance: Callable[[Array], Array],
    confidence: float,
    cap: int,
    bar: Any,
) -> tuple[Sample | None, int]:
    """Return a sample that meets the tolerance, if the cap allows, and all the probes it took.

    Give up as soon as diagonalizing A looks cheaper than the probes that are still to come.
    """
    plan = solver.plan
    dense = solver.dense_plan
    if plan.route == "dense":
        return None, 0
    sample = Sample(solver, rng, basis=np.zeros((0, solver.A.n)))
    probes = min(BATCH, cap)
    sample.draw(probes)
    while True:
        value, sampling, quadrature = sample.estimate(confidence)
        room = np.maximum(tolerance(value) - quadrature, quadrature / 2)
        with np.errstate(all="ignore"):
            needed = sample.count * np.nan_to_num(sampling / room).max() ** 2
        if bar is not None:
            bar.total = int(np.clip(needed, probes, cap))
            bar.update(probes - bar.n)
        if (sampling <= room).all() or probes >= cap:
            return sample, probes
        if dense and (min(needed, cap) - probes) / BATCH * plan.cost > dense.cost:
            return None, 0
        deflate = probes == BATCH and min(needed, cap) > _MANY_PROBES
        following = sample.deflated() if deflate else sample
        count = min(BATCH, cap - probes)
        following.draw(count)
        probes += count
        # Deflation can fail: a projected probe has no entries of +-1, so the diagonal scatters too.
        _, following_sampling, _ = following.estimate(confidence)
        if following_sampling.max() <= sampling.max():
            sample = following
