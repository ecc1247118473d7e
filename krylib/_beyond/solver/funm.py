"""f(A) b and b^H f(A) b to a tolerance."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ...matrix.checks import check_vectors, order
from ...matrix.shifted import SolverChoice
from ..functions.lookup import Functions, family_of
from ..matrix.accept import as_operator
from ..result import Result
from .options import MEMORY, Job, Options
from .progress import progress_bar
from .solver import Solver


def funm_multiply(
    f: Functions,
    A: Any,
    b: ArrayLike,
    rtol: float = 1e-8,
    atol: float = 0.0,
    spectrum: ArrayLike | None = None,
    poles: Any = "auto",
    maxiter: int | None = None,
    *,
    solver: SolverChoice = "auto",
    memory: float = MEMORY,
    progress: bool = False,
    every_step: bool = False,
    M: Any = None,
) -> Result:
    """Return $f(A) b$ by a Krylov projection, stopped by an error bound that holds.

    The projection is (1.1) of the paper. The bound is that of `bounds.radau`, which goes beyond the
    paper and counts rounding errors too.

    Parameters
    ----------
    f : Function, callable or a list of them
        A function from `krylib.functions`, or any scalar callable, real or complex. A callable can
        only be sampled; `functions.Function` says what is then assumed of it.
        A list shares one space, and gives a leading axis as an array of times does.
    A : array_like, sparse matrix or LinearOperator, shape (n, n)
        Symmetric or Hermitian, up to rounding.
    b : array_like, shape (n,) or (n, k)
        The columns are separate problems that share the set-up.
    rtol, atol : float
        Each column stops once its error bound is at most ``max(atol, rtol * ||value||)``.
    spectrum : (float, float) or a list of such intervals, optional
        An interval that holds the eigenvalues. It is trusted unless a diagonal entry or a Ritz
        value contradicts it. By default one is proved or, for a LinearOperator and where a proof
        would cost far more than the job, estimated.
        f may jump or be undefined between the intervals of a list, in which ``(0, 0)`` stands for a
        null space. A matrix that is small enough to diagonalize proves such gaps itself.
    poles : "auto", "rational", "lanczos" or array_like
        "auto" takes the route of least predicted cost, which may be to diagonalize A, and another
        if that one falls short. The other two names force one. A sequence is used cyclically;
        ``np.inf`` is a polynomial step.
    maxiter : int, optional
        The largest dimension of the space. The default is 10,000 for Lanczos. Otherwise it is what
        `memory` holds, but at least 200, and at most 1000 above order 5000. A long wave is cut into
        stages, each with a space of its own.
    solver : "auto", "superlu", "cholmod" or callable
        How to solve shifted sparse systems. ``solver(pole, v)`` returns an approximation of
        ``(A - pole I)^-1 v``, and gives a LinearOperator rational steps.
    memory : float
        A budget in bytes for bases and factors, 2 GiB by default. It leaves out copies of A, b and
        the result, and work vectors; docs/performance.md has the whole list.
    progress : bool
        Show a tqdm bar, with the phase of the call and the share of its forecast work that is done.
    every_step : bool
        Evaluate the whole bound at every step of a Krylov route, for a plot of the `history`.
    M : array_like or sparse matrix, shape (n, n), optional
        A positive definite mass matrix. Then the result is $f(M^-1 A) b$, the norm of every
        vector is that of M, and `solver` solves with ``A - pole M``.

    Returns
    -------
    Result
        Its `value` is shaped like b, with a leading axis for times or for a list. `error_bound`
        bounds the absolute error, `converged` tells whether that meets the tolerance, and
        `certified` that the spectral interval is no estimate.

    Raises
    ------
    ValueError
        If an argument has a wrong shape or value: for instance, A is not Hermitian, its spectrum
        leaves the domain of f or contradicts `spectrum`, or the request exceeds a limit on the
        work. Also if the result overflows.
    TypeError
        If an argument is of the wrong kind.

    Warns
    -----
    ConvergenceWarning
        If rounding or `maxiter` keeps the tolerance out of reach. The bound still holds.

    See Also
    --------
    MatrixFunction : Keeps the set-up, to apply f(A) more than once.
    quadratic_form : $b^H f(A) b$, in about half the steps.

    Notes
    -----
    A list of functions cannot hold an array of times, and a long wave in it is not cut into stages.

    References
    ----------
    I. Simunec, "Error bounds for the approximation of matrix functions with rational Krylov
    methods", arXiv:2311.02701, 2023.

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
    f: Functions,
    A: Any,
    b: ArrayLike,
    rtol: float = 1e-8,
    atol: float = 0.0,
    spectrum: ArrayLike | None = None,
    poles: Any = "auto",
    maxiter: int | None = None,
    *,
    solver: SolverChoice = "auto",
    memory: float = MEMORY,
    progress: bool = False,
    every_step: bool = False,
    M: Any = None,
) -> Result:
    """Return $b^H f(A) b$ by a Krylov projection, stopped by an error bound that holds.

    It is $q_m$ of Section 5 of the paper, and takes about half the steps of $f(A) b$. The
    bound is that of `bounds.radau`, which goes beyond the paper and counts rounding errors too.

    Parameters
    ----------
    f : Function, callable or a list of them
        A function from `krylib.functions`, or any scalar callable, real or complex. A callable can
        only be sampled; `functions.Function` says what is then assumed of it.
        A list shares one space, and gives a leading axis as an array of times does.
    A : array_like, sparse matrix or LinearOperator, shape (n, n)
        Symmetric or Hermitian, up to rounding.
    b : array_like, shape (n,) or (n, k)
        Each column gives one form.
    rtol, atol : float
        Each column stops once its error bound is at most ``max(atol, rtol * |value|)``.
    spectrum : (float, float) or a list of such intervals, optional
        An interval that holds the eigenvalues. It is trusted unless a diagonal entry or a Ritz
        value contradicts it. By default one is proved or, for a LinearOperator and where a proof
        would cost far more than the job, estimated.
        f may jump or be undefined between the intervals of a list, in which ``(0, 0)`` stands for a
        null space. A matrix that is small enough to diagonalize proves such gaps itself.
    poles : "auto", "rational", "lanczos" or array_like
        "auto" takes the route of least predicted cost, which may be to diagonalize A, and another
        if that one falls short. The other two names force one. A sequence is used cyclically;
        ``np.inf`` is a polynomial step.
    maxiter : int, optional
        The largest dimension of the space. The default is 10,000 for Lanczos. Otherwise it is what
        `memory` holds, but at least 200, and at most 1000 above order 5000. A long wave is cut into
        stages, each with a space of its own.
    solver : "auto", "superlu", "cholmod" or callable
        How to solve shifted sparse systems. ``solver(pole, v)`` returns an approximation of
        ``(A - pole I)^-1 v``, and gives a LinearOperator rational steps.
    memory : float
        A budget in bytes for bases and factors, 2 GiB by default. It leaves out copies of A, b and
        the result, and work vectors; docs/performance.md has the whole list.
    progress : bool
        Show a tqdm bar, with the phase of the call and the share of its forecast work that is done.
    every_step : bool
        Evaluate the whole bound at every step of a Krylov route, for a plot of the `history`.
    M : array_like or sparse matrix, shape (n, n), optional
        A positive definite mass matrix. Then the result is $b^H M f(M^-1 A) b$, and `solver`
        solves with ``A - pole M``.

    Returns
    -------
    Result
        Its `value` is a number, or has an axis for an array of times and then one for the columns
        of b. `error_bound` bounds the absolute error, and for a real f `interval` encloses the
        exact value. `converged` tells whether the bound meets the tolerance, and `certified` that
        the spectral interval is no estimate.

    Raises
    ------
    ValueError
        If an argument has a wrong shape or value: for instance, A is not Hermitian, its spectrum
        leaves the domain of f or contradicts `spectrum`, or the request exceeds a limit on the
        work. Also if the result overflows.
    TypeError
        If an argument is of the wrong kind.

    Warns
    -----
    ConvergenceWarning
        If rounding or `maxiter` keeps the tolerance out of reach. The bound still holds.

    See Also
    --------
    MatrixFunction : Keeps the set-up, for forms in more than one call.
    trace : $tr f(A)$, from the forms of random vectors.

    References
    ----------
    I. Simunec, "Error bounds for the approximation of matrix functions with rational Krylov
    methods", arXiv:2311.02701, 2023.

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
    f: Functions,
    A: Any,
    b: ArrayLike,
    spectrum: ArrayLike | None,
    M: Any,
    options: Options,
    quadratic: bool,
) -> Result:
    """Check b first, because the set-up can take minutes."""
    function = family_of(f)
    with progress_bar(options.progress, function.name) as progress:
        shape = A.shape if hasattr(A, "shape") else (as_operator(A).n,) * 2
        block = check_vectors(b, order(shape), block=True)
        options.require_room(function, block, quadratic)
        n_columns = max(block.size // len(block), 1)
        # A form needs about half the steps of a vector.
        options = replace(options, vectors=n_columns / 2 if quadratic else float(n_columns))
        job = Job(function, as_operator(A, M, options.solver), spectrum, options, progress)
        return Solver(job).solve(block, quadratic, progress)
