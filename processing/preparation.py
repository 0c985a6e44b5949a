"""From a stored session to segments that can be modelled, saying what was left out and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import psutil

from processing.core.arrays import Flags, Floats, Integers, runs
from processing.core.faults import Fault, in_words
from processing.core.gaps import (
    LONGEST_BRIDGE_S,
    bridge,
    is_dead,
    unbroken_spans,
)
from processing.core.trial_data import Dataset, Emg, Sensors, TrialSegment
from processing.judging import Judgement, Signals, sample_of
from processing.quality import DEAD
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed
from store.session import Session, Trial

SHORTEST_SEGMENT_S = 1.0
SHORTEST_SESSION_S = 4.0
LOWEST_RATE_HZ = 100.0
MOST_VALUES = 500_000_000
"""Samples × sensors in all grip trials together: an hour of 64 channels at 2 kHz."""
_BYTES_A_VALUE, _BYTES_A_SAMPLE = 32, 100
"""The memory that an analysis takes for each EMG value and each moment, by benchmarks/memory.py."""
_MEMORY_SHARE = 0.75
_SLIGHT_LOSS = 0.05
_SENSORS_FOR_A_TRIAL = 2
"""Losing a whole trial is taken to be as bad as losing this many of its sensors."""
_WHAT_WAS_DONE = {
    "clipping": "Strong grips may be underestimated.",
    "glitch": "They were left out.",
    "force_noise": "It lowers the fit, since no estimate from EMG can follow it.",
    "repeated_trial": "The repeat was left out, since a model must not be scored on what it saw.",
}


@dataclass(frozen=True, eq=False)
class _Loaded:
    number: int
    emg: Floats
    force: Floats
    dead: Flags
    """For each sensor: it is too flat, faulty or missing to be used in this trial."""
    gaps: Flags
    """For each sample: something was not recorded."""


def prepare(session: Session) -> Dataset:
    """The accepted grip trials of the last placement. Raises if too little is left to model."""
    warnings: list[str] = []
    trials = _last_placement(session, _grip_trials(session), warnings)
    signals = {trial.number: Signals.of(trial) for trial in trials}
    judgement = Judgement(session, [signals[trial.number] for trial in sample_of(trials)])
    for own in signals.values():
        judgement.add(own)
    faults = judgement.finish().faults()
    loaded = [one for own in signals.values() if (one := _load(own, session, judgement, warnings))]
    loaded, kept = _without_dead(loaded, session.emg_names, faults, warnings)
    segments = [
        segment for one in loaded for segment in _segments(one, kept, session.rate, warnings)
    ]
    array, sensors = (_sensors(session, own) for own in (range(len(session.emg_names)), kept))
    left_out = set(array.names) - set(sensors.names)
    warnings += in_words([one for one in faults if one.channel not in left_out], _WHAT_WAS_DONE)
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
    if len(lost := _bridged_gaps(loaded, segments) / session.rate):
        (warnings if lost.sum() > _SLIGHT_LOSS * seconds else notes).append(
            f"Bridged {counted(len(lost), 'short gap')} of lost samples: {lost.sum():.3f} s in "
            f"all, the longest {lost.max():.3f} s."
        )
    return Dataset(
        tuple(segments),
        sensors,
        session.force_unit or "",
        session.rate,
        tuple(warnings),
        tuple(notes),
        envelope=judgement.envelope,
        faults=faults,
        array=array if left_out else None,
        layout_assumed=session.metadata.layout_assumed,
    )


def _grip_trials(session: Session) -> list[Trial]:
    if session.force_unit is None:
        raise GriplineError(
            "It has no force channel, so there is nothing to fit a model to. Import it again with "
            "--force, measure its contractions with `gripline measure`, or estimate its force from "
            "another session's results with `gripline predict`."
        )
    if session.rate < LOWEST_RATE_HZ:
        raise GriplineError(
            f"Its rate of {session.rate:g} Hz is too low for EMG: analysis needs "
            f"{LOWEST_RATE_HZ:g} Hz or more. If the rate is wrong, import it again with --rate."
        )
    trials = [t for t in session.trials if t.kind == "grip" and t.status == "accepted"]
    if not trials:
        raise GriplineError("It has no accepted grip trial. `gripline info` lists its trials.")
    _refuse_too_large(sum(t.record.stop - t.record.start for t in trials), len(session.emg_names))
    return trials


def _refuse_too_large(samples: int, sensors: int) -> None:
    """Say so now. The system would otherwise kill the analysis, or swap for hours."""
    if samples * sensors > MOST_VALUES:
        raise GriplineError(
            f"Its grip trials hold {samples * sensors:,} EMG values, and analysis takes up to "
            f"{MOST_VALUES:,}. Exclude some trials, or split the session."
        )
    needed = samples * (sensors * _BYTES_A_VALUE + _BYTES_A_SAMPLE)
    if needed > _MEMORY_SHARE * (memory := psutil.virtual_memory().total):
        raise GriplineError(
            f"Its grip trials need about {needed / 1e9:.1f} GB of memory, and analysis takes up to "
            f"{_MEMORY_SHARE:.0%} of this computer's {memory / 1e9:.1f} GB. Exclude some trials, "
            "split the session, or use a larger computer."
        )


def _last_placement(session: Session, trials: list[Trial], warnings: list[str]) -> list[Trial]:
    """A model of one placement of the sensors does not hold for another."""
    placement = {t.number: session.metadata.placement_at(t.record.start) for t in trials}
    last = max(placement.values())
    if earlier := [str(number) for number, own in placement.items() if own < last]:
        first = next(number for number, own in placement.items() if own == last)
        warnings.append(
            f"The sensors were moved before trial {first}, so only that last placement is used. "
            f"Left out: trial {listed(earlier)}."
        )
    if last < session.metadata.placement_at(session.trials[-1].record.stop):
        warnings.append(
            f"The sensors were moved after trial {trials[-1].number}, and no grip trial has "
            "followed. These results are for the placement before that move."
        )
    return [trial for trial in trials if placement[trial.number] == last]


def _load(
    signals: Signals, session: Session, judgement: Judgement, warnings: list[str]
) -> _Loaded | None:
    """The trial with NaN wherever the judge found no usable signal."""
    number, emg, force = signals.trial.number, signals.emg, signals.force
    assert force is not None
    repeated = judgement.flags(number, "EMG", {"repeated_trial"})
    if signals.trial.duration_s < SHORTEST_SEGMENT_S:
        cause = f"at {signals.trial.duration_s:.2f} s it is too short to model"
    elif 2 * np.isfinite(force).sum() < len(force):
        cause = "its force is missing, or mostly so"
    elif is_dead(force):
        cause = "its force is constant"
    elif (~repeated).sum() < SHORTEST_SEGMENT_S * session.rate:
        cause = "it is a copy of an earlier one"
    elif _force_is_dead(judgement, number, session) and not all(
        _force_is_dead(judgement, other, session) for other in judgement.by_trial
    ):
        cause = "its force is only noise"
    else:
        missing, dead = ~np.isfinite(emg), np.zeros(emg.shape[1], dtype=bool)
        gaps = ~np.isfinite(force)
        for sensor, name in enumerate(session.emg_names):
            faulty = judgement.flags(number, name, DEAD)
            emg[faulty, sensor] = np.nan
            costly = faulty.mean() > _SENSORS_FOR_A_TRIAL / len(dead)
            dead[sensor] = costly or is_dead(emg[:, sensor])
        glitches = judgement.flags(number, session.metadata.names("force")[0], {"glitch"})
        force[glitches | repeated] = np.nan
        if not dead.all():
            return _Loaded(number, emg, force, dead, gaps | missing[:, ~dead].any(axis=1))
        cause = "every EMG channel is flat, missing (NaN) or faulty"
    warnings.append(f"Trial {number} was left out: {cause}.")
    return None


def _force_is_dead(judgement: Judgement, trial: int, session: Session) -> bool:
    return bool(judgement.flags(trial, session.metadata.names("force")[0], {"no_force"}).all())


def _without_dead(
    loaded: list[_Loaded], names: Sequence[str], faults: Sequence[Fault], warnings: list[str]
) -> tuple[list[_Loaded], list[int]]:
    """Drop sensors or trials, the more dead first, until every sensor lives in every trial."""
    loaded, kept = list(loaded), list(range(len(names)))
    causes = {fault.channel: fault.symptom for fault in faults if fault.kind in DEAD - {"flat"}}
    while loaded and (dead := np.array([one.dead[kept] for one in loaded])).any():
        by_sensor, by_trial = dead.mean(axis=0), dead.mean(axis=1)
        if by_sensor.max() >= by_trial.max() and len(kept) > 1:
            worst = kept.pop(int(by_sensor.argmax()))
            where = [str(one.number) for one in loaded if one.dead[worst]]
            trials = "every trial" if len(where) == len(loaded) else f"trial {listed(where)}"
            cause = causes.get(names[worst], "is flat or missing (NaN)")
            warnings.append(f"Sensor {names[worst]} was left out: it {cause} in {trials}.")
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


def _bridged_gaps(loaded: Sequence[_Loaded], segments: Sequence[TrialSegment]) -> Integers:
    """The length of each gap inside a segment, in samples."""
    gaps = {one.number: one.gaps for one in loaded}
    inside = (gaps[one.trial][one.start : one.start + len(one)] for one in segments)
    return np.concatenate([np.diff(runs(own)).ravel() for own in inside])


def _sensors(session: Session, kept: Sequence[int]) -> Sensors:
    names = tuple(session.emg_names[sensor] for sensor in kept)
    return Sensors(names, session.metadata.layout.keeping(kept), session.emg_unit, tuple(kept))
