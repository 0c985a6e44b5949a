"""What the subject is told and shown. The operator's screen and the display both go by this."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acquisition.ipc import Greeting, View
from protocols.base.text import quantity
from protocols.protocol import Step, TrialsStep

_EFFORT_WORDS = {"rest": "RELAX", "calibration": "HOLD STILL", "mvc": "SQUEEZE HARD"}
_WAITING_WORDS = {"ready": "READY", "countdown": "GET READY", "rest": "REST"}


@dataclass(frozen=True)
class Feedback:
    """What the subject's bar shows: in % MVC once there is an MVC. None leaves it empty."""

    value: float | None
    unit: str
    hidden: bool = False

    @property
    def figure(self) -> str:
        """The value in at most five characters."""
        if self.value is None:
            return ""
        if self.unit == "% MVC":
            return f"{max(self.value, 0):.0f}"
        return f"{self.value:z.2f}" if abs(self.value) < 10 else quantity(self.value)[:5]


def feedback(view: View) -> Feedback:
    """The step's `feedback` key says which signal drives the bar.

    In a calibration it is the sensor's raw reading.
    """
    if view.reading:
        return Feedback(view.reading.value, view.reading.unit)
    levels = view.levels
    unit = "% MVC" if levels.mvc_force else levels.force_unit
    if view.phase and view.phase.feedback == "none":
        return Feedback(None, unit, hidden=True)
    force = levels.force
    if view.phase and view.phase.feedback == "emg":
        force = view.estimate.force if view.estimate else None
    if view.state == "lost":
        force = None
    if force is not None and levels.mvc_force:
        force *= 100 / levels.mvc_force
    return Feedback(force, unit)


def bar_source(view: View) -> str:
    """Empty unless the bar is driven by EMG."""
    if not (view.phase and view.phase.feedback == "emg"):
        return ""
    if view.estimate and view.estimate.force is not None:
        return "from EMG"
    state = view.estimate.state if view.estimate else "training"
    words = {"training": "is not ready", "late": "lags", "failed": "has stopped"}
    return f"The estimate from EMG {words.get(state, 'has no signal')}."


def cue_word(greeting: Greeting, view: View) -> str:
    phase = view.phase
    if phase is None:
        return "RECORDING" if greeting.session else "MONITOR"
    if phase.name == "trial" and phase.trial and phase.trial.task == "fast_squeeze":
        return "SQUEEZE FAST"
    if phase.name == "trial":
        return _EFFORT_WORDS.get(phase.trial.kind if phase.trial else "", "GO")
    return "PAUSED" if view.paused else _WAITING_WORDS.get(phase.name, "RELAX")


def conditions(step: Step) -> str:
    """Such as " Ball: soft.", to follow the step's instruction."""
    stated = step.conditions.items() if isinstance(step, TrialsStep) else ()
    return "".join(f" {name.capitalize()}: {how}." for name, how in stated)


def seconds_left(greeting: Greeting, view: View) -> str:
    """Empty for a phase that waits for the operator."""
    if not (view.phase and view.phase.stop):
        return ""
    return str(math.ceil((view.phase.stop - view.samples) / greeting.rate_hz))


def has_target(view: View) -> bool:
    """Whether a target is being followed, or is about to be."""
    phase = view.phase
    running = phase is not None and phase.name in ("countdown", "trial")
    return bool(running and phase and phase.target and view.levels.mvc_force)


def target_ahead(
    greeting: Greeting, view: View, ahead_s: NDArray[np.floating]
) -> NDArray[np.float64]:
    """The target in % MVC so many seconds from now. It is NaN outside the trial."""
    phase = view.phase
    assert phase
    assert phase.target
    start = phase.start if phase.name == "trial" else phase.stop or 0
    times_s = (view.samples - start) / greeting.rate_hz + ahead_s
    return np.interp(times_s, phase.target.times_s, phase.target.levels_pct, np.nan, np.nan)


def target_now(greeting: Greeting, view: View) -> float | None:
    """In % MVC. During the countdown the hand rests, so it is 0."""
    if not has_target(view):
        return None
    return float(np.nan_to_num(target_ahead(greeting, view, np.zeros(1))[0]))
