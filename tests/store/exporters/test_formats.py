"""Each export, read back by a reader that had no part in writing it."""

import csv
import ctypes
import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import mat4py
import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from nwbinspector import Importance, inspect_nwbfile

from protocols.rigs.rig import RIGS
from store.exporters import FORMATS, export_session
from store.exporters.writers.edf import physical_range
from store.metadata import Channel
from tests.support.imports import imported
from tests.support.sessions import make_session

NAMES = ["emg1", "emg2", "emg3", "emg4", "force"]
UNITS = ["mV"] * 4 + ["N"]


def table(path, **dialect):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, **dialect))


def read_edf(path):
    with pyedflib.EdfReader(str(path)) as file:
        values = np.column_stack([file.readSignal(n) for n in range(file.signals_in_file)])
        return values, file.getSignalHeaders(), list(zip(*file.readAnnotations(), strict=True))


def assert_within_a_step(found, expected, bits):
    present = np.isfinite(expected)
    step = (np.nanmax(expected, axis=0) - np.nanmin(expected, axis=0)) / 2**bits
    assert (np.abs(found[: len(expected)] - expected) <= step)[present].all()


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """As an import may leave it: an odd rate, long names, and no units, force, subject or rig."""
    emg = np.random.default_rng(1).normal(0, 1e-5, (2503, 2))
    channels = [Channel(name=f"=Vastus lateralis, électrode {n}", role="emg") for n in (1, 2)]
    path = tmp_path_factory.mktemp("bare") / "bare.h5"
    return make_session(path, [(emg, None)], 32768 / 33, channels=channels), emg


def test_csv(planted, tmp_path):
    export_session(planted.path, "csv", tmp_path / "a.csv")
    read = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert read.dtype.names == ("trial", "time", *NAMES, "simulated")
    assert_allclose(np.column_stack([read[name] for name in NAMES]), planted.values)
    assert_array_equal(read["trial"], np.repeat([1, 2], planted.half))
    assert read["time"][500] == 0.25
    channels = table(tmp_path / "a.channels.csv")
    assert [row["unit"] for row in channels] == UNITS
    assert [channels[1][key] for key in ("x_mm", "y_mm", "on_mark")] == ["0.0", "15.0", "true"]
    events = {row["kind"]: row for row in table(tmp_path / "a.events.csv")}
    assert (events["mark"]["time"], events["gap"]["channels"]) == ("0.25", "emg2")
    about = json.loads((tmp_path / "a.session.json").read_text())
    assert (about["electrodes"]["material"], about["screening"]) == ("gold", "done")


def test_text_that_starts_with_an_equals_sign_stays_text(planted, bare, tmp_path):
    export_session(planted.path, "csv", tmp_path / "a.csv")
    export_session(bare[0], "csv", tmp_path / "b.csv")
    assert "'=1+1" in [row["text"] for row in table(tmp_path / "a.events.csv")]
    assert list(table(tmp_path / "b.csv")[0])[2].startswith("'=Vastus")


def test_mat(bare, tmp_path):
    # mat4py reads only ASCII text.
    path = make_session(
        tmp_path / "S.h5", [(bare[1], np.arange(2503.0), {"label": "first"})], note="hello"
    )
    read = mat4py.loadmat(str(export_session(path, "mat").out))
    assert_array_equal(read["emg"], bare[1])
    assert_array_equal(np.ravel(read["force"]), np.arange(2503))
    assert (read["rate_hz"], read["channels"]["name"]) == (2000, ["emg1", "emg2", "force"])
    assert [read["trials"][key] for key in ("label", "first", "last")] == ["first", 1, 2503]
    assert read["events"]["text"][0] == json.loads(read["session_json"])["note"] == "hello"


def test_edf(planted, tmp_path):
    values, headers, notes = read_edf(export_session(planted.path, "edf", tmp_path).out)
    assert_within_a_step(values, planted.values, 16)
    assert [(h["label"], h["dimension"]) for h in headers] == list(zip(NAMES, UNITS, strict=True))
    assert {h["sample_frequency"] for h in headers} == {planted.rate}
    assert headers[1]["transducer"] == "EMG row 2 column 1, pitch 15 mm, Delsys DE-2.1, gold"
    assert (0.05, 0.005, "BAD_ACQ_SKIP") in notes
    assert (0.7505, 0.7505, "trial: 2: grip, redone") in notes


def test_edf_keeps_an_odd_rate_small_values_and_long_names(bare, tmp_path):
    values, headers, notes = read_edf(export_session(bare[0], "edf", tmp_path).out)
    assert_within_a_step(values, bare[1], 15)
    assert headers[0]["sample_frequency"] == pytest.approx(32768 / 33, rel=1e-7)
    assert "channel: emg2 is =Vastus lateralis, électrode 2" in [text for _, _, text in notes]


@pytest.mark.parametrize(
    ("low", "high"),
    [(-2.71234e-4, 3e-9), (1e-12, 2e-12), (-1e30, 123456789.0), (5.0, 5.0), (0.0, 0.0)],
)
def test_a_physical_range_fits_its_field_and_holds_the_values(low, high):
    written = physical_range(low, high)
    assert max(map(len, written)) <= 8
    assert float(written[0]) <= low <= high <= float(written[1]) != float(written[0])


@pytest.fixture(scope="module")
def dataset(planted, bare, tmp_path_factory):
    root = tmp_path_factory.mktemp("bids") / "study"
    export_session(planted.path, "bids", root)
    (root / "README").rename(root / "README.md")
    export_session(bare[0], "bids", root)
    return root


def test_bids(planted, dataset):
    run = dataset / "sub-Zoe07/ses-visit1/emg/sub-Zoe07_ses-visit1_task-grip_run-2"
    values, _, _ = read_edf(f"{run}_emg.bdf")
    assert_within_a_step(values, planted.values[planted.half :], 24)
    assert [row["units"] for row in table(Path(f"{run}_channels.tsv"), delimiter="\t")] == UNITS
    (gap,) = (
        r for r in table(Path(f"{run}_events.tsv"), delimiter="\t") if r["trial_type"] == "gap"
    )
    assert (gap["onset"], gap["duration"], gap["channels"]) == ("0.2495", "0.0025", "emg2")
    electrodes = table(next(run.parent.glob("*_electrodes.tsv")), delimiter="\t")
    assert [electrodes[2][key] for key in ("x", "y", "material")] == ["15.0", "0.0", "gold"]
    assert [list(row.values()) for row in table(dataset / "participants.tsv", delimiter="\t")] == [
        ["sub-Zoe07", "31", "female", "true"],
        ["sub-bare", "n/a", "n/a", "false"],
    ]


@pytest.mark.skipif(
    sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version"),
    reason="the validator runs on Deno, which cannot start under Wine",
)
def test_bids_passes_its_validator(dataset, tmp_path):
    validate = "from bids_validator_deno import cli; cli()"
    checked = subprocess.run(
        [sys.executable, "-c", validate, dataset, "--format", "json"],
        capture_output=True,
        env={**os.environ, "DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(tmp_path)},
    )
    verdict = json.loads(checked.stdout)
    assert [issue for issue in verdict["issues"]["issues"] if issue["severity"] == "error"] == []
    assert (checked.returncode, verdict["summary"]["dataTypes"]) == (0, ["emg"])


def test_nwb(planted, bare, tmp_path):
    exports = [export_session(path, "nwb", tmp_path).out for path in (planted.path, bare[0])]
    with h5py.File(exports[0]) as file:
        emg, force = file["acquisition/emg/data"], file["acquisition/force/data"]
        assert_allclose(emg[()] * emg.attrs["conversion"], planted.values[:, :4] / 1000)
        assert_allclose(force[()], planted.values[:, 4])
        assert (emg.attrs["unit"], force.attrs["unit"]) == ("volts", "N")
        assert file["general/extracellular_ephys/electrodes/rel_x"][()].tolist() == [
            0,
            0,
            15e3,
            15e3,
        ]
        assert file["intervals/trials/status"][()].tolist() == [b"accepted", b"redone"]
        assert file["intervals/invalid_times/start_time"][()].tolist() == [0.05, 1.0]
        assert b"=1+1" in file["acquisition/events/text"][()]
    for path in exports:
        assert not list(
            inspect_nwbfile(path, importance_threshold=Importance.BEST_PRACTICE_VIOLATION)
        )


@pytest.mark.parametrize("name", FORMATS)
def test_screening_stays_out_and_simulation_is_said(planted, tmp_path, name):
    written = b"".join(
        file.read_bytes() for file in export_session(planted.path, name, tmp_path).files
    )
    assert b"pacemaker" not in written
    assert b"screening was done" in written
    assert b"SIMULATED" in written


@pytest.mark.parametrize(("name", "tolerance"), [("csv", 1e-12), ("mat", 1e-12), ("edf", 1e-3)])
def test_an_export_imports_again_with_its_gaps_and_as_simulated(planted, tmp_path, name, tolerance):
    session = imported(tmp_path, export_session(planted.path, name, tmp_path).out)
    assert_allclose(session.samples, planted.values, atol=tolerance)
    assert (session.rate, session.metadata.source.simulated) == (planted.rate, True)


@pytest.mark.parametrize("name", ["edf", "bids"])
def test_gaps_are_filled_neutrally_and_declared(tmp_path, name):
    count = 2000
    emg, force = 500 + 100 * (-1.0) ** np.arange(count), np.linspace(20, 40, count)
    expected = np.column_stack([emg, force])
    expected[:4], expected[900:1000] = (500, force[4]), (500, force[899])
    emg[:4] = force[:4] = emg[900:1000] = force[900:1000] = np.nan
    files = export_session(make_session(tmp_path / "s.h5", [(emg, force)], 1000), name).files
    values, _, notes = read_edf(next(file for file in files if file.suffix in (".edf", ".bdf")))
    assert_allclose(values[:count, 0], expected[:, 0], atol=0.1)
    assert_allclose(values[:count, 1], expected[:, 1], atol=0.001)
    assert any("channel's mean" in text for _, _, text in notes)


def test_padding_is_declared_in_bids(tmp_path):
    path = make_session(tmp_path / "s.h5", [(5 + np.sin(np.arange(10_007.0)), None)])
    (signals,) = export_session(path, "bids").out.rglob("*.bdf")
    values, _, notes = read_edf(signals)
    assert_allclose(values[10_007:], 5, atol=0.01)
    last = table(next(signals.parent.glob("*_events.tsv")), delimiter="\t")[-1]
    assert (last["trial_type"], float(last["onset"])) == ("padding", 10_007 / 2000)
    assert float(last["duration"]) == (len(values) - 10_007) / 2000 > 0
    assert any(text.startswith(f"padding: {len(values) - 10_007:,} s") for _, _, text in notes)


@pytest.mark.parametrize("name", FORMATS)
def test_an_example_rigs_makes_stay_out(tmp_path, name):
    path = make_session(tmp_path / "s.h5", [(np.eye(600, 3), None)], rig=RIGS.load("line3"))
    written = b"".join(file.read_bytes() for file in export_session(path, name).files)
    assert not any(word in written for word in (b"Delsys", b"silver", b"HP:20Hz"))


def test_an_undated_import_is_marked_and_a_dated_recording_is_not(cli, planted, bare, tmp_path):
    for path, dated in ((planted.path, True), (bare[0], False)):
        with h5py.File(export_session(path, "nwb", tmp_path).out) as file:
            assert json.loads(file["general/notes"][()])["dated"] is dated
            assert (b"UNDATED" in file["session_description"][()]) is not dated
        assert cli("info", path, "--json").lines[0]["dated"] is dated
        assert cli("list", path.parent, "--json").lines[0]["dated"] is dated
        assert ("undated (made" in cli("info", path).out) is not dated
