"""The check of a measure against f, without which the paper's bounds can be false."""

import numpy as np
import pytest

from krylib import bounds, gallery, rational_arnoldi
from krylib.functions import Circle, Function, HalfLine

PROBLEM = gallery.logspaced(1, 1e4, 200)
SPACE = rational_arnoldi(PROBLEM.A, PROBLEM.b, [-10.0] * 19)


def density(p, end=0.0):
    """Return the density of (x - end)^-p."""
    return lambda z: np.sin(p * np.pi) / np.pi * (end - z) ** -p


def bound(f, measure):
    return bounds.a_posteriori(Function(f, measure), SPACE, PROBLEM.spectrum)


@pytest.mark.parametrize(
    ("f", "measure"),
    [
        (lambda x: x**-0.25, HalfLine(density(0.25))),
        (lambda x: -(x**-0.25), HalfLine(density(0.25))),
        (lambda x: 1e6 + x**-0.25, HalfLine(density(0.25), sign=1)),
        (lambda x: x**-0.5, HalfLine(lambda z: 0.3183 / np.sqrt(-z), sign=1)),
        (lambda x: x**-0.99, HalfLine(density(0.99))),
        (lambda x: x**0.97, HalfLine(density(-0.97))),
        (lambda x: (x + 2) ** -0.75, HalfLine(density(0.75, -2), -2)),
        (
            lambda x: x**-0.25 - 3 * x**-0.5,
            HalfLine(lambda z: density(0.25)(z) - 3 * density(0.5)(z)),
        ),
        (lambda x: np.log((x + 7) / (x + 2)), HalfLine(lambda z: 1.0 * (z > -7), -2)),
        (lambda x: (1 + 2j) * x**-0.5, HalfLine(lambda z: (1 + 2j) * density(0.5)(z))),
    ],
    ids="plain negated offset rounded steep growing shifted two-signs cut-off complex".split(),  # noqa: SIM905
)
def test_a_right_density_is_accepted_and_gives_a_bound(f, measure):
    assert PROBLEM.error(f, SPACE) <= bound(f, measure) < np.inf


def test_no_jump_of_a_density_slips_between_the_nodes():
    for cut in np.geomspace(2.5, 3000, 40):
        measure = HalfLine(lambda z, cut=cut: 1.0 * (z > -cut), -2)
        length = measure.integrate(np.zeros_like, np.array([1.0, 1e4]), 1e-8)
        assert length == pytest.approx(cut - 2, rel=1e-6)


def same_drop(x):
    """This differs from x^-1/2 only between the ends of the spectrum."""
    return x**-0.5 + 1e-4 * np.sin(np.pi * np.log10(x) / 4)


@pytest.mark.parametrize("sign", [0, 1])
@pytest.mark.parametrize(
    ("f", "wrong"),
    [
        (lambda x: x**-0.25, density(0.75)),
        (lambda x: x**-0.25, density(0.2501)),
        (lambda x: x**-0.5 / 2, density(0.5)),
        (lambda x: x**-0.5 + 1e-3j * np.log(x), density(0.5)),
        (lambda x: x**-0.5, np.zeros_like),
        (same_drop, density(0.5)),
    ],
    ids=["exponent", "near", "factor", "imaginary part", "zero", "between the ends"],
)
def test_a_wrong_density_is_refused(f, wrong, sign):
    with pytest.raises(ValueError, match="does not represent"):
        bound(f, HalfLine(wrong, sign=sign))


def test_a_circle_must_match_f_on_all_of_the_spectrum():
    f = Function(lambda x: np.exp(x) + x**2, Circle(np.exp, 0.5, 2))
    with pytest.raises(ValueError, match="does not represent"):
        bounds.a_priori(f, [np.inf], (0, 1))


def test_a_density_that_oscillates_for_too_long_is_refused():
    f = Function(lambda x: np.exp(-np.sqrt(x)), HalfLine(lambda z: np.sin(np.sqrt(-z)) / np.pi))
    assert bounds.a_priori(f, [-1.0, -0.3], (0.1, 10)) < 1
    with pytest.raises(ValueError, match="quadrature"):
        bounds.a_priori(f, [-1.0, -0.3], (0.01, 100))
