"""One trial's contractions, each with its sheet of measures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Flags, Floats, runs
from processing.measures import detection, result
from processing.measures import emg as of_emg
from processing.measures import force as of_force
from processing.measures.contractions import Contraction
from processing.measures.findings import Findings
from processing.measures.reference import ForceReference
from processing.measures.result import MeasuredTrial, Trace
from processing.measures.settings import MeasureSettings
from processing.measures.sheet import Sheet
from processing.measures.signals import EmgSignals, ForceSignal, frame_rate

_ENVELOPE_S = 0.1
_BLINDING_GAP_S = 0.5
_HIGHEST_ZERO = 0.1
"""Force at rest may be this share of the trial's highest, and still count as zero."""
_HIGHEST_OFFSET = 0.15
_SCATTER_MS = 60.0
"""Onsets of slow rises can err by this much, with no fault in any clock."""
_SHORTEST_PART_S = 0.5
_OVER_MVC = "is well over its MVC, which may not be maximal"


@dataclass(frozen=True, eq=False)
class TrialSignals:
    """`force` is None where the trial has none, or only a constant."""

    trial: MeasuredTrial
    emg: EmgSignals
    force: ForceSignal | None
    target_pct: Floats | None
    findings: Findings


@dataclass(frozen=True, eq=False)
class Context:
    """What the session as a whole gives to each of its trials."""

    settings: MeasureSettings
    force: ForceReference
    emg_mvc: Floats | None
    """Each sensor's maximum, NaN if it has none. None if there was no maximal effort at all."""
    pairs: Sequence[tuple[int, int]]
    on_one_muscle: bool


@dataclass(frozen=True, eq=False)
class TrialMeasures:
    sheets: list[Sheet]
    spectra: list[Floats]
    """Frequencies × sensors for each plateau; NaN for a sensor that was withheld."""
    trace: Trace


def measure_trial(signals: TrialSignals, context: Context) -> TrialMeasures:
    emg, force, settings = signals.emg, signals.force, context.settings
    live = np.ptp(emg.unfiltered, axis=0) > 0
    sound = live & ~signals.findings.voided_sensors
    sound = sound if sound.any() else live
    rest = context.force.rest_in(force) if force else 0.0
    envelopes = emg.envelopes(_ENVELOPE_S)
    sheets, spectra = [], []
    for contraction, no_force in _contractions(signals, rest, sound, context):
        sheet = Sheet(len(live))
        if no_force:
            sheet.withhold(result.FORCE, f"found from EMG: {no_force}")
        signals.findings.apply(sheet, contraction.span)
        _heed_the_trials_ends(sheet, contraction, emg)
        of_emg.measure_amplitude(sheet, emg, contraction)
        if signals.trial.task not in ("ramp", "track"):
            of_emg.heed_bursts(sheet, envelopes, contraction, emg.rate_hz)
        density = of_emg.measure_spectrum(sheet, emg, contraction, settings)
        if density is not None:
            spectra.append(np.where(np.isnan(sheet.get("median_frequency_hz")), np.nan, density))
        of_emg.measure_timing(sheet, emg, contraction, settings)
        _normalise_emg(sheet, envelopes, emg, contraction, context)
        if force and not no_force:
            edges = _measure_force(sheet, signals, force, rest, contraction, context)
        else:
            edges = _pooled_edges(sheet, emg.rate_hz, context.on_one_muscle)
        _put_span(sheet, contraction, edges, emg)
        sheets.append(sheet)
    drawn = envelopes[:, sound].mean(axis=1) if sound.any() else np.full(len(envelopes), np.nan)
    frames = force.frames if force else None
    trace = Trace(signals.trial.number, frame_rate(emg.rate_hz), drawn, frames)
    return TrialMeasures(sheets, spectra, trace)


def _contractions(
    signals: TrialSignals, rest: float, sound: Flags, context: Context
) -> list[tuple[Contraction, str]]:
    """Each with the reason why it was not found from force, if it was not."""
    force, settings, found = signals.force, context.settings, []
    blind, cause = np.ones(len(signals.emg.lost), dtype=bool), "no force was recorded"
    if force:
        found = detection.from_force(force, rest, context.force.range, signals.target_pct, settings)
        cause = "the force does not show it"
    if force and found:
        blind = signals.findings.force_flags("no_force")
        gaps = runs(force.lost)
        for start, stop in gaps[np.diff(gaps)[:, 0] > _BLINDING_GAP_S * force.rate_hz]:
            blind[start:stop] = True
    taken = np.zeros(len(blind), dtype=bool)
    for one in found:
        taken[one.span] = True
    by_emg = (
        detection.from_emg(signals.emg, sound, context.on_one_muscle, settings)
        if blind.any()
        else []
    )
    hidden = [one for one in by_emg if blind[one.span].any() and not taken[one.span].any()]
    both = [*((one, "") for one in found), *((one, cause) for one in hidden)]
    return sorted(both, key=lambda pair: pair[0].start)


def _normalise_emg(
    sheet: Sheet, envelopes: Floats, emg: EmgSignals, c: Contraction, context: Context
) -> None:
    columns, mvc = ("emg_pct_mvc", "cocontraction_pct"), context.emg_mvc
    if mvc is None:
        sheet.withhold(columns, "no % MVC: no MVC trial")
        return
    sheet.withhold(columns, "no EMG % MVC: no sound MVC of this sensor here", np.isnan(mvc))
    if emg.is_envelope:
        offset = envelopes.min(axis=0) > _HIGHEST_OFFSET * mvc
        sheet.withhold(columns, "no EMG % MVC: the envelope does not rest near zero", offset)
    sheet.put(emg_pct_mvc=100 * sheet.get("emg_rms") / mvc)
    shares = sheet.get("emg_pct_mvc")
    sheet.note(f"EMG {_OVER_MVC}", shares > result.EMG_OVER_MVC_PCT)
    indices = np.full(len(mvc), np.nan)
    for pair in map(list, context.pairs):
        if np.isnan(shares[pair]).any():
            reason = "no co-contraction: the other muscle has no % MVC"
            sheet.withhold(columns[1:], reason, np.isin(np.arange(len(mvc)), pair))
        else:
            own = envelopes[of_emg.frames_of(c.span, emg.rate_hz), pair]
            indices[pair] = of_emg.cocontraction_pct(own / mvc[pair])
    sheet.put(cocontraction_pct=indices)


def _measure_force(
    sheet: Sheet,
    signals: TrialSignals,
    force: ForceSignal,
    rest: float,
    c: Contraction,
    context: Context,
) -> tuple[float | None, float | None]:
    reference, settings, task = context.force, context.settings, signals.trial.task
    proportional = (*result.FORCE_PCT, *result.STEADINESS)
    of_force.measure_level(sheet, force, c, settings)
    if reference.direction < 0:
        sheet.note("force falls in a grip, so its sign is reversed")
    if not reference.calibrated:
        reason = "no force % MVC, steadiness or RFD: the force is uncalibrated"
        sheet.withhold((*proportional, *result.RFD), reason)
    elif abs(rest) > _HIGHEST_ZERO * (max(reference.range, force.samples[c.span].max() - rest)):
        reason = f"no force % MVC or steadiness: force rests at {rest:.3g}, not at zero"
        sheet.withhold(proportional, reason)
    if task in ("ramp", "track") or not of_force.is_held(force, c, rest):
        reason = "no steadiness or frequency slope: the force was not held steady"
        sheet.withhold((*result.STEADINESS, *result.SLOPE), reason)
    edges = of_force.measure_timing(sheet, force, c, task == "fast_squeeze")
    sheet.put(
        delay_ms=1000 * (sheet.get("force_onset_s") - sheet.get("emg_onset_s")),
        offset_delay_ms=1000 * (sheet.get("force_offset_s") - sheet.get("emg_offset_s")),
    )
    reason = "no delay: force rose before the EMG, so check their clocks"
    sheet.withhold(("delay_ms", "offset_delay_ms"), reason, sheet.get("delay_ms") < -_SCATTER_MS)
    reason = "no delay: the EMG did not clearly lead the force"
    sheet.withhold(("delay_ms",), reason, sheet.get("delay_ms") < 0)
    level, target = float(np.median(force.samples[c.plateau])), signals.target_pct
    if reference.mvc is None:
        cause = "no force % MVC: no sound MVC of force"
        sheet.withhold(
            result.FORCE_PCT, "no % MVC: no MVC trial" if context.emg_mvc is None else cause
        )
    else:
        scale = 100 / reference.mvc
        sheet.put(
            force_mean_pct_mvc=scale * sheet.get("force_mean"),
            force_peak_pct_mvc=scale * sheet.get("force_peak"),
            rfd_peak_pct_mvc_s=scale * sheet.get("rfd_peak"),
        )
        over = sheet.get("force_mean_pct_mvc") > result.FORCE_OVER_MVC_PCT
        sheet.note(f"force {_OVER_MVC}", over)
        if target is not None and target[c.span].any():
            of_force.measure_tracking(sheet, scale * force.samples, target, force.rate_hz)
            level = target.max() / scale
    if task == "hold_to_failure":
        of_force.measure_failure(sheet, force, c, level, settings)
    return edges


def _pooled_edges(
    sheet: Sheet, rate_hz: float, on_one_muscle: bool
) -> tuple[float | None, float | None]:
    """The median of one muscle's sensors; or the first and the last of several muscles."""
    onsets, offsets = (
        own[np.isfinite(own)] * rate_hz for own in map(sheet.get, ("emg_onset_s", "emg_offset_s"))
    )
    first, last = (0.5, 0.5) if on_one_muscle else (0, 1)
    return (
        float(np.quantile(onsets, first)) if len(onsets) else None,
        float(np.quantile(offsets, last)) if len(offsets) else None,
    )


def _put_span(
    sheet: Sheet, c: Contraction, edges: tuple[float | None, float | None], emg: EmgSignals
) -> None:
    """Where an edge could not be refined, the coarse one still says which part was measured."""
    rate_hz = emg.rate_hz
    onset = c.start if edges[0] is None else edges[0]
    offset = c.stop if edges[1] is None else edges[1]
    sheet.put(
        onset_s=onset / rate_hz,
        offset_s=offset / rate_hz,
        duration_s=(offset - onset) / rate_hz,
        plateau_start_s=c.plateau_start / rate_hz,
        plateau_end_s=c.plateau_stop / rate_hz,
    )


def _heed_the_trials_ends(sheet: Sheet, c: Contraction, emg: EmgSignals) -> None:
    """A fragment that is cut off at its own height may be a mere rise or fall, with no plateau."""
    length, cause = len(emg.lost), "the trial holds only part of the contraction"
    cut_high = c.risen == 0 or c.falling == length
    if cut_high and c.plateau_stop - c.plateau_start < _SHORTEST_PART_S * emg.rate_hz:
        sheet.withhold((*result.EMG, *result.FORCE, "duration_s"), f"no measures: {cause}")
    elif c.start == 0 or c.stop == length:
        sheet.withhold(("duration_s",), f"no duration: {cause}")
