"""What Windows does to a process whose console is closed, or whose login ends."""

import subprocess
import sys

import pytest

from acquisition.service import launching
from store.files import journal_path
from store.session import open_session

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="consoles and jobs are Windows's")

# Windows calls CtrlRoutine on a new thread, and ends the process when that returns.
CLOSED_WINDOW = """
import ctypes, os, sys, threading, time
from acquisition.ipc import connect, running
from gripline._cli import run

def close_the_window():
    while not running():
        time.sleep(0.05)
    with connect() as client:
        client.wait_until(lambda view: view.saved > 0)
    ctypes.windll.kernelbase.CtrlRoutine(2)
    os._exit(0)

threading.Thread(target=close_the_window).start()
run(["record", "--source", "simulator", "--out", sys.argv[1]])
"""
IN_JOBS = """
import ctypes, struct, subprocess, sys
from acquisition.service.launching import _spawn

kernel = ctypes.windll.kernel32
for may_leave in sys.argv[1:]:
    job = kernel.CreateJobObjectW(None, None)
    limits = struct.pack("16xI124x", 0x800 if may_leave == "yes" else 0)
    assert kernel.SetInformationJobObject(job, 9, limits, len(limits))
    assert kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))
process, warning = _spawn([sys.executable, "-c", "import time; time.sleep(60)"], subprocess.DEVNULL)
process.kill()
print(bool(warning))
"""


def python(script, *arguments):
    command = [sys.executable, "-P", "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_closing_the_window_seals_the_session(tmp_path):
    python(CLOSED_WINDOW, path := tmp_path / "s.h5")
    with open_session(path) as session:
        assert (session.sealed, journal_path(path).exists()) == (True, False)


@pytest.mark.parametrize(
    ("jobs", "warned"), [(["no"], True), (["no", "yes"], True), (["yes"], False)]
)
def test_a_recorder_that_any_job_still_holds_is_warned_of(jobs, warned):
    """The outermost job is first. Each says whether a process may leave it."""
    if not warned and python(IN_JOBS).strip() == "True":
        pytest.skip("the tests themselves run in a job that cannot be left")
    assert python(IN_JOBS, *jobs).strip() == str(warned)


def test_a_detached_recorder_gets_a_console_that_has_no_window(monkeypatch):
    """With no console at all, the Python that a virtual environment starts would open one."""
    asked = []

    class Watched(subprocess.Popen):
        def __init__(self, command, **options):
            asked.append(options["creationflags"])
            super().__init__(command, **options)

    monkeypatch.setattr(subprocess, "Popen", Watched)
    launching._spawn([sys.executable, "-c", ""], subprocess.DEVNULL)[0].wait()
    console = subprocess.CREATE_NO_WINDOW | subprocess.DETACHED_PROCESS
    assert {flags & console for flags in asked} == {subprocess.CREATE_NO_WINDOW}
