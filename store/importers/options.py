"""The user's options for an import: the flags of `gripline import`."""

import math
import re
from dataclasses import dataclass, field, replace

from protocols.base.errors import GriplineError, UsageError
from protocols.rigs.layout import MAX_SENSORS, SEVERAL_MUSCLES, Layout
from protocols.rigs.rig import Rig, SignalKind
from store.importers.design import TrialDesign
from store.importers.recording import DecimalMark, FormatHints

MAX_RATE_HZ = 1_000_000
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}
DECIMAL_MARKS: dict[str, DecimalMark] = {"point": ".", "comma": ","}
EPOCH_AXES = {"none": 0, "1": 1, "2": 2, "3": 3}


def format_hints(
    separator: str | None,
    decimal: str | None,
    encoding: str | None,
    table: str | None,
    epoch_axis: str | None,
) -> FormatHints:
    """From the words of the flags, such as `tab` and `comma`."""
    marks = SEPARATORS.get(separator or ""), DECIMAL_MARKS.get(decimal or "")
    return FormatHints(*marks, encoding, table, EPOCH_AXES.get(epoch_axis or ""))


@dataclass(frozen=True)
class ImportOptions:
    """Columns are given as on the command line. None leaves a choice to the importer."""

    emg: str | None = None
    force: str | None = None
    auxiliary: str | None = None
    time: str | None = None
    time_unit: str | None = None
    rate_hz: float | None = None
    layout: str | None = None
    rig: Rig | None = None
    signal: SignalKind | None = None
    split: str | None = None
    emg_unit: str | None = None
    force_unit: str | None = None
    design: TrialDesign = field(default_factory=TrialDesign)
    subject: str = ""
    note: str = ""
    hints: FormatHints = field(default_factory=FormatHints)

    def __post_init__(self) -> None:
        rate = self.rate_hz
        if rate is not None and not (math.isfinite(rate) and 0 < rate <= MAX_RATE_HZ):
            raise UsageError(f"--rate is in Hz, above 0 and up to {MAX_RATE_HZ:,}, not {rate:g}.")
        if self.layout and self.rig:
            raise UsageError("Give --layout or --rig, not both: a rig has its own layout.")
        self._grid()

    def layout_for(self, sensors: int, stated: Layout | None = None) -> Layout:
        """The user's layout, or else the one that the file `stated`, or else a line."""
        if sensors > MAX_SENSORS:
            raise GriplineError(
                f"{sensors} EMG channels are over the limit of {MAX_SENSORS}. "
                "Choose some with --emg, such as --emg 1-64."
            )
        if stated and stated.count == sensors and not (self.layout or self.rig or self.emg):
            return stated
        if self.layout_word in SEVERAL_MUSCLES:
            return Layout.on_muscles(self.layout_word, sensors)
        layout = self.rig.layout if self.rig else self._grid() or Layout.line(sensors)
        if layout.count != sensors:
            given = f"the rig {self.rig.name}" if self.rig else f"--layout {self.layout}"
            raise GriplineError(
                f"{given} has {layout.count} sensors, but the EMG channels number {sensors}. "
                "Name the channels with --emg, or give another layout."
            )
        return layout

    @property
    def reader_hints(self) -> FormatHints:
        """Keeping a column of words is slow, and only cutting by it needs them."""
        return replace(self.hints, keep_text=bool(self.split))

    @property
    def is_envelope(self) -> bool:
        """Whether the user or the rig says that the sensors give an envelope."""
        return (self.signal or (self.rig.emg.signal if self.rig else None)) == "envelope"

    @property
    def layout_word(self) -> str:
        return (self.layout or "").strip().lower()

    def _grid(self) -> Layout | None:
        if self.layout is None or self.layout_word in ("line", *SEVERAL_MUSCLES):
            return None
        shape = re.fullmatch(r"([0-9]{1,3})\s*[xX×]\s*([0-9]{1,3})", self.layout.strip())
        if not shape or not 1 <= int(shape[1]) * int(shape[2]) <= MAX_SENSORS:
            raise UsageError(
                f"--layout is `line`, `ring`, `separate`, or rows x columns such as 3x3 with up "
                f"to {MAX_SENSORS} sensors, not '{self.layout}'."
            )
        return Layout.grid(int(shape[1]), int(shape[2]))
