"""The rational Arnoldi process of Section 1.1, which builds A V K = V H one pole at a time.

A step solves with the pole, orthogonalizes the solution, and records the coefficients in K and H.
Notebook 1 has it in 13 lines. Here any pole will do: zero, complex or among the eigenvalues.
"""

from typing import NamedTuple

import numpy as np

from ._checks import EPS, Array
from .decomposition import Decomposition
from .matrix.shifted import ShiftedSolver
from .matrix.vectors import combine, norm, random_unit


def arnoldi(d: Decomposition, poles: list[complex], solver: ShiftedSolver) -> None:
    """Add one basis vector for each pole, until the space is invariant under A."""
    for j, pole in enumerate(poles):
        if d.exhausted:
            break
        step = begin_step(d, pole, solver)
        w = solver(pole, step.rhs)  # (A - pole I)^-1 rhs, or A rhs for the pole infinity
        finish_step(d, step, w)
        solver.save_memory(needed=set(poles[j:]))


class Step(NamedTuple):
    """A step continues from v = V t. The `rhs` of its solve is v, or A v if the pole is `far`."""

    pole: complex
    t: Array  # shape (m + 1,), with a zero for the new vector
    rhs: Array
    far: bool


def begin_step(d: Decomposition, pole: complex, solver: ShiftedSolver) -> Step:
    """Choose the right-hand side of the solve."""
    t, v = _continuation(d, pole, solver)
    if np.isinf(pole):
        return Step(pole, t, v, far=False)
    # For a far pole, (A - pole)^-1 v is nearly a multiple of v. Solving with A v is not.
    Av = d.times_A(v)
    Mv = d.A.mass_matvec(v)
    far = abs(pole) * norm(Mv) > norm(Av)
    return Step(pole, t, Av if far else Mv, far)


def finish_step(d: Decomposition, step: Step, w: Array) -> None:
    """Orthogonalize the solution w, and record the step as a column of A V K = V H."""
    pole, t, _, far = step
    coefficients, length, new_vector = d.orthogonalize(w, pole)
    c = np.append(coefficients, length)  # w = V c, with the new vector in V
    if length <= 1e-8 * norm(c) and _is_invariant(d):
        d.exhausted = True
    elif not length:
        raise ValueError(
            f"the solve with the pole {pole:g} added no direction; is the solver right?"
        )
    elif np.isinf(pole):  # A v = w
        d.append(new_vector, pole, k=t, h=c)
    elif far:  # (A - pole) w = A v
        d.append(new_vector, pole, k=c - t, h=pole * c)
    else:  # (A - pole) w = v
        d.append(new_vector, pole, k=c, h=pole * c + t)


def _continuation(d: Decomposition, pole: complex, solver: ShiftedSolver) -> tuple[Array, Array]:
    """Return t and v = V t. That is the last basis vector, as long as that is safe."""
    t = np.zeros(d.m + 1, d.rows.dtype)
    d.has_interior_pole = d.has_interior_pole or any_interior([pole], d, solver)
    if not d.has_interior_pole or d.m == 1:
        t[-2] = 1
        return t, d.rows[-1]
    # Ruhe's continuation vector: the one whose solve cannot fall back into the space.
    pencil = d.K if np.isinf(pole) else d.H - pole * d.K
    t[:-1] = np.linalg.qr(pencil, mode="complete")[0][:, -1]
    return t, combine(t[:-1], d.rows)


def any_interior(poles: list[complex], d: Decomposition, solver: ShiftedSolver) -> bool:
    """Tell whether a pole is complex or among the Ritz values.

    Until one is, the last basis vector is a safe one to continue from.
    """
    doubtful = [pole for pole in poles if not (np.isinf(pole) or solver.side(pole))]
    if not doubtful:
        return False
    theta = np.linalg.eigvalsh(d.A_m)
    return any(pole.imag or theta[0] <= pole.real <= theta[-1] for pole in doubtful)


def _is_invariant(d: Decomposition) -> bool:
    """Test A V = V A_m on a random combination of the columns."""
    v = combine(random_unit(d.m), d.rows)
    _, outside, _ = d.A.orthogonalize(d.rows, d.A.apply(v))
    return outside <= 64 * EPS * d.A.norm
