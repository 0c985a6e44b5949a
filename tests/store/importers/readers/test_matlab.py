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
    angle = FORCE[:1800].reshape(3, 600).T
    path = mat(tmp_path, {"emg": EPOCHS.transpose(1, 0, 2), "angle": angle, "fs": RATE})
    guessed = imported(tmp_path, path).warnings
    assert "3 channels in 2 epochs. If that is wrong, import again with --epoch-axis 2" in guessed
    assert "do not fit: 'angle' (600×3)" in guessed
    corrected = imported(tmp_path, path, epoch_axis=2, force="angle")
    assert_array_equal(corrected.samples, SAMPLES[:1800])
    assert imported(tmp_path, path, epoch_axis=0, force="none").samples.shape == (600, 6)


def test_an_array_that_cannot_be_read_is_named(tmp_path):
    video = np.ones((4, 4, 3, 30))
    session = imported(tmp_path, mat(tmp_path, {"emg": EMG, "video": video, "fs": RATE}))
    assert "'video' (4×4×3×30)" in session.warnings
    with pytest.raises(GriplineError, match="'video'"):
        imported(tmp_path, mat(tmp_path, {"video": video}))


FIRST, SECOND = ({"emg": EMG[span], "force": FORCE[span]} for span in (np.s_[:1500], np.s_[1500:]))
SERIES = {
    "cells": {key: cells(FIRST[key], SECOND[key]) for key in FIRST},
    "a struct array": {
        "runs": np.array(
            [tuple(FIRST.values()), tuple(SECOND.values())], [("emg", "O"), ("force", "O")]
        )
    },
    "numbered structs": {"trial10": SECOND, "trial9": FIRST},
}


@pytest.mark.parametrize("variables", SERIES.values(), ids=SERIES)
def test_a_series_of_variables_gives_trials_and_not_more_channels(tmp_path, variables):
    session = imported(tmp_path, mat(tmp_path, {**variables, "fs": RATE}))
    assert session.trials == [(0, 1500), (1500, 2500)]
    assert_array_equal(session.samples, SAMPLES)


def test_cells_of_one_length_are_channels_until_they_are_called_epochs(tmp_path):
    path = mat(tmp_path, {"emg": cells(*EMG.T), "fs": RATE})
    session = imported(tmp_path, path)
    assert_array_equal(session.samples, EMG)
    assert "--epoch-axis 1" in session.warnings
    assert_array_equal(imported(tmp_path, path, epoch_axis=1).samples[:, 0], EMG.T.ravel())


def test_the_force_shows_which_side_counts_the_epochs(tmp_path):
    variables = {"emg": EPOCHS, "force": FORCE[:1800].reshape(3, 600), "fs": RATE}
    session = imported(tmp_path, mat(tmp_path, variables))
    assert session.trials == SPANS
    assert_array_equal(session.samples, SAMPLES[:1800])


def test_the_columns_of_a_matrix_may_be_called_epochs(tmp_path):
    variables = {"emg": EPOCHS[..., 0].T, "force": FORCE[:1800].reshape(3, 600).T, "fs": RATE}
    session = imported(tmp_path, mat(tmp_path, variables), epoch_axis=2)
    assert session.trials == SPANS
    assert_array_equal(session.samples, SAMPLES[:1800, [0, 2]])


NAMED = ["EMG a", "EMG b", "Grip"]
ARRANGED = {
    "a cell for each channel": {"Data": cells(*SAMPLES.T), "channelNames": cells(*NAMED)},
    "from importdata": {"data": SAMPLES, "colheaders": cells(*NAMED)},
    "a struct for each channel": {
        f"signal_{n}": {"name": name, "data": SAMPLES[:, n]} for n, name in enumerate(NAMED)
    },
}


@pytest.mark.parametrize("variables", ARRANGED.values(), ids=ARRANGED)
def test_names_are_found_beside_the_samples(tmp_path, variables):
    session = imported(tmp_path, mat(tmp_path, {**variables, "fs": RATE}))
    assert [name for name, _, _ in session.channels] == NAMED
    assert_array_equal(session.samples, SAMPLES)


def test_larger_paths_of_markers_do_not_hide_the_signals(tmp_path):
    analog = {"Labels": cells(*NAMED), "Frequency": RATE, "Data": SAMPLES.T}
    path = mat(tmp_path, {"Markers": {"Data": np.ones((40, 4, 250))}, "Analog": analog})
    assert_array_equal(imported(tmp_path, path).samples, SAMPLES)


HALVES = cells(EMG[:1250].T, EMG[1250:].T)
TIMED = {
    "Simulink": {"out": {"time": TIME, "signals": {"values": EMG}}},
    "FieldTrip, as many trials as channels": {
        "data": {"label": cells("a", "b"), "trial": HALVES, "time": cells(*[TIME[:1250]] * 2)}
    },
}


@pytest.mark.parametrize("variables", TIMED.values(), ids=TIMED)
def test_times_kept_apart_from_the_signals_give_the_rate(tmp_path, variables):
    session = imported(tmp_path, mat(tmp_path, variables), emg="1,2")
    assert (session.rate, "Left out" in session.warnings) == (RATE, False)
    assert_array_equal(session.samples, EMG)


SLOW = np.arange(251) / 100
SLOWER_FORCES = {
    "times in each matrix": {"emg": np.c_[TIME, EMG], "force": np.c_[SLOW, 7 * SLOW]},
    "names run together": {"EMG": EMG, "Force": 7 * SLOW, "EMGfs": RATE, "Forcefs": 100},
    "a struct of rates": {"emg": EMG, "force": 7 * SLOW, "fs": {"emg": RATE, "force": 100}},
}


@pytest.mark.parametrize("variables", SLOWER_FORCES.values(), ids=SLOWER_FORCES)
def test_a_slower_force_takes_its_own_timing(tmp_path, variables):
    session = imported(tmp_path, mat(tmp_path, variables))
    assert_array_equal(session.samples.round(9), np.c_[EMG, 7 * TIME].round(9))


def test_a_single_force_shows_a_3_d_array_to_be_a_grid(tmp_path):
    grid = EMG[:, :, None] * [1, 2, 3]
    session = imported(tmp_path, mat(tmp_path, {"emg": grid, "force": FORCE, "fs": RATE}))
    assert_array_equal(session.samples, np.c_[grid[:, 0], grid[:, 1], FORCE])


def test_separate_recordings_are_not_taken_for_channels_of_one(tmp_path):
    path = mat(tmp_path, {"ramp": {"emg": EMG, "fs": RATE}, "hold": {"emg": EMG[:900], "fs": RATE}})
    with pytest.raises(GriplineError, match="separate recordings"):
        imported(tmp_path, path)
    assert_array_equal(imported(tmp_path, path, emg="hold.emg").samples, EMG[:900])
