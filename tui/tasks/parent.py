"""Running one task in a child process, which sends its progress and result as JSON Lines."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from protocols.base.errors import GriplineError
from protocols.base.progress import Progress

Result = TypeVar("Result")

_LONGEST_LINE = 1 << 24
_GRACE_S = 3.0


@dataclass(frozen=True)
class BackgroundTask(Generic[Result]):
    """`name` is that of a function in `tui.tasks.worker`. `read` is given what it returns."""

    name: str
    arguments: Mapping[str, object]
    read: Callable[[Any], Result]


async def run_in_child(task: BackgroundTask[Result], progress: Progress) -> Result:
    """If this is cancelled, the child is interrupted, and killed unless it soon ends."""
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "tui.tasks.worker", task.name, json.dumps(task.arguments)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        limit=_LONGEST_LINE,
    )
    assert child.stdout
    message: dict[str, Any] = {}
    try:
        async for line in child.stdout:
            message = json.loads(line)
            if "progress" not in message:
                break
            progress(*message["progress"])
    except asyncio.CancelledError:
        with suppress(ProcessLookupError, PermissionError):  # It has ended by itself.
            os.kill(child.pid, signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
        raise
    finally:
        await _ended(child)
    if "result" not in message:
        raise GriplineError(
            message.get("error") or "The work ended early. The machine may be out of memory."
        )
    return await asyncio.to_thread(task.read, message["result"])


async def _ended(child: asyncio.subprocess.Process) -> None:
    try:
        await asyncio.wait_for(child.wait(), _GRACE_S)
    except TimeoutError:
        child.kill()
        await child.wait()
