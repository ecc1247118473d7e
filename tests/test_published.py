"""Numbers that others have published. `reference/README.md` says where each comes from."""

from pathlib import Path

import numpy as np
import pytest
from scipy.fft import dstn
from scipy.special import ellipj, ellipk

from krylib import bounds, functions, gallery, poles, rational_arnoldi

CHEN = np.genfromtxt(
    Path(__file__).parent / "reference" / "published" / "chen_figure_4.csv",
    delimiter=",",
    names=True,
)
READING_RTOL = 0.02  # the values are read from a plot
ROOTS = {"half_line": functions.sqrt, "circle": functions.cauchy(np.sqrt, 100, 100 - 1e-4)}
SPECTRUM = (0.01, 100.0)


@pytest.fixture(scope="module")
def chen():
    """The problem of Figure 6, and its polynomial spaces of the dimensions in the table."""
    problem = gallery.diagonal(np.linspace(*SPECTRUM, 1000))
    largest = rational_arnoldi(problem.A, problem.b, [np.inf] * int(CHEN["m"].max() - 1))
    return problem, [largest.truncate(int(m)) for m in CHEN["m"]]


def A_norm(problem, y):
    return np.sqrt(y @ (problem.A @ y))


def test_the_error_in_the_A_norm_is_that_of_chen_et_al(chen):
    problem, spaces = chen
    exact = problem.exact(functions.sqrt)
    errors = [A_norm(problem, exact - space.apply(functions.sqrt)) for space in spaces]
    np.testing.assert_allclose(errors, CHEN["error"], rtol=READING_RTOL)


@pytest.mark.parametrize("contour", ROOTS)
def test_the_bounds_with_w_0_are_those_of_chen_et_al(chen, contour):
    problem, spaces = chen
    f = ROOTS[contour]
    prior = []
    posterior = []
    for space in spaces:
        error_at_0 = A_norm(problem, space.error(0))
        known = bounds.Estimate(error=lambda w, value=error_at_0: value)
        choices = {"form": "error", "w": 0, "norms": known}
        prior.append(bounds.a_priori(f, space.poles, SPECTRUM, **choices))
        posterior.append(bounds.a_posteriori(f, space, SPECTRUM, **choices))
    np.testing.assert_allclose(prior, CHEN[f"{contour}_a_priori"], rtol=READING_RTOL)
    np.testing.assert_allclose(posterior, CHEN[f"{contour}_a_posteriori"], rtol=READING_RTOL)


def on_the_grid(n):
    """Return the Laplacian on n x n points, and the constant vector."""
    return gallery.grid_laplacian(n, n), np.ones(n * n)


def in_sine_modes(n):
    """Return the same in the modes that the constant vector has, which is eight times cheaper.

    They are odd in both directions, and the modes (i, j) and (j, i) act as one.
    """
    grid, b = on_the_grid(n)
    i, j = 2 * np.array(np.triu_indices(n // 2))
    parts = dstn(b.reshape(n, n), type=1, norm="ortho")[i, j] * np.where(i == j, 1, np.sqrt(2))
    assert np.linalg.norm(parts) == pytest.approx(n, rel=1e-12)  # no mode is missing
    return gallery.diagonal(grid.eigenvalues.reshape(n, n)[i, j]), parts


def relative_error(problem, b, m):
    """Return the relative error of m steps of Lanczos for the inverse square root."""
    space = rational_arnoldi(problem.A, b, [np.inf] * (m - 1))
    size = np.linalg.norm(problem.exact(functions.invsqrt, b))
    return problem.error(functions.invsqrt, space) / size


def test_lanczos_has_the_same_error_on_the_grid_and_in_its_sine_modes():
    expected = relative_error(*on_the_grid(40), 30)
    assert relative_error(*in_sine_modes(40), 30) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("n", "m", "published"), [(200, 282, "9.01e-08"), (400, 554, "1.29e-07")])
def test_lanczos_on_a_grid_has_the_error_in_the_authors_table(n, m, published):
    assert f"{relative_error(*in_sine_modes(n), m):.2e}" == published


def massei_robol(spectrum, s):
    """Return the poles for the fractions s by the published formula, with SciPy's dn."""
    a, b = spectrum
    D = np.sqrt(b**2 - a * b)
    parameter = 1 - ((b - D) / (b + D)) ** 2
    d = ellipj(s * ellipk(parameter), parameter)[2]
    return (b - D - (b + D) * d) / (1 - d)


def fractions(count):
    return np.arange(1, count + 1) / np.sqrt(2) % 1


@pytest.mark.parametrize("spectrum", [(0.1, 10.0), SPECTRUM], ids=["figure_3", "figures_4_and_5"])
def test_the_nested_poles_are_the_authors(spectrum):
    # The formula as published loses digits, since its parameter is within 1e-9 of 1.
    expected = massei_robol(spectrum, fractions(40))
    np.testing.assert_allclose(poles.eds(spectrum, 40), expected, rtol=1e-5)


def test_the_poles_in_the_code_of_massei_and_robol_are_the_mirror_image():
    ours = poles.eds(SPECTRUM, 3)
    theirs = massei_robol(SPECTRUM, 1 - fractions(3))
    assert [f"{pole:.3g}" for pole in ours] == ["-0.0787", "-2.83", "-159"]
    assert [f"{pole:.3g}" for pole in theirs] == ["-12.7", "-0.353", "-0.00628"]
    np.testing.assert_allclose(ours * theirs, np.prod(SPECTRUM), rtol=1e-5)


@pytest.mark.parametrize("name", ["invsqrt", "sqrt", "log1p_over_x"])
def test_the_mirror_image_gives_the_a_priori_bound_about_the_same_rate(name):
    # The error falls in stairs and is at the rounding level too soon for a rate. The bound goes on.
    f = getattr(functions, name)
    ours = bounds.a_priori(f, poles.eds(SPECTRUM, 200), SPECTRUM)
    theirs = bounds.a_priori(f, massei_robol(SPECTRUM, 1 - fractions(200)), SPECTRUM)
    assert np.log(ours) == pytest.approx(np.log(theirs), rel=0.02)
