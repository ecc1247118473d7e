"""Explorers: a figure with controls. Needs ipywidgets and Matplotlib."""

import base64
import io
import re
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ._figures import OTHER_CURVES, add_legend

__all__ = ["Explorer", "choice", "slider"]

_VIEW = "application/vnd.jupyter.widget-view+json"
# A widget dies with its kernel, so a second output holds a copy of the picture for a saved
# notebook. The live widget brings the style that hides this copy. The copy brings the style that
# hides JupyterLab's "model not found", in the output before it, if that holds no widget.
_HIDE_STILL = "<style>.krylib-still-{key} {{display: none}}</style>"
_HIDE_DEAD_WIDGET = (
    "<style>.jp-OutputArea-child:has(+ * .krylib-still img):not(:has(.widget-vbox))"
    " {display: none}</style>"
)
_STILL = (
    '<div class="krylib-still krylib-still-{key}">{style}'
    "<p><em>Run the notebook up to and including this cell to get the controls.</em></p>"
    '<img alt="The last picture of the explorer" src="data:image/png;base64,{png}"></div>'
)


def slider(label: str, values: Sequence[float], start: float) -> Any:
    """Return a slider over the distinct `values`, set to the one nearest to `start`.

    It shows three digits, or as many as tell the values apart. With one value it cannot be moved.
    """
    stops = list(dict.fromkeys(np.asarray(values).tolist()))
    if not stops:
        raise ValueError(f"the slider '{label}' needs at least one value")
    for digits in range(3, 18):  # ipywidgets takes equal labels for the same stop
        labels = [f"{value:.{digits}g}" for value in stops]
        if len(set(labels)) == len(labels):
            break
    return ipywidgets.SelectionSlider(
        options=list(zip(labels, stops, strict=True)),
        index=int(np.abs(np.asarray(stops) - start).argmin()),
        disabled=len(stops) == 1,
        continuous_update=False,
        **_look(label),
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
    axes still. A saved notebook reopens with the last picture, and says how to get the controls.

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
        for line in ax.lines:  # a curve that is NaN at the start may show for other settings
            if np.isnan(line.get_ydata(orig=False)).all():
                line.set_label(re.sub(r"^_(?!child\d|nolegend_)", "", str(line.get_label())))
        figure = add_legend(ax)
        plt.close(figure)
        self._canvas = FigureCanvasAgg(figure)
        for artist in (*ax.lines, ax.title):
            artist.set_alpha(0)
        self._canvas.draw()
        ax.title.set_alpha(1)
        self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._image = ipywidgets.Image(format="png", layout={"max_width": "700px"})
        self._is_shown = False
        self._redraw()
        for control in controls.values():
            control.observe(self._redraw, "index")
        style = _HIDE_STILL.format(key=self._image.model_id)
        unseen = ipywidgets.HTML(style, layout={"display": "none"})
        self._box = ipywidgets.VBox([*controls.values(), self._image, unseen])

    def check(self) -> None:
        """Move the controls through all their extremes, and raise if a picture is wrong.

        Every line must be free of NaN and show inside the axes, and every control that can move
        must matter.
        """
        is_shown = self._is_shown
        self._is_shown = False  # the saved picture need not follow
        try:
            self._check()
        finally:
            self._is_shown = is_shown

    def _check(self) -> None:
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
            if len(controls[i].options) > 1 and len(others) == len({rest for rest, _ in others}):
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
        if self._is_shown:
            self._show_still(update=True)

    def _show_still(self, update: bool) -> None:
        key = self._image.model_id
        png = base64.b64encode(self._image.value).decode()
        html = _STILL.format(key=key, style=_HIDE_DEAD_WIDGET, png=png)
        still = {"text/html": html, "image/png": png, "text/plain": "<explorer>"}
        display(still, raw=True, display_id=key, update=update)

    def _ipython_display_(self) -> None:
        if not hasattr(get_ipython(), "kernel"):
            raise NotImplementedError  # IPython then asks for the bundle below
        display({_VIEW: self._repr_mimebundle_()[_VIEW], "text/plain": ""}, raw=True)
        self._show_still(update=False)
        self._is_shown = True

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        # Written out, because the widgets of ipywidgets 7 have no such method to ask.
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {_VIEW: view, "image/png": bytes(self._image.value), "text/plain": "<explorer>"}
