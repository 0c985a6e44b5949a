"""`gripline doctor`."""

import os
import shutil
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from gripline._output.console import JsonFlag, say, say_json, say_on_stderr
from protocols.base.errors import UsageError
from protocols.base.text import counted

if TYPE_CHECKING:
    from acquisition.doctor import Diagnosis

_SHORTEST_S, _USUAL_S, _LONGEST_S = 5, 60, 3600


def main(
    *,
    rig: str | None = None,
    server: str | None = None,
    folder: Path = Path(),
    write_rig: Path | None = None,
    lsl: bool = False,
    network: bool = False,
    source: str | None = None,
    baud: int | None = None,
    measure: bool = False,
    duration: float | None = None,
    json: JsonFlag = False,
) -> int:
    """Check that this computer and its rig are ready to record.

    Exits 1 if it finds something that would stop a recording.

    Parameters
    ----------
    rig
        A rig file, or a shipped rig's name, to try on the device.
    server
        The address of an NI gRPC device server, in place of the rig file's.
    folder
        Where sessions will be recorded.
    write_rig
        Write a starting rig file here, for the device, streams or board that is found.
    lsl
        List the streams of Lab Streaming Layer, in place of NI devices.
    network
        With --lsl: look on the network too, and not only on this computer.
    source
        serial:PORT shows what a board is sending. lsl:EMG_STREAM[,FORCE_STREAM] chooses streams.
    baud
        The board's baud rate, in place of the rig file's or 115200.
    measure
        Record with the inputs shorted, or with a sine on some, and report the true rate, noise,
        hum, crosstalk and skew. It takes any --source, and stores nothing.
    duration
        With --measure: for how many seconds, in place of 60.
    """
    from acquisition.doctor import check_up, measure_hardware, measuring_job
    from protocols.rigs.rig import RIGS
    from store.files import already_exists

    if write_rig and os.path.lexists(write_rig):
        raise already_exists(write_rig)
    source = _checked_source(source, lsl=lsl, network=network, baud=baud, measure=measure)
    if measure:
        if write_rig:
            raise UsageError("Write the rig first, and then give it to --measure with --rig.")
        duration_s = _checked_duration(duration)
        job = measuring_job(source, rig, server, baud, network=network)
        say_on_stderr(f"Recording for {duration_s:g} s. Leave the cables alone.")
        found = measure_hardware(job, duration_s)
    elif duration is not None:
        raise UsageError("--duration goes with --measure.")
    else:
        loaded = None if rig is None else RIGS.load(rig)
        found = check_up(
            loaded, server, folder, write_rig, source=source, baud=baud, network=network
        )
    problems = []
    for diagnosis in found:
        if json:
            say_json(diagnosis.model_dump(mode="json"))
        else:
            _say_diagnosis(diagnosis)
        if diagnosis.status == "problem":
            problems.append(diagnosis.check)
    if problems:
        say_on_stderr(
            f"Not ready to record: {counted(len(problems), 'problem')} ({', '.join(problems)})."
        )
    return 1 if problems else 0


def _checked_duration(duration_s: float | None) -> float:
    if duration_s is not None and not _SHORTEST_S <= duration_s <= _LONGEST_S:
        raise UsageError(f"--duration is in seconds, from {_SHORTEST_S} to {_LONGEST_S}.")
    return duration_s or _USUAL_S


def _checked_source(
    source: str | None, *, lsl: bool, network: bool, baud: int | None, measure: bool
) -> str:
    source = source or ("lsl" if lsl else "nidaq")
    kind, _, argument = source.partition(":")
    if measure and kind in ("lsl", "serial") and not argument:
        raise UsageError("Name what to measure: --source lsl:STREAM, or --source serial:PORT.")
    if not (measure or kind in ("nidaq", "lsl", "serial")) or (lsl and kind != "lsl"):
        raise UsageError("doctor checks one of: --source nidaq, --lsl, or --source serial:PORT.")
    if network and kind != "lsl":
        raise UsageError("--network goes with --lsl.")
    if baud is not None and not (kind == "serial" and argument and 0 < baud <= 100_000_000):
        raise UsageError("--baud is a number such as 115200, and goes with --source serial:PORT.")
    return source


def _say_diagnosis(diagnosis: "Diagnosis") -> None:
    margin = f"{diagnosis.status:<9}{diagnosis.check.replace('_', ' '):<10}"
    lines = diagnosis.text.splitlines()
    if sys.stdout.isatty():
        width = max(30, shutil.get_terminal_size().columns - len(margin))
        wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
        lines = [part for line in lines for part in wrapper.wrap(line)]
    say(margin + f"\n{' ' * len(margin)}".join(lines))
