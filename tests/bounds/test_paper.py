from itertools import pairwise

import numpy as np
import pytest
from numpy.linalg import norm
from problems import NAMED, exact, rotated
from scipy.integrate import quad
from scipy.special import beta

from krylib import bounds, functions, gallery, poles, rational_arnoldi

SPECTRUM = (0.2, 30.0)
XI = np.array([-0.4, np.inf, -7.0, 0.0])
A, B = rotated(np.geomspace(*SPECTRUM, 30))
SPACE = rational_arnoldi(A, B, XI)


def by_definition(z, w, prior, form, quadratic):
    """The integrand as Corollaries 3.4, 3.5, 5.3 and 5.4 print it, for real z and w."""
    q = np.prod([(z - x) / (w - x) for x in XI if np.isfinite(x)])
    h = max(abs((t - w) / (t - z)) for t in SPECTRUM)
    theta = np.linalg.eigvalsh(SPACE.A_m)
    T = abs(q) * (h**5 if prior else np.prod(np.abs((theta - w) / (theta - z))))
    res, err = norm(SPACE.residual(w)), norm(SPACE.error(w))
    vector = T * h * err if form == "error" else T * res / (SPECTRUM[0] - z)
    return vector * T * res if quadratic else vector


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("form", ["error", "residual"])
@pytest.mark.parametrize("prior", [False, True])
@pytest.mark.parametrize(
    "w", [-1.0, "z", lambda z: 0.5 * z - 0.1], ids=["constant", "z", "function"]
)
def test_every_corollary_matches_its_statement(w, prior, form, quadratic):
    def integrand(s):  # z = -s^2 removes the singularity of the measure
        z = -s * s
        shift = z if w == "z" else w(z) if callable(w) else w
        return by_definition(z, shift, prior, form, quadratic) * 2 / np.pi

    edges = np.sqrt([0, 0.2, 0.4, 1, 7, 30, 1e3, 1e5, 1e8])
    stated = sum(quad(integrand, *panel, epsrel=1e-7, epsabs=1e-10)[0] for panel in pairwise(edges))
    choices = {"w": w, "form": form, "quadratic": quadratic, "norms": SPACE}
    bound = (
        bounds.a_priori(functions.invsqrt, XI, SPECTRUM, **choices)
        if prior
        else bounds.a_posteriori(functions.invsqrt, SPACE, SPECTRUM, **choices)
    )
    assert bound == pytest.approx(stated, rel=1e-5)


@pytest.mark.parametrize("p", [-0.9999, -0.5, -1e-4, 1e-4, 0.5, 0.9999])
def test_slow_tails_match_the_closed_form(p):
    # With m = 1, the residual is c / (theta - z), and the bound is a divided difference of x^p.
    space = rational_arnoldi(np.diag([1.0, 3.0]), [0.5**0.5, 0.5**0.5], [])
    bound = bounds.a_posteriori(functions.power(p), space, (1, 3))
    assert bound == pytest.approx(abs(np.expm1(p * np.log(2))), rel=1e-6)


def test_an_estimate_matches_a_beta_integral():
    estimate = bounds.Estimate(residual=lambda w: 1 / (1 - w) ** 2)
    bound = bounds.a_priori(functions.sqrt, [], (1, 3), norms=estimate, w="z")
    assert bound == pytest.approx(beta(1.5, 1.5) / np.pi, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_and_are_ordered_on_random_problems(seed):
    rng = np.random.default_rng(seed)
    x = np.sort(10 ** rng.uniform(-2, 1, 40))
    matrix, b = rotated(x, seed)
    b, spectrum = b / norm(b), (x[0], x[-1])
    xi = [*rng.choice([np.inf, 0, -0.1, -3, 50], 4), -1 + 2j, -1 - 2j]
    f = [*NAMED, functions.exp(-2), functions.cauchy(np.cos, 5, 7)][seed % 6]
    space = rational_arnoldi(matrix, b, xi)
    error = exact(f, matrix, b) - space.apply(f)
    for quadratic, size in ((False, norm(error)), (True, abs(b @ error))):
        best = bounds.a_posteriori(f, space, spectrum, quadratic=quadratic, form="error")
        practical = bounds.a_posteriori(f, space, spectrum, quadratic=quadratic)
        assert size <= best * (1 + 1e-9)
        assert best <= practical <= bounds.a_priori(f, xi, spectrum, quadratic=quadratic)


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_default_skips_the_search_only_where_it_cannot_win(quadratic):
    xi, candidates = [*poles.eds(SPECTRUM, 6), np.inf], 0.2 - np.geomspace(1e-3, 1e6, 600)
    default = bounds.a_priori(functions.sqrt, xi, SPECTRUM, quadratic=quadratic)
    searched = bounds.a_priori(functions.sqrt, xi, SPECTRUM, quadratic=quadratic, w=candidates)
    assert default <= searched <= 1.1 * default


def test_a_converged_residual_at_one_shift_does_not_spoil_the_bound():
    problem = gallery.grid_laplacian(30, 30)
    space = rational_arnoldi(problem.A, problem.b, [-5.0] * 24)
    assert norm(space.residual(0.0)) < 1e-12
    results = [
        bounds.a_posteriori(functions.sqrt, space, problem.spectrum, w=w) for w in ("z", 0.0)
    ]
    z, dmu = functions.sqrt.measure.rule(problem.spectrum)
    near = np.abs(z) < 1e14
    residuals = np.array([norm(space.residual(shift)) for shift in z[near]])
    direct = np.sum(residuals * np.abs(dmu / (problem.spectrum[0] - z))[near])
    assert results == pytest.approx([direct, direct], rel=1e-3)


def test_interlacing_sets_hold_the_ritz_values_and_sharpen_the_bound():
    problem = gallery.diagonal(np.r_[0.5, np.linspace(1, 2, 100), 50, 100])
    space = rational_arnoldi(problem.A, problem.b, poles.eds(problem.spectrum, 7))
    sets = bounds.interlacing_sets(problem.spectrum, (1, 2), 8, below=1, above=2)
    assert all(
        a <= t + 1e-12 <= b + 2e-12 for t, (a, b) in zip(space.ritz_values, sets[1:], strict=True)
    )
    refined = bounds.general(functions.invsqrt, space.poles, sets, w=0.0, norms=space)
    plain = bounds.a_priori(functions.invsqrt, space.poles, problem.spectrum, w=0.0, norms=space)
    assert problem.error(functions.invsqrt, space) <= refined < plain / 2


def test_predicted_steps_are_the_first_that_meet_the_tolerance():
    xi = poles.eds(SPECTRUM, 40)
    m = bounds.predict_steps(functions.log, xi, SPECTRUM, 1e-7)
    last, before = (bounds.a_priori(functions.log, xi[:k], SPECTRUM) for k in (m - 1, m - 2))
    assert last <= 1e-7 < before


def test_theorem_norms_scale_with_b():
    values = [
        bounds.a_posteriori(
            functions.log, rational_arnoldi(A, s * B, XI), SPECTRUM, norms="theorem"
        )
        for s in (1, 1e3)
    ]
    assert values[1] == pytest.approx(1e3 * values[0], rel=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bounds.a_priori(functions.sqrt, XI, (0, 1)), "meets the spectrum"),
        (
            lambda: bounds.a_priori(functions.cauchy(np.exp, 0, 1), XI, SPECTRUM),
            "meets the spectrum",
        ),
        (lambda: bounds.a_priori(functions.sqrt, XI, SPECTRUM, w=1j), "real w"),
        (lambda: bounds.a_priori(functions.exp(), XI, SPECTRUM, w="z"), "real w"),
        (lambda: bounds.a_priori(functions.sqrt, [1j], SPECTRUM), "conjugation"),
        (lambda: bounds.a_priori(functions.sqrt, XI, SPECTRUM, w=0.0), "is a pole"),
        (lambda: bounds.a_priori(np.cos, XI, SPECTRUM), "measure"),
        (lambda: bounds.a_priori(functions.exp([1, 2]), XI, SPECTRUM), "array of times"),
        (lambda: bounds.a_priori(functions.log, XI[:2], SPECTRUM, norms=SPACE), "other poles"),
        (
            lambda: bounds.a_priori(
                functions.log, XI, SPECTRUM, w="z", norms=bounds.Estimate(np.ones_like)
            ),
            "divergent",
        ),
        (lambda: bounds.a_posteriori(functions.log, SPACE, (1, 30)), "contradicted"),
        (lambda: bounds.general(functions.log, XI, [SPECTRUM] * 3), "need 6 sets"),
        (lambda: bounds.predict_steps(functions.log, XI, SPECTRUM, 1e-12), "does not reach"),
    ],
)
def test_failed_hypotheses_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
