"""A real `dask scheduler` and two workers, all on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import gripline

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def scheduler(tmp_path):
    home = tmp_path / "cluster"
    home.mkdir()
    contact = home / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", contact]
            process = stack.enter_context(subprocess.Popen([*command, *_LOOPBACK], cwd=home))
            stack.callback(process.kill)
            return process

        server = start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "2", "--no-nanny", "--local-directory", home)
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert server.poll() is None
            time.sleep(0.1)
        yield json.loads(contact.read_text())["address"]


def but_for_rounding(line):
    """On Windows the last digits can differ between a worker and this process."""
    return json.loads(json.dumps(line), parse_float=lambda text: pytest.approx(float(text)))


def test_a_cluster_gives_the_same_results_as_this_computer(cli, archive, scheduler):
    (archive / "bad.h5").touch()
    measured = cli("measure", archive, "--scheduler", scheduler, "--json").lines
    assert measured[1:] == gripline.measure([archive / "T.h5", archive / "2024", archive / "2025"])
    there = cli("analyze", archive, "--scheduler", scheduler, "--json")
    assert there.code == 1
    assert [line["session"] for line in there.lines if "error" in line] == [str(archive / "bad.h5")]
    for line in (line for line in there.lines if "error" not in line):
        assert cli("analyze", line["session"], "--rerun", "--json").lines == [
            but_for_rounding(line)
        ]
