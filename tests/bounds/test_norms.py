import numpy as np
import pytest

from krylib import bounds

SETS = [1.5, (0.2, 4.0), [(-3.0, -2.0), (1.0, 1.0), (2.0, 2.5)]]


@pytest.mark.parametrize("S", SETS)
@pytest.mark.parametrize("complex_z", [False, True])
@pytest.mark.parametrize("complex_w", [False, True])
def test_closed_forms_match_brute_force(S, complex_z, complex_w):
    rng = np.random.default_rng(0)
    t = np.concatenate([np.linspace(a, b, 20001) for a, b in np.atleast_2d(S) * np.ones(2)])
    for _ in range(40):
        w = rng.uniform(-5, 5) + complex_w * 1j * rng.uniform(-3, 3)
        z = rng.uniform(-5, 5) + 1j * rng.uniform(0.1, 3) if complex_z else rng.uniform(-1.9, 0.1)
        assert bounds.h_norm(w, z, S) == pytest.approx(np.abs((t - w) / (t - z)).max(), rel=1e-6)
        assert bounds.k_norm(z, S) == pytest.approx(np.abs(1 / (t - z)).max(), rel=1e-6)


def test_z_inside_the_set_gives_infinity_unless_it_equals_w():
    assert bounds.k_norm(1.0, (0, 2)) == bounds.h_norm(5.0, 1.0, (0, 2)) == np.inf
    assert bounds.h_norm(1.0, 1.0, (0, 2)) == 1


def test_equal_real_parts_put_the_maximum_between_them():
    assert bounds.h_norm(1 + 3j, 1 + 1j, (0, 2)) == pytest.approx(3)


def test_a_reversed_interval_is_refused():
    with pytest.raises(ValueError, match="reversed"):
        bounds.k_norm(0, [(1, 2), (4, 3)])
