import numpy as np
import pytest

from acquisition.recorder.opening import open_source_and_sink
from acquisition.service.planning import plan_job
from store.metadata import SourceRecord
from store.visits import Visits
from tests.support.sessions import make_session

TRIALS = [(np.ones(10), None)]
SIMULATED = {"kind": "simulator", "simulated": True}


def visit(cli, path):
    return cli("info", path, "--json").lines[0]["visit"]


@pytest.mark.parametrize(
    ("earlier", "expected"), [((), 1), ((None, None), 3), ((1, 1), 2), ((4,), 5), ((None, 2), 3)]
)
def test_an_import_is_its_subjects_next_visit(cli, tmp_path, earlier, expected):
    for n, number in enumerate(earlier):
        make_session(tmp_path / f"{n}.h5", TRIALS, subject="s01", visit=number)
    make_session(tmp_path / "other.h5", TRIALS, subject="S010")
    make_session(tmp_path / "practice.h5", TRIALS, subject="S01", source=SIMULATED)
    noise = np.random.default_rng(0).standard_normal(2000)
    np.savetxt(tmp_path / "in.csv", noise, header="emg", comments="")
    asked = ("--rate", 1000, "--subject", "S01", "--out", tmp_path / "new.h5")
    assert cli("import", tmp_path / "in.csv", *asked).code == 0
    assert visit(cli, tmp_path / "new.h5") == expected


def test_record_counts_visits_only_with_a_code(cli, tmp_path):
    quick = ("record", "--source", "simulator", "--duration", 0.1, "--speed", 0, "--out")
    for name, code in (("a", "S01"), ("b", ""), ("c", "S01")):
        cli(*quick, tmp_path / f"{name}.h5", "--subject", code)
    assert [line["visit"] for line in cli("list", tmp_path, "--json").lines] == [1, None, 2]
    assert "this session is visit 2" in cli("info", tmp_path / "c.h5").out


def test_a_code_typed_at_the_rig_is_noticed_and_so_is_its_correction(tmp_path):
    make_session(tmp_path / "a.h5", TRIALS, subject="S01", source=SIMULATED)
    job = plan_job(tmp_path / "b.h5", source="simulator", protocol="demo", attended=True)
    _, sink = open_source_and_sink(job)
    sink.set_subject("S01")
    assert (sink.session_log.header.visit, "visit 2" in sink.announcement[0]) == (2, True)
    sink.set_subject("S02")
    assert (sink.session_log.header.visit, sink.announcement[0]) == (1, "")
    sink.discard()


def test_a_corrected_code_is_counted_again_unless_the_visit_was_amended(cli, tmp_path):
    for name, code in (("a", "S01"), ("b", "S10"), ("later", "S01")):
        make_session(tmp_path / f"{name}.h5", TRIALS, subject=code)
    path = tmp_path / "b.h5"
    assert "visit 2" in cli("amend", path, "--subject", "S01").out
    assert "counted from 1" in cli("amend", path, "--visit", 0).err
    cli("amend", path, "--visit", 7)
    cli("amend", path, "--subject", "S03")
    assert visit(cli, path) == 7


def test_a_replay_is_no_visit(cli, tmp_path):
    first = make_session(tmp_path / "a.h5", [(np.arange(100.0), None)], subject="S01")
    replay = ("--source", f"replay:{first}", "--speed", 0, "--subject", "S01")
    assert cli("record", *replay, "--out", tmp_path / "b.h5").code == 0
    assert (visit(cli, tmp_path / "b.h5"), "replay" in cli("list", tmp_path).out) == (None, True)
    assert Visits.beside(tmp_path / "c.h5").next_for("S01", SourceRecord(kind="import")) == 2
