"""The checks of the force channel. docs/quality.md lists the thresholds."""

from collections.abc import Iterator

import numpy as np

from processing.quality.findings import Detection
from processing.quality.recent import WINDOW_HOPS, RecentSignal

_STRONG_RISE, _SHARE_OF_GRIP_RISE = 8.0, 0.5
_MOVED_EFFORT = 0.05
_SATURATED = 0.97


def check_force(
    recent: RecentSignal, top_v: float | None, calibrated_v: float | None
) -> Iterator[Detection]:
    """Every check's detection for the latest hop, with one flag. The limits are raw values.

    Saturation: a sample ≥ 0.97 × `top_v`. Past calibration: the mean > `calibrated_v`. No force:
    for a whole window the force rests, while the EMG is over 8 × its quietest and over half of
    the least that has made a grip.
    """
    last = recent.hops[-1]
    if last.force is None or last.top_force is None:
        return
    saturated = top_v is not None and last.top_force >= _SATURATED * top_v
    past = calibrated_v is not None and last.force > calibrated_v and not saturated
    yield Detection("saturation", np.array([saturated]), np.array([not saturated]))
    yield Detection("past_calibration", np.array([past]), np.array([not past]))
    resting = recent.resting()
    missing_force = (
        recent.asked_to_grip
        and len(resting) == WINDOW_HOPS
        and min(recent.rise(hop) for hop in resting)
        > max(_STRONG_RISE, _SHARE_OF_GRIP_RISE * recent.grip_rise)
    )
    moved = (recent.effort(last) or 0) > _MOVED_EFFORT
    yield Detection("no_force", np.array([missing_force]), np.array([moved]))
