import matplotlib.pyplot as plt
import numpy as np
import pytest

from krylib import functions, funm_multiply, gallery, plots, widgets


def explorer(height):
    def draw(ax, k):
        plots.curves(ax, [1, 2], {"error": height(k)})
        return "title"

    ax = plots.axes(xlim=(0, 3), ylim=(0.1, 10))
    return ax, widgets.Explorer(ax, draw, k=widgets.slider("k", [1, 2, 3], 2))


def test_a_control_redraws_on_axes_that_hold_still():
    ax, sound = explorer(lambda k: k)
    sound.check()
    before = bytes(sound._image.value)
    sound._controls["k"].index = 2
    assert bytes(sound._image.value) != before
    assert (len(ax.lines), ax.lines[0].get_ydata()[0], ax.get_ylim()) == (1, 3, (0.1, 10))


@pytest.mark.parametrize(
    ("height", "cause"),
    [
        (lambda k: 1, "does not change"),
        (lambda k: k**5, "out of view"),
        (lambda k: np.nan if k == 1 else k, "NaN"),
        (lambda k: [1, 2].index(k) + 1, "not in list"),
    ],
)
def test_the_check_catches_a_broken_explorer(height, cause):
    with pytest.raises(ValueError, match=cause):
        explorer(height)[1].check()


def test_one_call_plots_the_convergence_of_a_result():
    problem = gallery.logspaced(1, 100, 50)
    result = funm_multiply(functions.sqrt, problem.A, problem.b)
    m, bound = plots.convergence(result).lines[0].get_data()
    assert (m[-1], bound[-1]) == (result.iterations, pytest.approx(result.error_bound, abs=0))
    assert not plots.convergence(funm_multiply(functions.sqrt, problem.A, 0 * problem.b)).lines
    plt.close("all")
