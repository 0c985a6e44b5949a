"""The sensors as they lie on the skin, with the mark or with a value for each."""

import math
from collections.abc import Callable, Sequence

from textual.content import Content

from protocols.rigs.layout import HOLE, Layout
from tui.widgets.text import KEY, MUTED, Part, lines, styled

_SHADES = "·░▒▓█"
_TALLEST, _ROOMY_COLUMNS = 5, 4


def layout_diagram(layout: Layout, marked: int | None) -> Content:
    """`marked` counts sensors from 0."""

    def cell(number: int, roomy: bool) -> Part:
        if number - 1 == marked:
            return (f"[★{number:<2}]" if roomy else f"★{number:<2}"), KEY
        return f"[ {number:<2}]" if roomy else f" {number:<2}"

    legend = [styled(("★", KEY), (" on the mark", MUTED))] if marked is not None else []
    return lines([*_grid(layout, cell), *legend, _caption(layout)])


def value_map(layout: Layout, values: Sequence[float], legend: str, top: float = 0.0) -> Content:
    """Each value as a share of `top`, or else of the largest: by shade, never by colour alone."""
    top = top or max((value for value in values if math.isfinite(value)), default=0) or 1

    def cell(number: int, roomy: bool) -> Part:
        value = values[number - 1]
        if not math.isfinite(value):
            return (f"[{number:<2}   –  ]" if roomy else " – "), MUTED
        shade = _SHADES[max(min(round(value / top * (len(_SHADES) - 1)), len(_SHADES) - 1), 0)]
        text = f"[{number:<2}{shade * 2}{100 * value / top:3.0f}%]" if roomy else f" {shade * 2}"
        return text, "bold $primary" if value == max(values) else "$primary"

    return lines([*_grid(layout, cell), styled((legend, MUTED))])


def _is_rotated(layout: Layout) -> bool:
    rows, columns = layout.shape
    return rows > max(_TALLEST, columns)


def _grid(layout: Layout, cell: Callable[[int, bool], Part]) -> list[Content]:
    rows = list(layout.positions)
    if _is_rotated(layout):
        rows = list(zip(*rows, strict=True))[::-1]
    roomy = len(rows[0]) <= _ROOMY_COLUMNS
    space = Content(" " if roomy else "")
    blank = " " * styled(cell(layout.count, roomy)).cell_length
    return [space.join(styled(blank if n == HOLE else cell(n, roomy)) for n in row) for row in rows]


def _caption(layout: Layout) -> Content:
    across = (layout.fibres == "along_rows") != _is_rotated(layout)
    parts = (
        f"fibres {'←→' if across else '↑↓'}" if layout.fibres != "unknown" else "",
        f"{layout.pitch_mm:g} mm apart" if layout.pitch_mm else "",
        "top at left" if _is_rotated(layout) else "",
    )
    return styled((", ".join(filter(None, parts)), MUTED))
