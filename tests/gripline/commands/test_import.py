import re
import shutil

import pytest

from store.session import open_session
from tests.support.imports import COUNT, NAMES, rows, text


@pytest.fixture
def csv(tmp_path):
    path = tmp_path / "trial1.csv"
    path.write_text(text([["time", "emg1 [mV]", "emg2 [mV]", "force [N]"], *rows()]), "utf-8")
    return path


def test_an_import_says_what_it_made(cli, csv, tmp_path):
    out = tmp_path / "new" / "S.h5"
    done = cli("import", csv, csv, "--out", out, "--subject", "007", "--note", "-5 °C", "--json")
    (line,) = done.lines
    assert (done.code, line["session"], line["samples"], line["warnings"]) == (
        0,
        str(out),
        2 * COUNT,
        ["EMG repeats trial 1, in trial 2, for 2.50 s from 0.0 s on. Import each recording once."],
    )
    (info,) = cli("info", out, "--json").lines
    assert (info["subject"], info["note"], info["rate_hz"]) == ("007", "-5 °C", 1000)


def test_a_recording_is_never_overwritten(cli, csv):
    before = csv.read_bytes()
    done = cli("import", csv, "--out", csv)
    assert (done.code, "already exists" in done.err, csv.read_bytes()) == (1, True, before)


def test_a_preview_shows_the_columns_and_writes_nothing(cli, csv, tmp_path):
    (line,) = cli("import", csv, "--preview", "--out", tmp_path / "S.h5", "--json").lines
    assert (line["format"], line["rate_hz"], line["duration_s"], line["problem"]) == (
        "delimited text",
        1000,
        2.5,
        None,
    )
    assert line["columns"][3] == {
        "number": 4,
        "name": "force [N]",
        "unit": "N",
        "rate_hz": 1000,
        "samples": COUNT,
        "first": 0,
        "role": "force",
    }
    assert list(tmp_path.iterdir()) == [csv]


def test_a_preview_lists_columns_that_an_import_would_ask_about(cli, csv):
    csv.write_text(text([["time", "a", "b", "\x1b[2Jc"], *rows()]))
    done = cli("import", csv, "--preview")
    assert (done.code, "\x1b" in done.out) == (0, False)
    assert "Not ready to import. Which columns are EMG?" in done.out


def test_warnings_are_printed_and_stored(cli, csv, tmp_path):
    csv.write_text(text([NAMES, *([t, 0, b, f] for t, _, b, f in rows())]))
    for command in (("import", csv, "--out", tmp_path / "S.h5"), ("info", tmp_path / "S.h5")):
        assert "Warning: emg1 is flat" in cli(*command).err


def test_a_pattern_is_expanded_where_the_shell_has_not(cli, csv, tmp_path):
    (tmp_path / "trial2.csv").write_bytes(csv.read_bytes())
    (line,) = cli("import", tmp_path / "trial*.csv", "--out", tmp_path / "S.h5", "--json").lines
    assert [trial["label"] for trial in line["trials"]] == ["trial1", "trial2"]


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["trial1.csv"], 2, "--out"),
        (["--out", "S.h5"], 2, "at least one file"),
        (["trial1.csv", "--out", "S.h5", "--rate", "0"], 2, "--rate"),
        (["trial1.csv", "--out", "S.h5", "--layout", "1x2", "--rig", "line3"], 2, "not both"),
        (["trial1.csv", "--out", "S.h5", "--encoding", "rot13"], 2, "unknown"),
        (["trial1.csv", "--out", "S.h5", "--rig", "grid9"], 1, "has 9 sensors"),
        (["trial1.csv", "--out", "S.h5", "--mvc", "2"], 1, "no trial 2"),
        (["trial1.csv", "--out", "S.h5", "--mvc", "0"], 2, "from 1"),
        (["trial1.csv", "--out", "S.h5", "--mvc", "1", "--rest", "1"], 2, "one kind"),
        (["trial1.csv", "--out", "S.h5", "--condition", "stiff"], 2, "NAME=VALUE"),
        (["trial1.csv", "--out", "S.h5", "--emg-unit", "kg"], 2, "--emg-unit is"),
        (["trial1.csv", "--out", "S.h5", "--emg", "2", "3"], 2, "--emg 2,3"),
        (["trial1.csv", "absent.csv", "--out", "S.h5"], 1, "absent.csv"),
        ([".", "--out", "S.h5"], 1, "is a folder"),
        (["trial1.csv", "--out", "trial1.csv/S.h5"], 1, "Cannot write"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_nothing(
    cli, csv, monkeypatch, arguments, code, cause
):
    monkeypatch.chdir(csv.parent)
    done = cli("import", *arguments)
    assert (done.code, done.out, cause in done.err) == (code, "", True)
    assert list(csv.parent.iterdir()) == [csv]


def test_trials_are_given_kinds_and_conditions(cli, csv, tmp_path):
    design = [
        "--mvc",
        "1",
        "--rest",
        "2",
        "--condition",
        "ball=stiff:3-4",
        "--condition",
        "arm=left",
    ]
    assert cli("import", *[csv] * 4, "--out", tmp_path / "S.h5", *design).code == 0
    with open_session(tmp_path / "S.h5") as session:
        trials = session.metadata.trials
    assert [trial.kind for trial in trials] == ["mvc", "rest", "grip", "grip"]
    assert trials[1].conditions == {"arm": "left"}
    assert trials[3].conditions == {"ball": "stiff", "arm": "left"}


def test_numbered_trials_are_shown_and_an_alphabetical_order_is_warned_of(cli, csv, tmp_path):
    second, tenth = (shutil.copy(csv, tmp_path / f"trial{n}.csv") for n in (2, 10))
    design = "--condition", "ball=soft:2"
    done = cli("import", tmp_path / "trial*.csv", "--out", tmp_path / "A.h5", *design)
    assert "trial10.csv comes before trial2.csv" in done.err
    assert re.search(r"2 +trial10 .* ball=soft", done.out)
    ordered = cli("import", csv, second, tenth, "--out", tmp_path / "B.h5", *design)
    assert "comes before" not in ordered.err


def test_a_condition_has_one_spelling_and_can_be_removed(cli, csv, tmp_path):
    cli("import", csv, csv, "--out", path := tmp_path / "S.h5", "--condition", "ball=soft")
    for slip in ("Ball=stiff:2", "ball=Soft:2"):
        assert "capital letters" in cli("amend", path, "--condition", slip).err
    assert cli("amend", path, "--condition", "ball=:2").code == 0
    with open_session(path) as session:
        assert [t.conditions for t in session.metadata.trials] == [{"ball": "soft"}, {}]


def test_a_name_that_folders_do_not_show_is_warned_of(cli, csv, tmp_path):
    assert "does not end in .h5" in cli("import", csv, "--out", tmp_path / "S.01").err


def test_an_unknown_unit_is_a_warning_until_it_is_stated(cli, csv, tmp_path):
    csv.write_text(text([NAMES, *rows()]))
    unknown = cli("import", csv, "--out", tmp_path / "A.h5").err
    assert ("--emg-unit" in unknown, "--force-unit" in unknown) == (True, True)
    units = ["--emg-unit", "MV", "--force-unit", "newtons"]
    (line,) = cli("import", csv, "--out", tmp_path / "B.h5", *units, "--json").lines
    assert ([c["unit"] for c in line["channels"]], line["warnings"]) == (["mV", "mV", "N"], [])


def test_a_stated_unit_overrules_the_file_with_a_warning(cli, csv, tmp_path):
    done = cli("import", csv, "--out", tmp_path / "S.h5", "--emg-unit", "uV")
    assert "It states mV; --emg-unit made it uV" in done.err
