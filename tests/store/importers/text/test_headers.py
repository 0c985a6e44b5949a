"""Names, units and rates are found by what a line holds, wherever above the numbers it stands."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from protocols.base.errors import GriplineError
from tests.support.imports import RATE, SAMPLES, imported, rows, text

ROWS = rows()[:300]
SIGNALS = [row[1:] for row in ROWS]
CHANNELS = [("EMG a", "emg", "mV"), ("EMG b", "emg", "mV"), ("Grip", "force", "kg")]
NAMES = "EMG a,EMG b,Grip\n"

HEADS = {
    "rows of units and rates": NAMES + "mV,mV,kg\n1000 Hz,1000 Hz,1 kHz\n",
    "single quotes": "fs=1000\n'EMG a','EMG b','Grip'\n'mV','mV','kg'\n",
    "a row of intervals": NAMES + "mV,mV,kg\n0.001 s,0.001 s,1 ms\n",
    "a row of kinds": "fs: 1000\nDev,Dev,Dev\n" + NAMES + "CAL,CAL,CAL\nmV,mV,kg\n",
    "keys": "# Sampling Rate (Hz):= 1000.00\n# Labels:= EMG a, EMG b, Grip\n# Units:= mV mV kg\n",
    "lists": "# Channels: ['EMG a', 'EMG b', 'Grip']\n# Units: [mV, mV, kg]\n# Samples/s: 1000\n",
    "keyed rows": "CHANNEL_NAMES," + NAMES + "CHANNEL_UNITS,mV,mV,kg\nFREQUENCY,1000\nDATA\n",
    "a line for each channel": "File Name: a.log\n"
    + "".join(
        f"Channel {n}: '{name}', 300 values, engineering units: {unit}, 1000 Hz, no filters.\n"
        for n, (name, _, unit) in enumerate(CHANNELS, 1)
    ),
}


@pytest.mark.parametrize("head", HEADS.values(), ids=HEADS)
def test_what_the_head_states_needs_no_flags(tmp_path, head):
    session = imported(tmp_path, head + text(SIGNALS))
    assert (session.channels, session.rate) == (CHANNELS, RATE)
    assert_array_equal(session.samples, SAMPLES[:300])


def test_a_row_with_rare_units_does_not_give_the_names(tmp_path):
    head = "Timestamp\tAccel\tStatus\tMag\tEMG_CH1\t\nms\tfurlongs\tbitmask\tlocal_flux\tmV\t\n"
    table = ([n, b, 128, b, a, ""] for n, (_, a, b, _) in enumerate(ROWS))
    session = imported(tmp_path, head + text(table, "\t"))
    assert (session.channels, session.rate) == ([("EMG_CH1", "emg", "mV")], RATE)


@pytest.mark.parametrize(
    "head",
    [
        "EMG (mV), Force (N), Breaths (BrPM)\n1000 Hz, 2000 Hz, -1 Hz\n",
        "(1)Sensor,\nEMG (1000.000),Force (2000.000),Breaths\n",
    ],
)
def test_each_column_keeps_its_own_rate(tmp_path, head):
    table = ([SIGNALS[n][0] if n < 300 else "", n / 2, ""] for n in range(600))
    session = imported(tmp_path, head + text(table, ", "))
    assert session.rate == RATE
    assert_allclose(session.samples, np.column_stack([SAMPLES[:300, 0], np.arange(300)]))


def test_a_serial_number_in_a_name_is_no_rate(tmp_path):
    with pytest.raises(GriplineError, match="states no rate"):
        imported(tmp_path, "EMG (10001),EMG (10002),force\n" + text(SIGNALS))


def test_sensors_tell_repeated_names_apart_and_a_table_beside_gives_marks(tmp_path):
    head = (
        "Flexor (1), , Extensor (2)\nsensor mode: 40, , sensor mode: 40\n"
        "Time Series (s), EMG (mV), Time Series (s), EMG (mV)\n, 1000 Hz, , 1000 Hz\n"
        ", 0.001 s, , 0.001 s, , Type, Name, Label, Time (s), , Pair\n"
    )
    table = [[t, a, t, b, ""] for t, a, b, _ in ROWS]
    table[0] += ["General", "M1", "M1", "0.1", "", ""]
    session = imported(tmp_path, head + text(table, ", "))
    names = ["Flexor (1): EMG (mV)", "Extensor (2): EMG (mV)"]
    assert session.channels == [(name, "emg", "mV") for name in names]
    assert (session.rate, session.marks) == (RATE, [(100, "General M1")])


def test_one_unit_for_all_is_that_of_the_emg(tmp_path):
    head = "Measure unit: \tmV\n\nTime\tLeft\tRight\tForce\n"
    session = imported(tmp_path, head + text(ROWS, "\t"))
    assert [channel[1:] for channel in session.channels] == [("emg", "mV")] * 2 + [("force", "")]


@pytest.mark.parametrize("names", ["CH1: EMG,EMG (fs=1000),Force", "EMG (fs=1000 Hz)"])
def test_names_that_look_like_settings_are_still_names(tmp_path, names):
    session = imported(
        tmp_path, f"{names}\n" + text(row[: names.count(",") + 1] for row in SIGNALS)
    )
    assert ([channel[0] for channel in session.channels], session.rate) == (names.split(","), RATE)


@pytest.mark.parametrize("head", ["# fs:= 1000\n# Labels:= EMG\n", "EMG\n# Sampling rate: 1000\n"])
def test_a_setting_is_not_the_name_of_a_single_column(tmp_path, head):
    session = imported(tmp_path, head + text(row[:1] for row in SIGNALS))
    assert (session.channels, session.rate) == ([("EMG", "emg", "")], RATE)


OTHER_HEADS = {
    "keys over their values": ("type,frequency,units\nsignal,1000,mV\n\n" + NAMES, ","),
    "a comment with its own separator": ("# fs: 1000\n# EMG a, EMG b, Grip\n", "\t"),
    "several rates": ("Camera rate: 100\nAnalog rate is 1000 Hz\n" + NAMES, ","),
    "settings with numbers": (
        "FREQUENCY,1000\nKIND,ANALOG\nCHANNEL_GAIN,1,1,1\nCHANNEL_NAMES," + NAMES,
        ",",
    ),
}


@pytest.mark.parametrize(("head", "separator"), OTHER_HEADS.values(), ids=OTHER_HEADS)
def test_names_and_rate_are_found_among_other_lines(tmp_path, head, separator):
    session = imported(tmp_path, head + text(SIGNALS, separator))
    assert [channel[:2] for channel in session.channels] == [channel[:2] for channel in CHANNELS]
    assert session.rate == RATE
    assert session.warnings.endswith(".txt: It lasts only 0.3 s, too short to model.")
    assert "\n" not in session.warnings


def test_two_rows_of_names_from_pandas_give_roles_and_names(tmp_path):
    session = imported(tmp_path, ",EMG,EMG,Force\n,FCR,ECR,Hand\ntime,,,\n" + text(ROWS))
    assert [name for name, _, _ in session.channels] == ["EMG: FCR", "EMG: ECR", "Force: Hand"]
    assert_array_equal(session.samples, SAMPLES[:300])


def test_the_numbers_that_pandas_gives_as_names_are_no_sample(tmp_path):
    counts = (512 + 100 * SAMPLES[:300, [0, 1, 0]]).astype(int)
    session = imported(tmp_path, "0,1,2\n" + text(counts), emg="1-3", rate_hz=RATE)
    assert_array_equal(session.samples, counts)


def test_a_column_that_repeats_the_rate_states_it(tmp_path):
    session = imported(
        tmp_path, text([["emg1", "emg2", "force", "fs"], *([*r, 1000] for r in SIGNALS)])
    )
    assert (session.rate, len(session.channels)) == (RATE, 3)


def test_a_column_of_dates_does_not_shift_the_names(tmp_path):
    head = "Interval=\t0.001 s\nChannelTitle=\tEMG a\tEMG b\tGrip\nUnitName=\tmV\tmV\tkg\n"
    session = imported(tmp_path, head + text(([t, "3/5/2024", *r] for t, *r in ROWS), "\t"))
    assert session.channels == CHANNELS


@pytest.mark.parametrize(
    "line", ["Force sampling rate: 100 Hz", "Frequency: 30 Hz", "Sampling rate: 20 ms"]
)
def test_the_rate_of_something_else_is_not_the_emgs(tmp_path, line):
    with pytest.raises(GriplineError, match="states no rate"):
        imported(tmp_path, f"{line}\n{NAMES}{text(SIGNALS)}")


def test_the_force_may_have_a_stated_rate_of_its_own(tmp_path):
    head = "EMG sample rate: 1000 Hz\nForce sample rate: 100 Hz\n" + NAMES
    table = ([a, b, n if n <= 30 else ""] for n, (a, b, _) in enumerate(SIGNALS))
    assert imported(tmp_path, head + text(table)).samples[::10, 2].round(6).tolist() == [*range(30)]


def test_a_name_for_times_that_are_not_there_does_not_shift_the_others(tmp_path):
    session = imported(tmp_path, "time," + NAMES + text(SIGNALS), emg="1,2", rate_hz=RATE)
    assert session.channels[0][0] == "column 1"
    assert "too many" in session.warnings


def test_r_gives_its_row_names_no_heading(tmp_path):
    table = ([f'"{n}"', *row] for n, row in enumerate(ROWS, 1))
    session = imported(tmp_path, '"time" "emg1" "emg2" "force"\n' + text(table, " "))
    assert_array_equal(session.samples, SAMPLES[:300])
