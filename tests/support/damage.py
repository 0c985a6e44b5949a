"""Files with one damaged byte, and what reading them gives."""

import faulthandler
import sys
from contextlib import contextmanager

import numpy as np

from processing.prediction import Predictor
from processing.report.stored import StoredReport
from processing.results.file import verify_results
from protocols.base.errors import GriplineError
from store.session import open_session, verify_file
from tests.support.sessions import make_session


def small_session(path):
    """Three sensors and force, in two chunks."""
    values = np.random.default_rng(0).standard_normal((260, 4))
    return make_session(path, [(part[:, :3], part[:, 3]) for part in np.split(values, 2)])


def damaged(data, place, chance):
    """With one bit flipped, or half of the time with any other value in that byte."""
    change = 1 << chance.randrange(8) if chance.random() < 0.5 else chance.randrange(1, 256)
    return data[:place] + bytes([data[place] ^ change]) + data[place + 1 :]


@contextmanager
def no_hang(seconds=60):
    """End the process with a traceback: a loop inside HDF5 is deaf to everything else."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=sys.__stderr__)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def read_session(path):
    """Its samples and metadata, or None if they are refused. `verify` must come to an end too."""
    try:
        with open_session(path) as session:
            content = session.read(0, session.sample_count).tobytes(), session.metadata
    except GriplineError:
        content = None
    try:
        verify_file(path)
    except GriplineError:
        return content, False
    return content, True


def read_results(path, session):
    """Its report and its estimate of the session's force, or None if it is refused."""
    try:
        verify_results(path)
        force = Predictor(path, session).force(session.trials[0])
        return StoredReport.find(path, "default").text(100), force.tobytes()
    except GriplineError:
        return None
