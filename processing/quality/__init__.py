"""The one judge of signals: arrays in, findings out. It needs NumPy alone.

`SignalChecker` judges samples as they arrive, and `judge_trial` a whole trial. Both use the same
checks. To add one, write it in a `*_checks` module, and give its wording in `findings`.
"""

from processing.quality.channels import ChannelSpec, SignalSpec
from processing.quality.checker import SignalChecker
from processing.quality.findings import DEAD, Finding
from processing.quality.hops import HOP_S, Hop
from processing.quality.recent import Expectation
from processing.quality.repeat_checks import find_repeats
from processing.quality.trial.judge import judge_trial
from processing.quality.waveform_checks import is_counter, looks_like_envelope

__all__ = [
    "DEAD",
    "HOP_S",
    "ChannelSpec",
    "Expectation",
    "Finding",
    "Hop",
    "SignalChecker",
    "SignalSpec",
    "find_repeats",
    "is_counter",
    "judge_trial",
    "looks_like_envelope",
]
