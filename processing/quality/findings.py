"""The kinds of finding, with the words and the remedy for each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from processing.core.arrays import Flags

FindingKind = Literal[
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
class FindingRule:
    """How a kind of finding is worded, raised and cleared. `{}` in `symptom` takes the detail.

    `raise_after` and `clear_after` count detections in a row. There are four each second.
    """

    tag: str
    symptom: str
    remedy: str
    raise_after: int = 2
    clear_after: int = 4


# The most serious first: findings are shown in this order.
RULES: dict[FindingKind, FindingRule] = {
    "flat": FindingRule("FLAT", "is flat", "Check its plug, its gain and the amplifier's power."),
    "lifted": FindingRule(
        "LIFTED", "has lost contact", "Press the sensor down, and check its cable."
    ),
    "no_force": FindingRule(
        "NO FORCE",
        "does not follow the muscle",
        "Finger on the sensor? Check its wires.",
        clear_after=1,
    ),
    "saturation": FindingRule(
        "SATURATED", "is saturated", "Fit a smaller divider resistor, and calibrate.", 1, 20
    ),
    "clipping": FindingRule(
        "CLIPPING", "is clipping", "Lower its gain, and log the new gain.", 1, 20
    ),
    "duplicate": FindingRule(
        "SAME", "carries the same signal as {}", "Check the pins, and dry the skin between."
    ),
    "hum": FindingRule("HUM", "has {} hum", "Check the reference; move power cables away."),
    "motion": FindingRule(
        "MOTION", "has motion artefact", "Tape its cable down; rest the arm.", 2, 8
    ),
    "noise": FindingRule(
        "NOISY", "is noisy at rest{}", "Have the arm relax, or clean the skin again."
    ),
    "weak": FindingRule(
        "WEAK", "is weak in a grip ({})", "Move it onto the muscle; check its gain."
    ),
    "past_calibration": FindingRule(
        "PAST CAL", "is past its heaviest calibration load", "Calibrate with more load.", 2, 20
    ),
}


@dataclass(frozen=True)
class Detection:
    """One check's answer for one hop. Each channel is surely `bad`, surely `good`, or neither."""

    kind: FindingKind
    bad: Flags
    good: Flags
    detail: Callable[[int], str] = lambda channel: ""


@dataclass(frozen=True)
class Finding:
    """Something that is wrong with one channel's signal."""

    channel: str
    kind: FindingKind
    detail: str = ""

    @property
    def tag(self) -> str:
        return RULES[self.kind].tag

    @property
    def text(self) -> str:
        rule = RULES[self.kind]
        return f"{self.channel} {rule.symptom.format(self.detail)}. {rule.remedy}"
