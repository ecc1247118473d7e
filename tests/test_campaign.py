import pytest
from campaign import run_case


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_the_bound_is_never_below_the_error(first):
    outcomes = [run_case(seed) for seed in range(first, first + 50)]
    assert [case for case in outcomes if not (case.ratio >= 1 and case.enclosed)] == []
    assert sum(case.converged for case in outcomes) >= 15
