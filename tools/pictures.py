"""Draw each figure of the site twice: as in the notebook, and narrow in larger type for phones."""

import base64
import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

DPI = 150
PHONE_WIDTH = 4.4  # inches, so that 10 points come out as 11 pixels
PHONE_POINTS = 11  # the size of all type
PANEL_HEIGHT = 3.2
SHARED_PANEL_HEIGHT = 2.4  # of panels that share the labels of their axes
LEGEND_ROW_HEIGHT = 0.23


def data_url(figure: Figure, **options: Any) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="webp", pil_kwargs={"lossless": True}, **options)
    return "data:image/webp;base64," + base64.b64encode(image.getvalue()).decode()


def stack_legend(figure: Figure, side: str) -> int:
    """Give each entry of the legend a row of its own, and return their number."""
    if not figure.legends:
        return 0
    entries = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legends.clear()
    style = {"fontsize": PHONE_POINTS, "frameon": False, "handlelength": 3}
    figure.legend(entries.values(), entries, loc=f"outside {side} center", **style)
    return len(entries)


def bring_colour_bar(ax: Axes) -> None:
    """Put a panel's colour bar level with it. The layout would take the gap for a margin."""
    panel = ax.get_position()
    for drawing in (*ax.images, *ax.collections):
        if drawing.colorbar:
            drawing.colorbar.ax.set_position(panel.shrunk(0.1, 0.5).anchored("E", panel))
            drawing.colorbar.ax.set_in_layout(True)


def enlarge_type(figure: Figure) -> None:
    for ax in figure.axes:
        ax.tick_params(labelsize=PHONE_POINTS)
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
            text.set_fontsize(PHONE_POINTS)


def share_labels(figure: Figure, panels: list[Axes]) -> bool:
    """Write the labels of the axes only once, if all panels have the same. Return whether so."""
    labels = {(ax.get_xlabel(), ax.get_ylabel()) for ax in panels}
    if len(panels) == 1 or len(labels) > 1 or any(ax.get_aspect() != "auto" for ax in panels):
        return False
    xlabel, ylabel = labels.pop()
    for ax in panels:
        ax.set(xlabel="", ylabel="")
    panels[-1].set_xlabel(xlabel)
    figure.supylabel(ylabel, fontsize=PHONE_POINTS)
    return True


def stack(figure: Figure) -> int:
    """Put the panels in one narrow column, row by row, and return their number."""
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    column = figure.add_gridspec(len(panels), 1)
    titles: dict[range, str] = {}
    for ax, place in zip(panels, column, strict=True):
        # A panel with no title relied on that of the one above it.
        above = ax.get_subplotspec().colspan
        titles[above] = ax.get_title() or titles.get(above, "")
        ax.set_title(titles[above], wrap=True)
        ax.set_subplotspec(place)
        bring_colour_bar(ax)
    enlarge_type(figure)
    each = SHARED_PANEL_HEIGHT if share_labels(figure, panels) else PANEL_HEIGHT
    # Below several panels, a legend would be a screen away from the first.
    rows = stack_legend(figure, "upper" if len(panels) > 1 else "lower")
    height = each * len(panels) + LEGEND_ROW_HEIGHT * rows
    figure.set_size_inches(PHONE_WIDTH, height)
    return len(panels)


def has_colour_map(figure: Figure) -> bool:
    drawings = (drawing for ax in figure.axes for drawing in (*ax.images, *ax.collections))
    return any(drawing.get_array() is not None for drawing in drawings)


def for_each_screen(figure: Figure) -> str:
    """Return HTML that shows the figure to suit the screen. This leaves the figure stacked."""
    wide = data_url(figure, dpi=DPI, bbox_inches="tight")
    is_stacked = stack(figure) > 1
    narrow = data_url(figure, dpi=DPI, bbox_inches="tight")
    note = '<small class="stacked">The panels are stacked here: left before right.</small>'
    kind = ' class="shades"' * has_colour_map(figure)  # dark mode must not invert it
    return (
        f'<picture{kind}><source media="(max-width: 540px)" srcset="{narrow}">'
        f'<img alt="" srcset="{wide} {DPI / 100}x"></picture>{note * is_stacked}'
    )
