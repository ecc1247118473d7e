"""Find the gaps that f needs, between the eigenvalues of a matrix that was diagonalized."""

import numpy as np

from ...._checks import Array, Interval
from ...functions.family import Family
from ...functions.fit import NotContinuousError, UnresolvedError
from ...functions.gaps import as_intervals
from ...matrix.operator import Operator
from .intervals import Spectrum


def proved_spectrum(f: Family, A: Operator, theta: Array, margin: float) -> Spectrum:
    """Enclose eigenvalues that are so near to theta, with a gap wherever f is not continuous."""
    # Rounding outwards also leaves no interval without width, which would stand for a point.
    ends = np.nextafter(theta[:, None] + [-margin, margin], [-np.inf, np.inf]).clip(*A.gershgorin())
    enclosures = as_intervals(ends)
    try:
        whole = Spectrum(f, A, (ends[0, 0], ends[-1, 1]), "proved").admit(theta)
        if whole.resolved:
            return whole
        intervals = enclosures
    except NotContinuousError as failure:
        intervals = _cut(f, A, theta, enclosures, failure)
    return Spectrum(f, A, intervals, "proved").admit(theta)


def _cut(
    f: Family, A: Operator, theta: Array, enclosures: list[Interval], failure: NotContinuousError
) -> list[Interval]:
    """Join the enclosures, except across the `failure` and any others."""
    if isinstance(failure, UnresolvedError) and len(enclosures) > 1:
        return enclosures
    k = int(np.searchsorted([low for low, _ in enclosures[1:]], failure.x, side="right")) + 1
    if k == len(enclosures) or failure.x <= enclosures[k - 1][1]:
        raise ValueError(f"{failure}{_why_no_gap_helps(f, enclosures, k - 1)}") from None
    intervals = []
    for half in (enclosures[:k], enclosures[k:]):
        hull = half[0][0], half[-1][1]
        try:
            Spectrum(f, A, hull, "proved").checked_at(theta)
            intervals.append(hull)
        except NotContinuousError as another:
            intervals += _cut(f, A, theta, half, another)
    return intervals


def _why_no_gap_helps(f: Family, enclosures: list[Interval], k: int) -> str:
    """Explain a failure of f in enclosure k, unless it plainly fails at an eigenvalue."""
    low, high = enclosures[k]
    is_null = low <= 0 <= high
    others = enclosures[:k] + enclosures[k + 1 :] if is_null else enclosures
    if not all(np.isfinite(each.function.sample(np.array(others))).all() for each in f.members):
        return ""
    if is_null:
        return (
            f". An eigenvalue within {high - low:.0e} of 0 cannot be told apart from that point. "
            "For a null space, let f switch at a threshold such as x > 1e-9, or pass "
            "spectrum=[(0, 0), (low, high)] with the ends of the other eigenvalues"
        )
    return (
        f". An eigenvalue in [{low:.17g}, {high:.17g}] cannot be told apart from that point; move "
        "the jump into a gap of the spectrum"
    )


def how_to_give_a_gap(x: float) -> str:
    return (
        f"If no eigenvalue is near {x:g}, leave a gap there, as in spectrum=[(low, a), (b, high)], "
        "where (0, 0) stands for a null space. To find a and b, scipy.sparse.linalg.eigsh(A, "
        "sigma=s) gives the eigenvalues nearest to s; for a null space take a small negative s"
    )
