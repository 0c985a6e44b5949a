"""The figures as they are stored. Reading them loads no numerical library but NumPy."""

from dataclasses import dataclass, field
from typing import Literal

from processing.core.arrays import Floats

_NOTABLE_FALL_PCT = 5.0


@dataclass(frozen=True)
class Trend:
    """The change from the first grip to the last at equal force, with its 95 % interval."""

    change_pct: float
    low_pct: float
    high_pct: float


@dataclass(frozen=True, eq=False)
class Fatigue:
    """One sensor's EMG in each window that lay within a grip."""

    sensor: str
    time_s: Floats
    median_hz: Floats
    rms: Floats
    frequency: Trend | None
    amplitude: Trend | None
    """Like `frequency`, None where there are too few windows for a trend."""
    noise_share: float = 0.0
    """The RMS at rest over that of the weaker grips, each by its lower quartile; 0 if not known."""

    @property
    def evident(self) -> bool:
        trend = self.frequency
        return trend is not None and trend.high_pct < 0 and trend.change_pct <= -_NOTABLE_FALL_PCT


@dataclass(frozen=True)
class Delay:
    """How long force follows EMG, over the trials in which the two clearly move together."""

    median_ms: float
    shortest_ms: float
    longest_ms: float
    trials: int


@dataclass(frozen=True)
class Strength:
    """`mvc` is in the force's own unit."""

    mvc: float
    rmse_pct: float
    peak_pct: float


@dataclass(frozen=True, eq=False)
class Innervation:
    """Places are counted from 1 along the fibres; 2.5 is between the second and the third."""

    crossing: Literal["row", "column"]
    """What the zone runs along, and so what `places` counts."""
    direction_inferred: bool
    monopolar: bool
    places: Floats
    correlations: Floats
    """Places × lines of sensors: r of the two differential signals that meet there; NaN if none."""
    zone: float | None
    step_ms: float | None
    """The time that a potential takes from one sensor to the next."""
    velocity_m_s: float | None
    velocity_quartiles: tuple[float, float] | None
    pairs: int
    """How many pairs of signals the velocity rests on."""


@dataclass(frozen=True, eq=False)
class Physiology:
    """Each is None where the session cannot give it."""

    fatigue: Fatigue | None
    delay: Delay | None
    strength: Strength | None
    innervation: Innervation | None
    reasons: dict[str, str] = field(default_factory=dict)
    """By the name of a field above: why it is withheld, or what to bear in mind."""
    out_of_step: str = ""
    """A clause, if EMG and force are so far apart in time that they cannot share a clock."""

    def as_json(self) -> dict[str, object]:
        fatigue, zone = self.fatigue, self.innervation
        frequency, amplitude = (fatigue.frequency, fatigue.amplitude) if fatigue else (None, None)
        return {
            "delay_ms": self.delay and self.delay.median_ms,
            "rmse_pct_mvc": self.strength and self.strength.rmse_pct,
            "median_frequency_change_pct": frequency and frequency.change_pct,
            "amplitude_change_pct": amplitude and amplitude.change_pct,
            "innervation_zone": {zone.crossing: zone.zone} if zone and zone.zone else None,
            "conduction_velocity_m_s": zone and zone.velocity_m_s,
        }
