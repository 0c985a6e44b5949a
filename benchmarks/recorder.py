"""What recording costs, with a replay as the source. POSIX only.

python benchmarks/recorder.py [cpu] [load] [memory]
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peak import measure

GRIPLINE = (sys.executable, "-P", "-m", "gripline")
WIDE_RIG = "rate_hz = 10000\nforce = {}\n[layout]\npositions = [%s]\n"


def stored(folder, name, rig, seconds):
    path = folder / f"{name}.h5"
    arguments = ("--rig", rig, "--duration", seconds, "--speed", 0, "--out", path)
    measure("-m", "gripline", "record", "--source", "simulator", *arguments)
    return f"replay:{path}"


def replay(source, out, seconds, *flags):
    arguments = ("--source", source, "--duration", seconds, "--out", out, *flags)
    usage = measure("-m", "gripline", "record", *arguments)
    out.unlink()
    return usage


def cpu(folder):
    """The difference of two lengths, which leaves out starting Python."""
    source = stored(folder, "ten", "grid9", 70)
    short, long = (replay(source, folder / "out.h5", seconds).cpu_s for seconds in (5, 65))
    print(f"10 channels at 2 kHz: {100 * (long - short) / 60:.1f} % of a core, sealing included")


def spin():
    while True:
        pass


def load(folder, seconds=30):
    """A replay cannot overflow, so the measure is how far `saved` falls behind the clock."""
    (rig := folder / "wide.toml").write_text(WIDE_RIG % list(range(1, 65)))
    source, out = stored(folder, "wide", rig, 10), folder / "out.h5"
    hogs = [multiprocessing.Process(target=spin, daemon=True) for _ in range(os.cpu_count())]
    for hog in hogs:
        hog.start()
    command = [*GRIPLINE, "record", "--source", source, "--duration", str(seconds), "--out", out]
    with subprocess.Popen(
        [*command, "--json"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        lines = [(time.monotonic(), json.loads(line)) for line in child.stdout]
    for hog in hogs:
        hog.terminate()
    behind_s = max(
        at - lines[0][0] - line["saved"] / 10_000
        for at, line in lines
        if line["state"] == "recording"
    )
    facts = json.loads(subprocess.check_output([*GRIPLINE, "info", out, "--json"]))
    out.unlink()
    print(
        f"64 sensors and force at 10 kHz, every core busy: {facts['samples']:,} of "
        f"{seconds * 10_000:,} samples, {len(facts['gaps'])} gaps, "
        f"never more than {behind_s:.2f} s from being safe on disk"
    )


def memory(folder):
    source = stored(folder, "minute", "grid9", 60)
    for minutes in (6, 60):
        usage = replay(source, folder / "out.h5", 60 * minutes, "--speed", 0)
        print(f"{minutes} min of 10 channels: at most {usage.peak_mb:.0f} MB, sealing included")
    usage = replay("simulator", folder / "out.h5", 300, "--speed", 0, "--rig", "grid9")
    print(f"The simulator, grid9: {300 / usage.wall_s:.0f}× real time, from command to sealed file")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GRIPLINE_HOME"] = scratch
        for part in (cpu, load, memory):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
