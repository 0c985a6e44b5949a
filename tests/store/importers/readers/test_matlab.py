"""MAT-files as people and programs arrange them."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from protocols.base.errors import GriplineError
from tests.support.imports import EMG, FORCE, RATE, SAMPLES, TIME, imported

LABELS = np.array(["Flexor", "Extensor"], object)
EPOCHS = EMG[:1800].reshape(3, 600, 2)
SPANS = [(0, 600), (600, 1200), (1200, 1800)]


def mat(folder, variables, **options):
    savemat(path := folder / f"{len(list(folder.iterdir()))}.mat", variables, **options)
    return path


def cells(*values):
    array = np.empty(len(values), object)
    array[:] = list(values)
    return array


@pytest.mark.parametrize(
    "stated",
    [
        {"Ts": 0.001},
        {"sampfreq": [RATE, RATE]},
        {"SampleRate_kHz": 1},
        {"emgRate": RATE},
        {"hdr": {"Fs": "1000 Hz"}},
        {"frequency": RATE},
        {"fs": RATE, "stimulus_rate": 20, "frequency": 500},
    ],
    ids=str,
)
def test_the_rate_is_taken_from_whatever_states_it(tmp_path, stated):
    session = imported(tmp_path, mat(tmp_path, {"emg": EMG, "force": FORCE, **stated}))
    assert session.rate == RATE
    assert_array_equal(session.samples, SAMPLES)


def test_each_signal_may_have_a_rate_and_a_unit_of_its_own(tmp_path):
    stated = {"fs_emg": RATE, "fs_force": 100, "emg_unit": "mV", "force_unit": "N"}
    session = imported(tmp_path, mat(tmp_path, {"emg": EMG, "force": np.arange(251.0), **stated}))
    assert_allclose(session.samples[:, 2], 100 * TIME)
    assert [unit for _, _, unit in session.channels] == ["mV", "mV", "N"]


def test_blocks_take_names_from_outside_and_are_tables(tmp_path):
    about = {"sources": LABELS, "units": cells("uV", "uV"), "sampfreq": [RATE] * 2}
    path = mat(tmp_path, {"block1": {"data": EMG}, "block2": {"data": EMG[:900]}, **about})
    path.write_bytes(b"A recorder's own words".ljust(116) + path.read_bytes()[116:])
    session = imported(tmp_path, path)
    assert session.channels == [("Flexor", "emg", "uV"), ("Extensor", "emg", "uV")]
    assert "--table takes 1 (block1), 2 (block2)" in session.warnings
    assert_array_equal(imported(tmp_path, path, table="block2").samples, EMG[:900])


def test_a_struct_array_names_its_channels(tmp_path):
    fields = [(name, object) for name in ("name", "unit", "fs", "data")]
    channels = np.array([("EMG", "mV", RATE, EMG[:, 0]), ("Grip", "N", RATE, FORCE)], fields)
    session = imported(tmp_path, mat(tmp_path, {"channel": channels}))
    assert session.channels == [("EMG", "emg", "mV"), ("Grip", "force", "N")]


def test_version_4_is_read(tmp_path):
    path = mat(tmp_path, {"emg": EMG, "fs": RATE}, format="4")
    assert_array_equal(imported(tmp_path, path).samples, EMG)


def test_the_columns_of_version_7_3_are_in_the_order_of_their_names(tmp_path):
    names = [f"emg{number}" for number in range(1, 13)]
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name in reversed(names):
            file.create_dataset(name, data=EMG[:50, :1]).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert [channel[0] for channel in imported(tmp_path, path, rate_hz=RATE).channels] == names


ARRANGEMENTS = {
    "EEGLAB": {"EMG": {"srate": RATE, "data": EPOCHS.T, "alltimes": np.tile(TIME[:600], (3, 1)).T}},
    "samples first": {"emg": EPOCHS.transpose(1, 2, 0), "time": TIME[:600]},
    "samples last": {"emg": EPOCHS.transpose(0, 2, 1), "fs": RATE},
    "told by labels": {"emg": EPOCHS.transpose(1, 0, 2), "labels": LABELS, "fs": RATE},
    "FieldTrip": {"emg": {"trial": cells(*(e.T for e in EPOCHS)), "fsample": RATE}},
}


@pytest.mark.parametrize("variables", ARRANGEMENTS.values(), ids=ARRANGEMENTS)
def test_epochs_become_trials(tmp_path, variables):
    session = imported(tmp_path, mat(tmp_path, variables))
    assert (session.rate, session.trials) == (RATE, SPANS)
    assert_array_equal(session.samples, EMG[:1800])


def test_a_guess_at_the_epochs_is_said_and_can_be_corrected(tmp_path):
    force = FORCE[:1800].reshape(3, 600).T
    path = mat(tmp_path, {"emg": EPOCHS.transpose(1, 0, 2), "force": force, "fs": RATE})
    guessed = imported(tmp_path, path).warnings
    assert "3 channels in 2 epochs. If that is wrong, import again with --epoch-axis 2" in guessed
    assert "do not fit: 'force' (600×3)" in guessed
    assert_array_equal(imported(tmp_path, path, epoch_axis=2).samples, SAMPLES[:1800])
    assert imported(tmp_path, path, epoch_axis=0, force="none").samples.shape == (600, 6)


def test_an_array_that_cannot_be_read_is_named(tmp_path):
    video = np.ones((4, 4, 3, 30))
    session = imported(tmp_path, mat(tmp_path, {"emg": EMG, "video": video, "fs": RATE}))
    assert "'video' (4×4×3×30)" in session.warnings
    with pytest.raises(GriplineError, match="'video'"):
        imported(tmp_path, mat(tmp_path, {"video": video}))
