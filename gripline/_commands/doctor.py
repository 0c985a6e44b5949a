"""`gripline doctor`."""

import os
import shutil
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from gripline._output.console import JsonFlag, say, say_json, say_on_stderr
from protocols.base.text import counted

if TYPE_CHECKING:
    from acquisition.doctor import Diagnosis


def main(
    *,
    rig: str | None = None,
    server: str | None = None,
    folder: Path = Path(),
    write_rig: Path | None = None,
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
        Write a starting rig file here, for the device that is found.
    """
    from acquisition.doctor import check_up
    from protocols.rigs.rig import RIGS
    from store.files import already_exists

    if write_rig and os.path.lexists(write_rig):
        raise already_exists(write_rig)
    problems = []
    for diagnosis in check_up(None if rig is None else RIGS.load(rig), server, folder, write_rig):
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


def _say_diagnosis(diagnosis: "Diagnosis") -> None:
    margin = f"{diagnosis.status:<9}{diagnosis.check.replace('_', ' '):<10}"
    lines = diagnosis.text.splitlines()
    if sys.stdout.isatty():
        width = max(30, shutil.get_terminal_size().columns - len(margin))
        wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
        lines = [part for line in lines for part in wrapper.wrap(line)]
    say(margin + f"\n{' ' * len(margin)}".join(lines))
