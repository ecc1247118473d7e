"""Complex f, and long times in stages."""

import math
import tracemalloc

import numpy as np
import pytest
from numpy.linalg import norm
from problems import assert_holds, exact, rotated
from scipy.sparse.linalg import aslinearoperator

from krylib import (
    ConvergenceWarning,
    MatrixFunction,
    bounds,
    functions,
    funm_multiply,
    gallery,
    quadratic_form,
    rational_arnoldi,
    trace,
)
from krylib._beyond.functions.lookup import family_of
from krylib._beyond.solver.spectrum.intervals import Spectrum

COMPLEX = [
    functions.exp(-3j),
    functions.exp(-1 + 2j),
    functions.phi(2, 1j),
    lambda x: 1 / (x - 2 - 0.3j),
]


@pytest.mark.parametrize("f", COMPLEX, ids=["wave", "damped", "phi", "Green"])
@pytest.mark.parametrize("route", ["auto", "rational", "lanczos", [np.inf], [2 + 1j]])
@pytest.mark.parametrize("dtype", [float, complex])
def test_complex_functions_on_every_route(f, route, dtype):
    A, b = rotated(np.linspace(-1, 5, 150), dtype=dtype)
    assert_holds(funm_multiply(f, A, b, poles=route), exact(f, A, b))
    form = quadratic_form(f, A, b, poles=route)
    assert_holds(form, b @ exact(f, A, b))
    assert form.interval is None


def test_a_real_matrix_keeps_a_real_basis():
    A, b = rotated(np.linspace(-1, 5, 50))
    space = rational_arnoldi(A, b, [np.inf] * 14)
    f = functions.exp(-2j)
    assert np.isrealobj(space.V)
    error = norm(space.apply(f) - exact(f, A, b))
    assert error <= bounds.radau(f, space, (-1, 5)) <= 3 * error
    error = abs(space.quadratic_form(f) - b @ exact(f, A, b))
    assert error <= bounds.radau(f, space, (-1, 5), quadratic=True)


@pytest.mark.parametrize("route", ["auto", "lanczos"])
def test_phi_works_on_a_singular_matrix(route):
    x = np.linspace(0, 50, 300)
    answer = np.r_[1, np.expm1(-x[1:]) / -x[1:]]
    assert_holds(funm_multiply(functions.phi(1, -1), np.diag(x), x**0, poles=route), answer)


LINE = gallery.grid_laplacian(6000)
H = LINE.A / 6001**2 / 4
ENERGIES = LINE.eigenvalues / 6001**2 / 4


def evolved(times):
    return np.array([LINE.exact(lambda x, t=t: np.exp(t * ENERGIES)) for t in times])


def test_a_long_time_stays_within_its_memory():
    tracemalloc.start()
    result = funm_multiply(functions.exp(-1e4j), H, LINE.b, memory=5e6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_holds(result, evolved([-1e4j])[0])
    assert result.certified
    assert peak < 3e7


@pytest.mark.parametrize("convert", [lambda A: A, aslinearoperator])
def test_times_on_a_logarithmic_grid_in_both_directions_and_damped(convert):
    times = np.r_[-1j * np.geomspace(1e-2, 2e3, 8), 0, 700j, -2 + 900j, -40]
    result = funm_multiply(functions.exp(times), convert(H), LINE.b)
    assert_holds(result, evolved(times))
    errors = norm(result.value - evolved(times), axis=1)
    assert (np.delete(errors <= result.error_bounds, 8)).all()
    assert result.error_bounds[7] > result.error_bounds[0]


def test_a_form_at_a_long_time():
    result = quadratic_form(functions.exp(-1500j), H, LINE.b, rtol=1e-6)
    assert_holds(result, LINE.b @ evolved([-1500j])[0])


@pytest.mark.parametrize("k", [1, 3])
def test_phi_keeps_its_digits_on_a_spectrum_far_from_zero(k):
    x = np.linspace(1e4, 1e4 + 4, 300)
    z = -10j * x
    answer = (np.exp(z) - sum(z**j / math.factorial(j) for j in range(k))) / z**k
    assert_holds(funm_multiply(functions.phi(k, -10j), np.diag(x), x**0, poles="lanczos"), answer)


def test_stages_start_again_if_the_estimated_interval_was_wrong(monkeypatch):
    def too_narrow(job, costs):
        return Spectrum(job.f, job.A, (0.0, 0.8), "estimated")

    monkeypatch.setattr("krylib._beyond.solver.solver.find_spectrum", too_narrow)
    result = funm_multiply(functions.exp([-900j, 900j]), aslinearoperator(H), LINE.b)
    assert_holds(result, evolved([-900j, 900j]))
    assert result.spectrum[1] >= ENERGIES.max()
    assert sum(result.history[-1][2:]) == pytest.approx(result.error_bound, rel=0.05)


@pytest.mark.parametrize("route", ["auto", "lanczos"])
@pytest.mark.parametrize("t", [-0.5j * np.pi, 1j * np.pi, -(1 + 1j) * 1e4])
def test_a_wave_stays_complex_where_it_looks_real(t, route):
    x = np.arange(15.0)
    f = functions.exp(t)
    options = {"rtol": 1e-6, "spectrum": (0, 14), "poles": route}
    F = MatrixFunction(f, np.diag(x), **options)
    assert F.dtype == complex
    assert_holds(F.apply(x**0), np.exp(t * x))
    weights = np.arange(1.0, 16)
    assert_holds(F.quadratic_form(weights), np.exp(t * x) @ weights**2)
    total = trace(f, np.diag(x), atol=1e-6, **options)
    assert np.iscomplexobj(total.value)
    assert abs(total.value - np.exp(t * x).sum()) <= total.error


def test_an_imaginary_part_that_is_dropped_as_rounding_counts_as_an_error_of_f():
    real = family_of(lambda x: 1 + 0 * x).on((0, 1), 0)
    nearly = family_of(lambda x: 1 + 8e-16j + 0 * x).on((0, 1), 0)
    assert not nearly.is_complex
    assert nearly.error >= real.error + 8e-16


@pytest.mark.parametrize("t", [-200j, -2000j])
def test_a_small_operator_needs_few_stages(t):
    A = np.array([[1.0, 0.5], [0.5, -1.0]])
    result = funm_multiply(functions.exp(t), aslinearoperator(A), [1, 0])
    assert_holds(result, exact(functions.exp(t), A, [1, 0]))
    assert result.iterations <= abs(t) / 40


def test_a_maxiter_too_small_for_any_stage_makes_no_tiny_ones():
    with pytest.warns(ConvergenceWarning, match="maxiter=2"):
        result = funm_multiply(functions.exp(-2000j), H, LINE.b, maxiter=2)
    assert len(result.history) <= 10
    assert norm(result.value - evolved([-2000j])[0]) <= result.error_bound


@pytest.mark.parametrize("rtol", [1e-1, 1e-3, 1e-5])
def test_a_staged_form_meets_its_tolerance_though_it_is_tiny(rtol):
    x = np.arange(6000)
    packet = np.exp(-(((x - 3000) / 60) ** 2) + 0.5j * np.pi * x)
    result = quadratic_form(functions.exp(-600j), H, packet, rtol=rtol)
    assert_holds(result, packet.conj() @ LINE.exact(lambda _: np.exp(-600j * ENERGIES), packet))
    assert abs(result.value) < 1e-4 * norm(packet) ** 2
