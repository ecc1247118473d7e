"""tr f(A), exactly or from random probes, whichever is cheaper."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...._checks import as_count, as_nonnegative, warn
from ....functions._elementary import Log
from ....matrix.shifted import SolverChoice
from ...functions.lookup import Functions, family_of
from ...matrix.accept import as_operator
from ...result import ConvergenceWarning, Trace
from ..options import MEMORY, Job, Options
from ..progress import progress_bar
from ..run.causes import advice_on_a_null_space, cause_of_floor
from ..run.summary import notes
from ..spectrum.intervals import Spectrum
from ..tuning import Tuning
from .exact import ExactTrace
from .probes import BATCH, Estimate
from .sampling import Goal, Sampler


def trace(
    f: Functions,
    A: Any,
    rtol: float = 1e-2,
    atol: float = 0.0,
    confidence: float = 0.95,
    rng: Any = None,
    *,
    max_probes: int = 5000,
    spectrum: ArrayLike | None = None,
    poles: Any = "auto",
    maxiter: int | None = None,
    solver: SolverChoice = "auto",
    memory: float = MEMORY,
    progress: bool = False,
    M: Any = None,
) -> Trace:
    """Return $tr f(A)$, exactly or as the mean of $z^H f(A) z$ over random signs z.

    This goes beyond the paper. With `functions.log`, ``np.log`` or ``math.log`` it is the
    log-determinant.

    The exact way is to sum f over the eigenvalues, or the logarithms of the pivots of a
    factorization. Then `error` is a bound. Probes are used where they cost less than half as much,
    and then `interval` is a confidence interval and not a proof. That is Hutchinson's estimator,
    with each form computed as $q_m$ of the paper's Section 5. All probes share the factorizations.
    If many are needed, dominant directions are treated exactly, as in Hutch++.

    To get probes in any case, give `poles`, a `solver`, or a `maxiter` below the order.

    Parameters
    ----------
    f : Function, callable or a list of them
        A function from `krylib.functions`, or any scalar callable, real or complex. A callable can
        only be sampled; `functions.Function` says what is then assumed of it. An array of times,
        as in ``functions.exp(-times)``, gives an array of traces that share the work.
        A list shares one space, and gives a leading axis as an array of times does.
    A : array_like, sparse matrix or LinearOperator, shape (n, n)
        Symmetric or Hermitian, up to rounding.
    rtol, atol : float
        Stop once the interval reaches at most ``max(atol, rtol * |value|)`` to either side.
    confidence : float
        The fraction of runs whose interval should hold the trace, between 0 and 1.
    rng : int or numpy.random.Generator, optional
        The source of the probes. The default is the seed 0, so that a call repeats.
    max_probes : int
        The cap on the probes, at least 16. They come in batches of 32.
    spectrum : (float, float) or a list of such intervals, optional
        An interval that holds the eigenvalues. It is trusted unless a diagonal entry or a Ritz
        value contradicts it. By default one is proved or, for a LinearOperator and where a proof
        would cost far more than the job, estimated.
        f may jump or be undefined between the intervals of a list, in which ``(0, 0)`` stands for a
        null space. A matrix that is small enough to diagonalize proves such gaps itself.
    poles : "auto", "rational", "lanczos" or array_like
        "auto" takes the route of least predicted cost, which may be the exact way, and another
        if that one falls short. Anything else asks for probes: the two names force a route, and a
        sequence is used cyclically, with ``np.inf`` for a polynomial step.
    maxiter : int, optional
        The largest dimension of a probe's space. The default is 10,000 for Lanczos. Otherwise it is
        what `memory` holds, but at least 200, and at most 1000 above order 5000. A long wave is cut
        into stages, each with a space of its own.
    solver : "auto", "superlu", "cholmod" or callable
        How to solve shifted sparse systems. ``solver(pole, v)`` returns an approximation of
        ``(A - pole I)^-1 v``, and gives a LinearOperator rational steps.
    memory : float
        A budget in bytes for bases and factors, 2 GiB by default. It leaves out copies of A, the
        probes and work vectors; docs/performance.md has the whole list.
    progress : bool
        Show a tqdm bar, with the phase of the call and the share of its forecast work that is done.
    M : array_like or sparse matrix, shape (n, n), optional
        A positive definite mass matrix. Then the result is $tr f(M^-1 A)$, and `solver` solves
        with ``A - pole M``.

    Returns
    -------
    Trace
        Its `value` is the estimate, with an entry for each of an array of times, and `interval` is
        ``value -+ error``. `converged` tells whether `error` meets the tolerance, and `exact` that
        it is a bound.

    Raises
    ------
    ValueError
        If an argument has a wrong shape or value: for instance, A is not Hermitian, its spectrum
        leaves the domain of f or contradicts `spectrum`, or the request exceeds a limit on the
        work. Also if the trace overflows.
    TypeError
        If an argument is of the wrong kind.

    Warns
    -----
    ConvergenceWarning
        If `max_probes`, `maxiter` or rounding keeps the tolerance out of reach.

    References
    ----------
    I. Simunec, "Error bounds for the approximation of matrix functions with rational Krylov
    methods", arXiv:2311.02701, 2023.

    R. A. Meyer, C. Musco, C. Musco and D. P. Woodruff, "Hutch++: Optimal stochastic trace
    estimation", 2021.

    Examples
    --------
    >>> from krylib import functions
    >>> result = trace(functions.log, [[5, 4], [4, 5]])
    >>> print(round(np.exp(result.value), 9), result.exact)
    9.0 True
    """
    rtol = as_nonnegative(rtol, "the tolerance rtol")
    atol = as_nonnegative(atol, "the tolerance atol")
    if not 0 < as_nonnegative(confidence, "confidence") < 1:
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.95, got {confidence}")
    cap = as_count(max_probes, "max_probes", 16)  # fewer may all agree by chance
    goal = Goal(rtol, atol, confidence, cap)
    # The quadrature may use a tenth of the tolerance. A form needs half the steps of a vector.
    options = Options(rtol / 10, atol / 10, poles, maxiter, solver, memory, False, False, BATCH / 2)
    function = family_of(Log() if f is np.log or f is math.log else f)
    rng = np.random.default_rng(0 if rng is None else rng)
    with progress_bar(progress, f"trace of {function.name}") as bar:
        operator = as_operator(A, M, solver)
        job = Job(function, operator, spectrum, options, bar)
        exact = ExactTrace(job)
        sampler = Sampler(job, exact.costs, goal, rng)
        estimate = _cheapest(exact, sampler, goal)
    value = estimate.value
    if not np.isfinite(value).all():
        raise ValueError("the trace overflows double precision; rescale A")

    tolerance = goal.tolerance(value)
    error = estimate.error
    quadrature = estimate.bounded
    converged = bool((error <= tolerance).all())
    if not converged:
        k = (error - tolerance).argmax()
        if estimate.exact:
            # The cause may lie in a LinearOperator, and not in the entries that it gave.
            found = estimate.spectrum
            own = Spectrum(function, operator, found.intervals, found.source, found.members)
            member = own.member(int(k) * len(own.members) // len(value))
            cause = cause_of_floor(member, error[k], abs(value[k]), operator.n)
        elif quadrature[k] > estimate.sampling[k]:
            cause = "the error of the forms allows no better; raise rtol, atol or maxiter"
        else:
            cause = f"max_probes={cap} was reached; raise it, or rtol or atol"
        if estimate.exact or quadrature[k] > estimate.sampling[k]:
            cause += advice_on_a_null_space(estimate.spectrum)
        reach = f"the error is {error[k]:.1e}, above the tolerance {tolerance[k]:.1e}"
        warn(f"{reach}: {cause}", ConvergenceWarning)
    value, error, quadrature = (a.reshape(function.shape)[()] for a in (value, error, quadrature))
    return Trace(
        value=value,
        interval=None if np.iscomplexobj(value) else (value - error, value + error),
        error=error,
        quadrature_error=quadrature,
        confidence=1.0 if estimate.exact else confidence,
        converged=converged,
        certified=estimate.certified,
        exact=estimate.exact,
        probes=sampler.probes,
        notes=notes(estimate.spectrum),
    )


def _cheapest(exact: ExactTrace, sampler: Sampler, goal: Goal) -> Estimate:
    """Decide by the first probes. Only an exact way that fails hands back to them."""
    if not exact.ways:
        return sampler.run()
    cost = exact.ways[0].cost
    estimate = sampler.within(Tuning.sampling_share * cost) or exact.run(goal)
    if not estimate:  # the probes may need less of A, or else say what is wrong with it
        return sampler.run()
    is_crude = (estimate.error > Tuning.sampling_reach * abs(estimate.value)).any()
    if estimate.exact and is_crude and goal.shortfall(estimate) > 0 and not exact.has_measured:
        retry = sampler.within(Tuning.retry_ratio * cost) or estimate
        return min(estimate, retry, key=goal.shortfall)
    return estimate
