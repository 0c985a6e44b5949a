"""256 channels at 2 kHz over Lab Streaming Layer, from another process. Linux only.

    python benchmarks/lsl.py [SECONDS]

It runs confined to loopback, as the tests do. Ten minutes need 5 GB of disk while sealing.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from store.session import open_session
from tests.support.lsl import confined
from tests.support.lsl_sender import ramp

CHANNELS, RATE_HZ, LOOP_ROWS = 256, 2000, 20_011
SETTLED_S = 30


def usage(pid):
    """CPU seconds of all its threads, and resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    cpu_s = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return cpu_s, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def record(out, seconds):
    """Rows of (seconds saved, CPU seconds, megabytes), and the CPU seconds with sealing."""
    command = [sys.executable, "-P", "-m", "gripline", "record", "--source", "lsl:wide", "--json"]
    command += ["--duration", str(seconds), "--out", out]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as recorder:
        lines = map(json.loads, recorder.stdout)
        rows = [
            (line["saved"] / RATE_HZ, *usage(recorder.pid))
            for line in lines
            if line["state"] == "recording"
        ]
        spent = os.wait4(recorder.pid, 0)[2]
    return np.array(rows), spent.ru_utime + spent.ru_stime


def changed_rows(session, sent):
    first = np.flatnonzero((sent == session.read(0, 1)).all(axis=1))[0]
    changed = 0
    for start in range(0, session.sample_count, 4000):
        block = session.read(start, min(start + 4000, session.sample_count))
        expected = sent[(first + start + np.arange(len(block))) % len(sent)]
        changed += int((block != expected).any(axis=1).sum())
    return changed


def main(folder, seconds):
    sent = 20 * np.random.default_rng(0).standard_normal((LOOP_ROWS, CHANNELS), np.float32)
    np.save(folder / "sent.npy", sent)
    options = {"format": "float32", "unit": "microvolts", "file": str(folder / "sent.npy")}
    with confined(folder) as lab:
        lab.send(ramp("wide", RATE_HZ, ["EMG"] * CHANNELS, unstamped=True, **options))
        rows, total_s = record(folder / "wide.h5", seconds)
    saved_s, cpu_s, megabytes = rows[rows[:, 0] >= min(SETTLED_S, seconds / 2)].T
    with open_session(folder / "wide.h5") as session:
        print(
            f"{session.sample_count:,} samples, {len(session.metadata.gaps)} gaps, "
            f"{changed_rows(session, sent)} samples unlike those sent"
        )
    print(
        f"{100 * np.ptp(cpu_s) / np.ptp(saved_s):.1f} % of a core while recording; "
        f"{100 * total_s / seconds:.1f} % with starting and sealing"
    )
    tenths = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(megabytes, 10))
    print(f"MB in each tenth of the time: {tenths}; {megabytes.max():.0f} at most")
    print(f"Load average {os.getloadavg()[1]:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GRIPLINE_HOME"] = scratch
        main(Path(scratch), float(sys.argv[1]) if sys.argv[1:] else 600)
