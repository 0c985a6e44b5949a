"""A whole trial's measures, hop by hop, with its rests and its grips."""

from collections.abc import Iterator

import numpy as np

from processing.core.arrays import Flags, Floats, in_blocks
from processing.core.gaps import bridged
from processing.quality.channels import SignalSpec
from processing.quality.findings import Finding
from processing.quality.hops import WINDOW_HOPS, HopLevels, hop_length

_VALUES_AT_ONCE = 1 << 21
_REST_EFFORT, _GRIP_EFFORT = 0.05, 0.3
CLEAR_RATIO = 4.0
"""Activity that is this many times another is clearly a grip beside a rest."""


class TrialHops:
    """A trial's measures, hop by hop."""

    def __init__(self, emg: Floats, spec: SignalSpec) -> None:
        self.emg, self.spec, self.names = emg, spec, spec.names("emg")
        self.length = hop_length(spec.rate_hz)
        self.scales, self.in_microvolts = spec.emg_scales(), spec.in_microvolts
        parts = [
            vars(HopLevels.of(hops, self.scales, spec.emg_limits(), spec.rate_hz))
            for hops in self.batches(self.length)
        ]
        self.levels = HopLevels(
            **{key: np.concatenate([p[key] for p in parts]) for key in parts[0]}
        )
        self.usable = in_blocks(np.isfinite(emg), self.length).mean(axis=1) > 0.9
        """Hops × sensors: recorded, and not dead."""
        self.force: Floats | None = None
        self.effort = np.zeros(len(self.usable))
        """The force in each hop, from 0 at its least to 1 at its most."""
        self.resting = self.gripping = np.zeros(len(self.usable), dtype=bool)
        self.grips = self.force_is_noise = self.rests_at_zero = False

    def take_force(self, force: Floats, grips: bool) -> None:
        """Find the hops of rest and of grip. The force may rise or fall with the grip."""
        self.force, self.grips = force, grips
        self.force_hops = in_blocks(bridged(force[:, None])[:, 0], self.length)
        means, recorded = self.force_hops.mean(axis=1), np.isfinite(in_blocks(force, self.length))
        self.force_is_noise = bool(np.ptp(means) <= np.median(self.force_hops.std(axis=1)))
        if self.force_is_noise or not grips:
            return
        size = self.size()
        rising = means if (means - means.mean()) @ (size - size.mean()) >= 0 else -means
        effort = np.where(recorded.any(axis=1), (rising - rising.min()) / np.ptp(rising), np.nan)
        # EMG leads the force and may outlast it, so the hops beside a grip are no rest.
        nearby = np.lib.stride_tricks.sliding_window_view(np.pad(effort, 1, mode="edge"), 3)
        self.resting, self.gripping = nearby.max(axis=1) < _REST_EFFORT, effort > _GRIP_EFFORT
        self.effort, self.rests_at_zero = effort, abs(rising.min()) < 0.1 * np.ptp(rising)

    def size(self) -> Floats:
        """How active the typical sensor is in each hop."""
        return np.asarray(np.median(self.sizes(), axis=1))

    def sizes(self) -> Floats:
        """Hops × working sensors: how active each is, as a share of its own mean."""
        sizes = self.levels.activity
        if self.spec.envelope:
            levels = in_blocks(bridged(self.emg), self.length).mean(axis=1)
            sizes = levels - levels.min(axis=0) + 0.05 * np.ptp(levels, axis=0)
        means = sizes.mean(axis=0)
        working = (means > 0) & self.usable.any(axis=0)
        return sizes[:, working] / means[working] if working.any() else sizes[:, :1]

    def quantile(self, hops: Flags, share: float) -> Floats:
        """Of each sensor's activity in these hops; NaN where it has fewer than three of them."""
        chosen = (
            a[hops & usable]
            for a, usable in zip(self.levels.activity.T, self.usable.T, strict=True)
        )
        return np.array([np.quantile(own, share) if len(own) > 2 else np.nan for own in chosen])

    def batches(self, length: int) -> Iterator[Floats]:
        """Stretches × `length` × sensors with gaps bridged, a few megabytes at a time."""
        rows = max(_VALUES_AT_ONCE // (length * len(self.names)), 1) * length
        for start in range(0, len(self.emg) - length + 1, rows):
            yield in_blocks(bridged(self.emg[start : start + rows]), length)

    def finding(self, channel: str, kind: str, detail: str, start: int, stop: int) -> Finding:
        """`start` and `stop` count hops. The last hop takes in the samples that are left over."""
        near_end = len(self.emg) - stop * self.length < WINDOW_HOPS * self.length
        end = len(self.emg) if near_end else stop * self.length
        return Finding(channel, kind, detail, start * self.length, end)
