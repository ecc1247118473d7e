"""The figures of the paper."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from ._checks import Array, Interval

# The palette of Okabe and Ito. Dashes and markers repeat the distinction for print in grey.
_BLUE = "#0072B2"
_RED = "#D55E00"
_GREEN = "#009E73"
_ORANGE = "#E69F00"
_PURPLE = "#CC79A7"
_SKY = "#56B4E9"
_GREY = "#777777"
_DOTS = (0, (1, 1.5))
_LONG = (0, (7, 2))

_LEGEND_POINTS = 9  # an axis label has 10
_LEGEND_ROOM = 0.5  # inches of a new figure's height

# The name of a curve, which is also its column in a table: label, colour, dashes, marker.
# A label gives the bound, the source of its norms of shifted systems, and the choice of w.
_CURVES: dict[str, tuple[str, str, Any, str]] = {
    "error": ("true error", "black", "-", ""),
    "vector_error": ("true error of $f(A)b$", _GREY, "-", ""),
    "vector_error_squared": ("its square", _GREY, "-.", ""),
    "residual": ("true residual", "black", "-", "."),
    "theorem": ("Theorem 4.1", _RED, _LONG, ""),
    "a_posteriori": ("a posteriori, exact residuals", _BLUE, "--", ""),
    "a_priori": ("a priori, Theorem 4.1, best $w$", _RED, "-.", ""),
    "a_priori_fixed_w": ("a priori, Theorem 4.1, fixed $w$", _ORANGE, _DOTS, ""),
    "a_priori_interlacing": ("a priori, exact errors, interlacing sets", _SKY, _LONG, "v"),
    "a_priori_exact_residual": ("a priori, exact residuals, searched $w$", _ORANGE, _DOTS, "+"),
    "a_priori_exact_error": ("a priori, exact errors, searched $w$", _GREEN, _DOTS, "x"),
    "a_priori_exact_error_fixed_w": ("a priori, exact errors, fixed $w$", _GREEN, "-.", ""),
    "a_posteriori_exact_error": ("a posteriori, exact errors, searched $w$", _PURPLE, _DOTS, "o"),
    "a_posteriori_exact_error_fixed_w": (
        "a posteriori, exact errors, fixed $w$",
        _PURPLE,
        _LONG,
        "",
    ),
    "exact_error_optimal_w": ("either bound, exact errors, $w=z$", _SKY, _DOTS, "1"),
    "radau": ("sharper bound", _GREEN, "-", "D"),
    "truncation": ("its truncation term", _RED, _DOTS, "x"),
    "rounding": ("its rounding term", _GREY, _DOTS, "."),
    "difference": ("difference of successive iterates", _PURPLE, "-.", "*"),
    "tolerance": ("tolerance", _GREY, "--", ""),
}
# A curve with a name such as "a_priori_w=-2" has that label with its w, and one of these styles.
_FIXED_W = re.compile(r"(?P<bound>\w+)_w=(?P<w>[-+.\dej]+)")
_FIXED_W_STYLES = [(_ORANGE, _DOTS, "o"), (_GREEN, _LONG, "s"), (_PURPLE, "-", "^")]
# No named curve has these markers.
_SPARE_STYLES = [
    (colour, dashes, marker)
    for marker in "p><hdPX"
    for colour, dashes in zip(
        (_SKY, _GREY, "#882255", "#999933"), ("-", "--", "-.", _DOTS), strict=True
    )
]
_FORMULAS = {
    "x^0.5": r"\sqrt{x}",
    "x^-0.5": "x^{-1/2}",
    "log": r"\log x",
    "log(1+x)/x": r"\log(1+x)/x",
}
OTHER_CURVES = cycler(color=["black", _BLUE, _RED, _GREEN, _PURPLE]) + cycler(
    linestyle=["-", "--", "-.", ":", _LONG]
)


def axes(
    xlabel: str = "dimension $m$", ylabel: str = "error", *, titles: Any = None, **settings: Any
) -> Any:
    """Return labelled axes, by default with a logarithmic y scale.

    Parameters
    ----------
    xlabel, ylabel : str
        The labels.
    titles : sequence of str, optional
        Make one panel for each, two to a row.
    **settings
        For ``Axes.set``, such as `xscale` or `ylim`.

    Returns
    -------
    Axes, or a list of Axes if `titles` is given
    """
    if isinstance(titles, str) or (titles is not None and not len(titles)):
        raise ValueError(f"titles must be a sequence with one title for each panel, got {titles!r}")
    names = [""] if titles is None else list(titles)
    rows = (len(names) + 1) // 2
    size = (6.0, 4.2) if len(names) == 1 else (8.0, 0.7 + 3.2 * rows)
    figure = plt.figure(figsize=size, layout="constrained")
    panels = [figure.add_subplot(rows, min(len(names), 2), k + 1) for k in range(len(names))]
    for ax, title in zip(panels, names, strict=True):
        ax.set(xlabel=xlabel, ylabel=ylabel, title=title, **{"yscale": "log", **settings})
        ax.set_prop_cycle(OTHER_CURVES)
        ax.grid(color="0.92")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_minor_locator(NullLocator())
        if xlabel == "dimension $m$":
            ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        if ax.get_yscale() == "log":
            ax.yaxis.set_major_locator(LogLocator(numticks=9))
    return panels[0] if titles is None else panels


def columns(rows: Iterable[Mapping[str, Any]]) -> dict[str, Array]:
    """Turn one dictionary of numbers per step into a table for `curves`."""
    rows = list(rows)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def curves(ax: Axes, x: ArrayLike, table: Mapping[str, ArrayLike]) -> None:
    """Draw each entry of `table` against x.

    A name such as "error", "a_priori", "a_priori_w=-2" or "radau" has its label and style, which
    are the same in every figure. Any other name is its own label, and gets a style that no such
    curve has. A single number gives a level line, and a curve that is all NaN is not in the legend.
    """
    x = np.asarray(x)
    beside_named = any(line.get_gid() for line in ax.lines) or any(map(_is_named, table))
    for name, values in table.items():
        y = np.broadcast_to(values, x.shape)
        style: dict[str, Any] = {"label": name}
        if _is_named(name) or beside_named:
            keys = ("label", "color", "linestyle", "marker")
            style = dict(zip(keys, _style(name, ax), strict=True), gid=name)
        if y.size and np.isnan(y).all():
            style["label"] = f"_{style['label']}"
        if not style.get("marker") and _has_lone_point(y):
            style["marker"] = "."
        every = 1 if np.isnan(y).any() else max(1, len(x) // 18)
        ax.plot(x, y, markersize=5, fillstyle="none", markevery=every, **style)


def _is_named(name: str) -> bool:
    fixed = _FIXED_W.fullmatch(name)
    return name in _CURVES or bool(fixed and f"{fixed['bound']}_fixed_w" in _CURVES)


def _has_lone_point(y: Array) -> bool:
    """Tell whether a value has no neighbour, so that a line alone would not show it."""
    shown = np.r_[False, ~np.isnan(y), False]
    return bool((shown[1:-1] & ~shown[:-2] & ~shown[2:]).any())


def _style(name: str, ax: Axes) -> tuple[str, str, Any, str]:
    """Return the label, the colour, the dashes and the marker of a curve."""
    if name in _CURVES:
        return _CURVES[name]
    label = name.replace("_", " ") if name.isidentifier() else name
    styles: list[Any] = _SPARE_STYLES
    if _is_named(name) and (fixed := _FIXED_W.fullmatch(name)):
        general, *own = _CURVES[f"{fixed['bound']}_fixed_w"]
        label = general.replace("fixed $w$", f"$w={_tex(fixed['w'])}$")
        styles = (_FIXED_W_STYLES if fixed["bound"] == "a_priori" else [tuple(own)]) + styles
    # A name keeps the style that it has in another panel, since they share the legend.
    drawn = {line.get_gid(): line for panel in ax.figure.axes for line in panel.lines}
    taken = {(line.get_color(), line.get_marker()): gid for gid, line in drawn.items() if gid}
    kept = [style for style in styles if taken.get((style[0], style[2])) == name]
    unused = [style for style in styles if (style[0], style[2]) not in taken]
    colour, dashes, marker = (kept + unused + styles)[0]
    return label, colour, dashes, marker


def formula(f: Callable[..., Any]) -> str:
    r"""Return a title that names f.

    Examples
    --------
    >>> from krylib import functions
    >>> print(formula(functions.sqrt), formula(functions.exp(-1e-5)), formula(np.cos))
    $f(x) = \sqrt{x}$ $f(x) = \exp(-10^{-5}\,x)$ $f$ = cos
    """
    name = str(getattr(f, "name", None) or getattr(f, "__name__", "<lambda>"))
    if name in _FORMULAS:
        return f"$f(x) = {_FORMULAS[name]}$"
    if power := re.fullmatch(r"x\^([-+.\de]+)", name):
        return f"$f(x) = x^{{{_tex(power[1])}}}$"
    if exp := re.fullmatch(r"exp\(([-+.\dej]+) x\)", name):
        t = _tex(exp[1])
        factor = {"1": "", "-1": "-"}.get(t, rf"({t})\," if re.search(r"\d[-+]", t) else rf"{t}\,")
        return rf"$f(x) = \exp({factor}x)$"
    return "your $f$" if name in ("<lambda>", "f") else f"$f$ = {name}"


def _tex(number: Any) -> str:
    """Return a real or complex number, or the text of one, as a textbook would set it."""
    z = complex(number)
    parts = [f"{z.real:g}"] * bool(z.real or not z.imag) + [f"{z.imag:+g}i"] * bool(z.imag)
    text = "".join(parts).removeprefix("+")
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text)
    return re.sub(r"(?<![\d.])1 \\cdot ", "", text)


def shift_map(
    w: Array, panels: Mapping[str, Array], z: complex, poles: Array, spectrum: Interval
) -> Any:
    """Draw four positive functions over the complex grid w, as in Figures 1 and 2.

    Parameters
    ----------
    w : ndarray, shape (p, q)
        The complex shifts.
    panels : mapping
        Four titles, each with its values at w.
    z, poles, spectrum
        The point of the contour, the poles and the spectral interval, which are marked.

    Returns
    -------
    Axes
        The last panel, for `show`.
    """
    finite = np.asarray(poles)[np.isfinite(poles)]
    figure, grid = plt.subplots(2, 2, figsize=(9, 7.6), layout="constrained")
    for ax, (title, values) in zip(grid.flat, panels.items(), strict=True):
        with np.errstate(divide="ignore"):
            logs = np.ma.masked_invalid(np.log10(values))
        levels = MaxNLocator(24).tick_values(*np.percentile(logs.compressed(), [0, 99.5]))
        image = ax.contourf(w.real, w.imag, logs, levels, cmap="viridis", extend="max")
        figure.colorbar(image, ax=ax, label=r"$\log_{10}$ of the value", ticks=levels[::4])
        ax.plot(spectrum, [0, 0], color=_RED, linewidth=3, label="spectrum")
        marks: dict[str, Any] = {"color": "white", "markeredgecolor": "black", "linestyle": ""}
        if len(finite):
            ax.plot(finite.real, finite.imag, marker="o", markersize=5, label="poles", **marks)
        ax.plot(z.real, z.imag, marker="*", markersize=12, label=f"$z = {_tex(z)}$", **marks)
        ax.set(xlabel="Re $w$", ylabel="Im $w$", title=title, aspect="equal")
        ax.set(xlim=(w.real.min(), w.real.max()), ylim=(w.imag.min(), w.imag.max()))
    return ax


def show(ax: Axes, name: str | None = None, *, path: str | os.PathLike[str] | None = None) -> None:
    """Put the legend below the figure of `ax` and show it.

    It is also saved to a `path`, in the format of its suffix. If the environment variable
    ``KRYLIB_FIGURES`` names a folder, a figure with a `name` is saved there, as PDF and PNG.
    """
    figure = add_legend(ax)
    for legend in figure.legends:  # a long legend gets room of its own, so the panels keep theirs
        height = legend.get_window_extent().height / figure.dpi
        figure.set_figheight(figure.get_figheight() + max(height - _LEGEND_ROOM, 0))
    if path:
        _save(figure, Path(path))
    if name and (folder := _folder()):
        _save(figure, folder / f"{name}.pdf")
        _save(figure, folder / f"{name}.png")
    plt.show()


def _save(figure: Figure, path: Path) -> None:
    undated = {"CreationDate": None} if path.suffix == ".pdf" else None
    with plt.rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3 fonts
        figure.savefig(path, dpi=150, metadata=undated)


def save_table(name: str, m: ArrayLike, table: Mapping[str, ArrayLike]) -> None:
    """Save the curves of a figure as CSV, if ``KRYLIB_FIGURES`` names a folder."""
    if folder := _folder():
        rows = np.column_stack([m, *table.values()])
        formats = ["%d"] + ["%.8e"] * len(table)
        np.savetxt(
            folder / f"{name}.csv", rows, formats, ",", header=",".join(["m", *table]), comments=""
        )


def _folder() -> Path | None:
    if not (name := os.environ.get("KRYLIB_FIGURES")):
        return None
    Path(name).mkdir(parents=True, exist_ok=True)
    return Path(name)


def add_legend(ax: Axes) -> Figure:
    """Put one legend for all panels below the figure of `ax`, and return that figure."""
    figure: Any = ax.figure
    entries = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legends.clear()
    if entries:
        place = "outside lower center" if figure.get_constrained_layout() else "lower center"
        style = {"loc": place, "fontsize": _LEGEND_POINTS, "frameon": False, "handlelength": 3}
        for ncols in (3, 2, 1):  # as many columns as fit
            figure.legends.clear()
            legend = figure.legend(entries.values(), entries, ncols=ncols, **style)
            if legend.get_window_extent().width <= figure.bbox.width:
                break
    return figure
