"""The header of an EDF+ or BDF+ file: fixed fields of ASCII (Kemp and Olivan, 2003)."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from store.edf_terms import SIMULATED
from store.exporters.contents import ExportChannel, ExportContents

_LABEL_WIDTH, _NUMBER_WIDTH = 16, 8
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class DataRecords:
    """How the samples are cut into records. `sample_bytes` is 2 for EDF and 3 for BDF."""

    sample_bytes: int
    records: int
    record_samples: int
    record_s: str
    annotation_samples: int

    @property
    def digital_range(self) -> tuple[int, int]:
        half = 1 << (8 * self.sample_bytes - 1)
        return -half, half - 1


def ascii_text(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("×", "x")
    letters = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", "_", letters.replace("°", "deg")).strip()


def labels_for(channels: Sequence[ExportChannel]) -> list[str]:
    """The channels' names if they fit, or their last parts, or else numbers."""
    names = [ascii_text(channel.name).lstrip("=+-@").replace('"', "'") for channel in channels]
    names = [" ".join(name.split()) for name in names]
    for labels in (names, [re.split(r"[/:] *", name)[-1] for name in names]):
        fit = all(0 < len(label) <= _LABEL_WIDTH and "Annotations" not in label for label in labels)
        if fit and len(set(labels)) == len(labels):
            return labels
    roles = [channel.role for channel in channels]
    return [
        "force" if role == "force" else f"{role[:3]}{roles[: index + 1].count(role)}"
        for index, role in enumerate(roles)
    ]


def labels_by_name(channels: Sequence[ExportChannel]) -> dict[str, str]:
    return dict(zip((channel.name for channel in channels), labels_for(channels), strict=True))


def physical_range(low: float, high: float) -> tuple[str, str]:
    """The closest range around the values that can be written in eight characters."""
    if not low < high:
        middle = low if low == high else 0.0
        low, high = middle - max(abs(middle), 1), middle + max(abs(middle), 1)
    return _rounded(low, ROUND_FLOOR), _rounded(high, ROUND_CEILING)


def header(
    contents: ExportContents,
    started: datetime | None,
    shape: DataRecords,
    ranges: Sequence[tuple[str, str]],
) -> bytes:
    kind = "EDF" if shape.sample_bytes == 2 else "BDF"
    if not started or not 1985 <= started.year <= 2084:
        date, started = "X", datetime(1985, 1, 1)
    else:
        date = f"{started.day:02}-{_MONTHS[started.month - 1]}-{started.year}"
    code = ascii_text(contents.subject).replace(" ", "_")[:70] or "X"
    fields = [
        (f"{code} X X X", 80),
        (f"Startdate {date} X X gripline {SIMULATED if contents.simulated else ''}", 80),
        (f"{started:%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(ranges) + 2), 8),
        (f"{kind}+C", 44),
        (shape.records, 8),
        (shape.record_s, 8),
        (len(ranges) + 1, 4),
    ]
    digital, band = shape.digital_range, contents.amplifier.band_hz
    filters = f"HP:{band[0]:g}Hz LP:{band[1]:g}Hz" if band else ""
    rows = [
        (
            label,
            _transducer(contents, channel),
            channel.unit,
            *limits,
            *digital,
            filters if channel.role == "emg" else "",
            shape.record_samples,
            "",
        )
        for label, channel, limits in zip(
            labels_for(contents.channels), contents.channels, ranges, strict=True
        )
    ]
    rows.append(
        (f"{kind} Annotations", "", "", "-1", "1", *digital, "", shape.annotation_samples, "")
    )
    fields += [(row[index], width) for index, width in enumerate(_FIELD_WIDTHS) for row in rows]
    text = "".join(ascii_text(str(value))[:width].ljust(width) for value, width in fields)
    return (b"0       " if kind == "EDF" else b"\xffBIOSEMI") + text.encode("ascii")


def _transducer(contents: ExportContents, channel: ExportChannel) -> str:
    if channel.role != "emg":
        return channel.role
    electrodes, pitch = contents.electrodes, contents.layout.pitch_mm
    parts = (
        f"EMG row {channel.row} column {channel.column}",
        f"pitch {pitch:g} mm" if pitch else "",
        electrodes.model,
        electrodes.material,
    )
    return ", ".join(filter(None, parts))


def _rounded(value: float, rounding: str) -> str:
    """An exponent is the last resort, since not every reader takes one."""
    numbers = [
        Context(digits, rounding).create_decimal(repr(value)).normalize()
        for digits in range(_NUMBER_WIDTH, 0, -1)
    ]
    spellings = (f"{number:{style}}" for style in "fE" for number in numbers)
    return next(text for text in spellings if len(text) <= _NUMBER_WIDTH)
