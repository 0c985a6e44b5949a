"""How many lines a board prints in a second, and whether its baud rate can carry them."""

import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from acquisition.sources.serial.lines import Line
from acquisition.sources.serial.port import PortReader
from acquisition.sources.serial.sequence import TICKS_PER_S
from protocols.base.errors import GriplineError
from protocols.base.text import counted
from protocols.rigs.links import Column

PATIENCE_S = 8.0
"""Opening a port resets many boards, and some then boot for seconds."""
_BOOT_PAUSE_S, _POLL_S = 0.5, 0.05
_LEAST_LINES = 20
_BITS_PER_BYTE = 10
_USUAL_BAUDS = (115_200, 230_400, 250_000, 460_800, 500_000, 921_600, 1_000_000, 2_000_000)


def listen(port: PortReader, width: int | None, enough: Callable[[list[Line]], bool]) -> list[Line]:
    """The first lines of `width` numbers, or else of the usual width. They stay in `arrivals`.

    What comes before an early pause is dropped: it was printed before the opening reset the board.
    """
    deadline = time.monotonic() + PATIENCE_S
    while True:
        heard = [line for line in port.arrivals.copy() if isinstance(line, Line)]
        widths = Counter(len(line.numbers) for line in heard if line.numbers)
        usual = widths.most_common(1)[0][0] if widths else 0
        lines = [line for line in heard if usual and len(line.numbers) == (width or usual)]
        pauses = np.flatnonzero(np.diff([line.at for line in lines]) > _BOOT_PAUSE_S)
        lines = lines[pauses[-1] + 1 :] if len(pauses) else lines
        timed_out = time.monotonic() > deadline
        if len(lines) >= _LEAST_LINES and (timed_out or enough(lines)):
            while port.arrivals[0] is not lines[0]:
                port.arrivals.popleft()
            return lines
        if timed_out or (width and usual != width and widths[usual] > 10 * _LEAST_LINES):
            raise GriplineError(_why_no_samples(port, heard, usual, width))
        time.sleep(_POLL_S)


def clock_rate_hz(lines: Sequence[Line], columns: Sequence[Column]) -> float | None:
    """By the board's `micros` or `millis`, leaving out the steps that hold a loss or a wrap."""
    for column, word in enumerate(columns):
        if word in TICKS_PER_S:
            steps = np.diff([line.numbers[column] for line in lines])
            steps = steps[steps >= 0]
            usual = steps[steps <= 1.5 * np.median(steps) + 1] if len(steps) else steps
            if usual.sum():
                return float(TICKS_PER_S[word] / usual.mean())
    return None


def arrival_rate_hz(lines: Sequence[Line], columns: Sequence[Column] = ()) -> float | None:
    """By this computer's clock. Lines that a `counter` shows to be lost are counted too."""
    steps = np.ones(len(lines) - 1)
    if "counter" in columns:
        counts = np.diff([line.numbers[columns.index("counter")] for line in lines])
        steps = np.where((counts > 0) & (counts < _LEAST_LINES), counts, 1)
    at, numbers = np.array([line.at for line in lines]), np.append(0, np.cumsum(steps))
    # Lines come in bursts, and only the last of each has just been printed.
    last = np.append(np.diff(at) > 0, True)
    if last.sum() < 4:
        return None
    at, numbers, half = at[last], numbers[last], int(last.sum()) // 2
    return float(np.median((numbers[-half:] - numbers[:half]) / (at[-half:] - at[:half])))


def baud_shortfall(lines: Sequence[Line], rate_hz: float, baud: int) -> str:
    """Why the wire cannot carry such lines at this rate, with the remedy. Nothing if it can."""
    size = sum(len(line.raw) + 1 for line in lines) / len(lines)
    needed = _BITS_PER_BYTE * size * rate_hz
    if needed <= baud:
        return ""
    enough = next((usual for usual in _USUAL_BAUDS if usual >= 1.2 * needed), None)
    raise_it = f"Use {enough} baud in the sketch and the rig, or print" if enough else "Print"
    return (
        f"{baud} baud cannot carry {rate_hz:g} lines of {size:.0f} bytes a second: it carries "
        f"{baud / _BITS_PER_BYTE / size:.0f}. {raise_it} fewer or shorter lines."
    )


def _why_no_samples(port: PortReader, heard: list[Line], usual: int, width: int | None) -> str:
    if port.obstacle:
        return port.obstacle
    if not port.first_bytes:
        return f"Nothing comes from {port.name}. Check the port, and that the sketch is running."
    if usual and width and usual != width:
        example = next(line for line in reversed(heard) if len(line.numbers) == usual)
        return (
            f"The board on {port.name} prints {counted(usual, 'number')} on a line "
            f"('{example.shown()}'), but serial.columns lists {width}. Give each number a word."
        )
    if usual:
        return f"Only a few lines come from {port.name}. The sketch must print every sample."
    if not port.first_bytes.isascii() and not any(line.is_text for line in heard[-3:]):
        return (
            f"What comes from {port.name} is not text at {port.baud} baud. Give the baud rate of "
            "the sketch's Serial.begin. A sketch that sends binary packets cannot be read."
        )
    example = heard[-1] if heard else Line(0, port.first_bytes, ())
    return (
        f"The board on {port.name} sends '{example.shown()}', and no lines of numbers. Check the "
        "baud rate, and have the sketch end each sample with Serial.println."
    )
