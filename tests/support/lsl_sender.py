"""Another program's LSL streams, for `Lab.send`. It uses pylsl alone, as a device's program would.

Sample n of a stream is taken at n / rate on LSL's clock. So a ramp's value is its own true time,
whenever its sender started, and a hole or a shift can be read from the values.
"""

import json
import signal
import sys
import time

import numpy as np

CHUNK_S = 0.02


def ramp(name, rate_hz, types=("EMG",), **options):
    """Channel k is the time, in seconds, plus k.

    Options: `unit`, `labels`, `source_id`, `format`; `file`, an array to loop in place of the ramp;
    `late_s`, added to each stamp; `skips`, to drop what came due while the sender was frozen;
    `unstamped`, to let LSL stamp each chunk as it is sent; `declared_hz`, a false nominal rate;
    `counts`, for the sample's number in place of its time.
    """
    return {"name": name, "rate_hz": rate_hz, "types": list(types), "type": types[0], **options}


def markers(name, every_s=0.2):
    """Each text is its own true time."""
    return ramp(name, 1 / every_s, ["Markers"], format="string")


class Sender:
    def __init__(self, pylsl, stream):
        self.stream, self.rate_hz = stream, stream["rate_hz"]
        self.is_text = stream.get("format") == "string"
        types = stream["types"]
        info = pylsl.StreamInfo(
            stream["name"],
            stream["type"],
            len(types),
            0 if self.is_text else stream.get("declared_hz", self.rate_hz),
            stream.get("format", "double64"),
            stream.get("source_id", stream["name"]),
        )
        info.set_channel_types(types)
        if "labels" in stream:
            info.set_channel_labels(stream["labels"])
        if "unit" in stream:
            info.set_channel_units(stream["unit"])
        self.outlet = pylsl.StreamOutlet(info, max_buffered=30)
        self.stored = np.load(stream["file"]) if "file" in stream else None
        self.sent = int(pylsl.local_clock() * self.rate_hz)

    def send_until(self, moment):
        numbers = np.arange(self.sent, int(moment * self.rate_hz))
        self.sent += len(numbers)
        if not len(numbers) or (self.stream.get("skips") and len(numbers) > 0.9 * self.rate_hz):
            return
        times = numbers / self.rate_hz
        stamps = (times + self.stream.get("late_s", 0)).tolist()
        if self.stream.get("unstamped"):
            stamps = 0.0
        if self.is_text:
            self.outlet.push_chunk([[repr(at)] for at in times.tolist()], stamps)
        elif self.stored is None:
            values = numbers if self.stream.get("counts") else times
            self.outlet.push_chunk(values[:, None] + np.arange(len(self.stream["types"])), stamps)
        else:
            self.outlet.push_chunk(self.stored[numbers % len(self.stored)], stamps)


def main():
    """SIGUSR1 freezes it like SIGSTOP, but always with a chunk in hand that it has yet to send."""
    from tests.support.lsl import guarded_pylsl

    pylsl = guarded_pylsl()
    senders = [Sender(pylsl, stream) for stream in json.loads(sys.argv[1])]
    freezes = []
    signal.signal(signal.SIGUSR1, lambda *_: freezes.append(signal.SIGSTOP))
    print("ready", flush=True)
    while True:
        moment = pylsl.local_clock()
        if freezes:
            signal.raise_signal(freezes.pop())
        for sender in senders:
            sender.send_until(moment)
        time.sleep(CHUNK_S)


if __name__ == "__main__":
    main()
