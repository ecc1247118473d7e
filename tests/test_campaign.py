"""A slice of the campaign, and tests of its exact answers and of its judge."""

import warnings
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from campaign import judge, matrices, run, scalars
from campaign.case import EPS, LONG_EPS, Case, Scalar, norm
from campaign.families import FAMILIES, draw_case

pytestmark = pytest.mark.skipif(LONG_EPS == EPS, reason="long double is only double here")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_solver_accepts_solves_and_bounds(family):
    _, share = FAMILIES[family]
    verdicts = {seed: judge.judge(draw_case(family, seed)) for seed in range(6 * share)}
    assert {seed: v for seed, v in verdicts.items() if v.fault in judge.FAILURES} == {}


def test_a_form_goes_on_while_its_rounding_term_can_still_fall():
    # For x log x and a null vector, the terms that come with G are large until that pair converges.
    verdict = judge.judge(draw_case("laplacians", 5136))
    assert verdict.converged and verdict.fault is None


def test_minimax_ends_when_its_fit_is_exact_wherever_it_has_weight():
    assert judge.judge(draw_case("minimax", 8972)).fault is None


# The exact answers.


def to_mpmath(number):
    """Convert a real or complex long double without rounding it."""
    parts = (np.longdouble(part).as_integer_ratio() for part in (number.real, number.imag))
    return mpmath.mpc(*(mpmath.mpf(top) / bottom for top, bottom in parts))


def small_matrices():
    rng = np.random.default_rng(0)
    x, weights = matrices.on_lattice(rng.uniform(-1, 3, 8)), matrices.on_lattice(rng.random(2))
    return [
        matrices.diagonal(x),
        matrices.rotated(rng, x, [1, -1]),
        matrices.rotated(rng, x, [1, -1, 1j, -1j]),
        matrices.grid([3, 4], neumann=True),
        matrices.grid([2, 3, 2], neumann=False),
        matrices.ring(9, [1, 3], weights, laplacian=True),
        matrices.with_hub(matrices.ring(9, [1, 3], [1.0, 1.0], True), laplacian=True),
        matrices.with_hub(matrices.ring(10, [1, 4], [1.0, 1.0], False), laplacian=False),
        matrices.blemished(rng, x, 1e-5, np.float32),
        matrices.blemished(rng, x, 1e-7, np.float64),
        matrices.correlation(rng, 8),
    ]


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("matrix", small_matrices(), ids=lambda matrix: matrix.name)
def test_exact_answers_are_a_hundred_times_finer_than_double_precision(matrix, quadratic):
    b = np.random.default_rng(1).standard_normal((len(matrix.x), 2)) @ [1, 1j]
    exact = Case(scalars.exp(-0.3), matrix, b, quadratic=quadratic).exact().ravel()
    with mpmath.workdps(40):
        A, v = mpmath.matrix(matrix.dense().tolist()), mpmath.matrix(b.tolist())
        expected = mpmath.expm(-0.3 * (A + A.H) / 2) * v
        expected = v.H * expected if quadratic else expected
        error = mpmath.norm(mpmath.matrix([*map(to_mpmath, exact)]) - expected)
        assert error < EPS / 100 * mpmath.norm(expected)


@pytest.mark.parametrize("name", scalars.CANCELLING)
def test_a_formula_that_cancels_is_judged_by_its_mathematical_value(name):
    formula, precise, least = scalars.CANCELLING[name]
    for x in np.outer([-1, 1], np.geomspace(least, 0.9, 7)).ravel().tolist():
        with mpmath.workdps(60):
            expected = formula(mpmath.mpf(x), mpmath)
            assert abs(to_mpmath(precise(np.longdouble(x))) / expected - 1) < EPS / 100
            assert abs(formula(x, np) / expected - 1) < 1e-2


@pytest.mark.parametrize("family", FAMILIES)
def test_cases_are_valid_input(family):
    for seed in range(10):
        case = draw_case(family, seed)
        low, high = case.intervals.T[..., None]
        x = case.matrix.x
        reach = np.where(low == high, 1e-8 * case.matrix.norm, 0)  # a point allows for rounding
        assert ((low - case.defect - reach <= x) & (x <= high + reach)).any(axis=0).all()
        assert norm(case.exact()) < 1e300


def test_covariances_stay_within_what_the_solver_promises_to_repair():
    for seed in range(100):
        matrix = draw_case("covariances", seed).matrix
        A, limit = matrix.A, matrix.norm * (1e-5 if matrix.A.dtype == np.float32 else 1e-7)
        assert np.linalg.norm(A - A.T, 2) <= limit and matrix.x.min() >= -limit


def test_the_floor_of_a_root_is_the_root_of_the_change():
    case = Case(Scalar("sqrt", np.sqrt), matrices.diagonal(np.arange(3.0)), np.array([3.0, 1, 1]))
    assert np.allclose(case.floor(1e-12), 3e-6, rtol=1e-3, atol=0)


# The judge, on results that have been tampered with.


def easy_case(**fields):
    matrix = matrices.diagonal(np.linspace(1, 100, 60))
    return replace(Case(scalars.power(-0.5, 1), matrix, np.ones(60)), **fields)


def fault_after(change, case):
    def tampered(case):
        result = judge.solve(case)
        return replace(result, **change(result))

    return judge.judge(case, tampered).fault


def two_columns(**fields):
    return easy_case(b=np.outer(np.ones(60), [1, 1e-30]), **fields)


@pytest.mark.parametrize("quadratic", [False, True])
def test_an_honest_result_passes(quadratic):
    verdict = judge.judge(two_columns(quadratic=quadratic))
    assert verdict.fault is None and verdict.converged and verdict.ratio >= 1


@pytest.mark.parametrize(
    ("certified", "fault"), [(True, judge.FALSE_BOUND), (False, judge.UNCERTIFIED)]
)
def test_a_halved_bound_is_caught(certified, fault):
    def halve(result):
        return {"error_bound": result.error_bound / 2, "certified": certified}

    case = easy_case(options={"poles": [-10.0], "rtol": 1e-4, "spectrum": (1, 100)})
    assert fault_after(halve, case) == fault


@pytest.mark.parametrize("quadratic", [False, True])
def test_an_a_priori_bound_that_is_too_small_is_caught(quadratic, monkeypatch):
    options = {"poles": [-10.0], "spectrum": (1, 100)}
    case = easy_case(options=options, a_priori=True, quadratic=quadratic)
    honest, minimax = judge.judge(case), judge.minimax
    assert honest.fault is None
    monkeypatch.setattr(judge, "minimax", lambda *given: 0.99 * minimax(*given) / honest.ratio)
    assert judge.judge(case).fault == judge.FALSE_BOUND


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda r: {"error_bound": np.nan}, judge.FALSE_BOUND),
        (lambda r: {"value": r.value * [1, 1.001]}, judge.FALSE_BOUND),
        (lambda r: {"interval": (r.interval[1], 2 * r.interval[1])}, judge.FALSE_BOUND),
        (lambda r: {"error_bounds": r.error_bounds * [1, 1e6]}, judge.FALSE_CLAIM),
        (lambda r: {"converged": False}, judge.GAVE_UP),
    ],
)
def test_each_field_of_a_result_is_checked(change, fault):
    assert fault_after(change, two_columns(quadratic=True)) == fault


def test_each_function_of_a_list_is_held_to_its_own_tolerance():
    case = easy_case(scalar=scalars.listed([scalars.LOG, Scalar("tiny", lambda x: 1e-30 / x)]))
    assert judge.judge(case).fault is None
    fault = fault_after(lambda r: {"error_bounds": r.error_bounds + 1e-20}, case)
    assert fault == judge.FALSE_CLAIM


@pytest.mark.parametrize("options", [{"rtol": 1e-13}, {"maxiter": 3}])
def test_giving_up_near_the_floor_or_at_maxiter_is_no_fault(options):
    assert fault_after(lambda _: {"converged": False}, easy_case(options=options)) is None


@pytest.mark.parametrize(
    ("error", "may_refuse", "fault"),
    [
        (ValueError, False, judge.REFUSED),
        (ValueError, True, None),
        (IndexError, True, judge.CRASH),
        (np.linalg.LinAlgError, True, judge.CRASH),
    ],
)
def test_only_a_refusal_of_a_discontinuous_f_is_excused(error, may_refuse, fault):
    def refuse(case):
        raise error

    assert judge.judge(easy_case(may_refuse=may_refuse), refuse).fault == fault


def test_a_stray_warning_is_caught():
    def warn(result):
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
        return {}

    assert fault_after(warn, easy_case()) == judge.CRASH


@pytest.mark.parametrize(("fault", "status"), [(None, 0), (judge.UNCERTIFIED, 0), (judge.CRASH, 1)])
def test_the_exit_status_tells_of_failures(fault, status, monkeypatch):
    outcome = run.Outcome("kinks", 0, judge.Verdict(fault), 0.0)
    monkeypatch.setattr(run, "run_many", lambda *_: [outcome])
    assert run.main(["1"]) == status
