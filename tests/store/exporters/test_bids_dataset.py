import csv
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from store.exporters import export_session
from store.metadata import SourceRecord
from tests.support.sessions import make_session

SIMULATOR = SourceRecord(kind="simulator", simulated=True)
TRIAL = np.sin(np.arange(400.0)), None


@pytest.fixture
def export(tmp_path_factory, tmp_path):
    """Export a new session into one dataset, and return its subject's and its own label."""

    def run(subject, name="s", **fields):
        path = tmp_path_factory.mktemp("visit") / f"{name}.h5"
        done = export_session(
            make_session(path, [TRIAL], subject=subject, **fields), "bids", tmp_path
        )
        return next(file for file in done.files if file.suffix == ".bdf").parts[-4:-2]

    return run


def rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines(), delimiter="\t"))


def test_two_codes_never_share_a_label_and_one_code_keeps_its_own(export, tmp_path):
    codes = ["1-12", "11-2", "112", "sub-112", "Иван1", "Олег1", "ab", "AB", "a" * 70, "a" * 71]
    first = [export(code)[0] for code in codes]
    assert len({label.lower() for label in first}) == len(codes)
    assert (first[0], first[6], "sub-1" in first) == ("sub-112", "sub-ab", False)
    assert [export(code, "later")[0] for code in reversed(codes)] == first[::-1]
    assert [row[0] for row in rows(tmp_path / "participants.tsv")[1:]] == first


def test_a_session_with_no_code_or_a_simulated_one_joins_nobody(export):
    labels = [export("s"), export(""), export(""), export("s", source=SIMULATOR)]
    assert len({subject for subject, _ in labels}) == 4


def test_sessions_of_one_name_get_labels_of_their_own(export):
    assert len({export("a", name) for name in ("day-1", "day_1", "day-1")}) == 3


def test_exports_at_the_same_time_take_turns(tmp_path):
    paths = [
        make_session(tmp_path / f"{n}.h5", [TRIAL], subject=code)
        for n, code in enumerate(["1-12", "11-2", "112"])
    ]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda path: export_session(path, "bids", tmp_path / "set"), paths))
    assert len({row[0] for row in rows(tmp_path / "set" / "participants.tsv")[1:]}) == 3


def test_another_programs_dataset_keeps_its_cells_and_gains_the_mark(export, tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "README.md").write_text("ours")
    (tmp_path / "participants.json").write_text('{"score": {"Units": "z"}}')
    (tmp_path / "participants.tsv").write_text("participant_id\tscore\nsub-01\t-1.5\n")
    assert export("01")[0] == "sub-01"
    simulated, _ = export("01", source=SIMULATOR)
    assert rows(tmp_path / "participants.tsv") == [
        ["participant_id", "score", "simulated"],
        ["sub-01", "-1.5", "n/a"],
        [simulated, "n/a", "true"],
    ]
    assert list(json.loads((tmp_path / "participants.json").read_text())) == ["score", "simulated"]
    assert not (tmp_path / "README").exists()


def test_each_kind_of_trial_has_its_own_type(tmp_path):
    kinds = [{"kind": "rest"}, {"kind": "mvc", "status": "redone"}, {}]
    done = export_session(make_session(tmp_path / "s.h5", [(*TRIAL, k) for k in kinds]), "bids")
    events = [row for path in sorted(done.out.rglob("*_events.tsv")) for row in rows(path)[1:]]
    assert [(row[2], *row[5:]) for row in events if row[5] != "n/a"] == [
        ("rest", "1", "accepted"),
        ("mvc", "2", "redone"),
        ("grip", "3", "accepted"),
    ]
