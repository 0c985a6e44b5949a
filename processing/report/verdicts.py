"""From a fitted session to its summary: the three verdicts, and what bears on them."""

from typing import Any

import numpy as np

from processing.conditioning.resampling import decimate
from processing.core.arrays import Floats
from processing.core.faults import Reliance, briefly, take_care
from processing.motor_point.result import MotorPoint
from processing.motor_point.verdict import why_not_located
from processing.recipes.recipe import Explanation, FittedSession
from processing.report.departures import Departure, departures
from processing.results.summary import AnalysisSummary, Grade, Provenance, TrialEstimate, Verdict
from protocols.base.text import counted, quantity

GOOD_FIT, POOR_FIT = 60.0, 30.0
_TRACE_RATE_HZ = 50.0
_FORCE = Reliance(
    qualified_by="flat lifted counter no_force saturation clipping hum motion noise weak dropout "
    "past_calibration duplicate envelope glitch force_noise repeated_rows repeated_trial"
)
_MOST_DOUBTS = 3


def summarise(
    fitted: FittedSession[Any], explanation: Explanation, provenance: Provenance
) -> AnalysisSummary:
    metadata = fitted.session.metadata
    point, mark = explanation.motor_point, metadata.mark_in_grips
    unsealed = "The session is not sealed: only what was recorded so far has been analysed."
    warnings = (
        *([] if fitted.session.sealed else [unsealed]),
        *fitted.data.warnings,
        *explanation.warnings,
        *([point.advice] if point and point.moved_before else []),
        *metadata.lasting_warnings,
    )
    departed = departures(metadata, told=fitted.data.faults)
    not_located, best = ("", None) if point else why_not_located(fitted.data)
    reasons = {
        "force": _force_doubts(fitted, explanation),
        "motor_point": " ".join(filter(None, (point.advice, point.assumption)))
        if point
        else not_located,
        **(explanation.physiology.reasons if explanation.physiology else {}),
    }
    return AnalysisSummary(
        subject=metadata.subject,
        note=metadata.note,
        recorded=metadata.started_at.isoformat(timespec="seconds"),
        dated=bool(metadata.segments and metadata.segments[0].started_at),
        simulated=metadata.source.simulated,
        verdicts=(
            _on_session(fitted, warnings, departed),
            _on_force(fitted, explanation, reasons["force"]),
            _on_motor_point(point, mark) if point else _no_motor_point(not_located, best),
        ),
        scores=fitted.held_out.scores,
        scheme=fitted.held_out.scheme,
        force_unit=fitted.data.force_unit,
        trials=tuple(_trial(fitted, explanation, number) for number in fitted.data.trials),
        paper=explanation.paper,
        motor_point=explanation.motor_point,
        physiology=explanation.physiology,
        mark=mark,
        warnings=warnings,
        departures=tuple(departure.text for departure in departed),
        guided=bool(metadata.steps),
        provenance=provenance,
        faults=fitted.data.faults,
        reasons={figure: reason for figure, reason in reasons.items() if reason},
        best_sensor=best,
    )


def _on_session(
    fitted: FittedSession[Any], warnings: tuple[str, ...], departed: list[Departure]
) -> Verdict:
    session, data = fitted.session, fitted.data
    placements = [
        session.metadata.placement_at(trial.record.start)
        for trial in session.trials
        if trial.kind == "grip" and trial.status == "accepted"
    ]
    trials = len(placements)
    used, sensors = (len(data.trials), len(data.sensors.names)), len(session.emg_names)
    serious = sum(departure.serious for departure in departed)
    grade: Grade = "check" if warnings or serious else "good"
    if 2 * used[0] < placements.count(placements[-1]) or 2 * used[1] < sensors:
        grade = "poor"
    sentence = (
        f"The analysis used {used[0]} of {counted(trials, 'accepted grip trial')} and {used[1]} of "
        f"{counted(sensors, 'sensor')}, with "
        f"{counted(len(warnings), 'warning') if warnings else 'no warnings'}"
    )
    if serious:
        sentence += f" and {counted(serious, 'departure')} to check"
    answers = {"good": "Good", "check": "Check", "poor": "Mostly unusable"}
    return Verdict("Session", answers[grade], sentence + ".", grade)


def _on_force(fitted: FittedSession[Any], explanation: Explanation, doubts: str) -> Verdict:
    scores = fitted.held_out.scores
    grade: Grade = "good" if scores.fit >= GOOD_FIT and not doubts else "check"
    sentence = (
        f"Force was estimated from EMG alone with a held-out fit of {scores.fit:.1f} % "
        f"(r {scores.r:.3f}, RMSE {quantity(scores.rmse, fitted.data.force_unit)})."
    )
    if scores.fit < POOR_FIT:
        grade = "poor"
    if doubts:
        sentence += f" {doubts}"
    elif scores.fit < POOR_FIT:
        sentence += " This EMG says little about this force."
    if explanation.causal:
        sentence += " The estimate uses past EMG only."
    elif explanation.causal is not None:
        sentence += " The estimate looks ahead in time; the causal recipe does not."
    return Verdict("Force", f"{scores.fit:.1f} % fit", sentence, grade)


def _force_doubts(fitted: FittedSession[Any], explanation: Explanation) -> str:
    """What the fit rests on that a reader would not expect. The warnings say more of each."""
    data, point, physiology = fitted.data, explanation.motor_point, explanation.physiology
    doubts = [
        *briefly(_FORCE.qualifying(data.faults)),
        *(point.doubts(data.faults) if point else ()),
    ]
    if data.envelope and not fitted.recipe.takes_envelopes:
        doubts.insert(0, "this recipe is for raw EMG, and the sensors give an envelope")
    if physiology and physiology.out_of_step:
        doubts.append(physiology.out_of_step)
    if explanation.warnings and not doubts:
        doubts = ["a sensor failed or left its usual range, as the warnings say"]
    if doubts[_MOST_DOUBTS:]:
        doubts[_MOST_DOUBTS:] = ["and more, in the warnings"]
    return take_care(doubts)


def _on_motor_point(point: MotorPoint, mark: str | None) -> Verdict:
    parts = point.verdict(), point.against(mark), point.advice, point.assumption
    answer = "Undecided" if point.sensor is None else point.label(point.sensor)
    agrees = point.decided and mark in (None, point.sensor) and not any(parts[2:])
    return Verdict(
        "Motor point", answer, " ".join(filter(None, parts)), "good" if agrees else "check"
    )


def _no_motor_point(reason: str, best: str | None) -> Verdict:
    return Verdict("Motor point", "Different muscles" if best else "Not located", reason, "none")


def _trial(fitted: FittedSession[Any], explanation: Explanation, number: int) -> TrialEstimate:
    data, band = fitted.data, explanation.band
    own = [index for index, segment in enumerate(data.segments) if segment.trial == number]

    def trace(series: list[Floats] | tuple[Floats, ...]) -> Floats:
        """The trial's segments, with a NaN between them."""
        parts = [decimate(series[index], data.rate_hz, _TRACE_RATE_HZ) for index in own]
        return np.concatenate([np.append(part, np.nan) for part in parts])[:-1]

    measured = [segment.force for segment in data.segments]
    times = []
    for segment in (data.segments[index] for index in own):
        count = len(decimate(segment.force, data.rate_hz, _TRACE_RATE_HZ))
        times.append(segment.start / data.rate_hz + np.arange(count + 1) / _TRACE_RATE_HZ)
    return TrialEstimate(
        number=number,
        label=next(trial.label for trial in fitted.session.trials if trial.number == number),
        scores=fitted.held_out.by_trial[number],
        time_s=np.concatenate(times)[:-1],
        measured=trace(measured),
        estimated=trace(fitted.held_out.estimates),
        low=trace(band.low) if band else None,
        high=trace(band.high) if band else None,
    )
