"""The `[measures]` table of a recipe. docs/reference/measures.md explains each default."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from processing.conditioning.filters import BandPass
from protocols.base.toml_files import Table

Percent = Annotated[float, Field(gt=0, lt=100)]


class MeasureSettings(Table):
    band_pass: BandPass = BandPass(low_hz=20, high_hz=500)
    force_low_pass_hz: PositiveFloat | None = None
    least_force_pct: Percent = 4.0
    """A contraction rises by this much of the trial's highest force, or more."""
    least_emg_ratio: float = Field(default=3.0, gt=1)
    """Without force, a contraction's EMG is this many times the resting level, or more."""
    shortest_contraction_s: PositiveFloat = 0.2
    plateau_pct: Percent = 90.0
    """The plateau lies where the force is above this much of the level that was held."""
    spectrum_window_s: float = Field(default=0.5, ge=0.1, le=4)
    shortest_hold_s: PositiveFloat = 3.0
    """A shorter plateau gives no slope of the frequency."""
    detrend_force: bool = False
    slowest_force_hz: PositiveFloat = 100.0
    """Force that was sampled more slowly gives no onset, delay or rate of force development."""
    failure_pct: Percent = 90.0
    failure_s: PositiveFloat = 3.0
    """A hold fails when force stays below `failure_pct` of its target for this long."""
    pairs: tuple[tuple[str, str], ...] = ()
    """Sensors on opposing muscles, whose co-contraction is measured."""

    @model_validator(mode="after")
    def _each_sensor_once(self) -> Self:
        names = [name for pair in self.pairs for name in pair]
        if len(set(names)) < len(names):
            raise ValueError("a sensor can be named only once in pairs")
        return self
