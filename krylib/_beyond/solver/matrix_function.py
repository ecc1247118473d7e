"""f(A), set up once and applied to many vectors."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ..._checks import Array
from ...matrix.checks import check_vectors
from ...matrix.shifted import SolverChoice
from ..functions.gaps import as_intervals
from ..functions.lookup import Functions, family_of
from ..matrix.accept import as_operator
from ..result import Result
from .options import MEMORY, Job, Options
from .progress import progress_bar
from .solver import Solver


class MatrixFunction(LinearOperator):
    """f(A) as a SciPy LinearOperator that computes each product to a tolerance.

    It checks A, finds the spectral interval and chooses a route once. Each pole is factored when
    it is first needed. The projection is (1.1) of the paper. The bound is that of `bounds.radau`,
    which goes beyond it. `apply` and `quadratic_form` return a `Result` with that bound.

    ``F @ b`` is ``F.apply(b).value``. Each product has its own error, so F is linear and Hermitian
    only to within the tolerance. An outer `cg` or `eigsh` knows nothing of that error, so keep
    `rtol` a hundred times below its tolerance. Give `atol` too if some products will be tiny, as in
    `eigsh` on a decaying f. With `M`, F is Hermitian only in the inner product of M.

    No result depends on an earlier call. The set-up is repeated when a pickle is loaded, and for
    the conjugate of f at the first product with the adjoint, if f is complex.

    Parameters
    ----------
    f : Function, callable or a list of them
        A function from `krylib.functions`, or any scalar callable, real or complex. A callable can
        only be sampled; `functions.Function` says what is then assumed of it.
        A list shares one space, and gives a leading axis as an array of times does.
    A : array_like, sparse matrix or LinearOperator, shape (n, n)
        Symmetric or Hermitian, up to rounding.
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
        A positive definite mass matrix. Then f is applied to $M^-1 A$, every norm is that of M,
        a form is $b^H M f(M^-1 A) b$, and `solver` solves with ``A - pole M``.
    vectors : float
        About how many vectors are to come. The more, the more set-up is worth while.

    Raises
    ------
    ValueError
        If an argument has a wrong shape or value: for instance, A is not Hermitian, its spectrum
        leaves the domain of f or contradicts `spectrum`, or the request exceeds a limit on the
        work.
    TypeError
        If an argument is of the wrong kind.

    See Also
    --------
    funm_multiply, quadratic_form : The same for a single call.

    References
    ----------
    I. Simunec, "Error bounds for the approximation of matrix functions with rational Krylov
    methods", arXiv:2311.02701, 2023.

    Examples
    --------
    >>> from krylib import functions
    >>> root = MatrixFunction(functions.sqrt, [[5, 4], [4, 5]])
    >>> (root @ (root @ [1, 0])).round(12), root.quadratic_form([1, 1]).converged
    (array([5., 4.]), True)
    """

    def __init__(
        self,
        f: Functions,
        A: Any,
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
        vectors: float = 10,
    ) -> None:
        options = Options(rtol, atol, poles, maxiter, solver, memory, progress, every_step, vectors)
        function = family_of(f)
        with progress_bar(progress, f"set-up of {function.name}") as bar:
            operator = as_operator(A, M, solver)
            given = None if spectrum is None else as_intervals(spectrum)
            self._solver = Solver(Job(function, operator, given, options, bar))
        A, M = operator.given
        problem = {"f": function.function, "A": A, "M": M, "spectrum": given}
        self._arguments = problem | options.as_keywords()
        dtype = complex if self._solver.spectrum.is_complex else operator.dtype
        super().__init__(dtype, (operator.n, operator.n))

    def apply(self, b: ArrayLike) -> Result:
        """Return $f(A) b$ with its error bound; with a mass matrix, $f(M^-1 A) b$.

        Parameters
        ----------
        b : array_like, shape (n,) or (n, k)
            The columns are separate problems that share the set-up.

        Returns
        -------
        Result
            Its `value` is shaped like b, with a leading axis for times or for a list. `error_bound`
            bounds the absolute error, `converged` tells whether that meets the tolerance, and
            `certified` that the spectral interval is no estimate.

        Raises
        ------
        ValueError
            If b has the wrong shape or is not finite, a Ritz value contradicts the given `spectrum`
            or leaves the domain of f, or the result overflows or is too large to hold.
        TypeError
            If b does not hold numbers.

        Warns
        -----
        ConvergenceWarning
            If rounding or `maxiter` keeps the tolerance out of reach. The bound still holds.
        """
        return self._solve(self._solver, b, quadratic=False)

    def quadratic_form(self, b: ArrayLike) -> Result:
        """Return $b^H f(A) b$ with its error bound; with a mass matrix, $b^H M f(M^-1 A) b$.

        Parameters
        ----------
        b : array_like, shape (n,) or (n, k)
            Each column gives one form.

        Returns
        -------
        Result
            Its `value` is a number, or has an axis for an array of times and then one for the
            columns of b. `error_bound` bounds the absolute error, and for a real f `interval`
            encloses the exact value. `converged` tells whether the bound meets the tolerance, and
            `certified` that the spectral interval is no estimate.

        Raises
        ------
        ValueError
            If b has the wrong shape or is not finite, a Ritz value contradicts the given `spectrum`
            or leaves the domain of f, or the result overflows or is too large to hold.
        TypeError
            If b does not hold numbers.

        Warns
        -----
        ConvergenceWarning
            If rounding or `maxiter` keeps the tolerance out of reach. The bound still holds.
        """
        return self._solve(self._solver, b, quadratic=True)

    def dot(self, x: Any) -> Any:
        """Return ``f(A) x`` without its bound, or compose f(A) with a scalar or another operator.

        Parameters
        ----------
        x : array_like of shape (n,) or (n, k), scalar or LinearOperator
            The right factor.

        Returns
        -------
        ndarray or LinearOperator
            For an array, the `value` of ``apply(x)``. Otherwise the product as an operator.

        Raises
        ------
        ValueError
            If x has the wrong shape or is not finite, a Ritz value contradicts the given `spectrum`
            or leaves the domain of f, or the result overflows or is too large to hold.
        TypeError
            If x does not hold numbers.

        Warns
        -----
        ConvergenceWarning
            If rounding or `maxiter` keeps the tolerance out of reach.
        """
        if isinstance(x, LinearOperator) or np.isscalar(x) or getattr(x, "ndim", 0) > 2:
            return super().dot(x)
        return self.apply(x).value

    def __getstate__(self) -> dict[str, Any]:
        # A caller's subclass is stored as its own attributes and the `_arguments`.
        set_up = ("_solver", "_conjugate", "_xp")  # the last is a module that SciPy 1.18 keeps
        return {name: value for name, value in vars(self).items() if name not in set_up}

    def _solve(self, solver: Solver, b: ArrayLike, quadratic: bool) -> Result:
        with progress_bar(solver.options.progress, solver.spectrum.f.name) as progress:
            return solver.solve(b, quadratic, progress)

    def _product(self, solver: Solver, x: Array) -> Array:
        if solver.spectrum.f.shape:
            raise ValueError(
                "with an array of times or a list, f(A) is no single operator; use apply"
            )
        return self._solve(solver, x, quadratic=False).value

    def _matmat(self, X: Array) -> Array:
        return _on_columns(partial(self._product, self._solver), X)

    def _rmatmat(self, X: Array) -> Array:
        return _on_columns(self._adjoint_product, X)

    # SciPy passes one row or one column, and from version 1.18 also a batch of rows.
    def _matvec(self, x: Array) -> Array:
        return self._matmat(x.reshape(-1, self.shape[0]).T).T.reshape(x.shape)

    def _rmatvec(self, x: Array) -> Array:
        return self._rmatmat(x.reshape(-1, self.shape[0]).T).T.reshape(x.shape)

    def _adjoint_product(self, X: Array) -> Array:
        # The adjoint is M conj(f)(M^-1 A) M^-1.
        A = self._solver.A
        conjugate = self._conjugate
        block = check_vectors(X, A.n, block=True)
        return A.mass_matvec(self._product(conjugate, A.mass_solve(block)))

    @cached_property
    def _conjugate(self) -> Solver:
        spectrum = self._solver.spectrum
        if not spectrum.is_complex:
            return self._solver
        given = self._arguments["spectrum"]
        return Solver(Job(spectrum.f.conjugate(), spectrum.A, given, self._solver.options))


def _on_columns(product: Callable[[Array], Array], X: Array) -> Array:
    """Apply a product to a block, or to a batch of blocks of shape (..., n, k)."""
    if X.ndim == 2:
        return product(X)
    columns = np.moveaxis(X, -2, 0)
    results = product(columns.reshape(len(columns), -1))
    return np.moveaxis(results.reshape(columns.shape), 0, -2)
