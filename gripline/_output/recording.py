"""What the commands print about a recording, running or ended."""

from pathlib import Path

from acquisition.ipc import Ending, Greeting, View
from gripline._output.console import say, say_json, warn
from protocols.base.errors import GriplineError
from protocols.base.text import clock, counted, roughly


def status_json(greeting: Greeting, view: View) -> dict[str, object]:
    """The keys of `record --json`, `status --json` and `stop --json`."""
    step = greeting.protocol.steps[view.step].id if greeting.protocol and view.phase else None
    line: dict[str, object] = {
        "saved": view.saved,
        "session": str(greeting.session),
        "state": view.state,
        "pid": greeting.pid,
        "rate_hz": greeting.rate_hz,
        "simulated": greeting.simulated,
        "step": step,
        "paused": view.paused,
        "disk_s": None if view.disk_s is None else round(view.disk_s),
        "warnings": [*view.notices, *(alarm.text for alarm in view.alarms)],
    }
    if ending := view.ending:
        line |= {
            "sealed": ending.sealed,
            "backup": ending.backup and str(ending.backup),
            "warnings": list(ending.warnings),
        }
    return line


def status_text(greeting: Greeting, view: View) -> str:
    state = {"lost": "DEVICE LOST", "recording": "paused" if view.paused else "recording"}
    parts = [
        f"{state.get(view.state, view.state)} {clock(view.samples / greeting.rate_hz)}",
        f"{view.saved:,} samples saved",
        f"disk for {roughly(view.disk_s)}" if view.disk_s is not None else "",
        greeting.protocol.steps[view.step].title if greeting.protocol and view.phase else "",
        "SIMULATED" if greeting.simulated else "",
    ]
    return ", ".join(filter(None, parts))


def say_ending(greeting: Greeting, view: View, *, json: bool) -> None:
    """Raises the recording's error, if it had one, after saying what was kept."""
    ending = view.ending or Ending()
    if json:
        say_json(status_json(greeting, view))
    elif ending.sealed and greeting.session:
        say_sealed(
            greeting.session, view.saved, greeting.rate_hz, ending.backup, greeting.simulated
        )
    warn(*ending.warnings)
    if ending.error:
        raise GriplineError(ending.error)


def say_sealed(
    path: Path, samples: int, rate_hz: float, backup: Path | None, simulated: bool = False
) -> None:
    kind = "simulated sample" if simulated else "sample"
    say(f"Sealed {path}: {clock(samples / rate_hz)}, {counted(samples, kind)} a channel.")
    if backup:
        say(f"A verified copy is at {backup}.")
