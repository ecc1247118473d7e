"""f(A) b and b^H f(A) b to a tolerance."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ..._checks import Interval
from ...matrix.checks import check_vectors, order
from ...matrix.shifted import SolverChoice
from ..functions.lookup import family_of
from ..matrix.accept import as_operator
from ..result import Result
from .options import MEMORY, Options
from .solver import Solver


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
    memory: float = MEMORY,
    progress: bool = False,
    every_step: bool = False,
    M: Any = None,
) -> Result:
    """Return ``f(A) b`` by the projection (1.1), stopped by an error bound that holds.

    To apply f(A) more than once, keep a `MatrixFunction`.

    Parameters
    ----------
    b : array_like, shape (n,) or (n, k)
        The columns are separate problems that share the set-up.
    f, A, rtol, atol, spectrum, poles, maxiter, solver, memory, progress, every_step, M
        As in `MatrixFunction`.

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
    options = Options(rtol, atol, poles, maxiter, solver, memory, progress, every_step)
    return _solve(f, A, b, spectrum, M, options, quadratic=False)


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
    memory: float = MEMORY,
    progress: bool = False,
    every_step: bool = False,
    M: Any = None,
) -> Result:
    """Return ``b^H f(A) b`` as q_m of Section 5, in about half the steps of f(A) b.

    Parameters
    ----------
    b : array_like, shape (n,) or (n, k)
        Each column gives one form.
    f, A, rtol, atol, spectrum, poles, maxiter, solver, memory, progress, every_step, M
        As in `MatrixFunction`.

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
    options = Options(rtol, atol, poles, maxiter, solver, memory, progress, every_step)
    return _solve(f, A, b, spectrum, M, options, quadratic=True)


def _solve(
    f: Callable[..., Any],
    A: Any,
    b: ArrayLike,
    spectrum: Interval | None,
    M: Any,
    options: Options,
    quadratic: bool,
) -> Result:
    """Check b first, because the set-up can take minutes."""
    function = family_of(f)
    shape = A.shape if hasattr(A, "shape") else (as_operator(A).n,) * 2
    block = check_vectors(b, order(shape), block=True)
    options.require_room(function, block, quadratic)
    # A form needs about half the steps of a vector.
    options.vectors = max(block.size // len(block), 1) / (2 if quadratic else 1)
    prepared = Solver(function, as_operator(A, M, options.solver), spectrum, options)
    return prepared.solve(block, quadratic)
