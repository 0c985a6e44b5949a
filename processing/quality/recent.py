"""The last second of the signal, in hops of a quarter second. The checks see only this."""

from collections import deque
from dataclasses import replace
from typing import Literal

import numpy as np

from processing.core.arrays import Floats
from processing.core.gaps import bridged
from processing.quality.channels import SignalSpec
from processing.quality.hops import WINDOW_HOPS, Hop, HopLevels, clipped_at_unknown_limit

Expectation = Literal["rest", "grip", "nothing", "anything"]
"""What the subject was told: `nothing` between trials, `anything` where there is no protocol."""

_REMEMBERED_HOPS = 480
_FIRM_GRIP_OF_RANGE, _GRIP_OVER_NOISE = 0.4, 50.0
_REST_EFFORT, _GRIP_EFFORT, _STEADY_GRIP = 0.02, 0.3, 0.9
_REST_HOPS, _GRIP_HOPS = 2, 3


class RecentSignal:
    """The last hops, and the levels of rest and grip that they are compared with."""

    def __init__(self, spec: SignalSpec) -> None:
        self.rate_hz, self.envelope = spec.rate_hz, spec.envelope
        self.hops: deque[Hop] = deque(maxlen=WINDOW_HOPS)
        self.expect: Expectation = "anything"
        self._emg = spec.columns("emg")
        self._force = next(iter(spec.columns("force")), None)
        self.in_microvolts, self.scales = spec.in_microvolts, spec.emg_scales()
        self._limits = spec.emg_limits()
        self._activities = np.full((_REMEMBERED_HOPS, len(self._emg)), np.inf)
        self._hop_count = 0
        self.quietest = self._activities[0].copy()
        """The least activity of the last two minutes."""
        self.at_rest = np.full(len(self._emg), np.nan)
        """The activity when the subject last rested."""
        self.grip_rise = 0.0
        """The least `rise` that has made a grip, once there has been one."""
        limits = None if self._force is None else spec.channels[self._force].limits
        self._span = spec.force_span or (_FIRM_GRIP_OF_RANGE * limits[1] if limits else 0.0)
        self._force_noises: deque[float] = deque(maxlen=0 if self._span else _REMEMBERED_HOPS)
        self._least_span = 0.0
        self.force_floor = np.inf

    @property
    def asked_to_grip(self) -> bool:
        return self.expect in ("grip", "anything")

    def add(self, samples: Floats) -> Hop:
        """Measure one hop of raw samples × channels, and add it to the window."""
        raw = bridged(samples[:, self._emg])
        levels = HopLevels.of(raw, self.scales, self._limits, self.rate_hz)
        if self._limits is None and not self.envelope:
            levels = replace(levels, clipped=clipped_at_unknown_limit(samples[:, self._emg]))
        force = np.empty(0) if self._force is None else samples[:, self._force]
        force = force[np.isfinite(force)]
        hop = Hop(
            **vars(levels),
            emg=raw * self.scales,
            force=float(force.mean()) if force.size else None,
            top_force=float(force.max()) if force.size else None,
        )
        self.hops.append(hop)
        if force.size and self._force_noises.maxlen:
            # In unknown units, only the noise tells a grip from a hand that has not yet moved.
            self._force_noises.append(float(force.std()))
            self._least_span = _GRIP_OVER_NOISE * float(np.quantile(self._force_noises, 0.1))
        self._remember(hop, whole=bool(np.isfinite(samples[:, self._emg]).any(axis=1).mean() > 0.9))
        return hop

    def set_gains(self, gains: tuple[float, ...]) -> None:
        self.scales = 1e6 / np.array(gains)
        self.hops.clear()

    def effort(self, hop: Hop) -> float | None:
        """(force − its floor) / its span, so 1 is a firm grip. None without a force channel."""
        if hop.force is None:
            return None
        span = max(self._span, self._least_span)
        return (hop.force - self.force_floor) / span if span else 0.0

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
