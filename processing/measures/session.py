"""Measuring one session: its references first, then each trial. EMG is read a trial at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from processing.core.arrays import Floats
from processing.core.gaps import is_dead, without_sentinels
from processing.judging import judge
from processing.measures import reference
from processing.measures.detection import force_level, resting_level
from processing.measures.emg import spectrum_frequencies
from processing.measures.findings import Findings
from processing.measures.holes import longest_hole_s
from processing.measures.reference import ForceReference
from processing.measures.result import COLUMNS, Curves, MeasuredTrial, Measures
from processing.measures.settings import MeasureSettings
from processing.measures.signals import EmgSignals, ForceSignal
from processing.measures.trial import Context, TrialSignals, measure_trial
from processing.physiology.strength import is_in_pct_mvc
from protocols.base.errors import GriplineError
from protocols.base.text import listed
from protocols.log import TrialRecord
from store.session import Session, Trial

KINDS = ("grip", "mvc", "placement")
_SHORTEST_TRIAL_S = 0.5
_LOWEST_RATE_HZ, _LOWEST_ENVELOPE_RATE_HZ = 100.0, 10.0


def measure_session(session: Session, settings: MeasureSettings) -> tuple[Measures, Curves]:
    """Every contraction in the accepted grips, maximal efforts and placement checks."""
    accepted = [t for t in session.trials if t.kind in KINDS and t.status == "accepted"]
    trials = [trial for trial in accepted if trial.duration_s >= _SHORTEST_TRIAL_S]
    if not trials:
        raise GriplineError(
            f"It has no accepted grip or MVC trial of {_SHORTEST_TRIAL_S} s or more. "
            "`gripline info` lists its trials."
        )
    source, names, metadata = (
        _Source(session, trials, settings),
        session.emg_names,
        session.metadata,
    )
    force, maxima = source.force_reference(), source.emg_maxima()
    known = [pair for pair in settings.pairs if set(pair) <= set(names)]
    pairs = [(names.index(first), names.index(second)) for first, second in known]
    context = Context(settings, force, None, pairs, metadata.layout.on_one_muscle)
    frequencies_hz = spectrum_frequencies(session.rate, settings)
    power, plateaus = np.zeros((len(frequencies_hz), len(names))), np.zeros(len(names))
    numbers, sheets, traces = [], [], []
    for trial in trials:
        # An EMG maximum holds only for as long as the sensors stay where they were.
        own = maxima.get(metadata.placement_at(trial.record.start), np.full(len(names), np.nan))
        done = measure_trial(
            source.signals(trial), replace(context, emg_mvc=own if maxima else None)
        )
        numbers += [trial.number] * len(done.sheets)
        sheets += done.sheets
        traces.append(done.trace)
        for density in done.spectra:
            power += np.nan_to_num(density)
            plateaus += np.isfinite(density[0])
    without = [str(trial.number) for trial in accepted if trial.number not in numbers]
    measures = Measures(
        sensors=names,
        on_one_muscle=metadata.layout.on_one_muscle,
        emg_unit=session.emg_unit,
        force_unit=session.force_unit,
        trials=tuple(_described(trial.record) for trial in trials),
        trial_numbers=np.array(numbers, dtype=np.int64),
        columns=COLUMNS,
        values=np.reshape([sheet.values for sheet in sheets], (-1, len(names), len(COLUMNS))),
        flags=tuple(flag for sheet in sheets for flag in sheet.flags),
        settings=settings.model_dump_json(),
        warnings=(),
    )
    unknown = sorted({*settings.pairs} - {*known})
    measures = replace(measures, warnings=tuple(_warnings(measures, without, unknown)))
    return measures, Curves(
        tuple(traces), frequencies_hz, power / np.where(plateaus, plateaus, np.nan)
    )


class _Source:
    """Reads the trials' signals, and cleans them as the judge's findings require."""

    def __init__(self, session: Session, trials: list[Trial], settings: MeasureSettings) -> None:
        self._session, self._trials, self._settings = session, trials, settings
        if session.rate < _LOWEST_ENVELOPE_RATE_HZ:
            raise _too_slow(session)
        self._judgement = judge(session, trials)
        if session.rate < _LOWEST_RATE_HZ and not self._judgement.envelope:
            raise _too_slow(session)
        recorded = {trial.number: self._recorded_force(trial) for trial in trials}
        present = {number: force for number, force in recorded.items() if force is not None}
        self._direction = self._force_direction(present) if present else 1
        stated_hz = session.metadata.force_rate_hz or session.rate
        lag_s, hole_s = session.metadata.force_lag_s, longest_hole_s(session.metadata)
        self._forces = {
            number: ForceSignal.of(
                self._direction * force, session.rate, stated_hz, settings, lag_s, hole_s
            )
            for number, force in present.items()
        }

    def signals(self, trial: Trial) -> TrialSignals:
        target = None
        if points := trial.record.target:
            time_s = np.arange(trial.record.stop - trial.record.start) / trial.rate
            target = np.interp(time_s, points.times_s, points.levels_pct)
        force, findings = self._forces.get(trial.number), self._findings(trial)
        return TrialSignals(_described(trial.record), self._emg(trial), force, target, findings)

    def force_reference(self) -> ForceReference:
        unit = self._session.force_unit or ""
        levels = [force_level(force) for force in self._forces.values()]
        rests = [resting_level(level) for level in levels]
        spans = [level.max() - rest for level, rest in zip(levels, rests, strict=True)]
        if is_in_pct_mvc(unit) or any(t.record.force_zero is not None for t in self._trials):
            rests.append(0.0)  # It is known to rest at zero, even if no trial shows that.
        efforts = [
            reference.force_maximum(self._forces[trial.number], self._findings(trial))
            for trial in self._trials
            if trial.kind == "mvc" and trial.number in self._forces
        ]
        mvc = 100.0 if is_in_pct_mvc(unit) else max(efforts, default=0.0)
        return ForceReference(
            self._direction,
            reference.is_calibrated(unit),
            min(rests, default=0.0),
            max(spans, default=0.0),
            mvc if mvc > 0 else None,
        )

    def emg_maxima(self) -> dict[int, Floats]:
        """For each placement that has maximal efforts, each sensor's highest."""
        maxima: dict[int, Floats] = {}
        for trial in (trial for trial in self._trials if trial.kind == "mvc"):
            own = reference.emg_maxima(self._emg(trial), self._findings(trial))
            placement = self._session.metadata.placement_at(trial.record.start)
            maxima[placement] = np.fmax(maxima.get(placement, own), own)
        return maxima

    def _emg(self, trial: Trial) -> EmgSignals:
        hums = self._findings(trial).has("hum")
        return EmgSignals.of(trial.emg, trial.rate, self._judgement.envelope, hums, self._settings)

    def _findings(self, trial: Trial) -> Findings:
        force = next(iter(self._session.metadata.names("force")), None)
        length = trial.record.stop - trial.record.start
        return Findings(self._judgement[trial.number], self._session.emg_names, force, length)

    def _recorded_force(self, trial: Trial) -> Floats | None:
        if (force := trial.force) is None:
            return None
        force[self._findings(trial).force_flags("glitch")] = np.nan
        return None if is_dead(without_sentinels(force)) else force

    def _force_direction(self, forces: dict[int, Floats]) -> int:
        if plain := reference.plain_direction(np.concatenate(list(forces.values()))):
            return plain
        first = next(trial for trial in self._trials if trial.number in forces)
        return reference.direction_by_emg(forces[first.number], self._emg(first))


def _too_slow(session: Session) -> GriplineError:
    return GriplineError(
        f"Its rate of {session.rate:g} Hz is too low: raw EMG needs {_LOWEST_RATE_HZ:g} Hz, "
        f"and an envelope {_LOWEST_ENVELOPE_RATE_HZ:g} Hz. If the rate is wrong, import it again "
        "with --rate."
    )


def _described(trial: TrialRecord) -> MeasuredTrial:
    levels = [level for level in (trial.target.levels_pct if trial.target else ()) if level > 0]
    shape = "track" if len(set(levels)) > 1 else ("free", "ramp", "hold")[min(len(levels), 2)]
    level = levels[0] if len(set(levels)) == 1 else None
    conditions = dict(trial.conditions)
    return MeasuredTrial(
        trial.number, trial.label, trial.kind, trial.task or shape, level, conditions
    )


def _warnings(
    measures: Measures, without: list[str], unknown: list[tuple[str, str]]
) -> Iterator[str]:
    if without:
        yield f"No contraction that rises from rest was found in trial {listed(without)}."
    if over := measures.far_over_mvc():
        shares = listed([f"{share:.0f} % in {signal}" for signal, share in over.items()])
        efforts = [str(trial.number) for trial in measures.trials if trial.kind == "mvc"]
        yield (
            f"Grips far exceed the MVC, with up to {shares}, so figures in % MVC are too high."
        ) + (
            f" Was trial {listed(efforts)} a maximal effort? `gripline amend` with --mvc and "
            "--grip names another."
            if efforts
            else ""
        )
    for first, second in unknown:
        yield (
            f"The co-contraction of {first} and {second} was not measured: the session's sensors "
            f"are {listed(measures.sensors)}."
        )
