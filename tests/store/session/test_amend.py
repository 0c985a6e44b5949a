import shutil

import numpy as np
import pytest

from protocols.protocol import PROTOCOLS
from protocols.rigs.rig import RIGS
from store.metadata import Channel, Gap
from store.session import amend, open_session
from tests.support.sessions import make_session

EMG = np.arange(30.0).reshape(10, 3)


@pytest.fixture
def path(tmp_path):
    channels = [Channel(name=f"emg{n}", role="emg", unit="V", gain=10**n) for n in (1, 2, 3)]
    gaps = [Gap(start=0, stop=1, channels=("emg1",))]
    trials = [(EMG, None), (EMG, None, {"gains": (10, 100, 1)})]
    return make_session(tmp_path / "s.h5", trials, channels=channels, gaps=gaps, subject="Jane")


def test_amendments_are_logged_and_leave_the_samples_checksum(cli, path):
    with open_session(path) as session:
        checksum, fingerprint = session.checksum, session.fingerprint
    asked = ("--note", "[b]é👍", "--subject", "S01", "--exclude", 2, "--reason", "sneezed")
    assert len(cli("amend", path, *asked, "--json").lines) == 3
    with open_session(path) as session:
        assert (session.checksum, session.fingerprint != fingerprint) == (checksum, True)
        assert (session.metadata.subject, session.trials[1].status) == ("S01", "excluded")
    assert "[b]é👍" in cli("info", path).out
    assert b"Jane" not in path.read_bytes()
    assert (cli("verify", path).code, list(path.parent.iterdir())) == (0, [path])


def test_swapped_cables_take_their_gains_and_gaps_with_them_and_can_be_swapped_back(path):
    def read():
        with open_session(path) as session:
            return np.stack([trial.emg for trial in session.trials]), session.metadata

    before, _ = read()
    amend.amend(path, amend.swap_cables("emg1", "emg3"))
    after, metadata = read()
    np.testing.assert_allclose(after, before[:, :, ::-1])
    assert (metadata.names("emg"), metadata.gaps[0].channels) == (
        ("emg1", "emg2", "emg3"),
        ("emg3",),
    )
    amend.amend(path, amend.swap_cables("emg3", "emg1"))
    np.testing.assert_array_equal(read()[0], before)


@pytest.mark.parametrize(
    ("asked", "code", "said"),
    [
        ((), 2, "Say what to amend"),
        (("--exclude", 1), 2, "--reason"),
        (("--note", "kept?", "--exclude", 9, "--reason", "x"), 1, "no trial 9"),
        (("--swap", "emg1", "emg1"), 1, "two different sensors"),
        (("--subject", " "), 1, "is empty"),
        (("--mark", "emg4"), 1, "emg1, emg2, emg3"),
        (("--mark", "none"), 1, "under no sensor already"),
    ],
)
def test_a_refused_amendment_changes_nothing(cli, path, asked, code, said):
    before = path.read_bytes()
    outcome = cli("amend", path, *asked)
    assert (outcome.code, said in outcome.err, path.read_bytes()) == (code, True, before)


def test_a_damaged_file_is_not_given_fresh_checksums(cli, path):
    path.write_bytes(path.read_bytes().replace(np.float64(29).tobytes(), np.float64(28).tobytes()))
    assert "damaged" in cli("amend", path, "--note", "x").err
    assert cli("verify", path).code == 1


def test_two_amendments_at_once_do_not_drop_each_other(cli, path):
    def meanwhile(metadata):
        assert "being amended by another program" in cli("amend", path, "--note", "second").err
        return metadata

    logged = amend.amend(path, meanwhile, amend.add_note("first")).logged
    assert [amendment.text for amendment in logged] == ["first"]


@pytest.fixture
def guided(tmp_path):
    """A session of grip3 that crashed in its second step, and has a backup copy."""
    answers = {"subject": "Jane", "age": 31.0, "operator": "AB"}
    steps = [
        {"id": "subject", "title": "Subject", "outcome": "done", "answers": answers},
        {"id": "consent", "title": "Consent", "screening": {"Pregnant?": True}},
    ]
    path = make_session(
        tmp_path / "lab/s.h5",
        [(EMG, None)],
        subject="Jane",
        source={"kind": "nidaq"},
        rig=RIGS.load("line3").model_copy(update={"backup_folder": str(tmp_path / "backup")}),
        protocol=PROTOCOLS.load("grip3").model_dump(mode="json", exclude_none=True),
        steps=[step | {"kind": "form", "start": 0, "stop": 0} for step in steps],
    )
    shutil.copytree(path.parent, tmp_path / "backup")
    return path


def test_answers_are_corrected_supplied_and_taken_out(cli, guided):
    given = ("age=32", "gel=a=b", "operator=", "subject=S01")
    outcome = cli("amend", guided, *(word for answer in given for word in ("--answer", answer)))
    assert "Age was corrected from '31' to '32'." in outcome.out
    (info,) = cli("info", guided, "--json").lines
    assert info["answers"] == {"subject": "S01", "age": 32, "gel": "a=b"}
    assert (info["subject"], info["complete"]) == ("S01", False)
    assert b"Jane" not in guided.read_bytes()
    text = cli("info", guided).out
    assert ("32 years" in text, "Pregnant" in text + str(info)) == (True, False)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ("age=300", "at most 120"),
        ("sex=f", "must be one of"),
        ("agee=3", "There is no field 'agee'"),
        ("Pregnant?=no", "There is no field"),
        ("age=31", "already"),
        ("age", "FIELD=VALUE"),
    ],
)
def test_an_answer_must_fit_the_stored_form(cli, guided, answer, said):
    before = guided.read_bytes()
    assert said in cli("amend", guided, "--answer", "gel=none", "--answer", answer).err
    assert guided.read_bytes() == before


def test_the_backup_copy_follows_an_amendment(cli, guided, tmp_path):
    assert "is up to date" in cli("amend", guided, "--note", "x").out
    assert (tmp_path / "backup/s.h5").read_bytes() == guided.read_bytes()


def test_a_backup_copy_that_is_out_of_reach_or_has_its_own_changes_is_named(cli, guided, tmp_path):
    copy = tmp_path / "backup/s.h5"
    assert cli("amend", copy, "--note", "only here").err == ""
    before = copy.read_bytes()
    outcome = cli("amend", guided, "--note", "x")
    assert (outcome.code, "changes of its own" in outcome.err) == (0, True)
    assert copy.read_bytes() == before
    shutil.rmtree(copy.parent)
    assert "was not brought up to date" in cli("amend", guided, "--note", "y").err
    assert not copy.parent.exists()


def test_the_sensor_on_the_mark_is_corrected_only_for_the_last_placement(cli, path):
    for asked in (("--mark", "emg1"), ("--moved-before", 2), ("--mark", "emg3")):
        assert cli("amend", path, *asked).code == 0
    with open_session(path) as session:
        marks = [session.metadata.mark_at(trial.start) for trial in session.metadata.trials]
    assert marks == ["emg1", "emg3"]
