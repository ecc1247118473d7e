"""The arrays of A V K = V H, and the products that a step can spare. `arnoldi` has the step."""

import numpy as np

from ._checks import Array
from .matrix.base import Matrix
from .matrix.vectors import inner

# So many columns of A_m share one pass through the basis.
_BATCH = 8


class Decomposition:
    """Starts from b. It has room for `capacity` vectors.

    Attributes
    ----------
    m : int
        The dimension.
    exhausted : bool
        Whether the space is invariant under A.
    has_interior_pole : bool
        Whether steps no longer continue from the last basis vector.
    """

    def __init__(self, A: Matrix, b: Array, dtype: np.dtype, capacity: int) -> None:
        self.A = A
        size = min(capacity, A.n)
        self._rows = np.empty((size, A.n), dtype)
        self._H = np.zeros((size, size), dtype)
        self._K = np.zeros((size, size), dtype)
        self._A_m = np.zeros((size, size), dtype)
        self._last_use: dict[complex, int] = {}  # the dimension at each pole's last step
        self.has_interior_pole = False
        self._unprojected: list[Array] = []  # A v for the columns that A_m still lacks
        self._rows[0] = b / A.norm_M(b)
        self._set_dimension(1)

    def resume(self, V: Array, H: Array, K: Array, A_m: Array, poles: list[complex]) -> None:
        """Continue from a copy of a decomposition that starts from the same b."""
        self._set_dimension(len(A_m))
        self.rows[:] = V.T
        self.H[:] = H
        self.K[:] = K
        self._A_m[: self.m, : self.m] = A_m
        self._last_use = {pole: j + 1 for j, pole in enumerate(poles)}

    @property
    def rows(self) -> Array:
        """V transposed, of shape (m, n)."""
        return self._rows[: self.m]

    @property
    def H(self) -> Array:
        """Of shape (m, m - 1)."""
        return self._H[: self.m, : self.m - 1]

    @property
    def K(self) -> Array:
        """Of shape (m, m - 1)."""
        return self._K[: self.m, : self.m - 1]

    @property
    def A_m(self) -> Array:
        """V^H A V, of shape (m, m)."""
        self._last_product()
        self._project()
        return self._A_m[: self.m, : self.m]

    def append(self, v: Array, pole: complex, k: Array, h: Array) -> None:
        """Add the basis vector v, and the columns k and h, of length m + 1, to K and H."""
        self._last_product()
        self._last_use[pole] = self.m
        self._set_dimension(self.m + 1)
        self.rows[-1] = v
        self.K[:, -1] = k
        self.H[:, -1] = h

    def times_A(self, v: Array) -> Array:
        """Return A v for the vector that a step continues from."""
        return self.A @ v if self.has_interior_pole else self._last_product()

    def orthogonalize(self, w: Array, pole: complex) -> tuple[Array, float, Array]:
        """Return the coefficients of a step's w in V, and the length and direction of the rest."""
        if np.isinf(pole) and not self.has_interior_pole and self._Av is None:
            self._keep(self.A.mass_matvec(w))  # w is M^-1 A times the last basis vector
        # By symmetry, w is orthogonal to the basis vectors from before this pole's last use.
        recent = self.m - self._last_use[pole] + 1 if pole in self._last_use else 0
        return self.A.orthogonalize(self.rows, w, recent)

    def _last_product(self) -> Array:
        """Return A times the last basis vector, which is computed only once."""
        return self._keep(self.A @ self.rows[-1]) if self._Av is None else self._Av

    def _set_dimension(self, m: int) -> None:
        self.m = m
        self.exhausted = m == self.A.n
        self._Av: Array | None = None

    def _keep(self, Av: Array) -> Array:
        self._Av = Av
        self._unprojected.append(Av)
        if len(self._unprojected) == _BATCH:
            self._project()
        return Av

    def _project(self) -> None:
        if not self._unprojected:
            return
        columns = inner(self.rows, np.array(self._unprojected).T).T
        for j, column in enumerate(columns, self.m - len(columns)):
            self._A_m[:j, j] = column[:j]
            self._A_m[j, :j] = column[:j].conj()
            self._A_m[j, j] = column[j].real
        self._unprojected.clear()
