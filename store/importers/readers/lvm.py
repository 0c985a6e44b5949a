"""LabVIEW Measurement files: tab-separated text, with a header over each segment."""

import re
from dataclasses import replace
from datetime import datetime

from protocols.base.errors import GriplineError
from store.importers.columns import rounded_rate
from store.importers.recording import FileColumn, InputFile, Recording, local_time
from store.importers.text import cell_at, clock_seconds, parse_number, read_table

_PAUSE_S = 0.05
_KEYED = re.compile(r"(?!NaN|Inf)[A-Za-z*]")


class _Headers:
    """Takes the header lines out of the text, and keeps what they say."""

    def __init__(self) -> None:
        self.separator = "\t"
        self.first: dict[str, list[str]] = {}
        self.pauses = 0
        self._segment: dict[str, list[str]] = {}
        self._previous: tuple[float, float] | None = None
        self._special = False
        self._names = ""

    def remove_from(self, lines: list[str]) -> list[str]:
        return ["#" if self._take(line) else line for line in lines]

    def _take(self, line: str) -> bool:
        if line.startswith("X_Value"):
            repeated, self._names = line == self._names, line
            return repeated
        if not (self._special or _KEYED.match(line)):
            return False
        if line.startswith("***"):
            self._special = line.startswith("***Start_Special")
            if line.startswith("***End_of_Header") and "Delta_X" in self._segment:
                self._end_segment()
        elif not self._special:
            self.separator = "," if line.startswith("Separator,") else self.separator
            key, *cells = line.split(self.separator)
            self._segment[key] = cells
        return True

    def _end_segment(self) -> None:
        segment = self._segment
        self.first = self.first or dict(segment)
        if segment["Delta_X"] != self.first["Delta_X"]:
            raise GriplineError("Its segments differ in rate. Save each in a file of its own.")
        samples, offset, step = (_value(segment.get(k, [])) for k in ("Samples", "X0", "Delta_X"))
        start = (clock_seconds(cell_at(segment.get("Time", []), 0) or "0:00") or 0.0) + offset
        if self._previous and start != self._previous[0]:
            paused = abs(start - self._previous[1]) > max(_PAUSE_S, 2 * step)
            self.pauses += 1 if paused else 0
        self._previous = start, start + samples * step


def read(input_file: InputFile) -> Recording:
    headers = _Headers()
    recording = read_table(input_file, headers.remove_from).recording
    times = [column for column in recording.columns if column.name == "X_Value"]
    timed = any(column.values.present for column in times)
    steps = headers.first.get("Delta_X", [])
    for index, column in enumerate(recording.columns):
        if column in times:
            column.meaning, column.unit = "time", "s"
        elif column.name != "Comment":
            cells = {key: row[index - 1 : index] for key, row in headers.first.items()}
            column.unit = "".join(cells.get("Y_Unit_Label", [])) or column.unit
            _set_rate(column, _value(cells.get("Delta_X", [])), timed)
            if len(times) == 1 and _value(cells.get("Delta_X", [])) != _value(steps):
                # The one time column is the first channel's. Others are padded in each segment.
                own = replace(column, values=column.values.without_blanks(), group=column.name)
                recording.columns[index] = own
    if headers.pauses and not timed:
        recording.warnings.append(
            f"Its segments were joined end to end, though {headers.pauses:,} of them do not start "
            "where the one before ended."
        )
    recording.started_at = _started_at(headers.first)
    return recording


def _set_rate(column: FileColumn, step_s: float, timed: bool) -> None:
    # LabVIEW writes 1 when it was given no timing.
    if step_s <= 0 or step_s == 1:
        return
    column.rate_hz = rounded_rate(1 / step_s)
    if not timed and step_s == round(step_s, 6) and not column.rate_hz.is_integer():
        low, high = 1 / (step_s + 5e-7), 1 / (step_s - 5e-7)
        column.warnings.append(
            f"LabVIEW rounded its interval to {step_s:.6f} s, so the rate lies between {low:.1f} "
            f"and {high:.1f} Hz. If you know it, import again with --rate."
        )


def _value(cells: list[str]) -> float:
    text = cell_at(cells, 0).replace(",", ".").strip()
    return (parse_number(text, ".") or 0.0) if text else 0.0


def _started_at(header: dict[str, list[str]]) -> datetime | None:
    date, time = (cell_at(header.get(key, []), 0) for key in ("Date", "Time"))
    try:
        return local_time(datetime.fromisoformat(f"{date.replace('/', '-')} {time}"))
    except ValueError:
        return None
