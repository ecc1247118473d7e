"""Matrices whose stored entries have a known eigendecomposition."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
import scipy.sparse as sp
from scipy.linalg import hadamard

PI = 4 * np.arctan(np.longdouble(1))


class Matrix(NamedTuple):
    """A = U diag(x) U^H, with x and the products with U in long double."""

    name: str
    A: Any
    x: Any
    expand: Callable  # U^H times a block of columns
    combine: Callable  # U times a block of columns
    roundings: int = 8  # what those two products lose, in units of the last place

    @property
    def hull(self):
        """Return the smallest interval of doubles that holds the spectrum."""
        low, high = float(self.x.min()), float(self.x.max())
        return (
            low if low <= self.x.min() else float(np.nextafter(low, -np.inf)),
            high if high >= self.x.max() else float(np.nextafter(high, np.inf)),
        )

    @property
    def norm(self):
        return float(np.abs(self.x).max())

    def dense(self):
        return self.A.toarray() if sp.issparse(self.A) else self.A

    def vector(self, weights):
        """Return the b in double precision that has about these parts in the eigenvectors."""
        b = self.combine(weights[:, None].astype(np.result_type(weights, np.longdouble)))[:, 0]
        return b.astype(complex if np.iscomplexobj(b) else float)


def on_lattice(x, bits=44, top=None):
    """Round x to that many bits of `top`. With 44, a sum of 256 such numbers is exact."""
    unit = 2.0 ** (int(np.frexp(np.abs(x).max() if top is None else top)[1]) - bits)
    return np.round(x / unit) * unit


def diagonal(x):
    A = sp.csr_array(np.diag(x))
    return Matrix(f"diagonal of order {len(x)}", A, x.astype(np.longdouble), np.copy, np.copy, 0)


def rotated(rng, x, units=None):
    """Rotate eigenvalues on a lattice by a Hadamard matrix, which commits no rounding error."""
    n = len(x)
    if units is None:
        units = [1, -1] if rng.random() < 0.7 else [1, -1, 1j, -1j]
    Q = rng.choice(units, n)[:, None] * hadamard(n)[:, rng.permutation(n)] * 1.0
    A, root = (Q * x) @ Q.conj().T / n, np.sqrt(np.longdouble(n))
    return Matrix(
        f"rotated {A.dtype} of order {n}",
        A,
        x.astype(np.longdouble),
        lambda B: Q.conj().T @ B / root,
        lambda W: Q @ W / root,
    )


def with_eigenvalues(rng, x):
    return diagonal(x) if rng.random() < 0.5 else rotated(rng, x)


def grid(shape, neumann):
    """Return the Laplacian of a grid, which a cosine or a sine transform diagonalizes."""
    lines, spectra = [], []
    for n in shape:
        middle = np.r_[2.0 - neumann, np.full(n - 2, 2.0), 2.0 - neumann]
        lines.append(sp.diags_array([-np.ones(n - 1), middle, -np.ones(n - 1)], offsets=[-1, 0, 1]))
        angles = PI * np.arange(n) / n if neumann else PI * np.arange(1, n + 1) / (n + 1)
        spectra.append(4 * np.sin(angles / 2) ** 2)
    A = sp.csr_array(reduce(lambda slow, fast: sp.kronsum(fast, slow), lines))

    def along_axes(transform):
        options = {"type": 2 if neumann else 1, "axes": range(len(shape)), "norm": "ortho"}
        return lambda B: transform(B.reshape(*shape, -1), **options).reshape(B.shape)

    pair = (scipy.fft.dctn, scipy.fft.idctn) if neumann else (scipy.fft.dstn, scipy.fft.idstn)
    name = f"{'Neumann' if neumann else 'Dirichlet'} grid {' x '.join(map(str, shape))}"
    return Matrix(name, A, reduce(np.add.outer, spectra).ravel(), *map(along_axes, pair))


def hartley(B):
    """Apply the real, symmetric and orthogonal matrix that diagonalizes symmetric circulants."""
    forward, backward = (fft(B, axis=0, norm="ortho") for fft in (scipy.fft.fft, scipy.fft.ifft))
    result = ((1 + 1j) * forward + (1 - 1j) * backward) / 2
    return result if np.iscomplexobj(B) else result.real


def ring(n, offsets, weights, laplacian):
    """Return the Laplacian or the adjacency matrix of a ring with weighted chords."""
    nodes = np.arange(n)
    W, x = sp.csr_array((n, n)), np.zeros(n, np.longdouble)
    for offset, weight in zip(offsets, weights, strict=True):
        chords = sp.csr_array((np.full(n, weight), (nodes, (nodes + offset) % n)), shape=(n, n))
        W = W + chords + chords.T
        x += 4 * weight * np.sin(PI * (nodes * offset % n) / n) ** 2
    degree = 2 * float(np.sum(weights))
    A, x = (sp.csr_array(degree * sp.eye_array(n) - W), x) if laplacian else (W, degree - x)
    kind = "Laplacian" if laplacian else "adjacency"
    return Matrix(f"{kind} of a ring of {n} with chords {offsets}", A, x, hartley, hartley)


def with_hub(graph, laplacian):
    """Join a last node to all nodes of a ring. It couples with the constant vector alone."""
    n, spokes = len(graph.x), np.ones((len(graph.x), 1))
    root = np.sqrt(np.longdouble(n))
    if laplacian:
        blocks = [[graph.A + sp.eye_array(n), -spokes], [-spokes.T, np.array([[n]])]]
        x, slope = np.r_[0, graph.x[1:] + 1, n + 1], 1 / root
    else:
        blocks = [[graph.A, spokes], [spokes.T, None]]
        top = graph.x[0] / 2 + np.sqrt(graph.x[0] ** 2 / 4 + n)
        x, slope = np.r_[top, graph.x[1:], -n / top], root / top
    reflection = np.array([[1, slope], [slope, -1]]) / np.sqrt(1 + slope**2)

    def reflect(W):
        return np.vstack([reflection[:1] @ W[[0, -1]], W[1:-1], reflection[1:] @ W[[0, -1]]])

    def on_ring(B):
        return np.vstack([hartley(B[:-1]), B[-1:]])

    return Matrix(
        f"{graph.name} and a hub",
        sp.csr_array(sp.block_array(blocks)),
        x,
        lambda B: reflect(on_ring(B)),
        lambda W: on_ring(reflect(W)),
    )


def blemished(rng, x, asymmetry, dtype):
    """Return a matrix in `dtype` with about these eigenvalues, and ||A - A^T|| <= asymmetry.

    The eigendecomposition is that of the symmetric part.
    """
    matrix = rotated(rng, x, units=[1, -1])
    bits, top = np.finfo(dtype).nmant, np.abs(matrix.A).max() + asymmetry
    # Rounding treats equal entries alike, so it keeps the eigenvectors.
    S = on_lattice(matrix.A, bits, top)
    first = np.eye(len(x), 1, dtype=np.longdouble)
    x = (matrix.expand(S @ first) / matrix.expand(first))[:, 0]
    K = rng.standard_normal(S.shape)
    K -= K.T
    K = on_lattice(K * asymmetry / 2 / np.linalg.norm(K, 2), bits, top)
    if 2 * np.linalg.norm(K, 2) > asymmetry:
        K = on_lattice(K / 2, bits, top)
    A = (S + K).astype(dtype)
    name = f"{A.dtype} of order {len(x)} with asymmetry {np.linalg.norm(A - A.T, 2):.1e}"
    return matrix._replace(name=name, A=A, x=x)


def correlation(rng, n):
    """Return a nearly singular matrix whose two triangles differ in their last bits.

    The eigendecomposition is that of the symmetric part, which needs one bit more than a double.
    """
    x = np.r_[n, 10 ** rng.uniform(-11, -5) * rng.uniform(1, 10, n - 1)]
    matrix = rotated(rng, x, units=[1, -1])
    signs = np.sign(matrix.A)
    # Entry (i, j) depends on i xor j alone, and any such matrix has the same eigenvectors.
    classes = np.bitwise_xor.outer(np.arange(n), np.arange(n))
    lower = signs * np.abs(matrix.A[0])[classes]
    upper = lower + np.spacing(lower) * rng.choice([-1, 0, 1, 1, 3], n)[classes]
    A = np.tril(lower) + np.triu(upper, 1)
    column = (A[:, :1].astype(np.longdouble) + A[:1].T) / 2
    x = (matrix.expand(column) / matrix.expand(np.eye(n, 1, dtype=np.longdouble)))[:, 0]
    return matrix._replace(name=f"correlation of order {n}", A=A, x=x)
