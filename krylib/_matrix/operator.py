"""What the other layers need of A: products, and bounds on their rounding errors."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._checks import EPS, Array, Interval, as_numbers
from .._constants import CHOLESKY_ERROR
from .vectors import inner, norm, norms, precise_inner


class Operator(ABC):
    """A Hermitian matrix A, stored or known only by its products, and the inner product.

    With a `mass` matrix M it stands for M^-1 A, and lengths are in the norm of M. ``A @ x`` and
    ``weigh(x)`` are then dual vectors, whose lengths are in the norm of M^-1.

    Attributes
    ----------
    norm : float
        A bound on the 2-norm if A is stored, and otherwise an estimate.
    product_error : float
        Bounds the rounding error of A @ v for a unit vector v.
    allowance : float
        How far the computation that made A may have moved it, as rounding does a covariance.
    asymmetry : float
        The size of the skew part that was accepted.
    entry_error : float
        Bounds the distance of `matrix` from the Hermitian part of A, which need not fit in double
        precision. Every error of a product includes it.
    diagonal : ndarray
        The Rayleigh quotients of the unit vectors, if they are known.
    roundoff : float
        The relative error of one operation on a vector.
    """

    matrix: Any = None
    mass: Any = None
    diagonal: Array = np.array([])
    roundoff = EPS
    entry_error = 0.0
    sparse = False
    n: int
    dtype: np.dtype
    norm: float
    product_error: float
    allowance: float
    asymmetry: float

    @abstractmethod
    def __matmul__(self, x: Array) -> Array:
        """Return A @ x as a new array, for a vector or a block of columns."""

    def apply(self, x: Array) -> Array:
        return self.unweigh(self @ x)

    def weigh(self, x: Array) -> Array:
        """Return M x."""
        return x

    def unweigh(self, y: Array) -> Array:
        """Return M^-1 y."""
        return y

    def length(self, x: Array, Mx: Array | None = None) -> float:
        return norm(x)

    def lengths(self, rows: Array) -> Array:
        return norms(rows)

    def dual_lengths(self, columns: Array) -> Array:
        """Bound the lengths of dual vectors."""
        return norms(columns, axis=0)

    def rayleigh_quotient(self, x: Array) -> float:
        return float(precise_inner(x, self @ x).real / precise_inner(x, self.weigh(x)).real)

    def orthogonalize(self, rows: Array, w: Array, recent: int = 0) -> tuple[Array, float, Array]:
        """Split w into ``coefficients @ rows + length * v``, with a unit v orthogonal to the rows.

        If w lies in their span to working precision, the length and v are zero. If theory puts its
        coefficients in the `recent` last rows, removing those first saves a sweep through all.
        """
        coefficients = np.zeros(len(rows), np.result_type(rows, w))
        if recent:
            coefficients[-recent:] = inner(rows[-recent:], self.weigh(w))
            w = w - coefficients[-recent:] @ rows[-recent:]
        Mw = self.weigh(w)
        length = self.length(w, Mw)
        for sweep in range(3):
            correction = inner(rows, Mw)
            w = w - correction @ rows
            coefficients += correction
            Mw = self.weigh(w)
            previous, length = length, self.length(w, Mw)
            if length > previous * (0.5 if sweep else 0.99):
                return coefficients, length, w / length
        return coefficients, 0.0, np.zeros_like(w)

    def plain_product(self, x: Array) -> tuple[Array, Any]:
        """Return A @ x for unit columns, and a bound on its error."""
        return self @ x, self.product_error

    def precise_product(self, x: Array) -> tuple[Array, Any]:
        """The same at a higher cost, with a bound on the error beyond one final rounding."""
        return self.plain_product(x)

    def gershgorin(self, weights: Array | None = None) -> Interval:
        """Return an interval that holds the spectrum, from the discs of W^-1 A W."""
        return -np.inf, np.inf

    def has_exact_eigenpair(self, value: float, v: Array) -> bool:
        """Tell whether A v = value v without any rounding, for a value of 0 or 1."""
        return False

    @property
    def resolution(self) -> float:
        """The distance below which rounding blurs two eigenvalues."""
        return CHOLESKY_ERROR * self.norm + self.entry_error


def check_vectors(b: Any, n: int, *, block: bool) -> Array:
    b = as_numbers(b.toarray() if hasattr(b, "toarray") else b, "b")
    if b.ndim not in ((1, 2) if block else (1,)) or len(b) != n:
        wanted = f"({n},)" + f" or ({n}, k)" * block
        raise ValueError(f"b has the wrong length or shape: {b.shape}, where A needs {wanted}")
    return b


def order(shape: tuple[int, ...], name: str = "A") -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ValueError(f"{name} must be a square matrix that is not empty, got shape {shape}")
    return int(shape[0])


def relative_allowance(A: Any) -> float:
    """Return the share of its norm by which A may miss being symmetric or semidefinite."""
    return 1.5e-5 if getattr(A, "dtype", None) in (np.float32, np.complex64) else 1.5e-7


def not_symmetric(name: str, size: float, hermitian_size: float) -> ValueError:
    """Return the error for an A whose A - A^H and A + A^H have these sizes."""
    if name == "A" and hermitian_size < 1e-4 * size:
        return ValueError(
            "A is not symmetric (Hermitian) but skew-Hermitian. Pass H = 1j * A, and move the "
            "factor into f: exp(t A) is functions.exp(-1j * t) of H"
        )
    pencil = ". If it is M^-1 K with symmetric K and M, as D^-1 L is, pass K and M=M"
    return ValueError(
        f"{name} is not symmetric (Hermitian): it differs from its adjoint by {size:.1e}. "
        f"If that is noise, pass ({name} + {name}^H) / 2{pencil * (name == 'A')}"
    )
