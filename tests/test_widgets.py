import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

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


def test_an_explorer_shows_itself_under_ipywidgets_7(monkeypatch):
    # Version 7 lacks this method. Where it is the installed one, there is nothing to remove.
    monkeypatch.delattr(ipywidgets.Widget, "_repr_mimebundle_", raising=False)
    _, sound = explorer(lambda k: k)
    shown, _ = DisplayFormatter().format(sound)
    assert shown["image/png"].startswith(b"\x89PNG")
    assert shown["application/vnd.jupyter.widget-view+json"]["model_id"] == sound._box.model_id


def test_every_tick_of_a_colour_bar_lies_on_its_scale():
    side = np.linspace(-5, 5, 20)
    w = side + 1j * side[:, None]
    panels = {f"power {p}": abs(w + 1) ** p for p in (1, 3, -2, -7)}
    figure = plots.shift_map(w, panels, -4.0, np.array([-1.0]), (0.2, 4)).figure
    bars = figure.axes[len(panels) :]
    assert len(bars) == len(panels)
    for bar in bars:
        (low, high), ticks = bar.get_ylim(), bar.get_yticks()
        assert len(ticks) >= 3
        assert low <= ticks.min() < ticks.max() <= high
    plt.close(figure)


def test_a_field_on_a_graph_draws_its_edges(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    points = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]])
    plots.field({"heat": np.arange(3)}, points, np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]]))
    lines = plt.gcf().axes[0].collections[0].get_segments()
    assert {frozenset(map(tuple, line)) for line in lines} == {frozenset({(0, 0), (1, 1)})}
    plt.close("all")


def test_one_call_plots_the_convergence_of_a_result():
    problem = gallery.logspaced(1, 100, 50)
    result = funm_multiply(functions.sqrt, problem.A, problem.b)
    m, bound = plots.convergence(result).lines[0].get_data()
    assert (m[-1], bound[-1]) == (result.iterations, pytest.approx(result.error_bound, abs=0))
    assert not plots.convergence(funm_multiply(functions.sqrt, problem.A, 0 * problem.b)).lines
    plt.close("all")


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_each_title_gets_a_panel_and_no_panel_is_empty(count):
    titles = list("abcde"[:count])
    panels = plots.axes(titles=titles)
    assert [ax.get_title() for ax in panels[0].figure.axes] == titles
    assert panels == panels[0].figure.axes
    plt.close(panels[0].figure)
