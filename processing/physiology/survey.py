"""Gathering the physiological figures of one session."""

import numpy as np

from processing.estimator.amplitudes import band_passed
from processing.estimator.model import ForceModel
from processing.physiology.delay import measure_delay
from processing.physiology.fatigue import measure_fatigue
from processing.physiology.innervation import measure_innervation
from processing.physiology.measures import Innervation, Physiology
from processing.physiology.strength import measure_strength
from processing.pieces import Dataset, first_seconds
from store.session import Session

_LONGEST_LOOK_S = 40.0


def survey(
    session: Session, data: Dataset, model: ForceModel, sensor: int, rmse: float
) -> Physiology:
    """`sensor` is the one to follow for fatigue, and `rmse` the held-out error."""
    pooling, direction = model.views[0].pooling, int(np.sign(model.force_span))
    starts_s = {trial.number: trial.record.start / session.rate for trial in session.trials}
    name = data.sensors.labels[sensor]
    return Physiology(
        fatigue=measure_fatigue(data.pieces, sensor, name, starts_s, direction),
        delay=measure_delay(data.pieces, pooling, direction),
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
    pieces = first_seconds(data.pieces, _LONGEST_LOOK_S)
    emg = np.concatenate([band_passed(piece.emg) for piece in pieces])
    return measure_innervation(emg, data.rate_hz, data.sensors.layout, monopolar)
