import json
import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from processing.core.runtime.garbage_collection import collect_less_often

# The test workers share two cores: threaded linear algebra would only make them fight.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test asks the real desktop to stay awake.
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"
# Nor does a script of the tutorials open a window.
os.environ["MPLBACKEND"] = "agg"

collect_less_often()
settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(
    os.environ.get("GRIPLINE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
)


def pytest_addoption(parser):
    parser.addoption("--update-snapshots", action="store_true", help="rewrite the TUI's snapshots")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the public recordings are absent: set GRIPLINE_TEST_DATA to their folder")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep each test's recorders, calibrations and caches apart from the user's own."""
    monkeypatch.setenv("GRIPLINE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def no_lsl(monkeypatch):
    """gripline refuses LSL if this names no file. Only the `lsl` fixture makes it name one."""
    monkeypatch.setenv("LSLAPICFG", "a test must use the lsl fixture")


@pytest.fixture(scope="session")
def lsl_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lsl")


@pytest.fixture
def lsl(no_lsl, lsl_folder):
    """LSL that cannot leave this test, for its threads and child processes too."""
    from tests.support.lsl import CannotConfine, confined

    with ExitStack() as stack:
        try:
            lab = stack.enter_context(confined(lsl_folder))
        except CannotConfine as reason:
            pytest.skip(str(reason))
        yield lab


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys):
    """Run a command in this process: `cli("info", path, "--json").lines`."""
    from gripline._cli import run

    def invoke(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return invoke
