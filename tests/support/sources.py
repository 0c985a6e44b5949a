"""Driving a source as the recorder does."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

from acquisition.recorder import Recorder
from acquisition.service.planning import plan_job
from acquisition.sources.interface import SourceLost
from acquisition.sources.nidaq.thread import Timeouts
from store.session import open_session

PATIENT = Timeouts(reserve_s=30, retry_s=30, stall_s=30, no_clock_s=0.2, stop_s=30)
"""So that a busy machine is never taken for a stalled driver."""


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def take(source, count, limit=1000):
    blocks = []

    def enough():
        while (left := count - sum(map(len, blocks))) and len(b := source.read(min(left, limit))):
            assert len(b) <= min(left, limit)
            blocks.append(b)
        return not left

    wait_until(enough)
    return np.concatenate(blocks)


def take_until_lost(source):
    """All that the source gave, and why it gave no more. It is left stopped."""
    blocks = []
    with pytest.raises(SourceLost) as loss:
        wait_until(lambda: blocks.append(source.read(100_000)))
    source.stop()
    return np.concatenate(blocks), str(loss.value)


def restart(source):
    def started():
        try:
            source.start(0)
        except SourceLost:
            return False
        return True

    wait_until(started)


@contextmanager
def recording(out, source, *, send_lsl=False, **asked):
    """A recorder on a thread of this process."""
    recorder = Recorder(
        plan_job(out, source=source, **asked).model_copy(update={"send_lsl": send_lsl})
    )
    thread = threading.Thread(target=recorder.run)
    thread.start()
    try:
        yield recorder
    finally:
        recorder.request_stop("the test is over")
        thread.join()


def record_more(recorder, seconds):
    wait_until(lambda: recorder.view.state == "recording")
    until = recorder.sink.now + seconds * recorder.greeting.rate_hz
    wait_until(lambda: recorder.sink.now >= until)


def stored(path):
    with open_session(path) as session:
        return session.read(0, session.sample_count), session.metadata
