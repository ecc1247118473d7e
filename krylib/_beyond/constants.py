"""The constants on which the sharper bounds rest. None of them is there for speed.

docs/proofs.md derives the first group, and docs/performance.md has the evidence for the others.
A count of "roundings" is a multiple of EPS.
"""

from typing import Any

import numpy as np

from .._checks import EPS

# Derived.

# Halves of A and x with these many bits together, less those of a row's length, multiply exactly.
SPLIT_BITS = 51
# The rest of a split product is two plain products, whose sums then round once more.
SPLIT_ERROR_FACTOR = 2
# The rounding of the square of the scaled M, whose rows have at most so many entries.
SQUARED_DISCS_ERROR = 1e3 * EPS
SQUARED_DISCS_ROW_LENGTH = 16
# Beside its sum, the end of a Gershgorin disc takes so many operations.
DISC_ROUNDINGS = 6
# Forming t x rounds, which moves x by this fraction.
ARGUMENT_ERROR = EPS / 2
# A unit vector with the residual rho feels at most this many times the misfit of f within rho.
LOCAL_MISFIT_FACTOR = 2**0.5
# What the updates of a Lanczos step add for each unit of alpha, beta and the previous beta.
LANCZOS_UPDATE_ROUNDINGS = (1.0, 1.5, 0.5)
# A Ritz value of Lanczos without reorthogonalization is within so many residuals of an eigenvalue.
PAIGE_FACTOR = 2.5
# Any value will do: a Ritz value less than this fraction into a gap is moved to its end.
SHALLOW_FRACTION = 2.0**-14


def pairwise_roundings(n: int) -> float:
    """Bound the additions that a term passes through in NumPy's pairwise sum of n terms."""
    return float(min(n, 18 + np.log2(n)))


def inner_product_roundings(n: int) -> float:
    """Bound the error of `precise_inner` for unit vectors of length n."""
    return float(8 + np.log2(n))


def elimination_roundings(k: Any) -> Any:
    """Bound |L U - H| / (|L| |U|) in a row where L has k entries, real or complex."""
    return 1.5 * (k + 8)


def logarithm_sum_roundings(n: int) -> float:
    """Bound the error of n logarithms, their sum and one difference, over the sum of the moduli."""
    return 5 + pairwise_roundings(n) / 2


# Empirical: the worst case is larger, or is not known.

# The backward error of a Cholesky factorization that succeeds, relative to the norm.
CHOLESKY_ERROR = 8 * EPS
# A LinearOperator errs by at most so many times what its tests of linearity show.
OPERATOR_NOISE_FACTOR = 4
# The relative error of the residual of a shifted system, as a sum over the Ritz pairs.
RESIDUAL_ERROR = 8 * EPS
# The tolerance of the integral in the bound of a form. Its error estimate is added.
FORM_QUADRATURE_RTOL = 1e-2
# The interpolant of g misses g by at most so many times what it does halfway between the nodes.
INTERPOLANT_MISFIT_FACTOR = 2
# Lanczos treats an eigenvalue like a cluster of at most this width, relative to the norm.
LANCZOS_CLUSTER_WIDTH = EPS**0.5
# The relative error of the mean of a trace's forms.
MEAN_ERROR = 16 * EPS


def combination_roundings(m: int) -> float:
    """Bound the error of evaluating f at m Ritz values and combining the Ritz vectors."""
    return m + 8.0


def eigenvalue_roundings(n: int) -> float:
    """Bound the error of LAPACK's eigenvalues of a matrix of order n, relative to its norm."""
    return (n + 8.0) ** 2


def overlap_roundings(n: int) -> float:
    """Bound |u_j^H r| for a Ritz vector and the direction of the residuals, of length n."""
    return float(8 + np.sqrt(n))


def lanczos_remainder_roundings(m: int) -> float:
    """Bound the error of normalizing b and of expanding e_1 in m eigenvectors."""
    return float(1 + np.sqrt(m))


# Empirical: the errors of values and divided differences, relative to the terms that make them up.

VALUE_ERROR = 4 * EPS
POWER_DIFFERENCE_ERROR = 8 * EPS
LOG_DIFFERENCE_ERROR = 8 * EPS
LOG1P_DIFFERENCE_ERROR = 32 * EPS
EXP_VALUE_ERROR = 3 * EPS
PHI_VALUE_ERROR = 16 * EPS
PHI_SERIES_ERROR = 8 * EPS
PIECEWISE_DIFFERENCE_ERROR = 4 * EPS

# Empirical: pieces this narrow let the grid, with its curvature margin, find a maximum.

# A piece is at most so many times as wide as its distance from a branch point or a peak of exp.
WIDTH_PER_DISTANCE = 1.01
# Beyond this power, the pieces for x^p narrow in proportion.
POWER_PER_PIECE = 4
E_FOLDS_PER_PIECE = 2
RADIANS_PER_PIECE = 4
# Where exp(t x) is this many e-folds below its maximum, it no longer matters how it oscillates.
NEGLIGIBLE_E_FOLDS = 45.0

# Empirical: what samples say about a caller's f.

# Interpolation can magnify the noise in f threefold, and a peak can lie between two checks.
SAMPLED_MISFIT_FACTOR = 4
# A piece is resolved if its misfit is below this fraction of what rounding x and f(x) can do.
RESOLVED_MISFIT = 8 * EPS
# No piece is narrower than these fractions of the largest |x| in the interval, and in the piece.
NARROWEST_PIECE = 1e-6 * EPS
NARROWEST_LOCAL_PIECE = 16 * EPS
# A misfit within this factor of the measured noise is noise.
NOISE_FACTOR = 32
# Noise this far above a resolved misfit comes from cancellation, and spoils the neighbours too.
CANCELLATION_FACTOR = 30
# On a piece narrower than this fraction of its |x|, differences cannot tell a pole from noise.
NARROWEST_STENCIL = 3e6 * EPS
# A misfit above this fraction of the change of f on a piece may hide a cusp.
ROUGH_FRACTION = 0.01
# A misfit this far above all noise is a feature of f.
FEATURE_FACTOR = 1e7
# A piece below this fraction of the interval holds a jump, if it has that fraction of the change
# of f on a stretch so many times as long.
JUMP_WIDTH = 1e-9
JUMP_FRACTION = 0.7
JUMP_STRETCH = 1e6
# f is refused for a jump, or for any other misfit, above these fractions of its size.
LARGEST_JUMP = 1e-6
LARGEST_MISFIT = 0.05
# f is smooth around a given point if one polynomial follows it there to this fraction of its size.
SMOOTH_MISFIT = 1e-12
# An eigenvalue that is so many times further from a given point than the one before it is not there
# by rounding.
POINT_CLUSTER_RATIO = 1e3
# Values beyond these are taken to be on their way to underflow or overflow.
NEAR_UNDERFLOW = 1e-290
NEAR_OVERFLOW = 1e290

# A model, and no proof: the floor of `minimax`.

# The relative error that each factor adds to a column of the rational basis.
MINIMAX_FACTOR_ERROR = 4 * EPS
# f may be extended beyond its domain by so many times the distance that a Ritz value moves.
MINIMAX_OVERHANG = 3
# The fastest p / q swings like the cosine of an angle. This much of it may lie on one piece.
MINIMAX_RADIANS_PER_PIECE = 3.0


def arnoldi_roundings(poles: int) -> float:
    """Model the relative error of a Ritz value, and of f(A_m), after so many poles."""
    return 16.0 + poles
