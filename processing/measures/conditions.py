"""A session's mean of each measure under each condition. It needs NumPy alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.core.arrays import Floats
from processing.measures.result import EMG, MeasuredTrial, Measures

# The columns whose unit is the recording's own.
EMG_IN_UNITS = ("emg_rms", "emg_mean_rectified")
FORCE_IN_UNITS = ("force_mean", "force_peak", "force_sd")
RATES_IN_UNITS = ("rfd_0_50_ms", "rfd_0_100_ms", "rfd_0_200_ms", "rfd_peak")


@dataclass(frozen=True)
class Condition:
    """Trials that may be pooled: the same task and target under the same stated conditions."""

    task: str
    """As in `MeasuredTrial`, or the kind of a trial that is no grip, such as `mvc`."""
    target_pct: float | None
    levels: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, trial: MeasuredTrial) -> Self:
        task = trial.task if trial.kind == "grip" else trial.kind
        return cls(task, trial.target_pct, tuple(sorted(trial.conditions.items())))

    @property
    def is_grip(self) -> bool:
        return self.task not in ("mvc", "placement")

    def differences(self, other: "Condition") -> int:
        """In how many stated conditions they differ; or 1 if only their targets do."""
        return len({name for name, _ in {*self.levels} ^ {*other.levels}}) or 1


@dataclass(frozen=True)
class Quantity:
    """A column in one unit. `sensor` is empty for force, and for the mean over one muscle."""

    column: str
    unit: str
    sensor: str


def unit_of(column: str, measures: Measures) -> str:
    """That of a column whose name does not hold it; otherwise nothing."""
    if column in EMG_IN_UNITS:
        return measures.emg_unit
    if column in FORCE_IN_UNITS:
        return measures.force_unit or ""
    return f"{measures.force_unit}/s" if column in RATES_IN_UNITS and measures.force_unit else ""


def trials_by_condition(measures: Measures) -> dict[Condition, list[int]]:
    grouped: dict[Condition, list[int]] = {}
    for trial in measures.trials:
        if trial.number in measures.trial_numbers:
            grouped.setdefault(Condition.of(trial), []).append(trial.number)
    return grouped


def condition_means(measures: Measures, column: str) -> dict[Quantity, dict[Condition, float]]:
    """The mean over each condition's contractions, and then over the sensors of one muscle.

    Sensors differ in level, so one that is missing under some conditions is left out of all.
    """
    grouped, values = trials_by_condition(measures), measures.column(column)
    if not grouped:
        return {}
    means = np.array([finite_mean(values[measures.of_trials(own)]) for own in grouped.values()])
    if column in EMG and not measures.on_one_muscle:
        series = dict(zip(measures.sensors, means.T, strict=True))
    else:
        present = np.isfinite(means)
        counts = present[[condition.is_grip for condition in grouped]].sum(axis=0)
        series = {"": means[:, (counts == counts.max()) & present.any(axis=0)].T}
        series[""] = series[""].mean(axis=0) if len(series[""]) else np.full(len(means), np.nan)
    return {
        Quantity(column, unit_of(column, measures), sensor): {
            condition: float(mean)
            for condition, mean in zip(grouped, own, strict=True)
            if np.isfinite(mean)
        }
        for sensor, own in series.items()
        if np.isfinite(own).any()
    }


def finite_mean(values: Floats, axis: int = 0) -> Floats:
    """NaN where there is no value, and no warning."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(counts, counts, np.nan))
