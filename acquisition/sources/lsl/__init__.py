"""Lab Streaming Layer, in and out. Nothing here loads liblsl until it is called.

`library` loads and configures liblsl, and `streams` finds what is on offer. The `source` chooses
channels by `wiring`, and has a `receiver` for each stream. `timeline` finds the holes in the EMG,
and `merging` reads the other streams at its times. `outlets` sends.
"""

from acquisition.sources.lsl.library import describe_scope, load_lsl
from acquisition.sources.lsl.outlets import MarkerOutlet, SampleOutlet
from acquisition.sources.lsl.source import LslSource, open_source
from acquisition.sources.lsl.streams import Stream, StreamChannel, list_streams

__all__ = [
    "LslSource",
    "MarkerOutlet",
    "SampleOutlet",
    "Stream",
    "StreamChannel",
    "describe_scope",
    "list_streams",
    "load_lsl",
    "open_source",
]
