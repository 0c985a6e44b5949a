"""The process that trains on a running recording, and then tells its recorder the force from EMG.

A recorder starts it as `python -P -m acquisition.live.at_the_rig SESSION TRAINING`.
"""

import os
import sys
from contextlib import closing, suppress
from pathlib import Path

from acquisition.ipc import Client, Estimate, Request, View, connect
from acquisition.live.estimator import LiveEstimator, LiveFrame
from acquisition.live.intake import RecordingIntake
from processing.core.runtime.garbage_collection import collect_less_often
from processing.core.scores import RunningFit
from processing.prediction import Model
from processing.prediction.training import train_causal_model
from protocols.base.errors import GriplineError
from protocols.base.text import listed

_NICENESS = 5
_LEAST_SPREAD = 0.05
"""The fit is given once the force's standard deviation is this share of its range in training."""


def main(session: Path, training: int) -> None:
    with closing(connect(session)) as client:
        try:
            _report(client, *train_causal_model(session), training)
        except GriplineError as error:
            trouble = f"No EMG estimate could be trained. {error}"
            client.ask(
                Request(estimate=Estimate(state="failed", trouble=trouble, training=training))
            )


def _report(client: Client, model: Model, held_out_fit: float, training: int) -> None:
    intake, fit = RecordingIntake(client), RunningFit()
    # The recorder has its own words for what the estimator would say.
    estimator = LiveEstimator(model, intake, lambda notice: None)
    low, high = model.force_range
    for frame in estimator.frames():
        late = "late" in frame.flags
        if (
            frame.force is not None
            and frame.measured is not None
            and _in_a_grip(intake.view, frame)
        ):
            fit.add(frame.measured, frame.force)
        intake.news = Estimate(
            state="late" if late else "running",
            force=None if late or "no_emg" in frame.flags else frame.force,
            fit=fit.fit if fit.spread > _LEAST_SPREAD * (high - low) else None,
            held_out_fit=held_out_fit,
            sensor=frame.sensor,
            slip=estimator.slip,
            trouble=_doubt(frame.flags),
            training=training,
        )


def _in_a_grip(view: View, frame: LiveFrame) -> bool:
    """Between trials the force may be a calibration load, or a leaning hand."""
    if not (phase := view.phase):
        return True
    is_grip = phase.name == "trial" and phase.trial is not None and phase.trial.kind == "grip"
    return is_grip and frame.sample >= phase.start


def _doubt(flags: tuple[str, ...]) -> str:
    if "no_emg" in flags:
        return "There is no EMG, and so no estimate."
    if failed := [flag.partition(":")[2] for flag in flags if flag.startswith("failed:")]:
        return f"The EMG estimate is doubtful: it does without {listed(failed)}."
    if "out_of_range" in flags:
        return "The EMG estimate is doubtful: the EMG is far outside its range in training."
    return ""


if __name__ == "__main__":
    collect_less_often()
    # On a busy computer the recorder goes first.
    if sys.platform == "win32":
        import psutil

        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_NICENESS)
    with suppress(GriplineError):  # The recorder has gone, and there is nobody left to tell.
        main(Path(sys.argv[1]), int(sys.argv[2]))
