"""A new kind of source is one module and one row."""

import subprocess
import sys
from dataclasses import replace

import pytest

from acquisition.service.planning import plan_job
from acquisition.sources.simulator import Simulator
from acquisition.sources.table import SOURCES, SourceKind
from protocols.base.errors import UsageError
from protocols.rigs.rig import RIGS
from store.session import open_session


@pytest.fixture
def bench_source(monkeypatch):
    """`bench:PORT`, whose module is this one."""
    monkeypatch.setitem(SOURCES, "bench", SourceKind(__name__, "PORT", needs_rig=False))


def open_source(job, session_id):
    source = Simulator(RIGS.load("line3"), 0)
    changes = {"kind": "bench", "details": {"port": job.source_argument}}
    provenance = source.setup.provenance.model_copy(update=changes)
    source.setup = replace(source.setup, provenance=provenance)
    return source


def test_a_new_row_can_be_recorded_from(bench_source, cli, tmp_path):
    out = tmp_path / "s.h5"
    cli("record", "--source", "bench:COM3", "--duration", "1", "--speed", "0", "--out", out)
    with open_session(out) as session:
        stored = session.metadata.source
        assert (stored.kind, stored.details) == ("bench", {"port": "COM3"})
        assert session.sample_count == 2000


def test_a_wrong_source_is_answered_with_every_row(bench_source):
    with pytest.raises(
        UsageError,
        match="Use nidaq, lsl:STREAMS, serial:PORT, simulator, replay:FILE or bench:PORT",
    ):
        plan_job(None, source="bench")


def test_reading_the_table_loads_no_library():
    code = "import sys, acquisition.sources.table; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "set()"
