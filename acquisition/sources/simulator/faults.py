"""Faults that the simulator can inject, to try the quality checks or to train an operator."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats
from protocols.base.errors import UsageError
from protocols.base.toml_files import suggest
from protocols.rigs.rig import Rig


@dataclass(frozen=True)
class _Chunk:
    """One chunk of one channel, in volts at the card. `other` is the previous sensor's."""

    volts: Floats
    other: Floats
    times_s: Floats
    noise: Floats
    volts_per_uv: float
    top_v: float

    def wave(self, frequency_hz: float, peak_uv: float) -> Floats:
        return np.asarray(
            np.sin(2 * np.pi * frequency_hz * self.times_s) * peak_uv * self.volts_per_uv
        )


_EMG_FAULTS: dict[str, Callable[[_Chunk], Floats]] = {
    "flat": lambda m: 0 * m.volts,
    "lifted": lambda m: 0.3 * m.top_v + m.wave(50, 400),
    "clipping": lambda m: 40 * m.volts,
    "hum": lambda m: m.volts + m.wave(50, 250) + m.wave(150, 60),
    "hum60": lambda m: m.volts + m.wave(60, 250) + m.wave(180, 60),
    "noise": lambda m: m.volts + 80 * m.volts_per_uv * m.noise,
    "motion": lambda m: m.volts + m.wave(3.1, 700) + m.wave(7.3, 400),
    "weak": lambda m: 0.003 * m.volts + 4 * m.volts_per_uv * m.noise,
    "duplicate": lambda m: m.other,
}
_FORCE_FAULTS: dict[str, Callable[[_Chunk], Floats]] = {
    "no-force": lambda m: 0.001 * m.noise,
    "saturation": lambda m: np.minimum(8 * m.volts, m.top_v),
}
SLIP = "slip"
"""It spoils no channel: the array moves, so that another sensor is on the motor point."""
KINDS = (*_EMG_FAULTS, *_FORCE_FAULTS, SLIP)
_SPEC = re.compile(
    r"(?P<kind>[^:@]+)(:(?P<channel>.+?))?(@(?P<start>\d+\.?\d*)(-(?P<stop>\d+\.?\d*))?)?"
)


@dataclass(frozen=True)
class InjectedFault:
    kind: str
    column: int
    start_s: float
    stop_s: float
    named: bool = True
    """Whether the user chose the channel."""

    def inject(self, volts: Floats, times_s: Floats, rig: Rig, random: np.random.Generator) -> None:
        """Spoil this fault's column of a chunk, in place."""
        wired = rig.inputs[self.column]
        supply_v = rig.force.supply_v if rig.force and wired.role == "force" else None
        chunk = _Chunk(
            volts=volts[:, self.column],
            other=volts[:, (self.column - 1) % rig.layout.count],
            times_s=times_s,
            noise=random.standard_normal(len(volts)),
            volts_per_uv=1e-6 * (wired.gain or 1),
            top_v=supply_v or min(wired.range_v, rig.amplifier.limit_v),
        )
        during = (self.start_s <= times_s) & (times_s < self.stop_s)
        volts[during, self.column] = (_EMG_FAULTS | _FORCE_FAULTS)[self.kind](chunk)[during]


def parse_fault(text: str, rig: Rig) -> InjectedFault:
    """`KIND[:CHANNEL][@START[-STOP]]`, in seconds. The channel is the first sensor by default."""
    spec = _SPEC.fullmatch(text)
    if not spec or spec["kind"] not in KINDS:
        raise UsageError(
            f"'{text}' is not a fault{suggest(text, list(KINDS))}. "
            f"Write KIND[:CHANNEL][@START[-STOP]], where KIND is one of: {', '.join(KINDS)}."
        )
    role = "force" if spec["kind"] in _FORCE_FAULTS else "emg"
    names = {wired.name: column for column, wired in enumerate(rig.inputs) if wired.role == role}
    channel = spec["channel"] or next(iter(names), role)
    if channel not in names:
        raise UsageError(
            f"The fault '{spec['kind']}' cannot be put on '{channel}'. "
            f"The rig's {role} channels are: {', '.join(names) or 'none'}."
        )
    if spec["kind"] == SLIP and not (rig.layout.on_one_muscle and rig.layout.adjacent_pairs):
        raise UsageError("Only an array of neighbouring sensors on one muscle can slip.")
    start_s, stop_s = float(spec["start"] or 0), float(spec["stop"] or math.inf)
    return InjectedFault(spec["kind"], names[channel], start_s, stop_s, bool(spec["channel"]))
