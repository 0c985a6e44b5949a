import shutil

import pytest

from tests.support.sessions import make_session
from tests.support.studies import simulated


@pytest.fixture(scope="package")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for seed, name in enumerate(["2024/S.h5", "2025/S.h5", "T.h5"]):
        trials, rig, _ = simulated("line3", seed, seconds=6, trials=2)
        single = [(emg[:, 0], force) for emg, force in trials]
        make_session(folder / name, single, rig.rate_hz, subject=f"subject {seed}")
    return folder


@pytest.fixture
def archive(originals, tmp_path, monkeypatch):
    """Three short sessions, two of them with one name, under the working folder."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(originals, tmp_path / "archive").relative_to(tmp_path)
