"""Every check on a whole trial. Unlike live, rest and grip are known from all of it beforehand."""

import numpy as np

from processing.core.arrays import Floats, runs
from processing.quality.channels import SignalSpec
from processing.quality.findings import RULES, Finding
from processing.quality.force_checks import (
    find_glitches,
)
from processing.quality.hops import WINDOW_HOPS, hop_length
from processing.quality.trial.force import force_faults, reading_s
from processing.quality.trial.measures import TrialHops
from processing.quality.trial.sensors import dead_sensors, sensor_faults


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
    trial = TrialHops(emg, spec)
    if force is not None and np.isfinite(force).any():
        glitches = find_glitches(force, spec.rate_hz, reading_s(force, spec))
        found += [
            Finding(spec.names("force")[0], "glitch", "", *s) for s in runs(glitches).tolist()
        ]
        trial.take_force(np.where(glitches, np.nan, force), grips)
    found += dead_sensors(trial)
    found += sensor_faults(trial)
    found += force_faults(trial, calibrated_to)
    order = list(RULES)
    return sorted(found, key=lambda finding: order.index(finding.kind))


def _is_constant(channel: Floats) -> bool:
    return len(channel) > 1 and bool(np.fmax.reduce(channel) == np.fmin.reduce(channel))
