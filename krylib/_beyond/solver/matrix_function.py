"""f(A), prepared once and applied to many vectors."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ..._checks import Array, Interval, as_interval
from ..._pickling import Picklable, call
from ...matrix.checks import check_vectors
from ...matrix.shifted import SolverChoice
from ..functions.lookup import family_of
from ..matrix.accept import as_operator
from ..result import Result
from .options import MEMORY, Options
from .solver import Solver


class MatrixFunction(Picklable, LinearOperator):
    """f(A) as a SciPy LinearOperator that computes each product to a tolerance.

    It checks A, finds the spectral interval and chooses a route once. Each pole is factored when
    it is first needed. The bound is that of `bounds.radau`, which goes beyond the paper.

    ``F @ b`` is ``F.apply(b).value``. Each product has its own error, so F is linear and Hermitian
    only to within the tolerance: keep `rtol` well below that of an outer `cg` or `eigsh`.

    Parameters
    ----------
    f : Family or callable
        From `krylib.functions`; `functions.Function` says what is assumed of any other.
    A : array_like, sparse matrix or LinearOperator
        Symmetric or Hermitian, up to rounding.
    rtol, atol : float
        Each column stops once its error bound is at most ``max(atol, rtol * ||value||)``.
    spectrum : (float, float), optional
        An interval that holds the eigenvalues. It is trusted unless a Ritz value contradicts it.
        By default one is proved or, where that would cost far more than the job, estimated.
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
        A budget in bytes for bases and factors; docs/performance.md says what it leaves out.
    progress : bool
        Show the bound falling, in a tqdm bar.
    every_step : bool
        Evaluate the whole bound at every step of a Krylov route, for a plot of the `history`.
    M : array_like or sparse matrix, optional
        A positive definite mass matrix. Then f is applied to ``M^-1 A``, every norm is that of M,
        a form is ``b^H M f(M^-1 A) b``, and `solver` solves with ``A - pole M``.
    vectors : float
        About how many vectors are to come. The more, the more set-up is worth while.

    Examples
    --------
    >>> from krylib import functions
    >>> root = MatrixFunction(functions.sqrt, [[5, 4], [4, 5]])
    >>> (root @ (root @ [1, 0])).round(12), root.quadratic_form([1, 1]).converged
    (array([5., 4.]), True)
    """

    def __init__(
        self,
        f: Callable[..., Any],
        A: Any,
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
        vectors: float = 10,
    ) -> None:
        options = Options(rtol, atol, poles, maxiter, solver, memory, progress, every_step, vectors)
        function, operator = family_of(f), as_operator(A, M, solver)
        given = None if spectrum is None else as_interval(spectrum)
        self._prepare = partial(Solver, A=operator, given=given, options=options)
        self._prepared = self._prepare(function)
        is_complex = self._prepared.spectrum.model.is_complex
        self._arguments = {"spectrum": given, **options.as_keywords()}
        LinearOperator.__init__(
            self, complex if is_complex else operator.dtype, (operator.n, operator.n)
        )

    def apply(self, b: ArrayLike) -> Result:
        """Return f(A) b with its error bound, for b of shape (n,) or (n, k)."""
        return self._prepared.solve(b, quadratic=False)

    def quadratic_form(self, b: ArrayLike) -> Result:
        """Return b^H f(A) b with its error bound, one for each column of b."""
        return self._prepared.solve(b, quadratic=True)

    def dot(self, x: Any) -> Any:
        """Return f(A) x without its bound, or compose f(A) with a scalar or another operator."""
        if isinstance(x, LinearOperator) or np.isscalar(x) or getattr(x, "ndim", 0) > 2:
            return super().dot(x)
        return self.apply(x).value

    def _recipe(self) -> tuple[Any, ...]:
        A, M = self._prepared.A.given
        f = self._prepared.spectrum.f.function
        return call("krylib:MatrixFunction", f, A, M=M, **self._arguments)

    def _matmat(self, X: Array) -> Array:
        return _on_columns(partial(_product, self._prepared), X)

    def _rmatmat(self, X: Array) -> Array:
        return _on_columns(self._adjoint_product, X)

    # SciPy passes one row or one column, and from version 1.18 also a batch of rows.
    def _matvec(self, x: Array) -> Array:
        return self._matmat(x.reshape(-1, self.shape[0]).T).T.reshape(x.shape)

    def _rmatvec(self, x: Array) -> Array:
        return self._rmatmat(x.reshape(-1, self.shape[0]).T).T.reshape(x.shape)

    def _adjoint_product(self, X: Array) -> Array:
        # The adjoint is M conj(f)(M^-1 A) M^-1.
        A = self._prepared.A
        return A.mass_matvec(
            _product(self._conjugate, A.mass_solve(check_vectors(X, A.n, block=True)))
        )

    @cached_property
    def _conjugate(self) -> Solver:
        f, model = self._prepared.spectrum.f, self._prepared.spectrum.model
        return self._prepare(f.conjugate()) if model.is_complex else self._prepared


def _on_columns(product: Callable[[Array], Array], X: Array) -> Array:
    """Apply a product to a block, or to a batch of blocks of shape (..., n, k)."""
    if X.ndim == 2:
        return product(X)
    columns = np.moveaxis(X, -2, 0)
    results = product(columns.reshape(len(columns), -1))
    return np.moveaxis(results.reshape(columns.shape), 0, -2)


def _product(prepared: Solver, x: Array) -> Array:
    if prepared.spectrum.f.shape:
        raise ValueError("with an array of times f(A) is no single operator; use apply")
    return prepared.solve(x, quadratic=False).value
