import os
from datetime import UTC, datetime

import numpy as np
import pytest

import gripline
from store import archive
from store.journal import JournalWriter
from store.session import amend
from tests.support.processes import simulated
from tests.support.sessions import header, make_session


@pytest.fixture
def folder(tmp_path):
    for name, subject, protocol, day in [
        ("a.h5", "S01", "grip3", 1),
        ("deep/er/a.h5", "S010", "array9", 2),
        ("c.h5", "[x]", "grip3", 3),
        ("a.results/default/results.h5", "never listed", "grip3", 4),
    ]:
        created = datetime(2026, 3, day, 12, tzinfo=UTC)
        fields = {"subject": subject, "protocol": {"name": protocol}, "created": created}
        make_session(tmp_path / name, [(np.ones(10), None)], **fields)
    return tmp_path


@pytest.mark.parametrize(
    ("asked", "subjects"),
    [
        ((), ["S01", "S010", "[x]"]),
        (("--subject", "s01"), ["S01"]),
        (("--subject", "S*"), ["S01", "S010"]),
        (("--subject", "[x]"), ["[x]"]),
        (("--protocol", "grip3", "--since", "2026-03-02"), ["[x]"]),
        (("--until", "2026-03-02"), ["S01", "S010"]),
        (("--date", "2026-03-02"), ["S010"]),
        (("--subject", "nobody"), []),
    ],
)
def test_list_filters_by_subject_date_and_protocol(cli, folder, asked, subjects):
    assert [line["subject"] for line in cli("list", folder, *asked, "--json").lines] == subjects


def test_a_damaged_a_foreign_and_an_interrupted_file_are_marked_rows(cli, folder):
    (folder / "cut.h5").write_bytes((folder / "a.h5").read_bytes()[:2000])
    (folder / "other.h5").write_text("not HDF5")
    JournalWriter.create(folder / "killed.h5", header()).journal.close()
    outcome = cli("list", folder, "--json")
    states = [line["state"] for line in outcome.lines]
    assert states == ["damaged", "foreign", "sealed", "sealed", "sealed", "interrupted"]
    assert (outcome.code, "cut.h5 is truncated" in outcome.err) == (0, True)


def test_a_folder_that_cannot_be_read_is_not_passed_over(cli, folder, monkeypatch):
    def scandir(path, listing=os.scandir):
        if os.fspath(path).endswith("deep"):
            raise PermissionError(13, "Permission denied", path)
        return listing(path)

    monkeypatch.setattr(os, "scandir", scandir)
    outcome = cli("verify", folder)
    assert (outcome.code, "deep" in outcome.err) == (1, True)


def test_only_a_changed_file_is_read_again(folder, monkeypatch):
    list(archive.summaries(folder))
    amend.amend(folder / "c.h5", amend.correct_subject("S03"))
    read, summarise = [], archive.summarise
    monkeypatch.setattr(archive, "summarise", lambda path: read.append(path) or summarise(path))
    assert {summary.subject for summary in archive.summaries(folder)} == {"S01", "S010", "S03"}
    assert read == [folder / "c.h5"]


def test_the_list_gives_the_stored_verdict_until_the_session_changes(cli, tmp_path):
    trials = [(part[:, :1], part[:, 3]) for part in np.split(simulated(24_000, seed=3), 2)]
    path = make_session(tmp_path / "s.h5", trials)
    assert cli("list", tmp_path, "--json").lines[0]["verdict"] == ""
    analysis = gripline.analyze(path)
    for _ in ("read", "cached"):
        (line,) = cli("list", tmp_path, "--json").lines
        assert line["verdict"] == analysis.summary.verdicts[0].answer
        assert f"{analysis.force.fit:.1f}" in line["verdicts"]["Force"]
    amend.amend(path, amend.exclude_trial(1, "sneezed"))
    (line,) = cli("list", tmp_path, "--json").lines
    assert (line["verdict"], line["verdicts"], line["notes"]) == ("stale", {}, ["sneezed"])
