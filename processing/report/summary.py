"""From a finished study to its digest: the three verdicts, and what bears on them."""

from typing import Any

import numpy as np

from processing.arrays import Floats
from processing.conditioning.resampling import decimate
from processing.digest import Digest, Grade, Provenance, TrialEstimate, Verdict
from processing.recipes.recipe import Findings, Study
from processing.report.departures import Departure, departures
from processing.wording import quantity
from protocols.base.text import counted

GOOD_FIT, POOR_FIT = 60.0, 30.0
_TRACE_RATE_HZ = 50.0


def summarise(study: Study[Any], findings: Findings, provenance: Provenance) -> Digest:
    metadata = study.session.metadata
    unsealed = "The session is not sealed: only what was recorded so far has been analysed."
    warnings = (
        *([] if study.session.sealed else [unsealed]),
        *study.data.warnings,
        *findings.warnings,
        *dict.fromkeys(metadata.warnings),
    )
    departed = departures(metadata)
    return Digest(
        subject=metadata.subject,
        note=metadata.note,
        recorded=metadata.started_at.isoformat(timespec="seconds"),
        dated=bool(metadata.segments and metadata.segments[0].started_at),
        simulated=metadata.source.simulated,
        verdicts=(
            _on_session(study, warnings, departed),
            _on_force(study, findings),
            _on_motor_point(findings, metadata.mark),
        ),
        scores=study.held_out.scores,
        scheme=study.held_out.scheme,
        force_unit=study.data.force_unit,
        trials=tuple(_trial(study, findings, number) for number in study.data.trials),
        paper=findings.paper,
        motor_point=findings.motor_point,
        physiology=findings.physiology,
        mark=metadata.mark,
        warnings=warnings,
        departures=tuple(departure.text for departure in departed),
        guided=bool(metadata.steps),
        provenance=provenance,
    )


def _on_session(study: Study[Any], warnings: tuple[str, ...], departed: list[Departure]) -> Verdict:
    session, data = study.session, study.data
    trials = sum(t.kind == "grip" and t.status == "accepted" for t in session.trials)
    used, sensors = (len(data.trials), len(data.sensors.names)), len(session.emg_names)
    serious = sum(departure.serious for departure in departed)
    grade: Grade = "check" if warnings or serious else "good"
    if 2 * used[0] < trials or 2 * used[1] < sensors:
        grade = "poor"
    sentence = (
        f"The analysis used {used[0]} of {counted(trials, 'accepted grip trial')} and {used[1]} of "
        f"{counted(sensors, 'sensor')}, with "
        f"{counted(len(warnings), 'warning') if warnings else 'no warnings'}"
        + f" and {counted(serious, 'departure')} to check"
        * bool(serious)
    )
    answers = {"good": "Good", "check": "Check", "poor": "Mostly unusable"}
    return Verdict("Session", answers[grade], sentence + ".", grade)


def _on_force(study: Study[Any], findings: Findings) -> Verdict:
    scores = study.held_out.scores
    grade: Grade = "good" if scores.fit >= GOOD_FIT else "check"
    sentence = (
        f"Force was estimated from EMG alone with a held-out fit of {scores.fit:.1f} % "
        f"(r {scores.r:.3f}, RMSE {quantity(scores.rmse, study.data.force_unit)})."
    )
    if scores.fit < POOR_FIT:
        grade = "poor"
        sentence += " This EMG says little about this force."
    sentence = f"{sentence} {findings.remark}".strip()
    return Verdict("Force", f"{scores.fit:.1f} % fit", sentence, grade)


def _on_motor_point(findings: Findings, mark: str | None) -> Verdict:
    point = findings.motor_point
    if point is None:
        sentence = "Locating the motor point takes at least two working sensors."
        return Verdict("Motor point", "Not located", sentence, "none")
    sentence = " ".join(filter(None, (point.verdict(), point.against(mark), point.advice)))
    answer = "Undecided" if point.sensor is None else point.label(point.sensor)
    agrees = point.decided and mark in (None, point.sensor) and not point.advice
    return Verdict("Motor point", answer, sentence, "good" if agrees else "check")


def _trial(study: Study[Any], findings: Findings, number: int) -> TrialEstimate:
    data, band = study.data, findings.band
    own = [index for index, piece in enumerate(data.pieces) if piece.trial == number]

    def trace(series: list[Floats] | tuple[Floats, ...]) -> Floats:
        """The trial's pieces, with a NaN between them."""
        parts = [decimate(series[index], data.rate_hz, _TRACE_RATE_HZ) for index in own]
        return np.concatenate([np.append(part, np.nan) for part in parts])[:-1]

    measured = [piece.force for piece in data.pieces]
    times = []
    for piece in (data.pieces[index] for index in own):
        count = len(decimate(piece.force, data.rate_hz, _TRACE_RATE_HZ))
        times.append(piece.start / data.rate_hz + np.arange(count + 1) / _TRACE_RATE_HZ)
    return TrialEstimate(
        number=number,
        label=next(trial.label for trial in study.session.trials if trial.number == number),
        scores=study.held_out.by_trial[number],
        time_s=np.concatenate(times)[:-1],
        measured=trace(measured),
        estimated=trace(study.held_out.estimates),
        low=trace(band.low) if band else None,
        high=trace(band.high) if band else None,
    )
