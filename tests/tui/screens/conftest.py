import numpy as np
import pytest

from acquisition.ipc import running
from tests.support.processes import simulated
from tests.support.sessions import make_session


@pytest.fixture(autouse=True)
def no_recorder_is_left(cli):
    yield
    for listing in running():
        cli("stop", listing.session)


@pytest.fixture
def stored(tmp_path):
    """Three grip trials of simulated signal, as a session to replay or to browse."""
    trials = np.split(simulated(54_000, seed=3), 3)
    path = make_session(
        tmp_path / "stored.h5", [(t[:, :3], t[:, 3]) for t in trials], subject="S01"
    )
    return path, trials
