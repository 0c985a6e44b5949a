"""Consoles and job objects: the two ways in which Windows ends a process with its login."""

import ctypes
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

assert sys.platform == "win32"

from ctypes import wintypes  # noqa: E402

DETACHED = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
"""Not DETACHED_PROCESS. In a virtual environment `python.exe` only starts the real Python, which
would then be given a visible console, and closing that would end the recording."""

_CTRL_CLOSE_EVENT, _CTRL_SHUTDOWN_EVENT = 2, 6
_QUERY_INFORMATION = 0x0400
_ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
_kernel = ctypes.WinDLL("kernel32")
_kernel.OpenProcess.restype = wintypes.HANDLE


def is_in_a_job(pid: int) -> bool:
    """Jobs nest, so a process that was allowed to leave one may still be held by an outer one."""
    process = wintypes.HANDLE(_kernel.OpenProcess(_QUERY_INFORMATION, False, pid))
    held = wintypes.BOOL()
    if process:
        _kernel.IsProcessInJob(process, None, ctypes.byref(held))
        _kernel.CloseHandle(process)
    return bool(held)


@contextmanager
def finishing_if_closed(stop: Callable[[str], None]) -> Iterator[None]:
    """If the console is closed, call `stop`, and keep the process alive until the block ends.

    Windows ends the process as soon as its handler returns, and after five seconds at most.
    Python's own handler returns at once.
    """
    finished = threading.Event()

    def handle(event: int) -> bool:
        if event not in (_CTRL_CLOSE_EVENT, _CTRL_SHUTDOWN_EVENT):
            return False
        stop("its window was closed" if event == _CTRL_CLOSE_EVENT else "Windows shut down")
        return finished.wait()

    handler = _ConsoleHandler(handle)
    _kernel.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        finished.set()
        _kernel.SetConsoleCtrlHandler(handler, False)
