"""The last second of the signal, in hops of a quarter second. The checks see only this."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.core.gaps import bridged
from processing.quality.channels import SignalSpec
from processing.quality.spectrum import Spectrum, clipped_at_unknown_limit

HOP_S = 0.25
WINDOW_HOPS = 4
Expectation = Literal["rest", "grip", "nothing", "anything"]
"""What the subject was told: `nothing` between trials, `anything` where there is no protocol."""

_REMEMBERED_HOPS = 480
_AT_LIMIT, _CLIPPED_SAMPLES = 0.995, 2
_STILL_SHARE = 0.02
_FIRM_GRIP_OF_RANGE = 0.4
_REST_EFFORT, _GRIP_EFFORT, _STEADY_GRIP = 0.02, 0.3, 0.9
_REST_HOPS, _GRIP_HOPS = 2, 3


@dataclass(frozen=True)
class Hop:
    """A quarter second. Amplitudes are in µV at the skin if `RecentSignal.in_microvolts`."""

    emg: Floats
    rms: Floats
    activity: Floats
    still: Flags
    clipped: Flags
    offset_share: Floats
    """The mean, as a share of the amplifier's limit; 0 where that is unknown."""
    force: float | None
    top_force: float | None


class RecentSignal:
    """The last hops, and the levels of rest and grip that they are compared with."""

    def __init__(self, spec: SignalSpec) -> None:
        self.rate_hz = spec.rate_hz
        self.hops: deque[Hop] = deque(maxlen=WINDOW_HOPS)
        self.expect: Expectation = "anything"
        self._emg = spec.columns("emg")
        self._force = next(iter(spec.columns("force")), None)
        sensors = [spec.channels[column] for column in self._emg]
        scales = [channel.microvolts_per_unit for channel in sensors]
        self.in_microvolts = all(scales)
        self.scales = np.array(scales, float) if self.in_microvolts else np.ones(len(sensors))
        known = all(channel.limits for channel in sensors)
        self._limits = np.array([channel.limits for channel in sensors]).T if known else None
        self._activities = np.full((_REMEMBERED_HOPS, len(sensors)), np.inf)
        self._hop_count = 0
        self.quietest = self._activities[0].copy()
        """The least activity of the last two minutes."""
        self.at_rest = np.full(len(sensors), np.nan)
        """The activity when the subject last rested."""
        self.grip_rise = 0.0
        """The least `rise` that has made a grip, once there has been one."""
        limits = None if self._force is None else spec.channels[self._force].limits
        self._span = spec.force_span or (_FIRM_GRIP_OF_RANGE * limits[1] if limits else 0.0)
        self.force_floor = np.inf

    @property
    def asked_to_grip(self) -> bool:
        return self.expect in ("grip", "anything")

    def add(self, samples: Floats) -> Hop:
        """Measure one hop of raw samples × channels, and add it to the window."""
        raw = bridged(samples[:, self._emg])
        emg = raw * self.scales
        spectrum = Spectrum.of(emg, self.rate_hz)
        force = np.empty(0) if self._force is None else samples[:, self._force]
        force = force[np.isfinite(force)]
        hop = Hop(
            emg=emg,
            rms=spectrum.rms,
            activity=spectrum.activity,
            still=(raw[1:] != raw[:-1]).mean(axis=0) < _STILL_SHARE,
            clipped=self._clipped(samples[:, self._emg]),
            offset_share=self._offset_share(raw),
            force=float(force.mean()) if force.size else None,
            top_force=float(force.max()) if force.size else None,
        )
        self.hops.append(hop)
        self._remember(hop, whole=bool(np.isfinite(samples[:, self._emg]).any(axis=1).mean() > 0.9))
        return hop

    def set_gains(self, gains: tuple[float, ...]) -> None:
        self.scales = 1e6 / np.array(gains)
        self.hops.clear()

    def effort(self, hop: Hop) -> float | None:
        """(force − its floor) / its span, so 1 is a firm grip. None without a force channel."""
        if hop.force is None:
            return None
        return (hop.force - self.force_floor) / self._span if self._span else 0.0

    def resting(self) -> list[Hop]:
        """The hops of the window in which no force was made, if there are enough of them."""
        if self._force is None:
            hops = list(self.hops) if self.expect == "rest" else []
        else:
            efforts = [(hop, self.effort(hop)) for hop in self.hops]
            hops = [hop for hop, effort in efforts if effort is not None and effort < _REST_EFFORT]
        return hops if len(hops) >= _REST_HOPS else []

    def gripping(self) -> list[Hop]:
        """The last hops, if they are a rising or steady grip. Force falls later than EMG does."""
        hops = list(self.hops)[-_GRIP_HOPS:]
        efforts = [self.effort(hop) or 0.0 for hop in hops]
        # Between trials, force may be a calibration load or a leaning hand.
        firm = self.asked_to_grip and len(hops) == _GRIP_HOPS and min(efforts) > _GRIP_EFFORT
        return hops if firm and efforts[-1] > _STEADY_GRIP * efforts[0] else []

    def rise(self, hop: Hop) -> float:
        """The median, over the sensors that are not flat, of activity / quietest activity."""
        live = ~hop.still & np.isfinite(self.quietest) & (self.quietest > 0)
        return float(np.median(hop.activity[live] / self.quietest[live])) if live.any() else 1.0

    def _remember(self, hop: Hop, *, whole: bool) -> None:
        # A bridged gap or a dead channel is quieter than any skin, so it is not remembered.
        self._activities[self._hop_count % _REMEMBERED_HOPS] = np.where(
            hop.still | (not whole), np.inf, hop.activity
        )
        self._hop_count += 1
        self.quietest = self._activities.min(axis=0)
        if hop.force is not None:
            self.force_floor = min(self.force_floor, hop.force)
            self._span = max(self._span, hop.force - self.force_floor)
        if (gripping := self.gripping()) and not np.isnan(self.at_rest).any():
            rise = max(self.rise(hop) for hop in gripping)
            self.grip_rise = min(self.grip_rise or rise, rise)
        if resting := self.resting():
            self.at_rest = np.min([hop.activity for hop in resting], axis=0)

    def _clipped(self, raw: Floats) -> Flags:
        if self._limits is None:
            return clipped_at_unknown_limit(raw)
        low, high = _AT_LIMIT * self._limits
        return np.asarray(((raw <= low) | (raw >= high)).sum(axis=0) >= _CLIPPED_SAMPLES)

    def _offset_share(self, raw: Floats) -> Floats:
        if self._limits is None:
            return np.zeros(raw.shape[1])
        return np.asarray(np.abs(raw.mean(axis=0)) / self._limits[1])
