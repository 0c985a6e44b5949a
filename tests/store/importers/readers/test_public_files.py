"""Real instruments' files, against the values that their own publishers' readers give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from protocols.base.errors import GriplineError
from protocols.rigs.rig import RIGS
from tests.support.imports import imported

# The file, the column asked for (None if it is obvious), then its unit, rate, length and start.
FILES = [
    ("lvm/short.lvm", "Response (Trigger)", "m/s^2", 25600, 10, [1.204792]),
    ("lvm/short_new_line_end.lvm", "2", "Newtons", 25600, 10, [0.914018]),
    ("lvm/long_single_header_multi_ch.lvm", "m_2", "m/s^2", 1 / 0.000977, 16384, [0.24444]),
    ("lvm/multi_time_column.lvm", "Acceleration", "g", 51200, 3, [0.532608]),
    ("lvm/no_decimal_separator.lvm", "az", "g", 4000, 4, [0.021503]),
    ("lvm/with_empty_fields.lvm", "Dev0/Ai0 1", "", 1000, 7, [-0.011923]),
    ("tdms/raw1.tdms", "First  Channel", "Volts", 50000, 2000, [-0.18402661, 0.14801477]),
    ("tdms/big_endian.tdms", "Phase sweep", "", 1000, 3500, [0, 0.06341759, 0.12657986]),
    ("tdms/raw_timestamps.tdms", None, "", 1000, 128, [0, 0.04906767, 0.09801714]),
    ("tdms/Digital_Input.tdms", None, "", 2000, 20000, [0, 1, 0]),
    ("delsys/truncated_trigno_sample.csv", None, "V", 1259.259, 2519, [0] * 136 + [-2.700694e-4]),
    ("opensignals/emg_emg_acc.txt", None, "", 1000, 6600, [32936]),
    ("opensignals/emg_bursts.h5", None, "", 1000, 28519, [32718, 32784, 32880]),
    ("biopac/r42_test.acq", None, "mV", 1000, 7901, [-0.02319336, -0.00396729]),
    ("biopac/nojournal-5.0.1.acq", "1", "mV", 1000, 61893, [0.34936523]),
    ("spike2/max_push1.mat", None, "", 2000, 20001, [0.07934562, 0.10477691]),
    ("c3d/Gait.c3d", None, "V", 1000, 4870, []),
    ("spike2/tremor_kinetic.smr", None, "V", 5000, 222459, [8.239738e-06]),
    ("wav/pulse_1.wav", None, "", 44100, 94208, [-10, -10, -9]),
    ("xdf/minimal.xdf", "1-3", "", 10, 9, [192]),
    ("edf/short_psg.edf", "EEG Fpz-Cz", "uV", 100, 30000, [5.01684982, -2.57875458]),
    ("edf/test_subsecond.edf", None, "uV", 128, 89344, [6.24730297, 7.57651637]),
    ("edf/test_generator.bdf", "ramp 7Hz", "uV", 500, 15000, [-962.66650931]),
    ("edf/test_generator_datarec_generator_0_5.bdf", "1", "uV", 2000, 60000, [31.41063639]),
]


@pytest.mark.parametrize(
    ("name", "emg", "unit", "rate", "count", "start"), FILES, ids=[f[0] for f in FILES]
)
def test_units_rates_and_values_come_from_the_file(
    shared_data, tmp_path, name, emg, unit, rate, count, start
):
    session = imported(tmp_path, shared_data / "formats" / name, emg=emg)
    assert (session.channels[0][2], len(session.samples), session.gaps) == (unit, count, [])
    assert session.rate == pytest.approx(rate, rel=1e-9)
    assert_allclose(session.samples[: len(start), 0], start, atol=1e-8)


@pytest.mark.parametrize("name", [f[0] for f in FILES if not f[0].endswith(("lvm", "csv", "txt"))])
def test_a_binary_file_cut_in_half_is_refused_or_warned_of(shared_data, tmp_path, name):
    whole = (shared_data / "formats" / name).read_bytes()
    try:
        said = imported(tmp_path, whole[: len(whole) // 2], emg="1", rate_hz=1).warnings
    except GriplineError as error:
        said = str(error)
    assert any(sign in said for sign in ("cut short", "truncated", "but file contains"))


def test_annotations_and_start_times_are_kept(shared_data, tmp_path):
    edf = imported(tmp_path, shared_data / "formats/edf/test_subsecond.edf")
    assert (len(edf.marks), edf.marks[0]) == (4, (round(1.9511719 * 128), "XLSpike"))
    assert f"{edf.metadata.started_at:%H:%M:%S.%f}" == "04:05:56.394531"
    tdms = imported(tmp_path, shared_data / "formats/tdms/raw_timestamps.tdms")
    assert tdms.metadata.started_at.isoformat() == "2024-01-24T01:48:43.068614+00:00"


def test_spike2_channels_keep_their_own_rates_and_starts(shared_data, tmp_path):
    session = imported(tmp_path, shared_data / "formats/spike2/max_push1.mat", force="signal")
    # 0.375824 at 0.25 ms and 0.000763 at 10.25 ms, read at 5 ms.
    assert session.samples[10, 1] == pytest.approx(0.37582397 - 0.475 * 0.37506103)
    assert (len(session.marks), session.marks[0]) == (13, (1402, "trig"))


def test_latin_1_names_and_uneven_times_in_an_lvm_file(shared_data, tmp_path):
    session = imported(tmp_path, shared_data / "formats/lvm/with_comments.lvm", emg="3")
    assert session.channels == [("Temperatura (°C)", "emg", "°C")]
    assert "uneven" in session.warnings
    assert session.marks[0] == (0, "LOST COMMUNICATION")


def test_matlab_7_3_is_not_transposed(shared_data, tmp_path):
    folder = shared_data / "formats/mat73"
    square = imported(tmp_path, folder / "testfile15.mat", emg="x_10_10", rate_hz=1)
    assert_allclose(square.samples[:2, :2].ravel()[:3], [0.79845905, 0.498598, 0.7899455])
    inner = imported(tmp_path, folder / "testfile1.mat", emg="data.arr_two_three", rate_hz=1)
    assert inner.samples.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize("name", ["s01_trial1", "s04_trial1", "s13_trial2"])
def test_two_streams_in_shared_rows_need_no_flags(shared_data, tmp_path, name):
    path = shared_data / "grip" / f"{name}.csv"
    table = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=(0, 1, 4, 5))
    emg, force = table[np.isfinite(table[:, 2])], table[np.isfinite(table[:, 1])]
    session = imported(tmp_path, path)
    present = np.isfinite(session.samples[:, 0])
    assert session.rate == pytest.approx(32768 / 33, rel=1e-5)
    assert_array_equal(session.samples[present, :2], emg[:, 2:])
    assert_allclose(np.flatnonzero(present) / session.rate, emg[:, 0] - emg[0, 0], atol=0.002)
    assert_allclose(session.samples[present, 2], np.interp(emg[:, 0], *force[:, :2].T))
    assert sum(stop - start for start, stop in session.gaps) == (~present).sum() > 0


def test_a_grid_takes_its_geometry_from_a_rig(shared_data, tmp_path):
    session = imported(tmp_path, shared_data / "grid/otb_testfile.mat", rig=RIGS.load("grid64"))
    assert (session.samples.shape, session.rate) == ((66560, 65), 2048)
    assert_allclose(session.samples[0, [0, 63, 64]], [10.172526, 11.698405, 1.640534], rtol=1e-6)
    assert (session.metadata.layout.shape, session.channels[0][2]) == ((13, 5), "uV")
    (warning,) = session.metadata.warnings
    assert (warning.count("Left out"), warning.count("[a.u]")) == (1, 10)


def test_spike2s_export_for_matlab_gives_emg_and_torque_as_stored(shared_data, tmp_path):
    session = imported(tmp_path, *sorted((shared_data / "ankle").glob("*.mat"))[:2])
    assert session.channels == [("EMG_TA", "emg", "V"), ("Torque", "force", "Nm")]
    assert_allclose(session.samples[0], [-0.00808716, -17.70019531], atol=1e-8)
