"""Explorers: a figure with controls. Needs ipywidgets and Matplotlib."""

import io
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ._figures import OTHER_CURVES, add_legend

__all__ = ["Explorer", "choice", "slider"]


def slider(label: str, values: Sequence[float], start: float) -> Any:
    """Return a slider over `values`, set to the one nearest to `start`."""
    options = [(f"{value:.3g}", value) for value in np.asarray(values).tolist()]
    index = int(np.abs(np.asarray(values) - start).argmin())
    return ipywidgets.SelectionSlider(
        options=options, index=index, continuous_update=False, **_look(label)
    )


def choice(label: str, options: dict[str, Any]) -> Any:
    """Return a menu that shows the keys of `options` and yields their values."""
    return ipywidgets.Dropdown(options=list(options.items()), **_look(label))


def _look(label: str) -> dict[str, Any]:
    return {
        "description": label,
        "style": {"description_width": "190px"},
        "layout": {"width": "560px"},
    }


class Explorer:
    """Redraws lines on fixed axes whenever a control moves.

    Only the lines and the title are redrawn, over a stored background. That is fast, and holds the
    axes still. A reader without a kernel sees the picture for the starting values.

    Parameters
    ----------
    ax : Axes
        With its limits set.
    draw : callable
        ``draw(ax, **values)`` adds lines to the axes and returns a title.
    **controls
        From `slider` and `choice`, named after the arguments of `draw`.
    """

    def __init__(self, ax: Axes, draw: Callable[..., str], **controls: Any) -> None:
        self._ax = ax
        self._draw = draw
        self._controls = controls
        ax.set_autoscale_on(False)
        self._plot()
        figure = add_legend(ax)
        plt.close(figure)
        self._canvas = FigureCanvasAgg(figure)
        for artist in (*ax.lines, ax.title):
            artist.set_alpha(0)
        self._canvas.draw()
        ax.title.set_alpha(1)
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._image = ipywidgets.Image(format="png", layout={"max_width": "700px"})
        self._redraw()
        for control in controls.values():
            control.observe(self._redraw, "index")
        self._box = ipywidgets.VBox([*controls.values(), self._image])

    def check(self) -> None:
        """Move the controls through all their extremes, and raise if a picture is wrong.

        Every line must be free of NaN and show inside the axes, and every control must matter.
        """
        controls = list(self._controls.values())
        start = tuple(control.index for control in controls)
        stops = [
            range(len(c.options)) if isinstance(c, ipywidgets.Dropdown) else (0, len(c.options) - 1)
            for c in controls
        ]
        pictures = {}
        for setting in (*product(*stops), start):
            for control, index in zip(controls, setting, strict=True):
                control.index = index
            pictures[setting] = bytes(self._image.value)
            for line in self._ax.lines:
                points = np.asarray(line.get_xydata())
                pixels = line.get_transform().transform(points)
                if np.isnan(points).any() or not self._ax.bbox.padded(1).count_contains(pixels):
                    raise ValueError(
                        f"'{line.get_label()}' is NaN or out of view at {self._values()}"
                    )
        for i, name in enumerate(self._controls):
            others = {
                (setting[:i] + setting[i + 1 :], picture) for setting, picture in pictures.items()
            }
            if len(others) == len({rest for rest, _ in others}):
                raise ValueError(f"the control '{name}' does not change the picture")

    def _values(self) -> dict[str, Any]:
        return {name: control.options[control.index][1] for name, control in self._controls.items()}

    def _plot(self) -> None:
        for line in list(self._ax.lines):
            line.remove()
        self._ax.set_prop_cycle(OTHER_CURVES)
        self._ax.set_title(self._draw(self._ax, **self._values()))

    def _redraw(self, change: Any = None) -> None:
        self._plot()
        self._canvas.restore_region(self._background)
        for artist in (*self._ax.lines, self._ax.title):
            self._ax.draw_artist(artist)
        png = io.BytesIO()
        plt.imsave(png, np.asarray(self._canvas.buffer_rgba()), pil_kwargs={"compress_level": 3})
        self._image.value = png.getvalue()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        # Written out, because the widgets of ipywidgets 7 have no such method to ask.
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {
            "application/vnd.jupyter.widget-view+json": view,
            "image/png": bytes(self._image.value),
            "text/plain": "<explorer>",
        }
