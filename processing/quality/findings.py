"""The kinds of finding, with the words and the remedy for each."""

from collections.abc import Callable
from dataclasses import dataclass

from processing.core.arrays import Flags


@dataclass(frozen=True)
class _Rule:
    """How a kind of finding is worded, raised and cleared. `{}` in `symptom` takes the detail.

    `raise_after` and `clear_after` count detections in a row. There are four each second.
    """

    tag: str
    symptom: str
    remedy: str
    raise_after: int = 2
    clear_after: int = 4


# The most serious first: findings are shown in this order.
RULES: dict[str, _Rule] = {
    "flat": _Rule("FLAT", "is flat", "Check its plug, its gain and the amplifier's power."),
    "lifted": _Rule("LIFTED", "has lost contact", "Press the sensor down, and check its cable."),
    "no_force": _Rule(
        "NO FORCE", "does not follow the muscle", "Finger on the sensor? Check its wires.", 2, 1
    ),
    "saturation": _Rule(
        "SATURATED", "is saturated", "Fit a smaller divider resistor, and calibrate.", 1, 20
    ),
    "clipping": _Rule("CLIPPING", "is clipping", "Lower its gain, and log the new gain.", 1, 20),
    "duplicate": _Rule(
        "SAME", "carries the same signal as {}", "Check the pins, and dry the skin between."
    ),
    "hum": _Rule("HUM", "has {} hum", "Check the reference; move power cables away."),
    "motion": _Rule("MOTION", "has motion artefact", "Tape its cable down; rest the arm.", 2, 8),
    "noise": _Rule("NOISY", "is noisy at rest{}", "Have the arm relax, or clean the skin again."),
    "weak": _Rule("WEAK", "is weak in a grip ({})", "Move it onto the muscle; check its gain."),
    "past_calibration": _Rule(
        "PAST CAL", "is past its heaviest calibration load", "Calibrate with more load.", 2, 20
    ),
}


@dataclass(frozen=True)
class Detection:
    """One check's answer for one hop. Each channel is surely `bad`, surely `good`, or neither."""

    kind: str
    bad: Flags
    good: Flags
    detail: Callable[[int], str] = lambda channel: ""


@dataclass(frozen=True)
class Finding:
    """Something that is wrong with one channel's signal. `kind` is a key of `RULES`."""

    channel: str
    kind: str
    detail: str = ""

    @property
    def tag(self) -> str:
        return RULES[self.kind].tag

    @property
    def text(self) -> str:
        rule = RULES[self.kind]
        return f"{self.channel} {rule.symptom.format(self.detail)}. {rule.remedy}"
