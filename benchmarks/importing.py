"""Time and peak memory of importing 0.1 GB and 1 GB of text, beside NumPy merely parsing it.

    python benchmarks/importing.py

The file has times, nine EMG channels at 2 kHz and a force in every tenth row. Needs 4 GB of disk.
"""

import random
import tempfile
from pathlib import Path

from peak import measure

RATE = 2000
PARSE = (
    "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1, usecols=range(10))"
)


def write_text(path, size):
    """Without NumPy, since a child's peak memory is never less than its parent's."""
    noise = random.Random(0)
    second = [
        ",".join(f"{noise.gauss(0, 0.1):.6f}" for _ in range(9))
        + ("," if row % 10 else f",{row / 10:.2f}")
        for row in range(RATE)
    ]
    with path.open("w") as file:
        print("time", *(f"emg{number}" for number in range(1, 10)), "force", sep=",", file=file)
        start = 0
        while file.tell() < size:
            file.writelines(f"{start + n / RATE:.4f},{row}\n" for n, row in enumerate(second))
            start += 1


def main():
    print("| Text | Import, CPU | Peak memory | `numpy.loadtxt` alone, CPU | Its peak memory |")
    print("|---|---|---|---|---|")
    for gigabytes in (0.1, 1):
        with tempfile.TemporaryDirectory() as folder:
            text = Path(folder, "recording.csv")
            write_text(text, gigabytes * 1e9)
            ours = measure("-m", "gripline", "import", text, "--out", Path(folder, "S.h5"))
            peer = measure("-c", PARSE, text)
        figures = (f"{usage.cpu_s:.1f} s | {usage.peak_mb:.0f} MB" for usage in (ours, peer))
        print(f"| {gigabytes} GB | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
