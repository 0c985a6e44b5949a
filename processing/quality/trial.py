"""Every check on a whole trial. Unlike live, rest and grip are known from all of it beforehand."""

from collections.abc import Iterator

import numpy as np

from processing.core.arrays import Flags, Floats, in_blocks, runs
from processing.core.gaps import bridged
from processing.core.scores import correlation
from processing.quality.channels import SignalSpec
from processing.quality.emg_checks import check_levels, check_noise, check_spectrum, check_weakness
from processing.quality.findings import RULES, Finding
from processing.quality.force_checks import (
    SATURATED,
    check_range,
    find_glitches,
    grips_without_force,
)
from processing.quality.hops import WINDOW_HOPS, HopLevels, hop_length
from processing.quality.spectrum import Spectrum
from processing.quality.waveform_checks import at_ceiling, is_counter, repeated_row_share

_VALUES_AT_ONCE = 1 << 21
_REST_EFFORT, _GRIP_EFFORT = 0.05, 0.3
_FINE_CONVERTER = 0.7
"""A sensor whose quiet samples change this often cannot rest at a constant."""
_CLEAR_RATIO, _NO_RISE = 4.0, 1.25
_WIDEST_RANGE = 50.0
"""However quiet a sensor is, hum and motion are held against this fraction of its grips."""
_NO_FORCE_HOPS = _DROPOUT_HOPS = 6
_DROPOUT_FALL = 0.15
_CEILING_HOPS, _CEILING_EMG_SPREAD = 12, 1.4
_CEILING_WANDER, _FINE_FORCE_LEVELS = 0.012, 100


def judge_trial(
    emg: Floats,
    force: Floats | None,
    spec: SignalSpec,
    *,
    grips: bool = True,
    calibrated_to: float | None = None,
) -> list[Finding]:
    """All that is wrong in one trial, by channel and by span. NaN is a gap, and no finding.

    `emg` is samples × sensors, and `spec` describes its columns and then the force, in the units
    of these arrays. `grips` says whether the subject was asked to grip, and `calibrated_to` is the
    force at the heaviest calibration load.
    """
    found = []
    if grips and force is not None and _is_constant(force):
        found.append(Finding(spec.names("force")[0], "flat", "", 0, len(emg)))
    if len(emg) < WINDOW_HOPS * hop_length(spec.rate_hz):
        flat = [
            name for name, own in zip(spec.names("emg"), emg.T, strict=True) if _is_constant(own)
        ]
        return found + [Finding(name, "flat", "", 0, len(emg)) for name in flat]
    trial = _Trial(emg, spec)
    if force is not None and np.isfinite(force).any():
        glitches = find_glitches(force, spec.rate_hz, _reading_s(force, spec))
        found += [
            Finding(spec.names("force")[0], "glitch", "", *s) for s in runs(glitches).tolist()
        ]
        trial.take_force(np.where(glitches, np.nan, force), grips)
    found += trial.dead_sensors()
    found += trial.sensor_faults()
    found += trial.force_faults(calibrated_to)
    order = list(RULES)
    return sorted(found, key=lambda finding: order.index(finding.kind))


class _Trial:
    """A trial's measures, hop by hop."""

    def __init__(self, emg: Floats, spec: SignalSpec) -> None:
        self.emg, self.spec, self.names = emg, spec, spec.names("emg")
        self.length = hop_length(spec.rate_hz)
        self.scales, self.in_microvolts = spec.emg_scales(), spec.in_microvolts
        parts = [
            vars(HopLevels.of(hops, self.scales, spec.emg_limits(), spec.rate_hz))
            for hops in self._batches(self.length)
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
        size = self._size()
        rising = means if (means - means.mean()) @ (size - size.mean()) >= 0 else -means
        effort = np.where(recorded.any(axis=1), (rising - rising.min()) / np.ptp(rising), np.nan)
        # EMG leads the force and may outlast it, so the hops beside a grip are no rest.
        nearby = np.lib.stride_tricks.sliding_window_view(np.pad(effort, 1, mode="edge"), 3)
        self.resting, self.gripping = nearby.max(axis=1) < _REST_EFFORT, effort > _GRIP_EFFORT
        self.effort, self.rests_at_zero = effort, abs(rising.min()) < 0.1 * np.ptp(rising)

    def dead_sensors(self) -> list[Finding]:
        """Flat, lifted and counters. Other checks then pass over those hops."""
        flat, lifted, _ = check_levels(self.levels, self.in_microvolts, self.spec.envelope)
        recorded, found = self.usable.copy(), []
        for sensor, name in enumerate(self.names):
            if is_counter(self.emg[:, sensor]):
                found.append(Finding(name, "counter", "", 0, len(self.emg)))
                self.usable[:, sensor] = False
                continue
            still = (flat.bad | (self.levels.still & self.spec.envelope))[:, sensor]
            spans = [
                *(("flat", span) for span in self._dead_spans(still & recorded[:, sensor], sensor)),
                *(("lifted", span) for span in runs(lifted.bad[:, sensor]).tolist()),
            ]
            for kind, (start, stop) in spans:
                if stop - start >= RULES[kind].raise_after:
                    # The fault began and ended somewhere inside the hops on either side.
                    start, stop = max(start - 1, 0), stop + 1
                    self.usable[start:stop, sensor] = False
                    found.append(self._finding(name, kind, "", start, stop))
        return found

    def _dead_spans(self, still: Flags, sensor: int) -> Iterator[list[int]]:
        """A coarse converter or an envelope may rest at a constant, but not during a grip."""
        if not still.any():
            return
        if not (others := self.levels.changing[self.usable[:, sensor] & ~still, sensor]).size:
            yield [0, len(still)]
            return
        fine = not self.spec.envelope and np.quantile(others, 0.25) > _FINE_CONVERTER
        for start, stop in runs(still).tolist():
            value = self.emg[start * self.length : stop * self.length, sensor]
            if self.spec.envelope and np.nanmax(value) > np.nanmean(self.emg[:, sensor]):
                continue  # It is saturated.
            if self.gripping[start:stop].sum() >= WINDOW_HOPS or (
                fine and self._quiet_varies(sensor, still)
            ):
                yield [start, stop]

    def _quiet_varies(self, sensor: int, still: Flags) -> bool:
        """Whether the sensor has hops that are quiet but not constant: then that is its rest."""
        activity = self.levels.activity[self.usable[:, sensor] & ~still, sensor]
        quiet, loud = np.quantile(activity, (0.25, 0.95))
        return bool(not self.resting.any() or quiet < loud / 2 or (self.resting & ~still).sum() > 1)

    def sensor_faults(self) -> Iterator[Finding]:
        yield from self._clipping()
        if self.spec.envelope:
            return
        if share := repeated_row_share(self.emg):
            yield Finding("EMG", "repeated_rows", f"{100 * share:.0f} %", 0, len(self.emg))
        quietest = np.where(self.usable & ~self.levels.still, self.levels.activity, np.inf).min(
            axis=0
        )
        loud = np.nan_to_num(self._quantile(np.ones(len(self.usable), dtype=bool), 0.95))
        yield from self._spectral_faults(np.maximum(quietest, loud / _WIDEST_RANGE))
        at_rest, in_grip = self._quantile(self.resting, 0.5), self._quantile(self.gripping, 0.9)
        working = np.isfinite(at_rest) & np.isfinite(in_grip) & (at_rest > 0)
        if not working.any():
            return
        yield from self._dropouts(at_rest)
        ratio = np.where(working, in_grip, 0) / np.where(working, at_rest, 1)
        # A high level at rest is no fault if a grip rises as far above it as on the other sensors:
        # that is only a higher gain. Nor is a low ratio, if the force never came to rest.
        others = np.array([np.delete(ratio, k).max(initial=0) for k in range(len(ratio))])
        suspect = working & (ratio < np.maximum(others / 2, _CLEAR_RATIO * self.rests_at_zero))
        noise = [*check_noise(at_rest, working, False)]
        noise = [*check_noise(at_rest, working, True), *noise] if self.in_microvolts else noise
        # A sensor that hears another muscle at rest is not weak, so its own floor counts.
        floor = self._quantile(np.ones(len(self.usable), dtype=bool), 0.05)
        weak = check_weakness(np.minimum(at_rest, 1.3 * floor), in_grip)
        surely_weak = weak.bad & working & ((others > _CLEAR_RATIO) | (ratio < _NO_RISE))
        for sensor, name in enumerate(self.names):
            causes = [one for one in noise if one.bad[sensor] and suspect[sensor]]
            for cause in (causes or ([weak] if surely_weak[sensor] else []))[:1]:
                yield Finding(name, cause.kind, cause.detail(sensor), 0, len(self.emg))

    def _dropouts(self, at_rest: Floats) -> Iterator[Finding]:
        """Grips in which a sensor stays at rest, though in others it follows the other sensors.

        A single sensor can only be held against the force, which outlasts the effort.
        """
        size, strong = self._size(), self.gripping.copy()
        if len(self.names) == 1:
            size = np.nan_to_num(self.effort)
            strong[:-2] &= strong[2:]
        else:
            strong &= size > _CLEAR_RATIO * size.min()
        for sensor, name in enumerate(self.names):
            activity, judged = self.levels.activity[:, sensor], strong & self.usable[:, sensor]
            if judged.sum() > _DROPOUT_HOPS:
                expected = size * np.quantile(activity[judged] / size[judged], 0.85)
                limit = np.minimum(_DROPOUT_FALL * expected, 2 * at_rest[sensor])
                silent = judged & (activity < limit)
                for start, stop in runs(silent).tolist() if silent.sum() >= _DROPOUT_HOPS else ():
                    yield self._finding(name, "dropout", "", start, stop)

    def _clipping(self) -> Iterator[Finding]:
        for sensor, name in enumerate(self.names):
            usable = self.usable[:, sensor]
            hops, judged = in_blocks(self.emg[:, sensor], self.length), usable
            if not self.spec.envelope and usable.any():
                # Raw EMG clips where it is loud. A drifting baseline piles up where it is quiet.
                swings = np.fmax.reduce(hops, axis=1) - np.fmin.reduce(hops, axis=1)
                judged = usable & (swings > 0.4 * np.quantile(swings[usable], 0.95))
            samples = np.where(judged[:, None], hops, np.nan)
            piled = at_ceiling(samples.ravel(), both_ends=not self.spec.envelope)
            clipped = in_blocks(piled, self.length).sum(axis=1) >= 2
            if not self.spec.envelope:
                clipped |= self.levels.clipped[:, sensor] & usable
            for start, stop in runs(clipped).tolist():
                yield self._finding(name, "clipping", "", start, stop)

    def _spectral_faults(self, quietest: Floats) -> Iterator[Finding]:
        batches = [
            check_spectrum(
                Spectrum.of(windows * self.scales, self.spec.rate_hz),
                quietest,
                self.in_microvolts,
                self.names,
            )
            for windows in self._batches(WINDOW_HOPS * self.length)
        ]
        usable = np.asarray(in_blocks(self.usable, WINDOW_HOPS).all(axis=1))
        for parts in zip(*batches, strict=True):
            bad, good = (
                np.concatenate([getattr(p, key) for p in parts]) for key in ("bad", "good")
            )
            bad, size = bad & usable, len(parts[0].bad)
            for sensor in np.flatnonzero(bad.sum(axis=0) >= min(2, len(bad))).tolist():
                # Where a check gives no answer, as for hum in a grip, its last answer stands.
                for start, stop in runs(~good[:, sensor] & usable[:, sensor]).tolist():
                    if (seen := start + np.flatnonzero(bad[start:stop, sensor])).size:
                        batch, window = divmod(int(seen[len(seen) // 2]), size)
                        detail = parts[batch].detail((window, sensor))
                        span = WINDOW_HOPS * start, WINDOW_HOPS * stop
                        yield self._finding(self.names[sensor], parts[0].kind, detail, *span)

    def force_faults(self, calibrated_to: float | None) -> Iterator[Finding]:
        if self.force is None:
            return
        name, hops, size = self.spec.names("force")[0], self.force_hops, self._size()
        if self.force_is_noise:
            if self.grips and np.ptp(hops) > 0 and size.max() > _CLEAR_RATIO * size.min():
                yield Finding(name, "no_force", "", 0, len(self.emg))
            return
        ceiling = self.spec.force_ceiling
        saturates_at = SATURATED * ceiling if ceiling else self._force_ceiling()
        for found in check_range(hops.max(axis=1), hops.mean(axis=1), saturates_at, calibrated_to):
            for start, stop in runs(found.bad).tolist():
                yield self._finding(name, found.kind, "", start, stop)
        if self.gripping.any() and size.min() > 0 and not self.spec.envelope:
            rise = size / size.min()
            missing = self.resting & grips_without_force(
                rise, float(np.median(rise[self.gripping]))
            )
            for start, stop in runs(missing).tolist():
                if stop - start >= _NO_FORCE_HOPS:
                    yield self._finding(name, "no_force", "", start, stop)

    def _force_ceiling(self) -> float | None:
        """Unlike a steady hold, a ceiling is exact, or is reached by grips of unlike effort."""
        assert self.force is not None
        piled = at_ceiling(self.force, both_ends=False)
        held = (in_blocks(piled, self.length).mean(axis=1) > 0.8) & self.gripping
        held[:-1] &= held[1:]  # EMG falls before the force does.
        if held.sum() < _CEILING_HOPS:
            return None
        means, grips = self.force_hops.mean(axis=1), (slice(*ends) for ends in runs(self.gripping))
        size = max(self._sizes().T, key=lambda own: correlation(own, means))
        efforts = [np.median(size[grip][held[grip]]) for grip in grips if held[grip].sum() > 2] or [
            0
        ]
        exact = not np.ptp(self.force[piled]) and len(np.unique(self.force)) > _FINE_FORCE_LEVELS
        # A computed force has an exact plateau too, but no noise anywhere that would turn it round.
        steps = np.diff(self.force_hops.ravel())
        exact = exact and int(np.count_nonzero(np.diff(steps[steps != 0] > 0))) > len(means) / 2
        steady = means[held].std() < _CEILING_WANDER * np.ptp(means)
        is_ceiling = exact or (steady and max(efforts) > _CEILING_EMG_SPREAD * min(efforts))
        return float(self.force[piled].min()) if is_ceiling else None

    def _size(self) -> Floats:
        """How active the typical sensor is in each hop."""
        return np.asarray(np.median(self._sizes(), axis=1))

    def _sizes(self) -> Floats:
        """Hops × working sensors: how active each is, as a share of its own mean."""
        sizes = self.levels.activity
        if self.spec.envelope:
            levels = in_blocks(bridged(self.emg), self.length).mean(axis=1)
            sizes = levels - levels.min(axis=0) + 0.05 * np.ptp(levels, axis=0)
        means = sizes.mean(axis=0)
        working = (means > 0) & self.usable.any(axis=0)
        return sizes[:, working] / means[working] if working.any() else sizes[:, :1]

    def _quantile(self, hops: Flags, share: float) -> Floats:
        """Of each sensor's activity in these hops; NaN where it has fewer than three of them."""
        chosen = (
            a[hops & usable]
            for a, usable in zip(self.levels.activity.T, self.usable.T, strict=True)
        )
        return np.array([np.quantile(own, share) if len(own) > 2 else np.nan for own in chosen])

    def _batches(self, length: int) -> Iterator[Floats]:
        """Stretches × `length` × sensors with gaps bridged, a few megabytes at a time."""
        rows = max(_VALUES_AT_ONCE // (length * len(self.names)), 1) * length
        for start in range(0, len(self.emg) - length + 1, rows):
            yield in_blocks(bridged(self.emg[start : start + rows]), length)

    def _finding(self, channel: str, kind: str, detail: str, start: int, stop: int) -> Finding:
        """`start` and `stop` count hops. The last hop takes in the samples that are left over."""
        near_end = len(self.emg) - stop * self.length < WINDOW_HOPS * self.length
        end = len(self.emg) if near_end else stop * self.length
        return Finding(channel, kind, detail, start * self.length, end)


def _reading_s(force: Floats, spec: SignalSpec) -> float:
    """The time between two readings of the force sensor, which may be repeated or interpolated."""
    changes = np.flatnonzero(np.diff(force[np.isfinite(force)]))
    held = np.quantile(np.diff(changes), 0.3) if len(changes) > 1 else 1.0
    return min(max(float(held) / spec.rate_hz, 1 / (spec.force_rate_hz or spec.rate_hz)), 0.1)


def _is_constant(channel: Floats) -> bool:
    return len(channel) > 1 and bool(np.fmax.reduce(channel) == np.fmin.reduce(channel))
