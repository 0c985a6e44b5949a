"""A methods paragraph from the session's own metadata, which names what it cannot say."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from processing.motor_point.result import MotorPoint
from processing.physiology.fatigue import WINDOW_S
from processing.recipes.recipe import Explanation, FittedSession
from processing.report.isek import ReportingFacts, gather
from processing.report.recipes import text_of
from processing.results.blocks import Section, Text
from processing.results.summary import AnalysisSummary
from protocols.base.text import bracketed, counted, listed
from store.metadata import Metadata


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    metadata = fitted.session.metadata
    facts = gather(metadata)
    recording = (
        "These signals were SIMULATED: no subject took part." if summary.simulated else "",
        *_electrodes(facts, metadata),
        *_instruments(facts, metadata),
        *_procedure(facts, metadata),
    )
    seconds = sum(segment.duration_s for segment in fitted.data.segments)
    used, every = len(fitted.data.sensors.names), metadata.layout.count
    some = f", from {used} of the {every} sensors" if used < every else ""
    analysis = (
        f"{counted(len(summary.trials), 'grip trial').capitalize()} ({seconds:.0f} s in all{some}) "
        f"went through gripline {summary.provenance.software['gripline']} with the recipe "
        f"“{summary.provenance.recipe}”. {text_of(fitted.recipe).method(fitted)} "
        f"Scores are held-out ({summary.scheme})."
    )
    located = _motor_point(summary.motor_point, metadata)
    analysis = " ".join(
        filter(None, (analysis, located, *_physiology(summary), *fitted.data.notes))
    )
    missing = facts.missing()
    standard = "the ISEK standard for reporting EMG data (1999) asks for"
    gaps = (
        f"Not recorded, though {standard} them: {'; '.join(missing)}. Add them before publishing."
        if missing
        else f"The session holds every item on gripline's list of what {standard}."
    )
    if facts.from_example:
        gaps += (
            " The makes and specifications that the rig shares with a shipped example are left "
            "out, since nobody has confirmed them. If they are right, run `gripline amend "
            "--confirm-rig`, and set confirmed = true in your rig file."
        )
    yield Section("Methods", (Text(" ".join(filter(None, recording))), Text(analysis), Text(gaps)))


def _motor_point(point: MotorPoint | None, metadata: Metadata) -> str:
    """From the sources that the verdict really weighed, whatever the recipe."""
    if metadata.layout.count > 1 and not metadata.layout.on_one_muscle:
        return "The sensors were ranked by each one's held-out fit through a static curve."
    if point is None or not point.sources:
        return ""
    evidence = "; and ".join(f"{source.name} ({source.explanation})" for source in point.sources)
    judged = f"The motor point was judged from this evidence: {evidence}."
    combined = " The sources were combined by Dempster's rule." if point.sources[1:] else ""
    return judged + combined


def _sentence(opening: str, *clauses: str) -> str:
    """Nothing, if no clause could be filled in."""
    filled = [clause for clause in clauses if clause]
    return f"{opening} {', '.join(filled)}." if filled else ""


def _physiology(summary: AnalysisSummary) -> Iterator[str]:
    """Only for the figures that the report gives."""
    if (found := summary.physiology) is None:
        return
    if found.fatigue:
        yield (
            f"Median frequency and RMS were taken in windows of {WINDOW_S:g} s within grips"
            + (", and regressed on time and force." if found.fatigue.frequency else ".")
        )
    if found.delay:
        yield "The delay of force after EMG is the peak of the cross-correlation of their changes."
    if found.innervation:
        yield (
            "The innervation zone was sought where neighbouring differential signals correlate "
            "negatively."
        )
        if found.innervation.velocity_m_s:
            yield "Conduction velocity came from the delay between such signals."


def _electrodes(facts: ReportingFacts, metadata: Metadata) -> Iterator[str]:
    fill = facts.fill
    muscle = fill(" from the {muscle}") + fill(" of the {side} arm")
    if metadata.layout_assumed:
        yield (
            f"Surface EMG was recorded{muscle} with {metadata.layout.count} sensors. Their layout "
            "was not given, and was assumed to be a line along one muscle, in the order of the "
            "channels."
        )
    else:
        yield f"Surface EMG was recorded{muscle} with {metadata.layout.describe()}."
    yield _sentence(
        "The electrodes were",
        fill("{electrode_model}"),
        fill("of {electrode_material}"),
        fill("shaped as {electrode_shape}"),
        fill("{electrode_size} in size"),
        fill("with contacts {electrode_spacing_mm} mm apart"),
    )
    yield _sentence(
        "The sensors were placed",
        fill("{electrode_position}"),
        fill("with the array's {fibres} along the fibres"),
        fill("with the reference on the {reference_site}"),
    )
    treatment = [fill("shaved: {shaved}"), fill("abraded: {abraded}"), fill("gel: {gel}")]
    noted = "; ".join(filter(None, treatment))
    yield _sentence("The skin was", fill("{skin_preparation}") + bracketed(noted))
    if (mark := metadata.mark_in_grips) and metadata.source.simulated:
        yield f"The simulated stimulator's mark lay under {mark}."
    elif mark:
        pulses = listed([c for c in (fill("{pulse_width_us} µs"), fill("{pulse_rate_hz} Hz")) if c])
        settings = "; ".join(filter(None, (fill("{stimulator_model}"), pulses)))
        yield (
            f"The motor point was marked by stimulation{bracketed(settings)}, and "
            f"{mark} lay on the mark."
        )


def _instruments(facts: ReportingFacts, metadata: Metadata) -> Iterator[str]:
    fill = facts.fill
    specified = _sentence(
        f"The amplifier{fill(' ({amplifier_model})')} had",
        fill("{detection} detection"),
        fill("a gain of {gain}"),
        fill("a band of {band_hz} Hz"),
        fill("a filter of type {amplifier_filter}"),
        fill("an input impedance of {input_impedance}"),
        fill("a CMRR of {cmrr_db} dB"),
        fill("noise of {noise_uv} µV"),
    )
    yield specified or fill("The amplifier was {amplifier_model}.")
    if "gain" not in facts.known:
        yield fill("Amplitudes assume the example rig's gain of {assumed_gain}.")
    if metadata.stated_signal == "envelope":
        yield "The sensors gave the envelope of the EMG, not the raw signal."
    converter = [fill("{converter}"), fill("{converter_bits} bits"), fill("±{range_v} V")]
    known = ", ".join(filter(None, converter))
    yield f"EMG was sampled at {metadata.rate_hz:.6g} Hz{bracketed(known)}."
    loads = len(metadata.calibration.loads_n) if metadata.calibration else 0
    calibrated = f"calibrated with {counted(loads, 'load')}" if loads else "not calibrated"
    if metadata.force_unit == "N" and not loads:
        calibrated = "read in newtons, by its own calibration"
    sensor = fill(" ({force_sensor})")
    # An imported force may have been calibrated elsewhere.
    if loads or metadata.source.kind != "import":
        yield f"The force sensor{sensor} was {calibrated}."
    elif sensor:
        yield f"Force was measured by a sensor{sensor}."
    if any(trial.force_zero is not None for trial in metadata.trials):
        yield "The force at rest before a trial was taken as its zero."


def _procedure(facts: ReportingFacts, metadata: Metadata) -> Iterator[str]:
    fill = facts.fill
    if any(step.screening for step in metadata.steps):
        yield "The subject was screened beforehand."
    yield _sentence("The posture was", fill("{posture}"), fill("{joint_angles}"))
    yield fill("The grip was measured at the {finger} finger.")
    moves = [
        str(later.number)
        for earlier, later in pairwise(metadata.trials)
        if metadata.placement_at(earlier.start) != metadata.placement_at(later.start)
    ]
    if moves:
        yield f"The sensors were moved before trial {listed(moves, most=len(moves))}."
    efforts = [t for t in metadata.trials if t.kind == "mvc" and t.status == "accepted"]
    if efforts:
        seconds = (efforts[0].stop - efforts[0].start) / metadata.rate_hz
        grips = f"the best of {len(efforts)} grips" if efforts[1:] else "one grip"
        yield (
            f"Maximum voluntary contraction was {grips} of "
            f"{seconds:.0f} s{fill(', after {mvc_training}')}."
        )
