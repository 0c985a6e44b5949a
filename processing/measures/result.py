"""The measures as they are stored. Reading them loads no numerical library but NumPy."""

from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Flags, Floats, Integers

# The columns, in the groups that are withheld together.
SPAN = ("onset_s", "offset_s", "plateau_start_s", "plateau_end_s")
AMPLITUDE = ("emg_rms", "emg_mean_rectified")
EMG_ONSET, EMG_OFFSET = ("emg_onset_s", "delay_ms"), ("emg_offset_s", "offset_delay_ms")
SLOPE = (
    "median_frequency_slope_hz_s",
    "median_frequency_slope_low_hz_s",
    "median_frequency_slope_high_hz_s",
    "median_frequency_slope_pct_s",
    "mean_frequency_slope_hz_s",
)
FREQUENCY = ("median_frequency_hz", "mean_frequency_hz", *SLOPE)
EMG = (*AMPLITUDE, "emg_pct_mvc", *FREQUENCY, *EMG_ONSET, *EMG_OFFSET, "cocontraction_pct")
RFD = ("rfd_0_50_ms", "rfd_0_100_ms", "rfd_0_200_ms", "rfd_peak", "rfd_peak_pct_mvc_s")
TRACKING = ("tracking_rmse_pct_mvc", "tracking_bias_pct_mvc", "tracking_lag_ms")
FORCE_ONSET = ("force_onset_s", "delay_ms", *RFD)
FORCE_OFFSET = ("force_offset_s", "offset_delay_ms")
STEADINESS = ("force_cv_pct", "force_sd")
FORCE_PCT = ("force_mean_pct_mvc", "force_peak_pct_mvc", "rfd_peak_pct_mvc_s", *TRACKING)
FORCE = (
    *("force_mean", "force_peak", *FORCE_PCT[:2], *STEADINESS),
    *(*FORCE_ONSET, *FORCE_OFFSET, *TRACKING, "time_to_failure_s"),
)
COLUMNS = tuple(dict.fromkeys((*SPAN, "duration_s", *EMG, *FORCE)))

# A plateau above these shares of the MVC, in %, shows that the MVC was not maximal. EMG has the
# wider margin, since it varies more from one maximal effort to the next.
FORCE_OVER_MVC_PCT, EMG_OVER_MVC_PCT = 120.0, 130.0


@dataclass(frozen=True)
class MeasuredTrial:
    number: int
    label: str
    kind: str
    task: str
    """`free`, `hold`, `ramp`, `track`, `hold_to_failure` or `fast_squeeze`."""
    target_pct: float | None
    """The level of a hold or the top of a ramp, in % MVC."""
    conditions: dict[str, str]


@dataclass(frozen=True, eq=False)
class Measures:
    sensors: tuple[str, ...]
    on_one_muscle: bool
    emg_unit: str
    force_unit: str | None
    trials: tuple[MeasuredTrial, ...]
    trial_numbers: Integers
    """The trial of each contraction."""
    columns: tuple[str, ...]
    values: Floats
    """Contractions × sensors × columns; NaN where a measure is withheld."""
    flags: tuple[str, ...]
    """The reasons, for each contraction and then each sensor."""
    settings: str
    """The recipe's `[measures]` with every default filled in, as JSON."""
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.trial_numbers)

    def column(self, name: str) -> Floats:
        """Contractions × sensors."""
        return self.values[:, :, self.columns.index(name)]

    def far_over_mvc(self) -> dict[str, float]:
        """The highest % MVC of `force` and of `EMG`, each only if it is too high to believe.

        On one muscle, half of the sensors must show it.
        """
        emg = self.column("emg_pct_mvc")
        emg = emg[np.isfinite(emg).any(axis=1)]
        if self.on_one_muscle and len(emg):
            emg = np.nanmedian(emg, axis=1)
        shares = {
            "force": (self.column("force_mean_pct_mvc"), FORCE_OVER_MVC_PCT),
            "EMG": (emg, EMG_OVER_MVC_PCT),
        }
        return {n: float(np.nanmax(x)) for n, (x, most) in shares.items() if (x > most).any()}

    def of_trials(self, numbers: list[int]) -> Flags:
        return np.isin(self.trial_numbers, numbers)

    @property
    def contraction_numbers(self) -> Integers:
        """Counted from 1 in each trial."""
        return np.arange(1, len(self) + 1) - np.searchsorted(self.trial_numbers, self.trial_numbers)


@dataclass(frozen=True, eq=False)
class Trace:
    """A trial at about 100 Hz, to be drawn. NaN marks what was lost."""

    trial: int
    rate_hz: float
    emg: Floats
    """The RMS envelope, as the mean over the sound sensors."""
    force: Floats | None


@dataclass(frozen=True, eq=False)
class Curves:
    """What the report draws besides the measures themselves."""

    traces: tuple[Trace, ...]
    frequencies_hz: Floats
    power: Floats
    """Frequencies × sensors: the mean density over the plateaus. NaN for a sensor with none."""
