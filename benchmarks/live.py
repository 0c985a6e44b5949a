"""`gripline live` itself: from a sample's arrival to its estimate leaving, and its CPU. Linux only.

    python -m benchmarks.live [SECONDS]

This process is the device. It sends 10 ms of simulated EMG at a time, on a pseudo-terminal or over
LSL confined to loopback. A frame's latency runs from sending the block that holds its sample to
reading its line of JSON. CPU is that of the `live` process, once it has started.
"""

import json
import os
import select
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.accuracy.tables import heading, row
from benchmarks.lsl import usage
from gripline import analyze
from tests.support.board import Board
from tests.support.lsl import confined
from tests.support.processes import GRIPLINE
from tests.support.sessions import make_session
from tests.support.studies import simulated

RATE_HZ, BLOCK = 2000, 20
SETTLED_S = 2.0


@contextmanager
def serial_device(folder, emg):
    """The flags that name it, and a function that sends the block from a given sample on."""
    rows = [",".join(f"{value:.4f}" for value in values) for values in emg]

    def send(first):
        numbers = range(first, first + BLOCK)
        board.write("".join(f"{n},{rows[n % len(rows)]}\r\n" for n in numbers).encode())

    with closing(Board(folder)) as board:
        rig = board.rig(["counter", *["emg"] * emg.shape[1]], rate_hz=RATE_HZ, baud=2_000_000)
        yield ["--source", f"serial:{board.port}", "--rig", rig], send


@contextmanager
def lsl_device(folder, emg):
    with confined(folder) as lab:
        info = lab.pylsl.StreamInfo("arm", "EMG", emg.shape[1], RATE_HZ, "float32", "arm")
        outlets, began = [lab.pylsl.StreamOutlet(info)], lab.pylsl.local_clock()

        def send(first):
            block = emg[first % len(emg) :][:BLOCK].astype(np.float32)
            outlets[0].push_chunk(block, began + (first + BLOCK) / RATE_HZ)

        try:
            yield ["--source", "lsl:arm"], send
        finally:
            outlets.clear()


class Program:
    """A gripline command, and its lines of JSON with the time at which each was read."""

    def __init__(self, stack, *arguments):
        command = [*GRIPLINE, *map(str, arguments), "--json"]
        self.process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        stack.callback(self.process.terminate)
        self.lines, self._rest = [], b""

    def read_until(self, moment):
        while select.select([self.process.stdout], [], [], max(moment - time.monotonic(), 0))[0]:
            data, now = os.read(self.process.stdout.fileno(), 1 << 16), time.monotonic()
            assert data, "gripline has ended"
            *whole, self._rest = (self._rest + data).split(b"\n")
            self.lines += [(now, json.loads(text)) for text in whole]


class Sender:
    def __init__(self, send):
        self._send, self._began, self.sent_at = send, time.monotonic(), []

    def run(self, program, until):
        while not until():
            program.read_until(self._began + len(self.sent_at) * BLOCK / RATE_HZ)
            self.sent_at.append(time.monotonic())
            self._send(BLOCK * (len(self.sent_at) - 1))

    def run_for(self, program, seconds):
        end = time.monotonic() + seconds
        self.run(program, lambda: time.monotonic() > end)


def measure(results, source, send, recording, seconds):
    """Each frame's latency in ms, and the share of a core in %."""
    with ExitStack() as stack:
        sender = Sender(send)
        if recording:
            recorder = Program(stack, "record", *source, "--out", recording)
            sender.run(recorder, lambda: recorder.lines)
        live = Program(stack, "live", results, *([] if recording else source))
        sender.run(live, lambda: any(not line["flags"] for _, line in live.lines[-1:]))
        sender.run_for(live, SETTLED_S)
        first, cpu_s = len(live.lines), usage(live.process.pid)[0]
        sender.run_for(live, seconds)
        share = 100 * (usage(live.process.pid)[0] - cpu_s) / seconds
        timed = live.lines[first:]
        # The line that tells of the silence counts the samples, and so shows which was the first.
        while "lost" not in live.lines[-1][1]["flags"]:
            live.read_until(time.monotonic() + 0.1)
    missed = BLOCK * len(sender.sent_at) - live.lines[-1][1]["sample"]
    waits = [at - sender.sent_at[(line["sample"] + missed) // BLOCK] for at, line in timed]
    return 1000 * np.array(waits), share


def main(folder, seconds):
    heading("source", "sensors", "live", "median ms", "99th percentile", "longest", "% of a core")
    devices = {"serial": (serial_device, "line3"), "LSL": (lsl_device, "grid64")}
    for name, (device, rig_name) in devices.items():
        trials, rig, _ = simulated(rig_name, 1, 10, trials=3)
        session = make_session(folder / f"{name}.h5", trials[:2], RATE_HZ, layout=rig.layout)
        results, emg = analyze(session, "causal").results, trials[2][0]
        for recording in (None, folder / f"{name}-recorded.h5"):
            with device(folder, emg) as (source, send):
                waits, share = measure(results, source, send, recording, seconds)
            times = (f"{value:.1f}" for value in np.quantile(waits, [0.5, 0.99, 1]))
            how = "joins a recording" if recording else "opens the source"
            row(name, emg.shape[1], how, *times, f"{share:.0f}")
    print(f"\nLoad average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GRIPLINE_HOME"] = scratch
        main(Path(scratch), float(sys.argv[1]) if sys.argv[1:] else 20)
