import base64
from types import SimpleNamespace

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


def test_the_copy_for_a_saved_notebook_follows_the_controls_but_not_the_check(monkeypatch):
    sent = []
    monkeypatch.setattr(widgets, "get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(widgets, "display", lambda data, **how: sent.append((data, how)))
    _, sound = explorer(lambda k: k)
    sound._ipython_display_()
    sound.check()
    sound._controls["k"].index = 2
    (live, _), (first, shown), (last, updated) = sent
    assert "image/png" not in live
    assert updated == shown | {"update": True}
    assert first["image/png"] != last["image/png"] == base64.b64encode(sound._image.value).decode()
    assert last["image/png"] in last["text/html"]
    assert "to get the controls" in last["text/html"]


def test_a_slider_reaches_each_of_its_values_however_close_they_are():
    control = widgets.slider("w", [1.0, 1.0, 1.0001, 1.0002, np.nextafter(1.0002, 2)], 1)
    assert len(control.options) == 4
    for index, (_, value) in enumerate(control.options):
        control.index = index
        assert (control.index, control.value) == (index, value)


def test_a_slider_may_have_one_value_but_not_none():
    def draw(ax, k):
        ax.plot([1, 2], [k, k])
        return ""

    control = widgets.slider("k", [2, 2], 5)
    widgets.Explorer(plots.axes(xlim=(0, 3), ylim=(0.1, 10)), draw, k=control).check()
    assert (control.value, control.disabled) == (2, True)
    with pytest.raises(ValueError, match="'k' needs at least one value"):
        widgets.slider("k", [], 5)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_curve_that_starts_as_nan_is_in_the_legend_when_it_comes():
    ax, partial = explorer(lambda k: k if k == 3 else np.nan)
    empty = bytes(partial._image.value)
    partial._controls["k"].index = 2
    assert bytes(partial._image.value) != empty
    assert [text.get_text() for text in ax.figure.legends[0].texts] == ["true error"]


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
