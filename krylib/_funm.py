"""f(A) b and b^H f(A) b to a tolerance."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ._checks import Interval
from ._job import Job
from ._result import Result
from ._shifted import SolverChoice

_MEMORY = 2**31


def funm_multiply(
    f: Callable[..., Any],
    A: Any,
    b: ArrayLike,
    rtol: float = 1e-8,
    atol: float = 0.0,
    spectrum: Interval | None = None,
    poles: Any = "auto",
    maxiter: int | None = None,
    *,
    solver: SolverChoice = "auto",
    memory: float = _MEMORY,
    progress: bool = False,
) -> Result:
    """Return ``f(A) b`` by the projection (1.1), stopped by an error bound that holds.

    The bound is that of `bounds.radau`, which goes beyond the paper and includes rounding.

    Parameters
    ----------
    f : Function or callable
        From `krylib.functions`; `functions.Function` says what is assumed of any other.
    A : array_like, sparse matrix or LinearOperator
        Symmetric or Hermitian, up to rounding.
    b : array_like, shape (n,) or (n, k)
        The columns share the factorizations.
    rtol, atol : float
        Stop once ``error_bound <= max(atol, rtol * ||value||)``.
    spectrum : (float, float), optional
        An interval that holds the eigenvalues. It is trusted unless a Ritz value contradicts it.
        By default one is proved or, where that would cost far more than the job, estimated.
    poles : "auto", "rational", "lanczos" or array_like
        "auto" takes the route of least predicted cost, and the other two names force one.
        A sequence is used cyclically; ``np.inf`` is a polynomial step.
    maxiter : int, optional
        The largest dimension of the space. The default is 10,000 for Lanczos; otherwise it is n
        up to order 5000, and beyond that what `memory` holds, between 200 and 1000.
    solver : "auto", "superlu", "cholmod" or callable
        How to solve shifted sparse systems. ``solver(pole, v)`` returns an approximation of
        ``(A - pole I)^-1 v``, and gives a LinearOperator rational steps.
    memory : float
        A budget in bytes. Lanczos recomputes the basis vectors that do not fit, and the rational
        route keeps as many factorizations as fit, but at least one.
    progress : bool
        Show the bound falling, in a tqdm bar.

    Returns
    -------
    Result

    Warns
    -----
    ConvergenceWarning
        If rounding or `maxiter` keeps the tolerance out of reach.

    Examples
    --------
    >>> from krylib import functions
    >>> result = funm_multiply(functions.sqrt, [[5, 4], [4, 5]], [1, 0])
    >>> result.value.round(12), result.converged, result.certified
    (array([2., 1.]), True, True)
    """
    job = Job(f, A, b, rtol, atol, spectrum, solver, quadratic=False)
    return job.run(poles, maxiter, memory, progress)


def quadratic_form(
    f: Callable[..., Any],
    A: Any,
    b: ArrayLike,
    rtol: float = 1e-8,
    atol: float = 0.0,
    spectrum: Interval | None = None,
    poles: Any = "auto",
    maxiter: int | None = None,
    *,
    solver: SolverChoice = "auto",
    memory: float = _MEMORY,
    progress: bool = False,
) -> Result:
    """Return ``b^H f(A) b`` as q_m of Section 5, in about half the steps of f(A) b.

    Parameters
    ----------
    f, A, b, rtol, atol, spectrum, poles, maxiter, solver, memory, progress
        As in `funm_multiply`. Each column of b gives one form.

    Returns
    -------
    Result
        Its `interval` encloses the exact value.

    Examples
    --------
    >>> from krylib import functions
    >>> lower, upper = quadratic_form(functions.sqrt, [[5, 4], [4, 5]], [1, 0]).interval
    >>> lower <= 2 <= upper
    True
    """
    job = Job(f, A, b, rtol, atol, spectrum, solver, quadratic=True)
    return job.run(poles, maxiter, memory, progress)
