"""The physiological figures of one session, each withheld or qualified as its signals demand."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from processing.conditioning.frames import band_passed
from processing.conditioning.weights import AmplitudeWeights
from processing.core.faults import Fault, Reliance, briefly, take_care, withheld
from processing.core.trial_data import Dataset, first_seconds
from processing.judging import Signals, judge
from processing.physiology.delay import measure_delay
from processing.physiology.fatigue import measure_fatigue
from processing.physiology.innervation import measure_innervation
from processing.physiology.result import Delay, Fatigue, Innervation, Physiology, Strength
from processing.physiology.strength import measure_strength
from store.session import Session

_SECONDS_USED = 40.0
_LOWEST_SPECTRUM_RATE_HZ = 500.0
_LONGEST_DELAY_MS = 300
_IN_STEP_MS = (-150, 600)
_SLOWEST_FORCE_HZ = 40.0
_ONE_SITTING = timedelta(hours=6)
_FATIGUE = Reliance(
    voided_by="clipping noise weak dropout envelope repeated_rows no_force saturation",
    qualified_by="hum motion flat lifted past_calibration force_noise",
)
_NOISE_QUALIFIES, _NOISE_VOIDS = 0.25, 0.6
"""Noise has a spectrum of its own, which shifts the median frequency of weak grips."""
_DELAY = Reliance(
    voided_by="no_force",
    qualified_by="clipping saturation motion repeated_rows dropout glitch force_noise",
)
_STRENGTH = Reliance(
    voided_by="saturation no_force", qualified_by="past_calibration glitch force_noise"
)
_INNERVATION = Reliance(
    voided_by="repeated_rows",
    qualified_by="flat lifted counter clipping duplicate noise weak dropout envelope motion",
)
_ENVELOPE = "the sensors give an envelope, not raw EMG"


def measure_physiology(
    session: Session,
    data: Dataset,
    weights: AmplitudeWeights,
    direction: int,
    rmse: float,
    leaders: Sequence[str] = (),
    doubts: Sequence[str] = (),
) -> Physiology:
    """Fatigue is followed on the first sound one of `leaders`, or else of the heaviest sensors.

    The delay is that of all sensors pooled by `weights`. `direction` is −1 if the force signal
    falls in a grip, and `rmse` is an error to state in % MVC. `doubts` are clauses about the
    leaders, such as that one is faulty or that they were moved.
    """
    names = data.sensors.names
    ranked = [names.index(name) for name in leaders if name in names]
    ranked += np.argsort(-weights.sensors, kind="stable")[:3].tolist()
    delay, on_delay, out_of_step = _delay(session, data, weights, direction)
    fatigue, on_fatigue = _fatigue(session, data, ranked, direction, [*doubts, out_of_step])
    strength, on_strength = _strength(session, data, rmse)
    innervation, on_innervation = _innervation(session, data)
    reasons = {
        "fatigue": on_fatigue,
        "delay": on_delay,
        "strength": on_strength,
        "innervation": on_innervation,
    }
    return Physiology(
        fatigue, delay, strength, innervation, {k: v for k, v in reasons.items() if v}, out_of_step
    )


def _fatigue(
    session: Session, data: Dataset, ranked: Sequence[int], direction: int, doubts: Sequence[str]
) -> tuple[Fatigue | None, str]:
    if data.envelope:
        return None, withheld([_ENVELOPE])
    if data.rate_hz < _LOWEST_SPECTRUM_RATE_HZ:
        return None, withheld(
            [f"a rate of {data.rate_hz:.4g} Hz holds too little of EMG's spectrum"]
        )
    sensor = min(ranked, key=lambda k: bool(_FATIGUE.voiding(_bearing_on(data, [k]))))
    faults = _bearing_on(data, [sensor])
    if voiding := _FATIGUE.voiding(faults):
        return None, withheld(briefly(voiding))
    starts_s, doubt = _trial_starts_s(session, data.trials)
    segments = sorted(data.segments, key=lambda segment: starts_s[segment.trial])
    fatigue = measure_fatigue(segments, sensor, data.sensors.labels[sensor], starts_s, direction)
    if fatigue is None:
        return None, ""
    clauses = [*briefly(_FATIGUE.qualifying(faults)), *doubts]
    if fatigue.noise_share > _NOISE_QUALIFIES:
        share = f"{100 * min(fatigue.noise_share, 1):.0f} %"
        clauses.append(f"noise at rest is {share} of {fatigue.sensor}'s signal in the weaker grips")
    if fatigue.noise_share > _NOISE_VOIDS:
        return None, withheld(filter(None, clauses))
    return fatigue, take_care([*clauses, doubt])


def _trial_starts_s(session: Session, numbers: Sequence[int]) -> tuple[dict[int, float], str]:
    """Each trial's start on the session's time line, and any doubt about their order.

    Imported files are put end to end in the order of their clocks, if all have one.
    """
    segments, rate_hz = session.metadata.segments, session.rate
    trials = {t.number: t.record.start for t in session.trials if t.number in numbers}
    holding = {n: s for n, at in trials.items() for s in segments if s.start <= at < s.stop}
    files = {segment.start: segment for segment in holding.values()}
    clocks = {at: s.started_at.timestamp() for at, s in files.items() if s.started_at}
    as_stored = {number: at / rate_hz for number, at in trials.items()}
    if session.metadata.source.kind != "import" or len(files) < 2:
        return as_stored, ""
    if len(set(clocks.values())) < len(files):
        return as_stored, "the files have no clocks, so their order is taken as the order of time"
    place, starts = 0, {}
    for at in sorted(clocks, key=clocks.__getitem__):
        starts[at], place = place, place + files[at].stop - at
    apart = np.ptp(list(clocks.values())) > _ONE_SITTING.total_seconds()
    return (
        {
            n: (starts[holding[n].start] + at - holding[n].start) / rate_hz
            for n, at in trials.items()
        },
        "the trials were recorded many hours apart" if apart else "",
    )


def _delay(
    session: Session, data: Dataset, weights: AmplitudeWeights, direction: int
) -> tuple[Delay | None, str, str]:
    """The delay, its reason, and a clause if it shows that EMG and force are out of step."""
    if data.envelope:
        return None, withheld([f"{_ENVELOPE}, and their own smoothing delays it"]), ""
    heavy = np.flatnonzero(weights.sensors > 0.1 * weights.sensors.max()).tolist()
    if voiding := _DELAY.voiding(faults := _bearing_on(data, heavy)):
        return None, withheld(briefly(voiding)), ""
    lag_s = session.metadata.force_lag_s
    if (delay := measure_delay(data.segments, weights, direction, lag_s)) is None:
        return None, "", ""
    delay_ms, force_hz = delay.median_ms, session.metadata.force_rate_hz
    timing = f"force comes {abs(delay_ms):.0f} ms {'before' if delay_ms < 0 else 'after'} the EMG"
    out_of_step = "" if _IN_STEP_MS[0] < delay_ms < _IN_STEP_MS[1] else timing
    one_clock = "check that EMG and force share a clock"
    if delay_ms < 0:
        return None, withheld([f"{timing}, which no muscle can do", one_clock]), out_of_step
    doubts = briefly(_DELAY.qualifying(faults))
    if force_hz < _SLOWEST_FORCE_HZ:
        doubts.append(f"force was sampled at only {force_hz:.3g} Hz")
    if delay_ms > _LONGEST_DELAY_MS:
        doubts += ["a muscle alone would not give so long a delay", one_clock]
    return delay, take_care(doubts), out_of_step


def _strength(session: Session, data: Dataset, rmse: float) -> tuple[Strength | None, str]:
    efforts = [t for t in session.trials if t.kind == "mvc" and t.status == "accepted"]
    judgement, name = judge(session, efforts), session.metadata.names("force")[0]
    forces = []
    for trial in efforts:
        if (force := Signals.of(trial).force) is not None:
            forces.append(np.where(judgement.flags(trial.number, name, {"glitch"}), np.nan, force))
    if (strength := measure_strength(forces, data, rmse)) is None:
        return None, ""
    faults = [fault for fault in (*judgement.faults(), *data.faults) if fault.channel == name]
    if voiding := _STRENGTH.voiding(faults):
        return None, withheld(briefly(voiding))
    return strength, take_care(briefly(_STRENGTH.qualifying(faults)))


def _innervation(session: Session, data: Dataset) -> tuple[Innervation | None, str]:
    sensors = data.sensors
    if len(sensors.names) < 3:
        return None, ""
    if not sensors.layout.on_one_muscle:
        return None, withheld(["the sensors are on different muscles"])
    if data.envelope or (voiding := _INNERVATION.voiding(data.faults)):
        return None, withheld([_ENVELOPE] if data.envelope else briefly(voiding))
    rig = session.metadata.rig
    detection = rig.electrodes.detection.lower() if rig else ""
    monopolar = None
    if "polar" in detection or "differential" in detection:
        # A double differential is symmetric about its centre, as a monopolar signal is.
        monopolar = any(word in detection for word in ("mono", "uni", "double"))
    segments = first_seconds(data.segments, _SECONDS_USED)
    emg = np.concatenate([band_passed(segment.emg) for segment in segments])
    faults = _INNERVATION.qualifying(data.faults)
    faulty = {
        name for fault in faults if fault.share > 0.05 for name in (fault.channel, fault.detail)
    }
    sound = [k for k, name in enumerate(sensors.names) if name not in faulty]
    if len(sound) < 3:
        return None, withheld(briefly(faults))
    layout = sensors.layout.keeping(sound)
    found = measure_innervation(emg[:, sound] if faulty else emg, data.rate_hz, layout, monopolar)
    assumed = "the layout was only assumed" if data.layout_assumed else ""
    if found is None:
        return None, withheld(briefly(faults)) if faults else ""
    return found, take_care([*briefly(faults), assumed])


def _bearing_on(data: Dataset, sensors: Sequence[int]) -> list[Fault]:
    """The faults of these sensors and of the force, in the trials that are used."""
    others = set((data.array or data.sensors).names) - {data.sensors.names[k] for k in sensors}
    used = set(data.trials)
    return [f for f in data.faults if f.channel not in others and used.intersection(f.trials)]
