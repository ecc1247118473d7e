"""The errors of the stages of a long time add up, and may do so in full."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from krylib import functions, funm_multiply, quadratic_form
from krylib._beyond.solver.run.krylov import KrylovRun

EXCESS = 1e-5


@pytest.mark.filterwarnings("ignore::krylib.ConvergenceWarning")
@pytest.mark.parametrize("term", ["truncation", "rounding"])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("t", [2000j, -2000j, 1 + 2000j])
def test_the_bound_is_attained_if_every_stage_errs_in_one_direction(
    monkeypatch, t, quadratic, term
):
    solve = KrylovRun.solve
    stages = []

    def too_long(*arguments):
        """Lengthen the result of a stage, and declare just that error."""
        for result in solve(*arguments):
            stages.append(result)
            declared = getattr(result.terms, term) + EXCESS * np.linalg.norm(result.value, axis=1)
            terms = result.terms._replace(**{term: declared})
            yield replace(result, value=(1 + EXCESS) * result.value, terms=terms)

    monkeypatch.setattr(KrylovRun, "solve", too_long)
    # Nearly the top eigenvector, so that neither a form nor a growing f loses any of the error.
    x = np.linspace(0, 1, 50)
    b = np.r_[np.full(49, 1e-3), 1]
    options = {"rtol": 1e-9, "spectrum": (0, 1), "poles": "lanczos"}
    method = quadratic_form if quadratic else funm_multiply
    result = method(functions.exp(t), sp.diags_array(x), b, **options)
    truth = np.exp(t * x) * b
    error = np.linalg.norm(result.value - (b @ truth if quadratic else truth))
    assert len(stages) >= 4
    assert 0.99 < error / result.error_bound <= 1
