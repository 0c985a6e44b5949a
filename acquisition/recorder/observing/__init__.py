"""What is computed from samples after they are stored: traces, levels and checks."""

from acquisition.recorder.observing.observer import Observer

__all__ = ["Observer"]
