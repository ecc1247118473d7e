import math
import re
from itertools import product

import explorers
import numpy as np
import pytest
from matplotlib.colors import to_hex

from krylib import plots, widgets


def vertices(recording, number):
    """Return the points of a stroke, as fractions of the axes."""
    path = recording["strokes"][number][1]
    points = np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2)
    x, y = (points if path.startswith("M") else points.cumsum(axis=0)).T
    box = recording["axes"]
    return (x - box["x"]) / box["width"], 1 - (y - box["y"]) / box["height"]


def record(draw, **controls):
    ax = plots.axes(xlim=(0, 1), ylim=(1e-4, 1))
    return ax, explorers.RecordedExplorer(ax, draw, **controls).recording


def test_each_frame_holds_the_curve_of_its_setting_to_half_a_pixel():
    t = np.linspace(0, 1, 2000)

    def draw(ax, rate, power):
        ax.plot(t, 10 ** (-rate * t**power))
        return f"{rate} {power}"

    rates, powers = [1, 2, 3], {"square": 2, "cube": 3}
    ax, recording = record(
        draw, rate=widgets.slider("rate", rates, 2), power=widgets.choice("power", powers)
    )
    settings = product(rates, powers.values())
    for frame, (rate, power) in zip(recording["frames"], settings, strict=True):
        x, y = vertices(recording, *frame["strokes"])
        assert frame["title"] == f"{rate} {power}"
        assert len(x) < 100
        assert abs(np.interp(t, x, y) - (1 - rate * t**power / 4)).max() < 0.5 / ax.bbox.height


def test_lines_keep_the_colours_of_the_legend_and_a_fixed_line_is_stored_once():
    def draw(ax, height):
        ax.plot([0, 1], [0.5, 0.5], label="fixed")
        ax.plot([0.25, 0.75], [height, height], "o", label="moving")
        return ""

    ax, recording = record(draw, height=widgets.slider("height", [1e-3, 1e-2, 1e-1], 1e-2))
    legend = [to_hex(line.get_color(), True) for line in ax.figure.legends[0].get_lines()]
    assert len(recording["strokes"]) == 1 + 3
    for frame, height in zip(recording["frames"], (0.25, 0.5, 0.75), strict=True):
        styles = [recording["styles"][recording["strokes"][k][0]] for k in frame["strokes"]]
        assert [style["stroke"] for style in styles] == legend
        places = vertices(recording, frame["strokes"][1])
        np.testing.assert_allclose(places, [[0.25, 0.75], [height] * 2], atol=1e-3)


def test_a_curve_of_nan_and_a_slider_with_one_value_are_recorded():
    def draw(ax, height, fixed):
        ax.plot([0, fixed], [0.1 if height == 2 else np.nan] * 2, "o-")
        return ""

    sliders = {"height": widgets.slider("height", [1, 2], 1), "fixed": widgets.slider("f", [1], 1)}
    _, recording = record(draw, **sliders)
    paths = [[recording["strokes"][k][1] for k in each["strokes"]] for each in recording["frames"]]
    assert [bool(re.search("[lM]", "".join(each))) for each in paths] == [False, True]


@pytest.mark.parametrize("start", [0, 1, 17, 39, 40])
def test_thinning_keeps_the_ends_the_start_and_whole_menus(start):
    menu = widgets.choice("menu", dict(zip("abcdefgh", range(8), strict=True)))
    controls = [widgets.slider("a", range(41), start), widgets.slider("b", range(5), 2), menu]
    long, short, choices = kept = explorers.thin(controls, 250)
    assert 200 < math.prod(map(len, kept)) <= 250
    assert long == sorted({0, start, 40, *long})
    assert (short, choices) == (list(range(5)), list(range(8)))
