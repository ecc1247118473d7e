from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pictures

from krylib import plots
from krylib._figures import add_legend


def test_on_a_phone_the_panels_are_stacked_by_rows_and_keep_the_titles_of_their_columns():
    panels = plots.axes(titles=["left", "right", "", ""])
    plots.curves(panels[0], [1, 2], {"error": [1, 2], "a_posteriori_exact_error": [2, 3]})
    figure = add_legend(panels[0])
    plt.close(figure)
    assert pictures.stack(figure) == 4
    figure.draw_without_rendering()
    boxes = [artist.get_tightbbox() for artist in (*figure.legends, *panels)]
    assert [ax.get_title() for ax in panels] == ["left", "right"] * 2
    assert panels[-1].xaxis.label.get_fontsize() > plt.rcParams["font.size"]
    assert all(upper.y0 >= lower.y1 for upper, lower in pairwise(boxes))
    assert all(box.x0 >= 0 and box.x1 <= pictures.PHONE_WIDTH * figure.dpi for box in boxes)


def test_a_label_is_written_once_only_if_all_panels_have_it():
    alike = plots.axes(titles=["left", "right"])
    unlike = plots.axes(titles=["left", "right"])
    unlike[1].set_ylabel("ratio")
    for figure in (alike[0].figure, unlike[0].figure):
        plt.close(figure)
        pictures.stack(figure)
    assert [ax.get_xlabel() for ax in alike] == ["", "dimension $m$"]
    assert alike[0].figure.get_supylabel() == "error"
    assert [ax.get_ylabel() for ax in unlike] == ["error", "ratio"]
    assert alike[0].figure.get_figheight() < unlike[0].figure.get_figheight()
    assert not pictures.has_colour_map(alike[0].figure)


def test_colour_bars_move_with_their_panels():
    side = np.linspace(-5, 5, 20)
    w = side + 1j * side[:, None]
    panels = {name: abs(w) for name in "abcd"}
    figure = add_legend(plots.shift_map(w, panels, -4.0, np.array([-1.0]), (0.2, 4.0)))
    plt.close(figure)
    figure.draw_without_rendering()
    pictures.stack(figure)
    assert pictures.has_colour_map(figure)
    for ax, bar in zip(figure.axes[:4], figure.axes[4:], strict=True):
        assert ax.bbox.y0 <= bar.bbox.y0 < bar.bbox.y1 <= ax.bbox.y1
