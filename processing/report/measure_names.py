"""What the reports call each measure and each condition."""

from processing.measures.conditions import Condition, Quantity
from protocols.base.text import shortened, with_unit

# The measures that conditions are compared on: a name, and a unit if the column has a fixed one.
COMPARED = {
    "emg_rms": ("EMG RMS", ""),
    "emg_mean_rectified": ("mean rectified EMG", ""),
    "emg_pct_mvc": ("EMG", "% MVC"),
    "median_frequency_hz": ("median frequency", "Hz"),
    "mean_frequency_hz": ("mean frequency", "Hz"),
    "median_frequency_slope_hz_s": ("frequency slope", "Hz/s"),
    "force_mean": ("mean force", ""),
    "force_peak": ("peak force", ""),
    "force_mean_pct_mvc": ("mean force", "% MVC"),
    "force_peak_pct_mvc": ("peak force", "% MVC"),
    "force_cv_pct": ("force CV", "%"),
    "delay_ms": ("onset delay", "ms"),
    "duration_s": ("duration", "s"),
    "tracking_rmse_pct_mvc": ("tracking error", "% MVC"),
    "time_to_failure_s": ("time to failure", "s"),
    "rfd_0_100_ms": ("RFD to 100 ms", ""),
    "rfd_peak": ("peak RFD", ""),
    "cocontraction_pct": ("co-contraction", "%"),
}
_TASKS = {
    "free": "",
    "mvc": "MVC",
    "placement": "placement check",
    "track": "tracking",
    "hold_to_failure": "hold to failure",
    "fast_squeeze": "fast squeeze",
}


def quantity_label(quantity: Quantity) -> str:
    name, unit = COMPARED[quantity.column]
    of = f" of {shortened([quantity.sensor])[0]}" if quantity.sensor else ""
    return with_unit(name + of, unit or quantity.unit)


def condition_label(condition: Condition) -> str:
    task = _TASKS.get(condition.task, condition.task)
    if condition.target_pct is not None:
        task += f" at {condition.target_pct:g} %"
    levels = (f"{name} {level}" for name, level in condition.levels)
    return ", ".join(filter(None, (task, *levels))) or "grips"
