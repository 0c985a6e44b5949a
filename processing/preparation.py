"""From a stored session to segments that can be modelled, saying what was left out and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Flags, Floats, Integers, runs
from processing.core.gaps import (
    LONGEST_BRIDGE_S,
    bridge,
    is_dead,
    unbroken_spans,
    without_sentinels,
)
from processing.core.trial_data import Dataset, Emg, Sensors, TrialSegment
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed
from protocols.rigs.layout import HOLE, Layout
from store.session import Session, Trial

SHORTEST_SEGMENT_S = 1.0
SHORTEST_SESSION_S = 4.0
LOWEST_RATE_HZ = 100.0
MOST_VALUES = 500_000_000
"""Samples × sensors in all grip trials together: an hour of 64 channels at 2 kHz."""
_CLIPPED_SHARE = 0.005
_SLIGHT_LOSS = 0.05


@dataclass(frozen=True, eq=False)
class _Loaded:
    number: int
    emg: Floats
    force: Floats
    dead: Flags


def prepare(session: Session) -> Dataset:
    """The accepted grip trials. Raises if too little of them is left to model."""
    warnings: list[str] = []
    loaded = [one for trial in _grip_trials(session) if (one := _load(trial, warnings))]
    loaded, kept = _without_dead(loaded, session.emg_names, warnings)
    names = tuple(session.emg_names[sensor] for sensor in kept)
    segments = [
        segment for one in loaded for segment in _segments(one, kept, session.rate, warnings)
    ]
    seconds = sum(segment.duration_s for segment in segments)
    if seconds < SHORTEST_SESSION_S:
        cause = (
            f"Its usable trials are too short to model: {seconds:.1f} s in all, and at least "
            f"{SHORTEST_SESSION_S:g} s are needed."
            if segments
            else "None of its trials can be modelled."
        )
        raise GriplineError(
            " ".join([cause, *warnings[:5], "Check the channels and trials with `gripline info`."])
        )
    notes: list[str] = []
    lost = np.concatenate([_gap_lengths(segment) for segment in segments]) / session.rate
    if len(lost):
        (warnings if lost.sum() > _SLIGHT_LOSS * seconds else notes).append(
            f"Bridged {counted(len(lost), 'short gap')} of lost samples: {lost.sum():.3f} s in "
            f"all, the longest {lost.max():.3f} s."
        )
    warnings += _clipped(segments, names)
    layout = _with_holes(session.metadata.layout, kept)
    sensors = Sensors(names, layout, session.emg_unit, tuple(kept))
    unit = session.force_unit or ""
    envelope = session.metadata.stated_signal == "envelope"
    return Dataset(
        tuple(segments), sensors, unit, session.rate, tuple(warnings), tuple(notes), envelope
    )


def _grip_trials(session: Session) -> list[Trial]:
    if session.force_unit is None:
        raise GriplineError(
            "It has no force channel, so there is nothing to fit a model to. Import it again with "
            "--force, or estimate its force from another session's results with `gripline predict`."
        )
    if session.rate < LOWEST_RATE_HZ:
        raise GriplineError(
            f"Its rate of {session.rate:g} Hz is too low for EMG: analysis needs "
            f"{LOWEST_RATE_HZ:g} Hz or more. If the rate is wrong, import it again with --rate."
        )
    trials = [t for t in session.trials if t.kind == "grip" and t.status == "accepted"]
    if not trials:
        raise GriplineError("It has no accepted grip trial. `gripline info` lists its trials.")
    values = sum(t.duration_s for t in trials) * session.rate * len(session.emg_names)
    if values > MOST_VALUES:
        raise GriplineError(
            f"Its grip trials hold {values:,.0f} EMG values, and analysis takes up to "
            f"{MOST_VALUES:,}. Exclude some trials, or split the session."
        )
    return trials


def _load(trial: Trial, warnings: list[str]) -> _Loaded | None:
    force = trial.force
    assert force is not None
    force = without_sentinels(force)
    if trial.duration_s < SHORTEST_SEGMENT_S:
        fault = f"at {trial.duration_s:.2f} s it is too short to model"
    elif 2 * np.isfinite(force).sum() < len(force):
        fault = "its force is missing, or mostly so"
    elif is_dead(force):
        fault = "its force is constant"
    else:
        emg = without_sentinels(trial.emg)
        dead = np.array([is_dead(channel) for channel in emg.T])
        if not dead.all():
            return _Loaded(trial.number, emg, force, dead)
        fault = "every EMG channel is flat or missing (NaN)"
    warnings.append(f"Trial {trial.number} was left out: {fault}.")
    return None


def _without_dead(
    loaded: list[_Loaded], names: Sequence[str], warnings: list[str]
) -> tuple[list[_Loaded], list[int]]:
    """Drop sensors or trials, the more dead first, until every sensor lives in every trial."""
    loaded, kept = list(loaded), list(range(len(names)))
    while loaded and (dead := np.array([one.dead[kept] for one in loaded])).any():
        by_sensor, by_trial = dead.mean(axis=0), dead.mean(axis=1)
        if by_sensor.max() >= by_trial.max() and len(kept) > 1:
            worst = int(by_sensor.argmax())
            where = [str(one.number) for one in loaded if one.dead[kept[worst]]]
            trials = "every trial" if len(where) == len(loaded) else f"trial {listed(where)}"
            warnings.append(
                f"Sensor {names[kept.pop(worst)]} was left out: "
                f"it is flat or missing (NaN) in {trials}."
            )
        else:
            one = loaded.pop(int(by_trial.argmax()))
            culprits = listed([names[sensor] for sensor in kept if one.dead[sensor]])
            warnings.append(f"Trial {one.number} was left out: no signal from {culprits}.")
    return loaded, kept


def _segments(
    trial: _Loaded, kept: list[int], rate_hz: float, warnings: list[str]
) -> list[TrialSegment]:
    emg = trial.emg if len(kept) == trial.emg.shape[1] else trial.emg[:, kept]
    lost = np.column_stack((~np.isfinite(emg), ~np.isfinite(trial.force)))
    spans = unbroken_spans(lost, rate_hz)
    segments, whole = [], Emg(emg, rate_hz, lost[:, :-1])
    for span in spans:
        if span.stop - span.start >= SHORTEST_SEGMENT_S * rate_hz and not lost[span].all(0).any():
            bridge(emg[span], lost[span, :-1])
            bridge(trial.force[span, None], lost[span, -1:])
            signal = whole.part(span)
            segments.append(
                TrialSegment(trial.number, span.start, signal, trial.force[span], ~lost[span, -1])
            )
    if not segments or np.ptp(np.concatenate([p.force[p.measured] for p in segments])) == 0:
        warnings.append(f"Trial {trial.number} was left out: too little lies between its gaps.")
        return []
    if unused := len(emg) - sum(map(len, segments)):
        warnings.append(
            f"Trial {trial.number} was split at gaps longer than {LONGEST_BRIDGE_S} s, into "
            f"{counted(len(segments), 'usable segment')}; {unused / rate_hz:.2f} s were left out."
        )
    return segments


def _gap_lengths(segment: TrialSegment) -> Integers:
    return np.diff(runs(segment.emg.lost.any(axis=1) | ~segment.measured)).ravel()


def _clipped(segments: Sequence[TrialSegment], names: Sequence[str]) -> list[str]:
    high = np.max([segment.emg.samples.max(axis=0) for segment in segments], axis=0)
    low = np.min([segment.emg.samples.min(axis=0) for segment in segments], axis=0)
    at_limit = sum(((p.emg.samples == high) | (p.emg.samples == low)).sum(axis=0) for p in segments)
    shares = np.asarray(at_limit) / sum(map(len, segments))
    clipped = [names[sensor] for sensor in np.flatnonzero(shares > _CLIPPED_SHARE).tolist()]
    if not clipped:
        return []
    return [
        f"Clipping in {listed(clipped)}: up to {100 * shares.max():.1f} % of samples sit at the "
        "channel's limit, so strong grips may be underestimated."
    ]


def _with_holes(layout: Layout, kept: Sequence[int]) -> Layout:
    numbers = {sensor + 1: number for number, sensor in enumerate(kept, 1)}
    positions = tuple(tuple(numbers.get(old, HOLE) for old in row) for row in layout.positions)
    return layout.model_copy(update={"positions": positions})
