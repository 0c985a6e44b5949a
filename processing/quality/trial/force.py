"""The findings on the force in a whole trial."""

from collections.abc import Iterator

import numpy as np

from processing.core.arrays import Floats, in_blocks, runs
from processing.core.scores import correlation
from processing.quality.channels import SignalSpec
from processing.quality.findings import Finding
from processing.quality.force_checks import (
    SATURATED,
    check_range,
    grips_without_force,
    noise_share,
)
from processing.quality.trial.measures import CLEAR_RATIO, TrialHops
from processing.quality.waveform_checks import at_ceiling

_CEILING_HOPS, _CEILING_EMG_SPREAD = 12, 1.4
_CEILING_WANDER, _FINE_FORCE_LEVELS = 0.012, 100
_NO_FORCE_HOPS = 6


def force_faults(trial: TrialHops, calibrated_to: float | None) -> Iterator[Finding]:
    if trial.force is None:
        return
    name, hops, size = trial.spec.names("force")[0], trial.force_hops, trial.size()
    if trial.force_is_noise:
        if trial.grips and np.ptp(hops) > 0 and size.max() > CLEAR_RATIO * size.min():
            yield Finding(name, "no_force", "", 0, len(trial.emg))
        return
    share = noise_share(trial.force, trial.spec.rate_hz, reading_s(trial.force, trial.spec))
    if trial.grips and share:
        yield Finding(name, "force_noise", f"{100 * share:.0f} %", 0, len(trial.emg))
    ceiling = trial.spec.force_ceiling
    saturates_at = SATURATED * ceiling if ceiling else _force_ceiling(trial)
    for found in check_range(hops.max(axis=1), hops.mean(axis=1), saturates_at, calibrated_to):
        for start, stop in runs(found.bad).tolist():
            yield trial.finding(name, found.kind, "", start, stop)
    if trial.gripping.any() and size.min() > 0 and not trial.spec.envelope:
        rise = size / size.min()
        missing = trial.resting & grips_without_force(rise, float(np.median(rise[trial.gripping])))
        for start, stop in runs(missing).tolist():
            if stop - start >= _NO_FORCE_HOPS:
                yield trial.finding(name, "no_force", "", start, stop)


def _force_ceiling(trial: TrialHops) -> float | None:
    """Unlike a steady hold, a ceiling is exact, or is reached by grips of unlike effort."""
    assert trial.force is not None
    piled = at_ceiling(trial.force, both_ends=False)
    held = (in_blocks(piled, trial.length).mean(axis=1) > 0.8) & trial.gripping
    held[:-1] &= held[1:]  # EMG falls before the force does.
    if held.sum() < _CEILING_HOPS:
        return None
    means, grips = trial.force_hops.mean(axis=1), (slice(*ends) for ends in runs(trial.gripping))
    size = max(trial.sizes().T, key=lambda own: correlation(own, means))
    efforts = [np.median(size[grip][held[grip]]) for grip in grips if held[grip].sum() > 2] or [0]
    exact = not np.ptp(trial.force[piled]) and len(np.unique(trial.force)) > _FINE_FORCE_LEVELS
    # A computed force has an exact plateau too, but no noise anywhere that would turn it round.
    steps = np.diff(trial.force_hops.ravel())
    exact = exact and int(np.count_nonzero(np.diff(steps[steps != 0] > 0))) > len(means) / 2
    steady = means[held].std() < _CEILING_WANDER * np.ptp(means)
    is_ceiling = exact or (steady and max(efforts) > _CEILING_EMG_SPREAD * min(efforts))
    return float(trial.force[piled].min()) if is_ceiling else None


def reading_s(force: Floats, spec: SignalSpec) -> float:
    """The time between two readings of the force sensor, which may be repeated or interpolated."""
    changes = np.flatnonzero(np.diff(force[np.isfinite(force)]))
    held = np.quantile(np.diff(changes), 0.3) if len(changes) > 1 else 1.0
    return min(max(float(held) / spec.rate_hz, 1 / (spec.force_rate_hz or spec.rate_hz)), 0.1)
