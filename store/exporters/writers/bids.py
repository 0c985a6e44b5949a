"""EMG-BIDS 1.11: a session goes into a new dataset or an existing one, a run for each segment."""

import re
from importlib.metadata import version
from pathlib import Path

from store.exporters.contents import Contents
from store.exporters.writers.edf import ascii_text, labels_by_name, labels_for, write_span
from store.files.tables import Cell, write_json, write_tsv
from store.metadata import Segment

_TASK = "grip"
_SPACE = "array"
_README = """\
Surface EMG of the forearm and grip force, exported by gripline.

Each run is one unbroken recording; its trials are in events.tsv. Lost samples are
stored as zeros, and listed there as gaps. Participants that participants.tsv marks as
simulated come from a model, not from a person.
"""
_EVENT_DESCRIPTIONS = {
    "trial_type": {"Description": "trial, step, gap (lost samples), mark, note or the like"},
    "text": {"Description": "What happened"},
    "channels": {"Description": "The channels concerned, if not all"},
}


def write(contents: Contents, root: Path) -> None:
    """`root` may hold the participants.tsv of the dataset that this is to join."""
    subject = "sub-" + (_label(contents.subject) or _label(contents.name) or contents.id[:8])
    session = "ses-" + (_label(contents.name) or contents.id[:8])
    folder = root / subject / session / "emg"
    folder.mkdir(parents=True)
    _write_dataset(contents, root, subject)
    _write_electrodes(contents, folder / f"{subject}_{session}")
    segments = contents.segments or (Segment(start=0, stop=contents.sample_count),)
    for run, segment in enumerate(segments, 1):
        stem = f"{subject}_{session}_task-{_TASK}_run-{run}"
        span = range(segment.start, segment.stop)
        write_span(contents, folder / f"{stem}_emg.bdf", span, segment.started_at, sample_bytes=3)
        write_json(folder / f"{stem}_emg.json", _sidecar(contents, span))
        write_tsv(folder / f"{stem}_channels.tsv", _channels(contents))
        write_tsv(folder / f"{stem}_events.tsv", _events(contents, span))
        write_json(folder / f"{stem}_events.json", _EVENT_DESCRIPTIONS)


def _label(text: str) -> str:
    return re.sub(r"^sub-|[^A-Za-z0-9]", "", ascii_text(text))[:60]


def _write_dataset(contents: Contents, root: Path, subject: str) -> None:
    description = {
        "Name": "Surface EMG and grip force",
        "BIDSVersion": "1.11.1",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "gripline", "Version": version("gripline")}],
    }
    write_json(root / "dataset_description.json", description)
    (root / "README").write_text(_README, encoding="utf-8")
    simulated = {"Description": "Whether the signals come from a model, not from a person"}
    write_json(root / "participants.json", {"simulated": simulated})
    age, sex = contents.answers.get("age"), contents.answers.get("sex")
    known: dict[str, Cell] = {
        "participant_id": subject,
        # BIDS caps ages, since the very old are easy to identify.
        "age": f"{min(age, 89):g}" if isinstance(age, float) else None,
        "sex": sex if sex in ("female", "male", "other") else None,
        "simulated": contents.simulated,
    }
    table = root / "participants.tsv"
    lines = table.read_text(encoding="utf-8-sig").splitlines() if table.exists() else []
    heads, *rows = [line.split("\t") for line in lines if line] or [list(known)]
    if subject not in (row[0] for row in rows):
        write_tsv(table, [heads, *rows, [known.get(head) for head in heads]])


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


def _sidecar(contents: Contents, span: range) -> dict[str, object]:
    answers, electrodes, band = contents.answers, contents.electrodes, contents.amplifier.band_hz
    reference = str(answers.get("reference_site", ""))
    bipolar = bool(re.search("differential|bipolar", electrodes.detection, re.IGNORECASE))
    placement = f"{contents.layout.describe()}; {answers.get('electrode_position', '')}"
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
        "Gripline": contents.description(),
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


def _events(contents: Contents, span: range) -> list[list[Cell]]:
    labels = labels_by_name(contents.channels)
    rows: list[list[Cell]] = [["onset", "duration", *_EVENT_DESCRIPTIONS]]
    for event in contents.events_in(span):
        start, stop = max(event.start, span.start), min(event.stop, span.stop)
        times = [(start - span.start) / contents.rate_hz, (stop - start) / contents.rate_hz]
        channels = ", ".join(labels.get(name, name) for name in event.channels)
        rows.append([*times, event.kind, event.text, channels])
    return rows
