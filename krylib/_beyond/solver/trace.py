"""tr f(A) from random probes, with an interval for both the sampling and the quadrature error."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

from ..._checks import Array, Interval, as_count, as_nonnegative
from ...matrix.shifted import SolverChoice
from ..functions.lookup import family_of
from ..matrix.accept import as_operator
from ..result import Trace
from .causes import cause_of_floor, warn
from .options import MEMORY, Options
from .probes import BATCH, sample_until
from .progress import open_bar
from .solver import Solver
from .summary import notes


def trace(
    f: Callable[..., Any],
    A: Any,
    rtol: float = 1e-2,
    atol: float = 0.0,
    confidence: float = 0.95,
    rng: Any = None,
    *,
    max_probes: int = 5000,
    spectrum: Interval | None = None,
    poles: Any = "auto",
    maxiter: int | None = None,
    solver: SolverChoice = "auto",
    memory: float = MEMORY,
    progress: bool = False,
    M: Any = None,
) -> Trace:
    """Return ``tr f(A)``, the mean of ``z^H f(A) z`` over random signs z; beyond the paper.

    With `functions.log` this is the log-determinant. The result's `interval` is a confidence
    interval and not a proof, unless diagonalizing A is cheaper than the probes.

    Parameters
    ----------
    rtol, atol : float
        Stop once the interval reaches at most ``max(atol, rtol * |value|)`` to either side.
    confidence : float
        The share of runs whose interval should hold the trace.
    rng : int or numpy.random.Generator, optional
        The source of the probes. The default is the seed 0, so that a call repeats.
    max_probes : int
        The cap on the probes, at least 16. They come in batches of 32.
    f, A, spectrum, poles, maxiter, solver, memory, progress, M
        As in `MatrixFunction`. All probes share the factorizations.

    Returns
    -------
    Trace
        With `value`, `interval`, `error`, `converged`, `exact` and `probes`.

    Warns
    -----
    ConvergenceWarning
        If the cap or rounding keeps the tolerance out of reach.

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
    # The quadrature may use a tenth of the tolerance.
    options = Options(rtol / 10, atol / 10, poles, maxiter, solver, memory, False, False, BATCH / 2)
    function = family_of(f)
    rng = np.random.default_rng(0 if rng is None else rng)
    prepared = Solver(function, as_operator(A, M, solver), spectrum, options)

    def tolerance(value: Array) -> Array:
        return np.maximum(atol, rtol * np.abs(value))

    with open_bar(cap, f"trace of {function.name}") if progress else nullcontext() as bar:
        sample, probes = sample_until(prepared, rng, tolerance, confidence, cap, bar)
    with np.errstate(over="ignore", invalid="ignore"):
        if sample:
            value, sampling, quadrature = sample.estimate(confidence)
        else:
            value, quadrature = prepared.dense.trace(prepared.spectrum)
            sampling = np.zeros(len(value))
    if not np.isfinite(value).all():
        raise ValueError("the trace overflows double precision; rescale A")

    error = sampling + quadrature
    converged = bool((error <= tolerance(value)).all())
    if not converged:
        k = (error - tolerance(value)).argmax()
        cause = f"max_probes={cap} was reached; raise it, or rtol or atol"
        if not sample:
            size = abs(value[k])
            cause = cause_of_floor(prepared.spectrum, error[k], size, prepared.A.n, "dense")
        elif quadrature[k] > sampling[k]:
            cause = "the error of the forms allows no better; raise rtol, atol or maxiter"
        reach = f"the error is {error[k]:.1e}, above the tolerance {tolerance(value)[k]:.1e}"
        warn(f"{reach}: {cause}")
    value, error, quadrature = (a.reshape(function.shape)[()] for a in (value, error, quadrature))
    return Trace(
        value=value,
        interval=None if np.iscomplexobj(value) else (value - error, value + error),
        error=error,
        quadrature_error=quadrature,
        confidence=confidence if sample else 1.0,
        converged=converged,
        certified=sample.certified if sample else prepared.spectrum.source != "estimated",
        exact=not sample,
        probes=probes,
        notes=notes(prepared.spectrum),
    )
