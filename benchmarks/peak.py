"""Running the installed command, and measuring it from outside. POSIX only."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass
class Usage:
    wall_s: float
    cpu_s: float
    peak_mb: float
    """Of the largest process: the command's own, or one of its workers."""


def measure(*arguments):
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{arguments} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    cpu_s = usage.ru_utime + usage.ru_stime
    return Usage(time.perf_counter() - started, cpu_s, usage.ru_maxrss * bytes_per_unit / 1e6)
