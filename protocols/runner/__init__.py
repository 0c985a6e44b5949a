"""Runs a protocol as a sequence of phases, moved on by the operator and by time."""

from protocols.runner.phases import Cue, Phase, ProtocolHost
from protocols.runner.runner import ProtocolRunner

__all__ = ["Cue", "Phase", "ProtocolHost", "ProtocolRunner"]
