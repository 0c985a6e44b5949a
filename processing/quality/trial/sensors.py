"""The findings on each EMG sensor in a whole trial."""

from collections.abc import Iterator

import numpy as np

from processing.core.arrays import Flags, Floats, in_blocks, runs
from processing.quality.emg_checks import check_levels, check_noise, check_spectrum, check_weakness
from processing.quality.findings import RULES, Finding
from processing.quality.hops import WINDOW_HOPS
from processing.quality.spectrum import Spectrum
from processing.quality.trial.measures import CLEAR_RATIO, TrialHops
from processing.quality.waveform_checks import at_ceiling, is_counter, repeated_row_share

_FINE_CONVERTER = 0.7
"""A sensor whose quiet samples change this often cannot rest at a constant."""
_WIDEST_RANGE = 50.0
"""However quiet a sensor is, hum and motion are held against this fraction of its grips."""
_DROPOUT_FALL = 0.15
_DROPOUT_HOPS = 6
_NO_RISE = 1.25


def dead_sensors(trial: TrialHops) -> list[Finding]:
    """Flat, lifted and counters. Other checks then pass over those hops."""
    flat, lifted, _ = check_levels(trial.levels, trial.in_microvolts, trial.spec.envelope)
    recorded, found = trial.usable.copy(), []
    for sensor, name in enumerate(trial.names):
        if is_counter(trial.emg[:, sensor]):
            found.append(Finding(name, "counter", "", 0, len(trial.emg)))
            trial.usable[:, sensor] = False
            continue
        still = (flat.bad | (trial.levels.still & trial.spec.envelope))[:, sensor]
        spans = [
            *(("flat", span) for span in _dead_spans(trial, still & recorded[:, sensor], sensor)),
            *(("lifted", span) for span in runs(lifted.bad[:, sensor]).tolist()),
        ]
        for kind, (start, stop) in spans:
            if stop - start >= RULES[kind].raise_after:
                # The fault began and ended somewhere inside the hops on either side.
                start, stop = max(start - 1, 0), stop + 1
                trial.usable[start:stop, sensor] = False
                found.append(trial.finding(name, kind, "", start, stop))
    return found


def _dead_spans(trial: TrialHops, still: Flags, sensor: int) -> Iterator[list[int]]:
    """A coarse converter or an envelope may rest at a constant, but not during a grip."""
    if not still.any():
        return
    if not (others := trial.levels.changing[trial.usable[:, sensor] & ~still, sensor]).size:
        yield [0, len(still)]
        return
    fine = not trial.spec.envelope and np.quantile(others, 0.25) > _FINE_CONVERTER
    for start, stop in runs(still).tolist():
        value = trial.emg[start * trial.length : stop * trial.length, sensor]
        if trial.spec.envelope and np.nanmax(value) > np.nanmean(trial.emg[:, sensor]):
            continue  # It is saturated.
        if trial.gripping[start:stop].sum() >= WINDOW_HOPS or (
            fine and _quiet_varies(trial, sensor, still)
        ):
            yield [start, stop]


def _quiet_varies(trial: TrialHops, sensor: int, still: Flags) -> bool:
    """Whether the sensor has hops that are quiet but not constant: then that is its rest."""
    activity = trial.levels.activity[trial.usable[:, sensor] & ~still, sensor]
    quiet, loud = np.quantile(activity, (0.25, 0.95))
    return bool(not trial.resting.any() or quiet < loud / 2 or (trial.resting & ~still).sum() > 1)


def sensor_faults(trial: TrialHops) -> Iterator[Finding]:
    yield from _clipping(trial)
    if trial.spec.envelope:
        return
    if share := repeated_row_share(trial.emg):
        yield Finding("EMG", "repeated_rows", f"{100 * share:.0f} %", 0, len(trial.emg))
    quietest = np.where(trial.usable & ~trial.levels.still, trial.levels.activity, np.inf).min(
        axis=0
    )
    loud = np.nan_to_num(trial.quantile(np.ones(len(trial.usable), dtype=bool), 0.95))
    yield from _spectral_faults(trial, np.maximum(quietest, loud / _WIDEST_RANGE))
    at_rest, in_grip = trial.quantile(trial.resting, 0.5), trial.quantile(trial.gripping, 0.9)
    working = np.isfinite(at_rest) & np.isfinite(in_grip) & (at_rest > 0)
    if not working.any():
        return
    yield from _dropouts(trial, at_rest)
    ratio = np.where(working, in_grip, 0) / np.where(working, at_rest, 1)
    # A high level at rest is no fault if a grip rises as far above it as on the other sensors:
    # that is only a higher gain. Nor is a low ratio, if the force never came to rest.
    others = np.array([np.delete(ratio, k).max(initial=0) for k in range(len(ratio))])
    suspect = working & (ratio < np.maximum(others / 2, CLEAR_RATIO * trial.rests_at_zero))
    noise = [*check_noise(at_rest, working, False)]
    noise = [*check_noise(at_rest, working, True), *noise] if trial.in_microvolts else noise
    # A sensor that hears another muscle at rest is not weak, so its own floor counts.
    floor = trial.quantile(np.ones(len(trial.usable), dtype=bool), 0.05)
    weak = check_weakness(np.minimum(at_rest, 1.3 * floor), in_grip)
    surely_weak = weak.bad & working & ((others > CLEAR_RATIO) | (ratio < _NO_RISE))
    for sensor, name in enumerate(trial.names):
        causes = [one for one in noise if one.bad[sensor] and suspect[sensor]]
        for cause in (causes or ([weak] if surely_weak[sensor] else []))[:1]:
            yield Finding(name, cause.kind, cause.detail(sensor), 0, len(trial.emg))


def _dropouts(trial: TrialHops, at_rest: Floats) -> Iterator[Finding]:
    """Grips in which a sensor stays at rest, though in others it follows the other sensors.

    A single sensor can only be held against the force, which outlasts the effort.
    """
    size, strong = trial.size(), trial.gripping.copy()
    if len(trial.names) == 1:
        size = np.nan_to_num(trial.effort)
        strong[:-2] &= strong[2:]
    else:
        strong &= size > CLEAR_RATIO * size.min()
    for sensor, name in enumerate(trial.names):
        activity, judged = trial.levels.activity[:, sensor], strong & trial.usable[:, sensor]
        if judged.sum() > _DROPOUT_HOPS:
            expected = size * np.quantile(activity[judged] / size[judged], 0.85)
            limit = np.minimum(_DROPOUT_FALL * expected, 2 * at_rest[sensor])
            silent = judged & (activity < limit)
            for start, stop in runs(silent).tolist() if silent.sum() >= _DROPOUT_HOPS else ():
                yield trial.finding(name, "dropout", "", start, stop)


def _clipping(trial: TrialHops) -> Iterator[Finding]:
    for sensor, name in enumerate(trial.names):
        usable = trial.usable[:, sensor]
        hops, judged = in_blocks(trial.emg[:, sensor], trial.length), usable
        if not trial.spec.envelope and usable.any():
            # Raw EMG clips where it is loud. A drifting baseline piles up where it is quiet.
            swings = np.fmax.reduce(hops, axis=1) - np.fmin.reduce(hops, axis=1)
            judged = usable & (swings > 0.4 * np.quantile(swings[usable], 0.95))
        samples = np.where(judged[:, None], hops, np.nan)
        piled = at_ceiling(samples.ravel(), both_ends=not trial.spec.envelope)
        clipped = in_blocks(piled, trial.length).sum(axis=1) >= 2
        if not trial.spec.envelope:
            clipped |= trial.levels.clipped[:, sensor] & usable
        for start, stop in runs(clipped).tolist():
            yield trial.finding(name, "clipping", "", start, stop)


def _spectral_faults(trial: TrialHops, quietest: Floats) -> Iterator[Finding]:
    batches = [
        check_spectrum(
            Spectrum.of(windows * trial.scales, trial.spec.rate_hz),
            quietest,
            trial.in_microvolts,
            trial.names,
        )
        for windows in trial.batches(WINDOW_HOPS * trial.length)
    ]
    usable = np.asarray(in_blocks(trial.usable, WINDOW_HOPS).all(axis=1))
    for parts in zip(*batches, strict=True):
        bad, good = (np.concatenate([getattr(p, key) for p in parts]) for key in ("bad", "good"))
        bad, size = bad & usable, len(parts[0].bad)
        for sensor in np.flatnonzero(bad.sum(axis=0) >= min(2, len(bad))).tolist():
            # Where a check gives no answer, as for hum in a grip, its last answer stands.
            for start, stop in runs(~good[:, sensor] & usable[:, sensor]).tolist():
                if (seen := start + np.flatnonzero(bad[start:stop, sensor])).size:
                    batch, window = divmod(int(seen[len(seen) // 2]), size)
                    detail = parts[batch].detail((window, sensor))
                    span = WINDOW_HOPS * start, WINDOW_HOPS * stop
                    yield trial.finding(trial.names[sensor], parts[0].kind, detail, *span)
