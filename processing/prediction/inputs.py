"""The EMG that a model was trained on, and how other EMG is matched to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from processing.core.arrays import Flags, Floats, in_blocks
from processing.recipes.recipe import FittedSession
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed, quantity
from store.units import MICROVOLTS_PER

LEVEL_BLOCK_S = 0.25
_RANGE_MARGIN = 4.0
_LOUDEST_AT_SKIN_UV = 20_000.0
"""An RMS several times that of the strongest surface EMG."""


@dataclass(frozen=True)
class ModelInputs:
    """The tuples after `rate_hz` follow `columns`. They are empty in results of format 1."""

    names: tuple[str, ...]
    """Every EMG channel of the training session."""
    columns: tuple[int, ...]
    """Those that the estimator takes."""
    unit: str
    rate_hz: float
    gains: tuple[float, ...] = ()
    """The amplifier's, if they were known. They have been divided out: `unit` is at the skin."""
    envelope: bool = False
    quietest: tuple[float, ...] = ()
    loudest: tuple[float, ...] = ()
    """The lowest and the highest of the `levels` in training."""
    cells: tuple[tuple[int, int], ...] = ()
    """Each sensor's row and column."""

    @classmethod
    def of(cls, fitted: FittedSession[Any]) -> Self:
        data, gains = fitted.data, fitted.session.metadata.first_gains
        every = np.concatenate([levels(one.emg.samples, data.rate_hz) for one in data.segments])
        return cls(
            fitted.session.emg_names,
            data.sensors.columns,
            data.sensors.unit,
            data.rate_hz,
            gains and tuple(gains[column] for column in data.sensors.columns),
            data.envelope,
            tuple(np.fmin.reduce(every).tolist()),
            tuple(np.fmax.reduce(every).tolist()),
            data.sensors.layout.cells,
        )

    @property
    def sensors(self) -> tuple[str, ...]:
        return tuple(self.names[column] for column in self.columns)

    def outside(self, emg: Floats, rate_hz: float) -> Flags:
        """Blocks × sensors: where the `levels` are far from those in training, if known."""
        found = levels(emg, rate_hz)
        if not self.loudest:
            return np.zeros(found.shape, dtype=bool)
        too_quiet = found < np.array(self.quietest) / _RANGE_MARGIN
        return np.asarray(too_quiet | (found > np.array(self.loudest) * _RANGE_MARGIN))

    def match_channels(self, present: Sequence[str], where: str, warnings: list[str]) -> list[int]:
        """Which of these channels the model takes: by name, or failing that by position."""
        if tuple(present) == self.names:
            return list(self.columns)
        if set(self.sensors) <= set(present):
            return [present.index(name) for name in self.sensors]
        if len(present) != len(self.names):
            raise GriplineError(
                f"The model needs the EMG of {listed(self.sensors)}, but {where} has "
                f"{counted(len(present), 'EMG channel')}: {listed(present)}. Use results from a "
                "session with the same sensors."
            )
        warnings.append(
            f"Sensors were matched by position: {listed(present)} for {listed(self.names)}."
        )
        return list(self.columns)

    def match_unit(
        self, unit: str, gains: Sequence[float], level: float, warnings: list[str]
    ) -> Floats | float:
        """The factor that turns other EMG into the model's, for all sensors or for each.

        `gains` are those divided out of it, if any. `level` is its RMS in a grip, or 0 if that is
        not known. Volts with no known gain are at the amplifier if they are too large for the skin.
        """
        if unit not in MICROVOLTS_PER or self.unit not in MICROVOLTS_PER:
            if unit != self.unit:
                warnings.append(
                    f"The model was trained on EMG in {self.unit or 'no stated unit'}, and this is "
                    f"in {unit or 'no stated unit'}. Unless they are the same, the estimate is "
                    "wrong."
                )
            return 1.0
        factor = MICROVOLTS_PER[unit] / MICROVOLTS_PER[self.unit]
        theirs = _amplified(unit, gains, level)
        ours = _amplified(self.unit, self.gains, float(np.median(self.loudest or 0)))
        if theirs and self.gains:
            warnings.append(_gain_assumed("This EMG", unit, level, "the model's", self.gains))
            return np.asarray(factor / np.array(self.gains))
        if ours and gains:
            level = float(np.median(self.loudest))
            warnings.append(_gain_assumed("The model's EMG", self.unit, level, "this", gains))
            return np.asarray(factor * np.array(gains))
        if theirs and not ours and unit != self.unit:
            warnings.append(
                f"{_too_large('This EMG', unit, level)} Its gain is not known, so the estimate is "
                "wrong if the model was trained on EMG at the skin. Import it with --rig."
            )
        return factor

    def match_rate(self, rate_hz: float, warnings: list[str]) -> None:
        if abs(rate_hz / self.rate_hz - 1) > 0.05:
            warnings.append(
                f"The model was trained at {self.rate_hz:g} Hz and this EMG is at {rate_hz:g} Hz. "
                "If their bands differ, so may the estimate's scale."
            )


def levels(emg: Floats, rate_hz: float) -> Floats:
    """Blocks × sensors: the standard deviation in each quarter second; NaN if a sample is lost."""
    length = round(LEVEL_BLOCK_S * rate_hz)
    if len(emg) < length:
        return np.empty((0, emg.shape[1]))
    return np.asarray(in_blocks(emg, length).std(axis=1))


def _amplified(unit: str, gains: Sequence[float], level: float) -> bool:
    return not gains and level * MICROVOLTS_PER[unit] > _LOUDEST_AT_SKIN_UV


def _too_large(subject: str, unit: str, level: float) -> str:
    return (
        f"{subject} reaches {quantity(level, unit)} RMS, too much for the skin, so it was measured "
        "after an amplifier."
    )


def _gain_assumed(subject: str, unit: str, level: float, whose: str, gains: Sequence[float]) -> str:
    values = listed([f"{gain:g}" for gain in sorted(set(gains))])
    return (
        f"{_too_large(subject, unit, level)} Its gain was taken to be that of {whose} session, "
        f"{values}. If it was another, the estimate is wrong: import that recording with --rig."
    )
