"""Signal checks: arrays in, findings out. They need NumPy alone, so the recorder can run them.

To add a check, write it in `emg_checks` or `force_checks`, and give its wording in `findings`.
"""

from processing.quality.channels import ChannelSpec, SignalSpec
from processing.quality.checker import SignalChecker
from processing.quality.findings import Finding
from processing.quality.recent import HOP_S, Expectation, Hop

__all__ = ["HOP_S", "ChannelSpec", "Expectation", "Finding", "Hop", "SignalChecker", "SignalSpec"]
