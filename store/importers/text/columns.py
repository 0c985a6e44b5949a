"""A table that has been read, as named columns, with a word on whatever was odd in it."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from store.importers.labels import meaning_of, unit_in
from store.importers.recording import Column, Recording, local_time
from store.importers.spool import Series
from store.importers.text.body import Body
from store.importers.text.cells import is_missing, kind_of, moment
from store.importers.text.heading import Heading

_DAY_S, _HOUR_S = 86_400.0, 3600.0
_MAX_UNREADABLE, _MAX_UNREADABLE_SHARE = 5, 0.02


def as_recording(heading: Heading, body: Body) -> Recording:
    columns = [_column(heading, body, index) for index in range(len(body.kinds))]
    timed = any(meaning_of(column) == "time" and column.values.present for column in columns)
    began = next(filter(None, map(moment, heading.body[0])), None)
    return Recording(columns, began and local_time(began), body.marks, [*_warnings(body, timed)])


def _column(heading: Heading, body: Body, index: int) -> Column:
    header, series = heading.header, body.series[index]
    name, unit = ("".join(cells[index : index + 1]) for cells in (header.names, header.units))
    rate_hz = header.rates_hz[index] if index < len(header.rates_hz) else None
    column = Column(name, series, unit or unit_in(name), rate_hz)
    called = f"'{name}'" if name else f"Column {index + 1}"
    if body.kinds[index] == "text":
        cells = [row[index] for row in heading.body if row[index:] and not is_missing(row[index])]
        example = next((cell for cell in cells if kind_of(cell) == "text"), "")
        if re.match(r"\W*\d", example):
            column.fault = f"{called} has cells such as '{example[:40]}', which are not numbers."
        else:
            column.meaning = "text"
    elif unreadable := body.oddities.unreadable.get(index):
        text = f"{called} has cells that are not numbers: {unreadable}."
        if unreadable.count > max(_MAX_UNREADABLE, _MAX_UNREADABLE_SHARE * series.present):
            column.fault = text
        column.warnings.append(f"{text} They count as lost samples.")
    if body.kinds[index] == "clock":
        return replace(column, values=_past_midnight(series), unit="s", meaning="time")
    return column


def _past_midnight(clock: Series) -> Series:
    """A clock time starts again at midnight, and one of minutes and seconds on the hour."""
    period = _HOUR_S if clock.high < _HOUR_S else _DAY_S
    rising, last, turns = clock.spool.series(), np.array([clock.first or 0.0]), 0
    for chunk in clock.chunks():
        if len(known := chunk[present := np.isfinite(chunk)]):
            steps = np.diff(known, prepend=last)
            turned = turns + np.cumsum((steps < -0.9 * period) & (steps > -period))
            chunk[present] = known + period * turned
            last, turns = known[-1:], turned[-1]
        rising.append(chunk)
    return rising


def _warnings(body: Body, timed: bool) -> Iterator[str]:
    odd = body.oddities
    if odd.misfit_header:
        yield "The line above its numbers has too few names for them, so its columns go by number."
    if odd.cut_line:
        yield f"Its last line ({odd.cut_line:,}) is cut off, and was left out."
    if odd.skipped.count:
        yield f"Lines that are not samples were left out: {odd.skipped}."
    # Where most rows are short, the last columns are simply slower.
    if 0 < odd.short_rows.count < body.rows / 10:
        yield f"Rows with too few cells were taken to lack their last: {odd.short_rows}."
    # With times, a lost sample shows anyway; and some programs follow every row with a blank one.
    if not timed and 0 < odd.empty_rows.count < body.rows - 1:
        yield (
            f"Empty rows were skipped: {odd.empty_rows}. "
            "If they stand for lost samples, write NaN in them."
        )
