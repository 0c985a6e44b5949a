"""gripline as a real process, to be signalled and killed."""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np

from acquisition.ipc import Command, Request, connect, new_token
from acquisition.service.planning import plan_job
from acquisition.service.serving import serve
from acquisition.sources.simulator import Simulator
from protocols.rigs.rig import RIGS

GRIPLINE = (sys.executable, "-P", "-m", "gripline")


@contextmanager
def recording(out, *arguments, **options):
    """`gripline record --json` on the simulator, killed at the end if it still runs."""
    command = [*GRIPLINE, "record", "--source", "simulator", "--json", "--out", out, *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **streams | options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def served(path, **asked):
    """A client of a recorder that runs the simulator on a thread of this process."""
    ready = threading.Event()
    job = plan_job(path, source="simulator", **asked)
    thread = threading.Thread(target=serve, args=(job, new_token(), lambda _: ready.set()))
    thread.start()
    assert ready.wait(30)
    with connect(path) as client:
        try:
            yield client
        finally:
            client.ask(Request(command=Command(verb="stop")))
            client.wait_until(lambda view: False)
    thread.join()


def saved_beyond(process, samples):
    """Read its lines until it reports more than `samples` saved."""
    while (saved := json.loads(process.stdout.readline())["saved"]) <= samples:
        pass
    return saved


def last_saved(output):
    lines = output[: output.rfind("\n") + 1].splitlines()
    return json.loads(lines[-1])["saved"] if lines else 0


def simulated(count, seed=0, rig="line3"):
    """What the uncued simulator gives, to compare a recording with."""
    return Simulator(RIGS.load(rig), seed).read(count) if count else np.empty((0, 4))


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result
