"""The physiological figures of one session, each withheld or qualified as its signals demand."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from processing.conditioning.frames import band_passed
from processing.conditioning.weights import AmplitudeWeights
from processing.core.faults import Fault, Reliance, briefly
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
_SLOWEST_FORCE_HZ = 40.0
_ONE_SITTING = timedelta(hours=6)
_FATIGUE = Reliance(
    voided_by="clipping noise weak dropout envelope repeated_rows no_force saturation",
    qualified_by="hum motion flat lifted past_calibration",
)
_DELAY = Reliance(
    voided_by="no_force", qualified_by="clipping saturation motion repeated_rows dropout glitch"
)
_STRENGTH = Reliance(voided_by="saturation no_force", qualified_by="past_calibration glitch")
_INNERVATION = Reliance(
    voided_by="repeated_rows",
    qualified_by="flat lifted counter clipping duplicate noise weak dropout envelope",
)
_ENVELOPE = "the sensors give an envelope, not raw EMG"


def measure_physiology(
    session: Session,
    data: Dataset,
    weights: AmplitudeWeights,
    direction: int,
    rmse: float,
    leaders: Sequence[str] = (),
) -> Physiology:
    """Fatigue is followed on the first sound one of `leaders`, or else of the heaviest sensors.

    The delay is that of all sensors pooled by `weights`. `direction` is −1 if the force signal
    falls in a grip, and `rmse` is an error to state in % MVC.
    """
    names = data.sensors.names
    ranked = [names.index(name) for name in leaders if name in names]
    ranked += np.argsort(-weights.sensors, kind="stable")[:3].tolist()
    fatigue, on_fatigue = _fatigue(session, data, ranked, direction)
    delay, on_delay = _delay(session, data, weights, direction)
    strength, on_strength = _strength(session, data, rmse)
    innervation, on_innervation = _innervation(session, data)
    reasons = {
        "fatigue": on_fatigue,
        "delay": on_delay,
        "strength": on_strength,
        "innervation": on_innervation,
    }
    return Physiology(
        fatigue, delay, strength, innervation, {k: v for k, v in reasons.items() if v}
    )


def _fatigue(
    session: Session, data: Dataset, ranked: Sequence[int], direction: int
) -> tuple[Fatigue | None, str]:
    if data.envelope:
        return None, _withheld(_ENVELOPE)
    if data.rate_hz < _LOWEST_SPECTRUM_RATE_HZ:
        return None, _withheld(
            f"a rate of {data.rate_hz:.4g} Hz holds too little of EMG's spectrum"
        )
    sensor = min(ranked, key=lambda k: bool(_FATIGUE.voiding(_bearing_on(data, [k]))))
    faults = _bearing_on(data, [sensor])
    if voiding := _FATIGUE.voiding(faults):
        return None, _withheld(briefly(voiding))
    starts_s, doubt = _trial_starts_s(session, data.trials)
    segments = sorted(data.segments, key=lambda segment: starts_s[segment.trial])
    fatigue = measure_fatigue(segments, sensor, data.sensors.labels[sensor], starts_s, direction)
    return fatigue, _qualified(briefly(_FATIGUE.qualifying(faults)), doubt) if fatigue else ""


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
) -> tuple[Delay | None, str]:
    if data.envelope:
        return None, _withheld(f"{_ENVELOPE}, and their own smoothing delays it")
    faults = _bearing_on(
        data, np.flatnonzero(weights.sensors > 0.1 * weights.sensors.max()).tolist()
    )
    if voiding := _DELAY.voiding(faults):
        return None, _withheld(briefly(voiding))
    if (delay := measure_delay(data.segments, weights, direction)) is None:
        return None, ""
    one_clock = "Check that EMG and force share a clock."
    if delay.median_ms < 0:
        ahead = f"force comes {-delay.median_ms:.0f} ms before the EMG, which no muscle can do"
        return None, f"{_withheld(ahead)} {one_clock}"
    force_hz = session.metadata.force_rate_hz
    slow = f"force was sampled at only {force_hz:.3g} Hz" if force_hz < _SLOWEST_FORCE_HZ else ""
    reason = _qualified(briefly(_DELAY.qualifying(faults)), slow)
    if delay.median_ms > _LONGEST_DELAY_MS:
        reason = f"{reason} A muscle alone would not give so long a delay. {one_clock}".strip()
    return delay, reason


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
        return None, _withheld(briefly(voiding[:1]))
    return strength, _qualified(briefly(_STRENGTH.qualifying(faults)[:1]))


def _innervation(session: Session, data: Dataset) -> tuple[Innervation | None, str]:
    sensors = data.sensors
    if len(sensors.names) < 3:
        return None, ""
    if not sensors.layout.on_one_muscle:
        return None, _withheld("the sensors are on different muscles")
    if data.envelope or (voiding := _INNERVATION.voiding(data.faults)):
        return None, _withheld(_ENVELOPE if data.envelope else briefly(voiding))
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
        return None, _withheld(briefly(faults))
    layout = sensors.layout.keeping(sound)
    found = measure_innervation(emg[:, sound] if faulty else emg, data.rate_hz, layout, monopolar)
    assumed = "the layout was only assumed" if data.layout_assumed else ""
    if found is None:
        return None, _withheld(briefly(faults)) if faults else ""
    return found, _qualified(briefly(faults), assumed)


def _bearing_on(data: Dataset, sensors: Sequence[int]) -> list[Fault]:
    """The faults of these sensors and of the force, in the trials that are used."""
    others = set((data.array or data.sensors).names) - {data.sensors.names[k] for k in sensors}
    used = set(data.trials)
    return [f for f in data.faults if f.channel not in others and used.intersection(f.trials)]


def _withheld(cause: str) -> str:
    return f"Withheld, because {cause}."


def _qualified(*doubts: str) -> str:
    return f"Take care: {'; '.join(filter(None, doubts))}." if any(doubts) else ""
