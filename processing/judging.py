"""A stored session before the judge of signals. What its recorder found counts too."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.core.faults import Fault
from processing.core.gaps import is_dead, without_sentinels
from processing.quality import (
    DEAD,
    ChannelSpec,
    Finding,
    SignalSpec,
    find_repeats,
    is_counter,
    judge_trial,
    looks_like_envelope,
)
from processing.quality.findings import RULES
from processing.quality.force_checks import SATURATED
from protocols.base.text import listed
from store.metadata import Metadata
from store.session import Session, Trial
from store.units import MICROVOLTS_PER, emg_scales, force_from

_ENVELOPE_TRIALS = 3
_ONE_MUSCLE_KINDS = ("weak", "dropout")
"""Faults only if all sensors are on the gripping muscle."""
_GRIP_KINDS = ("grip", "mvc", "placement")
_JUDGED: WeakKeyDictionary[Session, dict[tuple[int, int, bool], tuple[Finding, ...]]]
_JUDGED = WeakKeyDictionary()
"""An open session never changes, so the model and the measures share each trial's findings."""


@dataclass(frozen=True, eq=False)
class Signals:
    """A trial's samples, or its first ones, with NaN for the values that mark a lost sample."""

    trial: Trial
    emg: Floats
    force: Floats | None

    @classmethod
    def of(cls, trial: Trial) -> "Signals":
        force = trial.force
        return cls(
            trial,
            without_sentinels(trial.emg),
            force if force is None else without_sentinels(force),
        )


class Judgement:
    """The findings of each trial, by its number. Add the trials in their order."""

    def __init__(self, session: Session, sample: Sequence[Signals]) -> None:
        """`sample` is a few trials, from which to tell an envelope from raw EMG."""
        self._session, self._metadata = session, session.metadata
        self.by_trial: dict[int, tuple[Finding, ...]] = {}
        self.recorder_only: dict[int, tuple[Finding, ...]] = {}
        """Those of them that only the recorder saw. Their span is not known, so it is the trial."""
        self._traces: dict[int, Floats] = {}
        self._traced = 0
        self._lengths: dict[int, int] = {}
        self._envelopes = _envelope_sensors(sample, session.rate)
        stated = self._metadata.stated_signal
        self.envelope = stated == "envelope" if stated else bool(self._envelopes.mean() > 0.5)
        """Whether the sensors give an envelope: as stated, or else as most of them look."""

    def __getitem__(self, trial: int) -> tuple[Finding, ...]:
        return self.by_trial[trial]

    def add(self, signals: Signals) -> None:
        trial, metadata, count = signals.trial, self._metadata, len(signals.emg)
        found = list(self._in_the_samples(signals))
        if not metadata.layout.on_one_muscle:
            found = [one for one in found if one.kind not in _ONE_MUSCLE_KINDS]
        if metadata.stated_signal != "envelope":
            smooth = np.array(self._session.emg_names)[self._envelopes].tolist()
            found += [Finding(name, "envelope", "", 0, count) for name in smooth]
        known = {(one.channel, one.kind) for one in found}
        dead = {one.channel for one in found if one.kind in DEAD}
        self.recorder_only[trial.number] = tuple(
            replace(one, stop=count)
            for one in _stored(metadata, trial)
            if (one.channel, one.kind) not in known and one.channel not in dead
        )
        self.by_trial[trial.number] = (*found, *self.recorder_only[trial.number])
        self._lengths[trial.number] = count
        # Only the same sensor can repeat itself, so the choice changes only if it must.
        faulty = dead | {one.channel for one in found if one.kind == "hum"}
        names = self._session.emg_names
        self._traced = min(
            range(len(names)),
            key=lambda k: (names[k] in faulty, is_dead(signals.emg[:, k]), k != self._traced),
        )
        if names[self._traced] not in dead:
            self._traces[trial.number] = signals.emg[:, self._traced].astype(np.float32)

    def _in_the_samples(self, signals: Signals) -> tuple[Finding, ...]:
        trial, metadata = signals.trial, self._metadata
        known = _JUDGED.setdefault(self._session, {})
        if (key := (trial.number, len(signals.emg), self.envelope)) not in known:
            top_v = metadata.calibration.top_v if metadata.calibration else None
            found = judge_trial(
                signals.emg,
                signals.force,
                _spec(metadata, trial, self.envelope),
                grips=trial.kind in _GRIP_KINDS,
                calibrated_to=None if top_v is None else _force_at(metadata, trial, top_v),
            )
            known[key] = tuple(found)
        return known[key]

    def finish(self) -> "Judgement":
        """Compare the trials with each other."""
        numbers, traces = list(self._traces), list(self._traces.values())
        for repeat in find_repeats(traces, self._session.rate) if traces else ():
            earlier = (
                "itself" if repeat.later == repeat.earlier else f"trial {numbers[repeat.earlier]}"
            )
            found = Finding("EMG", "repeated_trial", earlier, repeat.start, repeat.stop)
            self.by_trial[numbers[repeat.later]] += (found,)
        self._traces.clear()
        return self

    def flags(self, trial: int, channel: str, kinds: frozenset[str] | set[str]) -> Flags:
        """The trial's samples in which the channel is known to have a finding of these kinds."""
        flags = np.zeros(self._lengths[trial], dtype=bool)
        for one in self.by_trial[trial]:
            if (
                one.channel == channel
                and one.kind in kinds
                and one not in self.recorder_only[trial]
            ):
                flags[one.start : one.stop] = True
        return flags

    def faults(self) -> tuple[Fault, ...]:
        """The findings gathered by channel and kind, the most serious first."""
        groups: dict[tuple[str, str], list[tuple[int, Finding]]] = defaultdict(list)
        for trial, findings in self.by_trial.items():
            for one in findings:
                groups[one.kind, one.channel].append((trial, one))
        order, total = list(RULES), sum(self._lengths.values())
        return tuple(
            _gathered(groups[key], self._session.rate, total)
            for key in sorted(groups, key=lambda key: order.index(key[0]))
        )


def judge(session: Session, trials: Sequence[Trial]) -> Judgement:
    """Judge these trials, reading one at a time."""
    judgement = Judgement(session, [Signals.of(trial) for trial in sample_of(trials)])
    for trial in trials:
        judgement.add(Signals.of(trial))
    return judgement.finish()


def sample_of(trials: Sequence[Trial]) -> list[Trial]:
    """The trials that best show what kind of signal the sensors give."""
    return sorted(trials, key=lambda trial: trial.kind not in _GRIP_KINDS)[:_ENVELOPE_TRIALS]


def _envelope_sensors(sample: Sequence[Signals], rate_hz: float) -> Flags:
    votes = [looks_like_envelope(one.emg, rate_hz) for one in sample]
    for vote, one in zip(votes, sample, strict=True):
        vote[vote] = [not is_counter(channel) for channel in one.emg.T[vote]]
    return np.asarray(np.mean(votes, axis=0) >= 0.5) if votes else np.zeros(1, dtype=bool)


def _spec(metadata: Metadata, trial: Trial, envelope: bool) -> SignalSpec:
    """The channels in the units of `Trial.emg` and `Trial.force`."""
    sensors = [metadata.channels[column] for column in metadata.columns("emg")]
    scales = np.broadcast_to(emg_scales(metadata, trial.record.gains), len(sensors)).tolist()
    # Volts say nothing of the skin unless the gain is known, and then the unit is mV.
    microvolts = None if metadata.emg_unit == "V" else MICROVOLTS_PER.get(metadata.emg_unit)
    channels = [
        ChannelSpec(
            c.name, "emg", microvolts, c.limits and (scale * c.limits[0], scale * c.limits[1])
        )
        for c, scale in zip(sensors, scales, strict=True)
    ]
    for column in metadata.columns("force"):
        force, rig = metadata.channels[column], metadata.rig
        supply_v = rig.force.supply_in(force.unit) if rig and rig.force else None
        raw = SignalSpec(0, (ChannelSpec(force.name, "force", None, force.limits),), None, supply_v)
        top = raw.force_ceiling and _force_at(metadata, trial, SATURATED * raw.force_ceiling)
        channels.append(
            ChannelSpec(force.name, "force", None, (0, top / SATURATED) if top else None)
        )
    return SignalSpec(
        metadata.rate_hz, tuple(channels), envelope=envelope, force_rate_hz=metadata.force_rate_hz
    )


def _force_at(metadata: Metadata, trial: Trial, raw: float) -> float:
    return float(force_from(metadata, np.array([raw]), trial.record.force_zero)[0])


def _stored(metadata: Metadata, trial: Trial) -> Iterator[Finding]:
    """What the recorder found in this trial. The names allow for a swap of cables."""
    if metadata.source.kind == "import":
        return  # An import's findings are found again here, from all of the samples.
    record, names = trial.record, [channel.name for channel in metadata.channels]
    texts = [
        e.text
        for e in metadata.events
        if e.kind == "quality" and record.start < e.sample <= record.stop
    ]
    now_named = {
        names[column]: name for name, column in zip(names, metadata.stored_columns, strict=True)
    }
    seen = set()
    for text in (*(record.check.problems if record.check else ()), *texts):
        if (found := Finding.from_text(text, names)) and (found.channel, found.kind) not in seen:
            seen.add((found.channel, found.kind))
            detail = now_named.get(found.detail, found.detail)
            yield replace(found, channel=now_named[found.channel], detail=detail)


def _gathered(found: Sequence[tuple[int, Finding]], rate_hz: float, total: int) -> Fault:
    longest = max((one for _, one in found), key=lambda one: one.stop - one.start)
    if longest.kind == "repeated_trial":
        longest = replace(longest, detail=listed(list(dict.fromkeys(o.detail for _, o in found))))
    samples = sum(one.stop - one.start for _, one in found)
    return Fault(
        channel=longest.channel,
        kind=longest.kind,
        detail=longest.detail,
        symptom=longest.symptom,
        remedy=longest.remedy,
        trials=tuple(dict.fromkeys(trial for trial, _ in found)),
        first_s=found[0][1].start / rate_hz,
        seconds=samples / rate_hz,
        share=min(samples / total, 1.0),
    )
