"""Force from EMG as it arrives. It never runs in the recorder's process.

`intake` takes samples from a running recording or from a source. `estimator` turns them into
frames, and `outputs` sends those. `at_the_rig` is the process that a recorder starts, to train on
its own trials and report back.
"""

from acquisition.live.estimator import LiveEstimator, LiveFrame, load_causal_model
from acquisition.live.intake import Intake, RecordingIntake, SourceIntake
from acquisition.live.outputs import Destination

__all__ = [
    "Destination",
    "Intake",
    "LiveEstimator",
    "LiveFrame",
    "RecordingIntake",
    "SourceIntake",
    "load_causal_model",
]
