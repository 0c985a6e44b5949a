"""EMG-BIDS 1.11: a session goes into a new dataset or an existing one, a run for each segment."""

import re
from pathlib import Path

from store.exporters.contents import Contents
from store.exporters.writers.bids_dataset import session_label, subject_label, write_shared_files
from store.exporters.writers.edf import labels_by_name, labels_for, padding_text, write_span
from store.exporters.writers.filling import HOW_FILLED
from store.files.tables import Cell, write_json, write_tsv
from store.metadata import Segment

_TASK = "grip"
_SPACE = "array"
_EVENT_DESCRIPTIONS = {
    "trial_type": {
        "Description": "A trial's kind (grip, rest, mvc, placement or calibration); or gap (lost "
        "samples), padding, step, mark, note or the like"
    },
    "text": {"Description": "What happened"},
    "channels": {"Description": "The channels concerned, if not all"},
    "trial": {"Description": "A trial's number in its session"},
    "status": {"Description": "Whether a trial was accepted, redone or excluded"},
}


def write(contents: Contents, root: Path) -> None:
    """`root` is a draft, which gets only what `contents.target` does not hold yet."""
    subject = subject_label(contents)
    session = session_label(contents, subject)
    folder = root / subject / session / "emg"
    folder.mkdir(parents=True)
    write_shared_files(contents, root, subject)
    _write_electrodes(contents, folder / f"{subject}_{session}")
    segments = contents.segments or (Segment(start=0, stop=contents.sample_count),)
    for run, segment in enumerate(segments, 1):
        stem = f"{subject}_{session}_task-{_TASK}_run-{run}"
        span = range(segment.start, segment.stop)
        signals = folder / f"{stem}_emg.bdf"
        padding = write_span(contents, signals, span, segment.started_at, sample_bytes=3)
        write_json(folder / f"{stem}_emg.json", _sidecar(contents, span, padding))
        write_tsv(folder / f"{stem}_channels.tsv", _channels(contents))
        write_tsv(folder / f"{stem}_events.tsv", _events(contents, span, padding))
        write_json(folder / f"{stem}_events.json", _EVENT_DESCRIPTIONS)


def _write_electrodes(contents: Contents, stem: Path) -> None:
    """Without a pitch, positions can be given only as shares of the array's size."""
    rows, columns = contents.layout.shape
    pitch, electrodes = contents.layout.pitch_mm, contents.electrodes
    x_step, y_step = (pitch or 100 / max(count - 1, 1) for count in (columns, rows))
    table: list[list[Cell]] = [["name", "x", "y", "z", "coordinate_system", "type", "material"]]
    for label, channel in zip(labels_for(contents.channels), contents.channels, strict=True):
        if channel.row and channel.column:
            place = [(channel.column - 1) * x_step, (channel.row - 1) * y_step, None]
            table.append([label, *place, _SPACE, electrodes.shape, electrodes.material])
    write_tsv(stem.with_name(f"{stem.name}_electrodes.tsv"), table)
    system = {
        "EMGCoordinateSystem": "Other",
        "EMGCoordinateUnits": "mm" if pitch else "percent",
        "EMGCoordinateSystemDescription": (
            "The sensors' centres in their array: x along its rows and y along its columns, from "
            f"its first cell. Muscle fibres: {contents.layout.fibres.replace('_', ' ')}."
        ),
    }
    write_json(stem.with_name(f"{stem.name}_space-{_SPACE}_coordsystem.json"), system)


def _sidecar(contents: Contents, span: range, padding: int) -> dict[str, object]:
    answers, electrodes, band = contents.answers, contents.electrodes, contents.amplifier.band_hz
    reference = str(answers.get("reference_site", ""))
    bipolar = bool(re.search("differential|bipolar", electrodes.detection, re.IGNORECASE))
    placement = f"{contents.layout_text}; {answers.get('electrode_position', '')}"
    marked = [f" {s.name} is on the stimulator's mark." for s in contents.channels if s.on_mark]
    known = {
        "TaskName": _TASK,
        "TaskDescription": f"{contents.simulated_notice} Hand grips.".strip(),
        "EMGPlacementScheme": "Other",
        "EMGPlacementSchemeDescription": placement.rstrip("; ") + "." + "".join(marked),
        "EMGReference": "Bipolar" if bipolar else reference or "n/a",
        "EMGGround": reference if bipolar else "",
        "SamplingFrequency": contents.rate_hz,
        "PowerLineFrequency": "n/a",
        "RecordingType": "continuous",
        "RecordingDuration": len(span) / contents.rate_hz,
        "SoftwareFilters": "n/a",
        "HardwareFilters": {"Band-pass": {"Cut-offs (Hz)": band}} if band else "n/a",
        "EMGChannelCount": len(contents.columns("emg")),
        "ManufacturersModelName": contents.amplifier.model,
        "ElectrodeManufacturersModelName": electrodes.model,
        "ElectrodeMaterial": electrodes.material,
        "InterelectrodeDistance": electrodes.spacing_mm,
        "SkinPreparation": str(answers.get("skin_preparation", "")),
        "Gripline": contents.description() | {"fill": HOW_FILLED, "padding_samples": padding},
    }
    return {key: value for key, value in known.items() if value}


def _channels(contents: Contents) -> list[list[Cell]]:
    rows: list[list[Cell]] = [
        ["name", "type", "units", "description", "signal_electrode", "target_muscle"]
    ]
    for label, channel in zip(labels_for(contents.channels), contents.channels, strict=True):
        emg = [label, str(contents.answers.get("muscle", ""))] if channel.role == "emg" else []
        about = f"{channel.role}: {channel.name}"
        rows.append([label, "EMG" if emg else "MISC", channel.unit, about, *(emg or ["", ""])])
    return rows


def _events(contents: Contents, span: range, padding: int) -> list[list[Cell]]:
    labels = labels_by_name(contents.channels)
    rows: list[list[Cell]] = [["onset", "duration", *_EVENT_DESCRIPTIONS]]
    for event in contents.events_in(span):
        start, stop = max(event.start, span.start), min(event.stop, span.stop)
        times = [(start - span.start) / contents.rate_hz, (stop - start) / contents.rate_hz]
        channels = ", ".join(labels.get(name, name) for name in event.channels)
        if trial := event.trial:
            rows.append([*times, trial.kind, event.text, channels, trial.number, trial.status])
        else:
            rows.append([*times, event.kind, event.text, channels, None, None])
    if padding:
        times = [len(span) / contents.rate_hz, padding / contents.rate_hz]
        rows.append([*times, "padding", padding_text(padding), None, None, None])
    return rows
