"""The live estimate for a person to read."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from acquisition.live import LiveFrame
from gripline._output.console import say
from processing.prediction import Model
from protocols.base.text import clock, printable, quantity, shortened

_REDRAW_S = 0.1
_BAR_CELLS = 20


@contextmanager
def force_readout(model: Model, rate_hz: float) -> Iterator[Callable[[LiveFrame], None]]:
    """One line that moves, in a terminal. Elsewhere, a line for each second and each new doubt."""
    labels = dict(zip(model.sensors, shortened(model.sensors), strict=True))
    low, high = model.force_range
    in_terminal, shown = sys.stdout.isatty(), None

    def words(frame: LiveFrame) -> str:
        force = "no estimate" if frame.force is None else quantity(frame.force, model.force_unit)
        parts = [clock(frame.sample / rate_hz), f"{force:>12}"]
        if in_terminal:
            share = 0.0 if frame.force is None else (frame.force - low) / (high - low)
            parts.append(("█" * round(_BAR_CELLS * min(share, 1))).ljust(_BAR_CELLS, "·"))
        if frame.sensor:
            parts.append(f"best {labels[frame.sensor]}")
        if frame.flags:
            parts.append(f"DOUBTFUL: {', '.join(frame.flags)}")
        return printable("  ".join(parts))

    def show(frame: LiveFrame) -> None:
        nonlocal shown
        tick = time.monotonic() // _REDRAW_S if in_terminal else frame.sample // rate_hz
        if (tick, frame.flags) == shown:
            return
        shown = tick, frame.flags
        if in_terminal:
            line.update(Text(words(frame), no_wrap=True, overflow="ellipsis"), refresh=True)
        else:
            say(words(frame))

    with Live(auto_refresh=False, redirect_stdout=False, redirect_stderr=in_terminal) as line:
        yield show
