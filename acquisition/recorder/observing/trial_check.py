"""The peaks and the problems of one trial, gathered while it runs."""

import numpy as np

from acquisition.ipc import ON_TARGET_PCT, Tracking
from processing.core.arrays import Floats
from processing.quality import Finding
from protocols.log import TrialCheck, TrialRecord

_LEAST_GRIP, _MOST_AT_REST = 0.05, 0.1
_LONGEST_BRIDGE_S = 0.25
_TRACKING_ERROR_PCT = 12.0
_BELOW_ZERO = 0.15


class TrialChecker:
    def __init__(self, trial: TrialRecord, mvc_force: float | None, rate_hz: float) -> None:
        self._trial, self._mvc_force, self._rate_hz = trial, mvc_force, rate_hz
        self._samples = self._compared = self._on_target = 0
        self._error_sum = 0.0
        self._forces: list[float] = []
        self._peak_effort: float | None = None
        self._last_power: Floats | None = None
        self._peak_power: Floats | None = None
        self._alarms: dict[tuple[str, str], Finding] = {}

    def add(
        self, rms: Floats, force: float | None, effort: float | None, alarms: list[Finding]
    ) -> None:
        """One hop: each sensor's RMS, the mean force, its share of a firm grip, and the alarms."""
        power = rms**2
        if self._last_power is not None:
            paired = (power + self._last_power) / 2
            self._peak_power = np.maximum(
                paired, 0 if self._peak_power is None else self._peak_power
            )
        self._last_power = power
        if force is not None and effort is not None:
            self._forces.append(force)
            self._peak_effort = max(self._peak_effort or 0, effort)
        # The subject has no part in a calibration, so their EMG cannot spoil one.
        for finding in () if self._trial.kind == "calibration" else alarms:
            self._alarms.setdefault((finding.kind, finding.channel), finding)

    def follow(self, force: Floats) -> None:
        """Compare the trial's next samples of force with its target."""
        first, self._samples = self._samples, self._samples + len(force)
        if (target := self._trial.target) and self._mvc_force:
            times_s = np.arange(first, self._samples) / self._rate_hz
            wanted = np.interp(times_s, target.times_s, target.levels_pct)
            errors = np.abs(100 * force / self._mvc_force - wanted)
            errors = errors[np.isfinite(errors)]
            self._compared += len(errors)
            self._on_target += int((errors <= ON_TARGET_PCT).sum())
            self._error_sum += float(errors.sum())

    @property
    def tracking(self) -> Tracking | None:
        """The error is the mean of |100·force / MVC − target| over the samples, in % MVC."""
        if not self._compared:
            return None
        return Tracking(
            trial=self._trial.number,
            error_pct=self._error_sum / self._compared,
            on_target_pct=100 * self._on_target / self._compared,
        )

    def check(self, longest_gap_s: float) -> TrialCheck:
        """Peaks are the highest over two hops in a row (0.5 s): of mean force, and of RMS."""
        forces = np.array(self._forces)
        peak = float(((forces[1:] + forces[:-1]) / 2).max()) if len(forces) > 1 else None
        problems = [finding.text for finding in self._alarms.values()]
        if longest_gap_s > _LONGEST_BRIDGE_S:
            problems.append(f"{longest_gap_s:.1f} s of samples were lost.")
        if peak is not None and (problem := self._force_problem(forces, peak)):
            problems.append(problem)
        return TrialCheck(
            peak_force=peak,
            peak_emg=() if self._peak_power is None else tuple(np.sqrt(self._peak_power).tolist()),
            problems=tuple(problems),
        )

    def _force_problem(self, forces: Floats, peak: float) -> str | None:
        kind, effort = self._trial.kind, self._peak_effort or 0
        if kind in ("rest", "calibration"):
            gripped = kind == "rest" and effort > _MOST_AT_REST
            return "The force rose during the rest. Have the hand relax." if gripped else None
        if effort < _LEAST_GRIP:
            return "The force hardly rose. Check that the finger is on the sensor."
        if forces.min() < -_BELOW_ZERO * peak:
            return "The force fell below its zero. The hand must rest during the countdown."
        if self._trial.target and not self._mvc_force:
            return "No target was shown, since there is no accepted maximum grip."
        if (tracking := self.tracking) and tracking.error_pct > _TRACKING_ERROR_PCT:
            return f"The force missed its target by {tracking.error_pct:.0f} % MVC on average."
        return None
