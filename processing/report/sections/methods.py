"""A methods paragraph from the session's own metadata, which names what it cannot say."""

from collections.abc import Iterator
from typing import Any

from processing.recipes.recipe import Explanation, FittedSession
from processing.report.isek import Facts, gather
from processing.report.recipes import text_of
from processing.results.blocks import Section, Text
from processing.results.summary import AnalysisSummary
from protocols.base.text import counted, listed
from store.metadata import Metadata


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    metadata = fitted.session.metadata
    facts = gather(metadata)
    recording = (
        "These signals were SIMULATED: no subject took part." * summary.simulated,
        *_electrodes(facts, metadata),
        *_instruments(facts, metadata),
        *_procedure(facts, metadata),
    )
    seconds = sum(segment.duration_s for segment in fitted.data.segments)
    analysis = (
        f"{counted(len(summary.trials), 'grip trial').capitalize()} ({seconds:.0f} s in all) went "
        f"through gripline {summary.provenance.software['gripline']} with the recipe "
        f"“{summary.provenance.recipe}”. {text_of(fitted.recipe).method(fitted)} "
        f"Scores are held-out ({summary.scheme})."
    )
    analysis = " ".join((analysis, *fitted.data.notes))
    missing = facts.missing()
    standard = "the ISEK standard for reporting EMG data (1999) asks for"
    gaps = (
        f"Not recorded, though {standard} them: {'; '.join(missing)}. Add them before publishing."
        if missing
        else f"The session holds every item on gripline's list of what {standard}."
    )
    yield Section("Methods", (Text(" ".join(filter(None, recording))), Text(analysis), Text(gaps)))


def _sentence(opening: str, *clauses: str) -> str:
    """Nothing, if no clause could be filled in."""
    filled = [clause for clause in clauses if clause]
    return f"{opening} {', '.join(filled)}." if filled else ""


def _electrodes(facts: Facts, metadata: Metadata) -> Iterator[str]:
    say = facts.say
    muscle = say(" from the {muscle}") + say(" of the {side} arm")
    yield f"Surface EMG was recorded{muscle} with {metadata.layout.describe()}."
    yield _sentence(
        "The electrodes were",
        say("{electrode_model}"),
        say("of {electrode_material}"),
        say("shaped as {electrode_shape}"),
        say("{electrode_size} in size"),
        say("with contacts {electrode_spacing_mm} mm apart"),
    )
    yield _sentence(
        "They were placed",
        say("{electrode_position}"),
        say("with the array's {fibres} along the fibres"),
        say("with the reference on the {reference_site}"),
    )
    treatment = [say("shaved: {shaved}"), say("abraded: {abraded}"), say("gel: {gel}")]
    noted = "; ".join(filter(None, treatment))
    yield _sentence("The skin was", say("{skin_preparation}") + f" ({noted})" * bool(noted))
    if metadata.mark and metadata.source.simulated:
        yield f"The simulated stimulator's mark lay under {metadata.mark}."
    elif metadata.mark:
        pulses = listed([c for c in (say("{pulse_width_us} µs"), say("{pulse_rate_hz} Hz")) if c])
        settings = "; ".join(filter(None, (say("{stimulator_model}"), pulses)))
        yield (
            f"The motor point was marked by stimulation{f' ({settings})' * bool(settings)}, and "
            f"{metadata.mark} lay on the mark."
        )


def _instruments(facts: Facts, metadata: Metadata) -> Iterator[str]:
    say = facts.say
    yield _sentence(
        f"The amplifier{say(' ({amplifier_model})')} had",
        say("{detection} detection"),
        say("a gain of {gain}"),
        say("a band of {band_hz} Hz"),
        say("a filter of type {amplifier_filter}"),
        say("an input impedance of {input_impedance}"),
        say("a CMRR of {cmrr_db} dB"),
        say("noise of {noise_uv} µV"),
    )
    converter = [say("{converter}"), say("{converter_bits} bits"), say("±{range_v} V")]
    known = ", ".join(filter(None, converter))
    yield f"EMG was sampled at {metadata.rate_hz:.6g} Hz{f' ({known})' * bool(known)}."
    loads = len(metadata.calibration.loads_n) if metadata.calibration else 0
    calibrated = f"calibrated with {counted(loads, 'load')}" if loads else "not calibrated"
    if sensor := say("{force_sensor}"):
        yield f"The force sensor ({sensor}) was {calibrated}."


def _procedure(facts: Facts, metadata: Metadata) -> Iterator[str]:
    say = facts.say
    if any(step.screening for step in metadata.steps):
        yield "The subject was screened beforehand."
    yield _sentence("The posture was", say("{posture}"), say("{joint_angles}"))
    yield say("The grip was measured at the {finger} finger.")
    efforts = [t for t in metadata.trials if t.kind == "mvc" and t.status == "accepted"]
    if efforts:
        seconds = (efforts[0].stop - efforts[0].start) / metadata.rate_hz
        yield (
            f"Maximum voluntary contraction was the best of {counted(len(efforts), 'grip')} of "
            f"{seconds:.0f} s{say(', after {mvc_training}')}."
        )
