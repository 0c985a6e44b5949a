"""What gripline's own CSV and MAT exports state of their channels, trials and session."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, cast, get_args

from protocols.log import TrialKind, TrialRecord, TrialStatus
from protocols.rigs.layout import Layout
from store.importers.recording import Annotation, FileColumn, Recording

Row = Mapping[str, Any]

_TRIAL = re.compile(
    rf"\d+: (?:(?P<label>.*?), )??(?P<kind>{'|'.join(get_args(TrialKind))}), "
    rf"(?P<status>{'|'.join(get_args(TrialStatus))})(?:, (?P<rest>.*))?",
    re.DOTALL,
)


def describe_channels(columns: Sequence[FileColumn], channels: Sequence[Row]) -> None:
    for column, channel in zip(columns, channels, strict=True):
        column.name, column.unit, column.meaning = channel["name"], channel["unit"], channel["role"]


def describe_session(recording: Recording, description: Row, events: Iterable[Row]) -> None:
    """`description` and `events` are as the export wrote them."""
    rate_hz = float(description["rate_hz"])
    for column in recording.columns:
        column.rate_hz, column.rate_is_certain = rate_hz, True
    recording.simulated, recording.subject = description["simulated"], description["subject"]
    layout = Layout.model_validate(description["layout"])
    recording.layout = None if layout == Layout.line(layout.count) else layout
    if description.get("dated", True):
        recording.started_at = datetime.fromisoformat(description["started"])
    trials = []
    for event in events:
        time_s, text = float(event["time"]), event["text"]
        if event["kind"] == "mark":
            recording.annotations.append(Annotation(text, time_s))
        elif event["kind"] == "trial" and (found := _TRIAL.fullmatch(text)):
            stop_s = time_s + float(event["duration"])
            trials.append(_trial(found, round(time_s * rate_hz), round(stop_s * rate_hz)))
    recording.trials = trials or recording.trials


def _trial(found: re.Match[str], start: int, stop: int) -> TrialRecord:
    details = (found["rest"] or "").split(", ")
    return TrialRecord(
        number=0,
        start=start,
        stop=stop,
        label=found["label"] or "",
        kind=cast(TrialKind, found["kind"]),
        status=cast(TrialStatus, found["status"]),
        note=", ".join(detail for detail in details if "=" not in detail),
        conditions=dict(detail.split("=", 1) for detail in details if "=" in detail),
    )
