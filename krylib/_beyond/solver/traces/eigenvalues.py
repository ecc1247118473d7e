"""tr f(A) as a sum over computed eigenvalues, each within a margin of a true one."""

import numpy as np
import scipy.linalg

from ...._checks import EPS, TINY, Array
from ....matrix.base import dense
from ...bounds.rounding import Rounding
from ...constants import eigenvalue_roundings
from ...matrix.operator import Operator
from ..spectrum.intervals import Spectrum


def eigenvalues_alone(A: Operator) -> tuple[Array, float]:
    """Return the eigenvalues and an a priori margin. Measuring one takes the eigenvectors."""
    if A.mass is None:
        theta = np.linalg.eigvalsh(dense(A.matrix))
    else:
        theta = scipy.linalg.eigvalsh(dense(A.matrix), dense(A.mass), check_finite=False)
    return theta, eigenvalue_roundings(A.n) * (A.roundoff * A.norm + EPS * TINY) + A.entry_error


def sum_over(theta: Array, margin: float, spectrum: Spectrum) -> tuple[Array, Array]:
    """Return the sum of f over the eigenvalues and a bound on its error, for each time."""
    spectrum = spectrum.admit_eigenvalues(theta)
    margins = np.full(len(theta), margin)
    sums = []
    errors = []
    with np.errstate(over="ignore", invalid="ignore"):
        for f, values in spectrum.parts(theta, lambda _: len(theta)):
            sums.append(values.sum(axis=1))
            errors.append(Rounding(f, theta, margins, values, EPS).of_trace())
    return np.concatenate(sums), np.nan_to_num(np.concatenate(errors), nan=np.inf, posinf=np.inf)
