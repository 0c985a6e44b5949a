"""When each sample was taken: clocks, the sampling rate, gaps, and alignment with the EMG."""

from store.importers.timing.alignment import SAME_RATE, AlignedChannels
from store.importers.timing.clocks import ClockFinder, wall_clock
from store.importers.timing.consistency import check_timing

__all__ = ["SAME_RATE", "AlignedChannels", "ClockFinder", "check_timing", "wall_clock"]
