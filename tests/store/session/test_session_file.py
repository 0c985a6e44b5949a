import hashlib
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import gripline
from protocols.log import now
from protocols.rigs.calibration import fit_calibration
from store.metadata import Channel
from store.session import extremes
from tests.support.sessions import make_session

FORMATS = Path(__file__).parents[1] / "formats"
EMG = np.arange(3000.0).reshape(1000, 3)
FORCE = np.linspace(1, 3, 1000)


@pytest.fixture
def path(tmp_path):
    return make_session(tmp_path / "s.h5", [(EMG, FORCE), (-EMG, FORCE, {"kind": "rest"})])


def test_plain_h5py_reads_it_as_the_docs_say(path):
    with h5py.File(path) as file:
        metadata = json.loads(file["metadata"][()])
        second, samples = file["trials"][1], file["samples"]
        assert (file.attrs["format_version"], file.attrs["rate_hz"]) == (1, 2000)
        assert [role.decode() for role in file["channels"]["role"]] == ["emg"] * 3 + ["force"]
        np.testing.assert_array_equal(samples[second["start"] : second["stop"], :3], -EMG)
        assert hashlib.sha256(samples[()].tobytes()).hexdigest() == samples.attrs["sha256"]
    assert [trial["kind"] for trial in metadata["trials"]] == ["grip", "rest"]


def test_a_trial_is_in_millivolts_and_newtons_from_its_own_gain_and_zero(tmp_path):
    channels = [
        Channel(name="emg1", role="emg", unit="V", gain=1000),
        Channel(name="f", role="force", unit="V"),
    ]
    trials = [(np.ones(1000), FORCE), (np.ones(1000), FORCE, {"gains": (100,), "force_zero": 1.0})]
    calibration = fit_calibration([0, 10, 40], [0, 1, 4], None, now())
    path = make_session(tmp_path / "s.h5", trials, channels=channels, calibration=calibration)
    with gripline.open_session(path) as session:
        first, second = session.trials
        assert (session.emg_unit, session.force_unit) == ("mV", "N")
        assert (first.emg[0, 0], second.emg[0, 0]) == (1, 10)
        np.testing.assert_allclose(first.force, 10 * FORCE)
        np.testing.assert_allclose(second.force, 10 * (FORCE - 1), atol=1e-12)


@pytest.mark.parametrize(("start", "stop", "bins"), [(0, 1000, 10), (100, 130, 30), (5, 9, 8)])
def test_an_overview_holds_the_extremes_of_each_bin(path, start, stop, bins):
    with gripline.open_session(path) as session:
        found = extremes(session, session.trials[0], start, stop, bins)
    firsts = start + np.arange(bins) * (stop - start) // bins
    lasts = np.maximum(firsts + (stop - start) // bins - 1, firsts)
    np.testing.assert_array_equal(found[:, :, 0], np.column_stack([EMG[firsts, 0], EMG[lasts, 0]]))


def foreign_hdf5(path):
    with h5py.File(path, "w") as file:
        file["x"] = [1]


def from_the_future(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3


@pytest.mark.parametrize("command", ["info", "verify"])
@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (Path.unlink, "No such file"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "truncated"),
        (lambda path: path.write_text("time,emg\n0,1\n"), "gripline import"),
        (foreign_hdf5, "not a gripline session"),
        (from_the_future, "Upgrade gripline"),
    ],
)
def test_a_bad_file_gets_one_message_that_names_the_cause(cli, path, command, spoil, said):
    spoil(path)
    outcome = cli(command, path)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert said in outcome.err


@pytest.mark.parametrize("inside", [np.float64(2999).tobytes(), b'"rate_hz": 2000'])
def test_verify_finds_one_changed_bit(cli, path, inside):
    assert cli("verify", path.parent).code == 0
    data = bytearray(path.read_bytes())
    data[data.index(inside) + len(inside) - 1] ^= 1
    path.write_bytes(data)
    outcome = cli("verify", path, "--json")
    assert (outcome.code, outcome.lines[0]["ok"], "checksum" in outcome.err) == (1, False, True)


def test_verify_finds_a_sample_edited_through_hdf5(cli, path):
    with h5py.File(path, "r+") as file:
        file["samples"][3, 0] = 0
    assert "samples do not match their checksum" in cli("verify", path).err


def test_a_session_of_format_1_opens_whole(cli):
    assert cli("verify", FORMATS / "session-1.h5").code == 0
    with h5py.File(FORMATS / "session-1.h5") as file:
        written, samples = json.loads(file["metadata"][()]), file["samples"][()]
    with gripline.open_session(FORMATS / "session-1.h5") as session:
        assert_contains(session.metadata.model_dump(mode="json"), written)
        assert (session.metadata.subject, session.force_unit) == ("S02 é", "N")
        trial = session.trials[-1]
        # Its first two cables were swapped, and its gain was changed to 100.
        expected = samples[trial.record.start : trial.record.stop, [1, 0]] * 10
        np.testing.assert_allclose(trial.emg, expected)


def test_a_journal_of_format_1_is_recovered_whole(cli, tmp_path):
    shutil.copy(FORMATS / "interrupted-1.h5.journal", tmp_path / "s.h5.journal")
    assert cli("recover", tmp_path / "s.h5").code == 0
    with h5py.File(FORMATS / "session-1.h5") as expected, h5py.File(tmp_path / "s.h5") as found:
        np.testing.assert_array_equal(found["samples"], expected["samples"])
        assert len(found["trials"]) == len(expected["trials"])


def test_a_session_of_format_2_opens_whole(cli):
    assert cli("verify", FORMATS / "session-2.h5").code == 0
    with h5py.File(FORMATS / "session-2.h5") as file:
        assert file.attrs["format_version"] == 2
        written = json.loads(file["metadata"][()])
    with gripline.open_session(FORMATS / "session-2.h5") as session:
        stored = session.metadata
        assert_contains(stored.model_dump(mode="json"), written)
        assert (stored.visit, stored.answers, stored.layout.kind) == (2, {"age": 31}, "separate")
        assert (session.sample_count - stored.resumed_at, len(stored.moves)) == (100, 1)
        assert np.isfinite(session.trials[2].shown).any()


def test_a_journal_of_format_2_is_recovered_whole(cli, tmp_path):
    shutil.copy(FORMATS / "interrupted-2.h5.journal", tmp_path / "s.h5.journal")
    assert cli("recover", tmp_path / "s.h5").code == 0
    with h5py.File(FORMATS / "session-2.h5") as expected, h5py.File(tmp_path / "s.h5") as found:
        np.testing.assert_array_equal(found["samples"], expected["samples"][:400])
    with gripline.open_session(tmp_path / "s.h5") as session:
        stored = session.metadata
        assert (stored.visit, stored.source.kind, len(stored.moves)) == (3, "serial", 1)
        np.testing.assert_array_equal(session.trials[0].shown, np.repeat([np.nan, 12.5], 100))


def assert_contains(read, written):
    """A later release may add keys, and must drop none."""
    if isinstance(written, dict):
        for key, value in written.items():
            assert_contains(read[key], value)
    elif isinstance(written, list):
        for pair in zip(read, written, strict=True):
            assert_contains(*pair)
    else:
        assert read == written


def test_verify_expands_a_wildcard_as_a_windows_shell_does_not(cli, tmp_path):
    paths = [make_session(tmp_path / name, [(np.ones(10), None)]) for name in ("a.h5", "b.h5")]
    outcome = cli("verify", tmp_path / "*.h5", "--json")
    assert (outcome.code, [line["session"] for line in outcome.lines]) == (0, list(map(str, paths)))
