"""Plots as inline SVG. Series differ in dash or hatch too, so that none needs its colour."""

import io
import re
import textwrap
import warnings
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from processing.results.blocks import Bars, HeatMap, Lines, Panel, Plot
from protocols.base.text import printable

# Okabe and Ito's palette, without its yellow, which is too pale for a line on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (3, 0.8)),
    "-.",
    ":",
    (0, (7, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (1, 3)),
)
_HATCHES = ("", "///", "...", "xxx")
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gripline",
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "legend.frameon": False,
    "path.simplify_threshold": 0.3,
}
# In inches. Margins are fixed because measuring the labels would take longer than drawing them.
_WIDTH, _LEFT, _RIGHT, _BOTTOM, _LEGEND_ROW = 8.6, 0.85, 0.15, 0.5, 0.22
_LEGEND_COLUMNS = 4
_TEXT_LINE = 0.15
_LONGEST_LABEL = 34


def svg(plot: Plot) -> str:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The reader's browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        match plot:
            case Lines():
                figure = _lines(plot)
            case Bars():
                figure = _bars(plot)
            case HeatMap():
                figure = _heat_map(plot)
        drawing = io.StringIO()
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(drawing, format="svg", metadata=blank)
    return _inline(drawing.getvalue())


def _inline(document: str) -> str:
    """Without the prologue, and without group ids, which would repeat from plot to plot."""
    opening = re.search(r'<svg [^>]*?width="([\d.]+)pt"[^>]*?(viewBox="[^"]+")[^>]*>', document)
    assert opening is not None
    body = re.sub(r'<g id="[^"]*"', "<g", document[opening.end() :])
    body = re.sub(r'<path d="[^"]*', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), body)
    size = f"max-width: {float(opening[1]) * 1.5:.0f}px"
    return f'<svg {opening[2]} style="{size}" role="img">' + re.sub(r"\s*\n\s*", " ", body)


def _label(text: str, longest: int = 80) -> str:
    """Long channel names differ at their ends, so it is the start that goes."""
    text = " ".join(printable(text).split())
    return text if len(text) <= longest else "…" + text[1 - longest :]


def _figure(
    height: float, top: float, width: float = _WIDTH, left: float = _LEFT, bottom: float = _BOTTOM
) -> Figure:
    total = height + top + bottom
    figure = Figure((width, total))
    figure.subplots_adjust(left / width, bottom / total, 1 - _RIGHT / width, 1 - top / total)
    return figure


def _legend(figure: Figure, entries: dict[str, Artist]) -> None:
    if entries:
        labels = [_label(label, 60) for label in entries]
        columns = _LEGEND_COLUMNS - (max(map(len, labels)) > 24)
        figure.legend(list(entries.values()), labels, loc="upper right", ncols=columns, borderpad=0)


def _lines(plot: Lines) -> Figure:
    rows = -(-len(plot.panels) // plot.columns)
    labels = {series.label for panel in plot.panels for series in panel.series} - {""}
    top = 0.22 + _LEGEND_ROW * -(-len(labels) // (_LEGEND_COLUMNS - 1))
    own_scales = any(panel.y_label for panel in plot.panels)
    ticks = _wrapped_ticks(plot.panels[-1].x_ticks, plot.columns)
    bottom = _BOTTOM + _TEXT_LINE * max((tick.count("\n") for tick in ticks), default=0)
    figure = _figure(rows * (2.2 if rows == 1 else 1.35 if own_scales else 1.8), top, bottom=bottom)
    figure.subplots_adjust(hspace=0.5 if own_scales else 0.36, wspace=0.2 if own_scales else 0.12)
    entries: dict[str, Artist] = {}
    every = []
    for index, panel in enumerate(plot.panels):
        axes = figure.add_subplot(rows, plot.columns, index + 1)
        entries |= _draw(axes, panel)
        if panel.y_label or index % plot.columns == 0:
            axes.set_ylabel(_label(panel.y_label or plot.y_label))
        lowest = index >= len(plot.panels) - plot.columns
        if panel.x_ticks:
            axes.set_xticks(range(len(ticks)), ticks if lowest else [""] * len(ticks))
            axes.set_xlim(-0.5, len(ticks) - 0.5)
        if lowest:
            axes.set_xlabel(_label(plot.x_label))
        every += [] if panel.y_label else [axes]
    limits = [limit for axes in every for limit in axes.get_ylim()]
    for axes in every:
        axes.set_ylim(min(limits), max(limits))
    _legend(figure, {label: artist for label, artist in entries.items() if label})
    return figure


def _wrapped_ticks(ticks: tuple[str, ...], columns: int) -> list[str]:
    room = max(105 // columns // max(len(ticks), 1), 8)
    return [textwrap.fill(_label(tick), room, max_lines=5, placeholder="…") for tick in ticks]


def _draw(axes: Axes, panel: Panel) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    coloured = 0
    # A reference is solid, so in grey the others must not be.
    patterns = _DASHES[any(series.style == "reference" for series in panel.series) :]
    for series in panel.series:
        colour, dashes = _COLOURS[coloured % len(_COLOURS)], patterns[coloured % len(patterns)]
        look: dict[str, Any] = {"color": colour, "ls": dashes, "lw": 1.6 if series.label else 0.5}
        if series.style == "reference":
            look = {"color": "black", "lw": 2.5 if panel.x_ticks else 0.8, "zorder": 3}
        elif series.style == "bar":
            look = {"color": colour, "lw": 3, "solid_capstyle": "butt"}
        elif series.style == "subjects":
            marker = "os^Dv"[coloured % 5]
            look = {"color": colour, "lw": 0.8, "alpha": 0.6, "marker": marker, "ms": 3}
        elif series.style == "points" or len(series.y) == 1:
            look = {"color": colour, "ls": "", "marker": "os^Dv"[coloured % 5], "ms": 3}
        coloured += series.style != "reference"
        (entries[series.label],) = axes.plot(series.x, series.y, **look)
    if shade := panel.shade:
        entries[shade.label] = axes.fill_between(
            shade.x, shade.low, shade.high, color=_COLOURS[0], alpha=0.2, lw=0
        )
    axes.set_title(_label(panel.title))
    axes.margins(x=0.005)
    whole = np.ptp(axes.get_xlim()) > 2 or not any(s.style == "points" for s in panel.series)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return entries


def _bars(plot: Bars) -> Figure:
    figure = _figure(1.9, 0.1 + _LEGEND_ROW)
    axes = figure.add_subplot()
    places, width = np.arange(len(plot.categories)), 0.8 / len(plot.groups)
    entries: dict[str, Artist] = {}
    for index, (group, values) in enumerate(zip(plot.groups, plot.values, strict=True)):
        colour, hatch = _COLOURS[index % len(_COLOURS)], _HATCHES[index % len(_HATCHES)]
        offsets = places + (index + 0.5) * width - 0.4
        face = "white" if hatch else colour
        bars = axes.bar(offsets, np.nan_to_num(values), width, fc=face, ec=colour, hatch=hatch)
        entries[group] = bars[0]
    room = min(_LONGEST_LABEL, 115 // len(places))
    axes.set_xticks(places, [_label(category, room) for category in plot.categories])
    axes.set(xlabel=_label(plot.x_label), ylabel=_label(plot.y_label))
    _legend(figure, entries if len(entries) > 1 else {})
    return figure


def _heat_map(plot: HeatMap) -> Figure:
    rows, columns = plot.values.shape
    left = 0.55 + 0.075 * max(len(_label(row, _LONGEST_LABEL)) for row in plot.rows)
    width = min(_WIDTH, left + 1.5 + 0.6 * columns)
    figure = _figure(min(max(1.7, 0.27 * rows), 8), 0.15, width, left)
    figure.subplots_adjust(right=1 - 1.15 / width)
    axes = figure.add_subplot()
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    mesh = axes.pcolormesh(
        *edges, np.ma.masked_invalid(plot.values), cmap="cividis", ec="face", lw=0.3
    )
    if plot.limits:
        mesh.set_clim(*plot.limits)
    box = axes.get_position()
    scale = figure.add_axes((1 - 1.0 / width, box.y0, 0.14 / width, box.height))
    figure.colorbar(mesh, cax=scale, label=_label(plot.value_label))
    shades = np.ma.filled(mesh.norm(np.ma.masked_invalid(plot.values)), 1.0)
    for row, texts in enumerate(plot.cells):
        for column, text in enumerate(texts):
            dark = shades[row, column] < 0.55
            look: dict[str, Any] = {"ha": "center", "va": "center", "size": 8 - 2 * (columns > 20)}
            axes.text(column, row, _label(text), color="white" if dark else "black", **look)
    step = -(-columns // 16)
    axes.set_xticks(range(0, columns, step), [_label(c, 12) for c in plot.columns[::step]])
    axes.set_yticks(range(rows), [_label(row, _LONGEST_LABEL) for row in plot.rows])
    axes.set(xlabel=_label(plot.x_label), ylabel=_label(plot.y_label), ylim=(rows - 0.5, -0.5))
    return figure
