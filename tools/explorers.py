"""Record an explorer's curves for its settings, so that a page can show them with no kernel.

`website.py` puts `RecordedExplorer` in the place of `widgets.Explorer` while it runs a notebook.
`sphinx/static/explorer.js` plays the recording back.
"""

import json
import math
from collections.abc import Callable
from itertools import product
from typing import Any
from unittest import mock

import ipywidgets
import numpy as np
from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform
from pictures import data_url

from krylib import widgets

MOST_SETTINGS = 3000  # of one explorer; each costs a call of draw and up to a kilobyte
GRID = 4  # coordinates are whole multiples of a quarter pixel
COMMANDS = {Path.MOVETO: "m", Path.LINETO: "l", Path.CURVE3: "q", Path.CURVE4: "c"}


def thin(controls: list[Any], most: int) -> list[list[int]]:
    """Choose the indices of each control, so that they have at most `most` combinations.

    Menus stay whole. A slider keeps its two ends and its start, even if that exceeds `most`.
    """
    counts = [len(control.options) for control in controls]
    sliders = [i for i, control in enumerate(controls) if not is_menu(control)]
    while math.prod(counts) > most and any(counts[i] > 3 for i in sliders):
        counts[max(sliders, key=lambda i: counts[i])] -= 1
    kept = []
    for control, count in zip(controls, counts, strict=True):
        stops = np.linspace(0, len(control.options) - 1, count).round().astype(int)
        if control.index not in stops:
            stops[1 + abs(stops[1:-1] - control.index).argmin()] = control.index
        kept.append(stops.tolist())
    return kept


def is_menu(control: Any) -> bool:
    return isinstance(control, ipywidgets.Dropdown)


def svg_path(path: Path, transform: Transform, **options: Any) -> str:
    """Write a path in relative steps, which are short and can start from any point."""
    text, here = [], np.zeros(2, int)
    for vertices, code in path.iter_segments(transform + Affine2D().scale(GRID, -GRID), **options):
        if code == Path.CLOSEPOLY:
            text.append("z")
            continue
        points = vertices.reshape(-1, 2).round().astype(int)
        text.append(COMMANDS[code] + " ".join(map(str, (points - here).flat)))
        here = points[-1]
    return "".join(text)


class Pen(RendererBase):
    """A renderer that notes each stroke as SVG, once however many pictures share it."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.styles: dict[tuple[tuple[str, Any], ...], int] = {}
        self.strokes: dict[tuple[int, str], int] = {}
        self.drawn: list[int] = []

    def trace(self) -> list[int]:
        """Return the numbers of the strokes that make up the lines now on the axes."""
        self.drawn = []
        for line in self.ax.lines:
            line.draw(self)
        return self.drawn

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.ax.figure.dpi / 72

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, fill: Any = None
    ) -> None:
        visible = path.transformed(transform).cleaned(
            remove_nans=True, clip=self.ax.bbox.padded(5).extents, simplify=True
        )
        self.note(gc, fill, svg_path(visible, Affine2D(), simplify=False))

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker: Path,
        scaling: Transform,
        path: Path,
        transform: Transform,
        fill: Any = None,
    ) -> None:
        pixels = transform.transform(path.vertices)
        near = self.ax.bbox.padded(10)
        places = [f"M{GRID * x:.0f} {-GRID * y:.0f}" for x, y in pixels if near.contains(x, y)]
        self.note(gc, fill, "".join(places), symbol=svg_path(marker, scaling))

    def note(self, gc: GraphicsContextBase, fill: Any, path: str, symbol: str = "") -> None:
        unit = GRID * self.points_to_pixels(1)
        style = {
            "symbol": symbol,
            "stroke": to_hex(gc.get_rgb(), keep_alpha=True),
            "fill": "none" if fill is None else to_hex(fill, keep_alpha=True),
            "stroke-width": round(unit * gc.get_linewidth(), 1),
            "stroke-dasharray": " ".join(f"{unit * d:.1f}" for d in gc.get_dashes()[1] or [0]),
        }
        style_number = self.styles.setdefault(tuple(style.items()), len(self.styles))
        self.drawn.append(self.strokes.setdefault((style_number, path), len(self.strokes)))


def clear(ax: Axes) -> None:
    for line in list(ax.lines):
        line.remove()


def background(ax: Axes) -> str:
    """Return the figure without lines and title as a data URL. This settles its layout."""
    clear(ax)
    ax.set_title("")
    return data_url(ax.figure, dpi=2 * ax.figure.dpi)


def describe(control: Any, stops: list[int]) -> dict[str, Any]:
    return {
        "name": control.description,
        "menu": is_menu(control),
        "labels": [control.options[i][0] for i in stops],
        "start": stops.index(control.index),
    }


def record(
    ax: Axes, draw: Callable[..., str], controls: dict[str, Any], cycle: Any
) -> dict[str, Any]:
    """Draw every kept setting. The frames are in the order of `itertools.product`."""
    picture, pen, frames = background(ax), Pen(ax), []
    kept = dict(zip(controls, thin(list(controls.values()), MOST_SETTINGS), strict=True))
    values = [[controls[name].options[i][1] for i in stops] for name, stops in kept.items()]
    for setting in product(*values):
        clear(ax)
        ax.set_prop_cycle(cycle)
        title = draw(ax, **dict(zip(controls, setting, strict=True)))
        frames.append({"title": title, "strokes": pen.trace()})
    return {
        "controls": [describe(controls[name], stops) for name, stops in kept.items()],
        "thinned": len(frames) < math.prod(len(c.options) for c in controls.values()),
        "background": picture,
        "figure": svg_box(ax.figure.bbox),
        "axes": svg_box(ax.bbox),
        "styles": [dict(style) for style in pen.styles],
        "strokes": list(pen.strokes),
        "frames": frames,
    }


def svg_box(box: Any) -> dict[str, int]:
    sides = {"x": box.x0, "y": -box.y1, "width": box.width, "height": box.height}
    return {name: round(GRID * side) for name, side in sides.items()}


class RecordedExplorer(widgets.Explorer):
    """An explorer that displays as its recording."""

    def __init__(self, ax: Axes, draw: Callable[..., str], **controls: Any) -> None:
        # Axes cannot be asked for their cycle of line styles, so we watch the explorer set it.
        with mock.patch.object(ax, "set_prop_cycle", wraps=ax.set_prop_cycle) as set_cycle:
            super().__init__(ax, draw, **controls)
        self.recording = record(ax, draw, controls, *set_cycle.call_args.args)

    def _ipython_display_(self) -> None:
        data = json.dumps(self.recording, separators=(",", ":")).replace("<", "\\u003c")
        script = f'<script type="application/json">{data}</script>'
        display(HTML(f'<div class="explorer" data-alt="">{script}</div>'))
