"""The kinds of finding, with the words and the remedy for each."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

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
    "counter": _Rule("COUNTER", "is a counter or a ramp, not EMG", "Choose another column."),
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
    "dropout": _Rule("DROPOUT", "stops following the grip", "Press it down; check its cable."),
    "glitch": _Rule("GLITCH", "has glitches", "Check its cable, and the program that logged it."),
    "force_noise": _Rule(
        "NOISY", "has fast noise or hum ({} of its spread)", "Shield its cable, or filter it."
    ),
    "envelope": _Rule(
        "ENVELOPE", "is an envelope, not raw EMG", "State it with --signal or in the rig file."
    ),
    "repeated_rows": _Rule(
        "REPEATS", "repeats the row before in {} of its rows", "Log each sample once."
    ),
    "repeated_trial": _Rule("REPEATED", "repeats {}", "Import each recording once."),
}
DEAD = frozenset({"flat", "lifted", "counter"})
"""The kinds that leave no EMG in their span."""


@dataclass(frozen=True)
class Detection:
    """One check's answer. Each channel is surely `bad`, surely `good`, or neither.

    The arrays hold channels for the latest hop, or hops × channels for a whole trial. `detail`
    takes an index into them.
    """

    kind: str
    bad: Flags
    good: Flags
    detail: Callable[[Any], str] = lambda index: ""


@dataclass(frozen=True)
class Finding:
    """Something that is wrong with one channel's signal. `kind` is a key of `RULES`.

    It covers the trial's samples from `start` up to `stop`. Both are 0 in a live alarm.
    """

    channel: str
    kind: str
    detail: str = ""
    start: int = 0
    stop: int = 0

    @classmethod
    def from_text(cls, text: str, channels: Iterable[str]) -> Self | None:
        """The finding whose `text` the recorder stored, if it is one."""
        for channel in channels:
            for kind, rule in RULES.items() if text.startswith(f"{channel} ") else ():
                symptom = re.escape(rule.symptom).replace(r"\{\}", "(.*?)")
                if found := re.match(rf"{symptom}\.( |$)", text[len(channel) + 1 :]):
                    return cls(channel, kind, found[1] if "{}" in rule.symptom else "")
        return None

    @property
    def tag(self) -> str:
        return RULES[self.kind].tag

    @property
    def symptom(self) -> str:
        return RULES[self.kind].symptom.format(self.detail)

    @property
    def remedy(self) -> str:
        return RULES[self.kind].remedy

    @property
    def text(self) -> str:
        return f"{self.channel} {self.symptom}. {self.remedy}"
