import mpmath as mp
import numpy as np
import pytest
from problems import rotated

from krylib import bounds, functions, rational_arnoldi

XI = [-0.5, np.inf, 2 + 1j, 2 - 1j, 30.0, 0.0, 1.7]


@pytest.mark.parametrize("w", [-1e18, -3.0, 0.05, 11.0])
def test_theorem_4_1_matches_its_statement_in_high_precision(w):
    with mp.workdps(60):
        a, b = mp.mpf(0.1), mp.mpf(10)

        def phi(z):
            return mp.mpf(1) if z == np.inf else mp.sqrt((mp.mpc(z) - b) / (mp.mpc(z) - a))

        gamma = mp.fprod(
            abs(phi(w) / phi(x) - 1) / abs(phi(w) / phi(np.conj(x)) + 1) for x in [*XI, np.inf]
        )
        kappa = max(abs(w - a), abs(w - b)) / min(abs(w - a), abs(w - b))
        stated = float((4 + 2 * mp.sqrt(2 * kappa)) * gamma)
    assert bounds.linear_system(w, XI, (0.1, 10)) == pytest.approx(stated, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_theorem_4_1_bounds_residual_and_error(seed):
    A, b = rotated(np.geomspace(0.1, 10, 40), seed)
    space = rational_arnoldi(A, b / np.linalg.norm(b), XI)
    for w in (-20.0, -1.0, 0.09, 10.5):
        assert np.linalg.norm(space.residual(w)) <= bounds.linear_system(w, XI, (0.1, 10))
        assert np.linalg.norm(space.error(w)) <= bounds.linear_system(
            w, XI, (0.1, 10), form="error"
        )


@pytest.mark.parametrize(
    ("w", "xi", "cause"),
    [(1j, [-1], "real w"), (0, [1j, 1j, -1j], "conjugation"), (2, [-1], "outside the spectrum")],
)
def test_failed_hypotheses_are_named(w, xi, cause):
    with pytest.raises(ValueError, match=cause):
        bounds.linear_system(w, xi, (1, 3))


@pytest.mark.parametrize("w", ["z", "best"])
@pytest.mark.parametrize("form", ["error", "residual"])
def test_an_estimate_that_underflows_gives_the_same_bound_as_its_logarithm(form, w):
    xi, spectrum = [np.inf] * 19, (0.01, 100)
    own = bounds.Estimate(**{form: lambda w: bounds.linear_system(w, xi, spectrum, form=form)})
    bound = bounds.a_priori(functions.sqrt, xi, spectrum, form=form, w=w, norms=own)
    assert bound == pytest.approx(
        bounds.a_priori(functions.sqrt, xi, spectrum, form=form), rel=1e-3
    )


@pytest.mark.parametrize(("w", "b"), [(0.0, [1, 1e-3]), (10.0, [1e-3, 1]), (-1 + 2j, [1, 1e-3])])
def test_an_estimate_of_the_error_gives_the_residual_at_the_far_end_of_the_spectrum(w, b):
    # The residual is orthogonal to b, and so nearly the eigenvector that is farthest from w.
    x, b = np.array([1.0, 9]), np.array(b)
    solution = b / (x @ b**2 / (b @ b) - w)
    error = np.linalg.norm(b / (x - w) - solution)
    residual = np.linalg.norm(b - (x - w) * solution)

    def bound(**norm):
        estimate = bounds.Estimate(**norm)
        return bounds.a_priori(functions.invsqrt, [], (1, 9), form="residual", w=w, norms=estimate)

    assert 0.999 < bound(residual=lambda w: residual) / bound(error=lambda w: error) <= 1
