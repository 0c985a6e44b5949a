"""The recorder: it owns the device, the protocol's state and the file."""

from acquisition.recorder.recorder import Recorder

__all__ = ["Recorder"]
