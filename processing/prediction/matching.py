"""Other EMG, matched to a model's channels, unit and rate. `predict` and `live` share this."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.core.arrays import Floats
from processing.core.gaps import without_sentinels
from processing.prediction.inputs import levels
from processing.prediction.model import Model
from processing.preparation import LOWEST_RATE_HZ
from protocols.base.errors import GriplineError
from protocols.rigs.rig import SignalKind
from store.metadata import Metadata
from store.session import Session

_GRIP_QUANTILE = 0.9


@dataclass(frozen=True)
class OfferedEmg:
    """What is known of some EMG before its samples are seen. `where` names it in messages."""

    where: str
    names: tuple[str, ...]
    unit: str
    gains: tuple[float, ...]
    rate_hz: float
    signal: SignalKind | None
    simulated: bool
    subject: str = ""

    @classmethod
    def of(cls, metadata: Metadata, where: str) -> Self:
        return cls(
            where,
            metadata.names("emg"),
            metadata.emg_unit,
            metadata.first_gains,
            metadata.rate_hz,
            metadata.stated_signal,
            metadata.source.simulated,
            metadata.subject,
        )


@dataclass(frozen=True, eq=False)
class Match:
    columns: list[int]
    factor: Floats | float

    def apply(self, emg: Floats) -> Floats:
        """From samples × the offered channels to samples × the model's sensors, in its unit."""
        return without_sentinels(emg[:, self.columns]) * self.factor


def match_emg(
    model: Model, offered: OfferedEmg, warnings: list[str], stored: Session | None = None
) -> Match:
    """It adds its doubts to `warnings`. `stored` holds the samples, if they exist already."""
    inputs, where = model.inputs, offered.where
    if offered.rate_hz < LOWEST_RATE_HZ:
        raise GriplineError(f"{where} is at {offered.rate_hz:g} Hz, too slow for EMG.")
    if model.simulated or offered.simulated:
        warnings.append("The model or the session is SIMULATED, not a real subject's.")
    codes = {code.strip().casefold() for code in (model.subject, offered.subject)}
    if len(codes - {""}) > 1:
        warnings.append(
            f"The model was trained on the subject {model.subject}, and this is {offered.subject}. "
            "A model holds for one subject and one placement of the sensors."
        )
    columns = inputs.match_channels(offered.names, where, warnings)
    gains = offered.gains and tuple(offered.gains[column] for column in columns)
    level = _grip_level(stored, columns) if stored and not gains else 0.0
    factor = inputs.match_unit(offered.unit, gains, level, warnings)
    inputs.match_rate(offered.rate_hz, warnings)
    if offered.signal and (offered.signal == "envelope") != inputs.envelope:
        raise GriplineError(
            f"The model was trained on {'an envelope' if inputs.envelope else 'raw EMG'}, but "
            f"the signal of {where} is stated to be '{offered.signal}'. Use results from a "
            "session with the same sensors."
        )
    return Match(columns, factor)


def _grip_level(session: Session, columns: list[int]) -> float:
    """The RMS of the session's stronger EMG. One burst or one loud sensor does not set it."""
    found = [levels(without_sentinels(t.emg[:, columns]), t.rate) for t in session.trials]
    by_block = np.concatenate([np.median(one, axis=1) for one in found] or [np.empty(0)])
    known = by_block[np.isfinite(by_block)]
    return float(np.quantile(known, _GRIP_QUANTILE)) if len(known) else 0.0
