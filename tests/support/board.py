"""A serial board on a pseudo-terminal of its own. Its port is a link, so it can be plugged again.

As a program, `board.py MASTER FILE RATE` loops an array's rows, each after a 16-bit counter.
"""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress


class Board:
    def __init__(self, folder):
        self.port, self._folder = folder / "board", folder
        self._stopping, self._thread, self._process = threading.Event(), None, None
        self.plug()

    def plug(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port.symlink_to(os.ttyname(self._slave))

    def unplug(self):
        self.stop_printing()
        if self.port.is_symlink():
            self.port.unlink()
            os.close(self._master)
            os.close(self._slave)

    close = unplug

    def rig(self, columns, more="", *, baud=1_000_000, rate_hz=None):
        path = self._folder / "board.toml"
        rate = f"rate_hz = {rate_hz}\n" if rate_hz else ""
        path.write_text(f"{rate}{more}\n[serial]\nbaud = {baud}\ncolumns = {json.dumps(columns)}\n")
        return path

    def write(self, data):
        """What the port has no room for is lost, as on a real one that nobody reads."""
        with suppress(BlockingIOError):
            os.write(self._master, data)

    def keep_printing(self, line, rate_hz):
        """Print `line(n)` for n = 0, 1, 2…, unless it is None."""
        self._stopping.clear()
        arguments = (self._master, line, rate_hz, self._stopping)
        self._thread = threading.Thread(target=print_lines, args=arguments)
        self._thread.start()

    def play_from_another_process(self, file, rate_hz):
        command = [sys.executable, "-P", __file__, str(self._master), file, str(rate_hz)]
        self._process = subprocess.Popen(command, pass_fds=[self._master])

    def stop_printing(self):
        self._stopping.set()
        if self._thread:
            self._thread.join()
        if self._process:
            self._process.kill()
            self._process.wait()


def print_lines(master, line, rate_hz, stopping):
    """What the port has no room for waits, so that a busy machine loses no line."""
    began, count, unsent = time.monotonic(), 0, b""
    while not stopping.wait(0.01):
        due = int((time.monotonic() - began) * rate_hz)
        lines = (text for text in map(line, range(count, due)) if text is not None)
        unsent += "".join(f"{text}\r\n" for text in lines).encode("latin-1")
        count = due
        with suppress(BlockingIOError):
            while unsent:
                unsent = unsent[os.write(master, unsent) :]


if __name__ == "__main__":
    import numpy as np

    rows = [",".join(map(repr, row)) for row in np.load(sys.argv[2]).tolist()]

    def numbered(n):
        return f"{n % 65_536},{rows[n % len(rows)]}"

    print_lines(int(sys.argv[1]), numbered, float(sys.argv[3]), threading.Event())
