"""Gathering the physiological figures of one session."""

import numpy as np

from processing.conditioning.frames import band_passed
from processing.conditioning.weights import AmplitudeWeights
from processing.core.trial_data import Dataset, first_seconds
from processing.physiology.delay import measure_delay
from processing.physiology.fatigue import measure_fatigue
from processing.physiology.innervation import measure_innervation
from processing.physiology.result import Innervation, Physiology
from processing.physiology.strength import measure_strength
from store.session import Session

_SECONDS_USED = 40.0


def measure_physiology(
    session: Session,
    data: Dataset,
    weights: AmplitudeWeights,
    direction: int,
    sensor: int,
    rmse: float,
) -> Physiology:
    """Fatigue is followed on `sensor`, and the delay on all sensors pooled by `weights`.

    `direction` is −1 if the force signal falls in a grip. `rmse` is an error to state in % MVC.
    """
    starts_s = {trial.number: trial.record.start / session.rate for trial in session.trials}
    name = data.sensors.labels[sensor]
    return Physiology(
        fatigue=measure_fatigue(data.segments, sensor, name, starts_s, direction),
        delay=measure_delay(data.segments, weights, direction),
        strength=measure_strength(session, data, rmse),
        innervation=_innervation(session, data),
    )


def _innervation(session: Session, data: Dataset) -> Innervation | None:
    if len(data.sensors.names) < 3:
        return None
    rig = session.metadata.rig
    detection = rig.electrodes.detection.lower() if rig else ""
    monopolar = None
    if "polar" in detection or "differential" in detection:
        # A double differential is symmetric about its centre, as a monopolar signal is.
        monopolar = any(word in detection for word in ("mono", "uni", "double"))
    segments = first_seconds(data.segments, _SECONDS_USED)
    emg = np.concatenate([band_passed(segment.emg) for segment in segments])
    return measure_innervation(emg, data.rate_hz, data.sensors.layout, monopolar)
