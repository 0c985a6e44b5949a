"""The faults that are looked for, and what the operator should do about each."""

from dataclasses import dataclass
from typing import Literal

from protocols.log import Record

FaultKind = Literal[
    "flat",
    "lifted",
    "clipping",
    "duplicate",
    "hum",
    "motion",
    "noise",
    "weak",
    "no_force",
    "saturation",
    "past_calibration",
]


@dataclass(frozen=True)
class Fault:
    """`raise_after` and `clear_after` count verdicts in a row, of which there are four a second."""

    tag: str
    finding: str
    remedy: str
    raise_after: int = 2
    clear_after: int = 4


# The gravest first: that is the order in which alarms are shown.
FAULTS: dict[FaultKind, Fault] = {
    "flat": Fault("FLAT", "is flat", "Check its plug, its gain and the amplifier's power."),
    "lifted": Fault("LIFTED", "has lost contact", "Press the sensor down, and check its cable."),
    "no_force": Fault(
        "NO FORCE",
        "does not follow the muscle",
        "Finger on the sensor? Check its wires.",
        clear_after=1,
    ),
    "saturation": Fault(
        "SATURATED", "is saturated", "Fit a smaller divider resistor, and calibrate.", 1, 20
    ),
    "clipping": Fault("CLIPPING", "is clipping", "Lower its gain, and log the new gain.", 1, 20),
    "duplicate": Fault(
        "SAME", "carries the same signal as {}", "Check the pins, and dry the skin between."
    ),
    "hum": Fault("HUM", "has {} hum", "Check the reference; move power cables away."),
    "motion": Fault("MOTION", "has motion artefact", "Tape its cable down; rest the arm.", 2, 8),
    "noise": Fault("NOISY", "is noisy at rest{}", "Have the arm relax, or clean the skin again."),
    "weak": Fault("WEAK", "is weak in a grip ({})", "Move it onto the muscle; check its gain."),
    "past_calibration": Fault(
        "PAST CAL", "is past its heaviest calibration load", "Calibrate with more load.", 2, 20
    ),
}


class Alarm(Record):
    channel: str
    kind: FaultKind
    detail: str = ""

    @property
    def tag(self) -> str:
        return FAULTS[self.kind].tag

    @property
    def finding(self) -> str:
        return f"{self.channel} {FAULTS[self.kind].finding.format(self.detail)}."

    @property
    def text(self) -> str:
        return f"{self.finding} {FAULTS[self.kind].remedy}"
