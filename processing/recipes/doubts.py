"""Warnings on what an estimate of force rests on. `analyze` and `predict` give the same ones."""

from collections.abc import Sequence

import numpy as np

from processing.core.arrays import Flags, Floats, runs
from processing.models.ensemble import Estimated
from protocols.base.text import listed

_SHORTEST_S = 0.5
"""A doubt that lasts for less in all is not worth a warning."""
_JOINED_S = 1.0


def sensor_doubts(
    estimated: Estimated,
    names: Sequence[str],
    where: str,
    rate_hz: float,
    first: int = 0,
    ranges: bool = True,
) -> list[str]:
    """`where` is such as "trial 2", and `first` is the index in it of the first sample.

    Without `ranges`, only replaced sensors are told of.
    """
    edges_s = (first + np.append(estimated.starts, len(estimated.force))) / rate_hz
    frames = estimated.frames
    failed = frames.failed & ~frames.no_emg[:, None]
    replaced = [
        f"In {where}, {listed(group)} had no signal, or one unlike that in training, {when}. The "
        "force there was estimated from the other sensors. Check the contact and the cable."
        for when, group in _grouped(failed, names, edges_s).items()
    ]
    return replaced + range_doubts(frames.outside & ranges, names, where, edges_s)


def range_doubts(outside: Flags, names: Sequence[str], where: str, edges_s: Floats) -> list[str]:
    """`outside` is blocks × sensors, and `edges_s` has the times around the blocks."""
    if not (when := _when(np.asarray(outside.any(axis=1)), edges_s)):
        return []
    culprits = [names[sensor] for sensor in np.flatnonzero(outside.any(axis=0)).tolist()]
    return [
        f"In {where}, the EMG of {listed(culprits)} is far outside the training range {when}, so "
        "the force there may be very wrong. Check the unit, the gain and the sensors' contact."
    ]


def _grouped(flags: Flags, names: Sequence[str], edges_s: Floats) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, own in zip(names, flags.T, strict=True):
        if when := _when(own, edges_s):
            groups.setdefault(when, []).append(name)
    return groups


def _when(flags: Flags, edges_s: Floats) -> str:
    """Such as "from 2.0 to 5.5 s". It is empty if the flags are too brief to matter."""
    starts, stops = edges_s[runs(flags)].T
    if (seconds := float(np.sum(stops - starts))) < _SHORTEST_S:
        return ""
    if np.all(starts[1:] - stops[:-1] < _JOINED_S):
        return f"from {starts[0]:.1f} to {stops[-1]:.1f} s"
    return f"for {seconds:.1f} s between {starts[0]:.1f} and {stops[-1]:.1f} s"
