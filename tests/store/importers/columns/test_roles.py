"""Which column is what, and how several files become one session."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from protocols.base.errors import GriplineError
from tests.support.imports import COUNT, NAMES, SAMPLES, imported, rows, text

ROWS = rows()


def named(*names):
    return text([["time", *names], *ROWS])


def roles(session):
    return " ".join(f"{role}:{name}" for name, role, _ in session.channels)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["sEMG_1", "sEMG_2", "GripForce"], "emg:sEMG_1 emg:sEMG_2 force:GripForce"),
        (["grip_emg", "EMG RMS", "F [N]"], "emg:grip_emg force:F [N]"),
        (["trial1_emg", "force_target", "force_index"], "emg:trial1_emg force:force_index"),
        (["EMG", "EMG", "Kraft"], "emg:EMG emg:EMG #2 force:Kraft"),
        (["EMG 1", "EMG sensor: ACC.X", "sync"], "emg:EMG 1 auxiliary:sync"),
    ],
)
def test_obvious_names_are_enough(tmp_path, names, expected):
    session = imported(tmp_path, named(*names))
    assert roles(session) == expected
    left = [f"'{name}'" for name in names if f":{name}" not in expected]
    said = f"input0-0.txt: Left out: {', '.join(left)}. --emg, --force or --aux would keep them."
    assert session.warnings == (said if left else "")


def test_a_guess_and_a_column_left_out_are_both_said(tmp_path):
    guessed = imported(tmp_path, named("FDS", "ECR", "force"))
    assert roles(guessed) == "emg:FDS emg:ECR force:force"
    assert "Taken for it: 'FDS', 'ECR'" in guessed.warnings
    assert "Left out: 'ai3'" in imported(tmp_path, named("emg1", "emg2", "ai3")).warnings


@pytest.mark.parametrize(
    ("names", "question"),
    [
        (["ch1", "ch2", "ch3"], "Which columns are EMG"),
        (["ch1 (mV)", "ch2 (mV)", "ch3 (mV)"], "Which columns are EMG"),
        (["emg", "force_left", "force_right"], "Which is the force"),
    ],
)
def test_what_is_not_obvious_is_asked_with_the_columns_listed(tmp_path, names, question):
    with pytest.raises(GriplineError, match=question) as refusal:
        imported(tmp_path, named(*names))
    assert f"   4  {names[2]}" in str(refusal.value)


@pytest.mark.parametrize("emg", ["3,2", "3-2", "b,A (mV)", "B, a", "/rig/b,2"])
def test_columns_are_taken_by_number_range_or_name_in_the_order_given(tmp_path, emg):
    session = imported(tmp_path, named("A (mV)", "/rig/b", "c"), emg=emg, force="c")
    assert_array_equal(session.samples, SAMPLES[:, [1, 0, 2]])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"emg": "emg3"}, "no column 'emg3'"),
        ({"emg": "0"}, "count from 1"),
        ({"emg": "2-999999999"}, "no column 999999999"),
        ({"emg": "2,3", "force": "3"}, "named twice"),
        ({"force": "3-4"}, "takes one column"),
        ({"layout": "2x2"}, "has 4 sensors"),
        ({"layout": "round"}, "rows x columns"),
        ({"rate_hz": float("nan")}, "--rate is in Hz"),
    ],
)
def test_a_wrong_choice_is_explained(tmp_path, options, cause):
    with pytest.raises(GriplineError, match=cause):
        imported(tmp_path, named(*NAMES[1:]), **options)


def test_emg_channels_in_different_units_are_pointed_out(tmp_path):
    assert (
        "differ in unit (mV, V)"
        in imported(tmp_path, named("emg (mV)", "emg (V)", "force")).warnings
    )


def test_force_can_be_declined_and_another_column_kept(tmp_path):
    session = imported(tmp_path, named(*NAMES[1:]), emg="2", force="none", auxiliary="emg2")
    assert roles(session) == "emg:emg1 auxiliary:emg2"


def test_each_file_is_a_trial_and_channels_are_matched_by_name(tmp_path):
    shuffled = text([row[3], row[2], row[0], row[1]] for row in [NAMES, *ROWS])
    session = imported(tmp_path, named(*NAMES[1:]), shuffled)
    assert_array_equal(session.samples, np.vstack([SAMPLES, SAMPLES]))
    spans = [(0, COUNT), (COUNT, 2 * COUNT)]
    assert [(trial.start, trial.stop) for trial in session.metadata.trials] == spans
    assert [segment.origin for segment in session.metadata.segments] == [
        "input0-0.txt",
        "input0-1.txt",
    ]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (named("emg1 (V)", "emg2", "force"), "is in V, but in mV"),
        (named("emg1 (mV)", "emg2", "angle"), "are not those of"),
        (named("emg2", "emg3", "force"), "are not those of"),
        (text([NAMES, *rows(lambda t: t / 2)]), "A session has one rate"),
    ],
    ids=["unit", "no force", "shifted", "rate"],
)
def test_files_that_do_not_agree_are_not_joined(tmp_path, second, cause):
    with pytest.raises(GriplineError, match=cause):
        imported(tmp_path, named("emg1 (mV)", "emg2", "force"), second)


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda t, a, b, f: [t, 0, b, f], "emg1 is flat, throughout"),
        (lambda t, a, b, f: [t, a, b, 5], "force is flat, throughout"),
        (lambda t, a, b, f: [t, a, "nan", f], "No values at all: 'emg2'"),
        (lambda t, a, b, f: [t, "", "", f], "No values at all: 'emg1', 'emg2'"),
        (lambda t, a, b, f: [t, min(float(a), 0.5), b, f], "Clipping in emg1"),
    ],
)
def test_a_poor_signal_earns_a_warning_and_is_imported(tmp_path, spoil, warning):
    session = imported(tmp_path, text([NAMES, *(spoil(*row) for row in ROWS)]))
    assert session.samples.shape == SAMPLES.shape
    assert warning in session.warnings


@pytest.mark.parametrize("ramp", [np.arange(COUNT) / 2, np.arange(COUNT) % 256])
def test_a_ramp_is_never_guessed_to_be_emg(tmp_path, ramp):
    content = text(
        [["time", "emg_a", "emg_b"], *([*r[:2], n] for r, n in zip(ROWS, ramp, strict=True))]
    )
    session = imported(tmp_path, content)
    assert (roles(session), "Left out: 'emg_b'" in session.warnings) == ("emg:emg_a", True)


def test_a_torque_is_the_force_where_the_load_cell_shows_only_noise(tmp_path):
    session = imported(tmp_path, named("EMG", "LoadCell", "Torque"))
    assert roles(session) == "emg:EMG force:Torque"
    assert "'LoadCell' shows only noise" in session.warnings
    assert roles(imported(tmp_path, named("EMG", "Torque", "LoadCell"))) == "emg:EMG force:LoadCell"


def test_fz_is_a_force_unless_it_is_an_eeg_electrode(tmp_path):
    assert roles(imported(tmp_path, named("EMG", "Fz (uV)", "Fz"))) == "emg:EMG force:Fz"


def test_capital_mv_is_millivolts(tmp_path):
    session = imported(tmp_path, named("EMG (MV)", "EMG b (UV)", "force"))
    assert [unit for _, _, unit in session.channels] == ["mV", "uV", ""]


def test_a_warning_that_all_files_earn_is_given_once(tmp_path):
    session = imported(tmp_path, *[named("emg1", "ACC X", "force")] * 2)
    assert session.warnings.startswith("input0-0.txt and input0-1.txt: Left out: 'ACC X'")
    assert session.warnings.count("Left out") == 1


def test_a_noisy_force_in_volts_is_not_guessed_to_be_emg(tmp_path):
    head = ["time", "a (V)", "b (V)"]
    assert roles(imported(tmp_path, text([head, *(r[:3] for r in ROWS)]))) == "emg:a (V) emg:b (V)"
    noisy = ([t, a, float(b) + float(f) / 500] for t, a, b, f in ROWS)
    with pytest.raises(GriplineError, match="Which columns are EMG"):
        imported(tmp_path, text([head, *noisy]))


@pytest.mark.parametrize("other", ["force_raw", "Integrated EMG"])
def test_a_column_that_only_repeats_a_signal_in_another_form_is_left_out(tmp_path, other):
    table = [["time", "emg1", "emg2", "force_N", other], *([*row, row[3]] for row in rows())]
    session = imported(tmp_path, text(table))
    assert [name for name, _, _ in session.channels] == ["emg1", "emg2", "force_N"]
    assert f"Left out: '{other}'" in session.warnings


def test_a_force_that_never_changes_gives_way_to_one_that_does(tmp_path):
    table = [["time", "emg1", "emg2", "Force R", "Force L"], *([*row, 0] for row in rows())]
    session = imported(tmp_path, text(table))
    assert session.channels[2][:2] == ("Force R", "force")
    assert "Left out: 'Force L'" in session.warnings


def test_channels_called_exg_are_guessed_to_be_emg(tmp_path):
    session = imported(tmp_path, text([["time", "EXG Channel 0", "EXG Channel 1", "A5"], *rows()]))
    assert [name for name, _, _ in session.channels] == ["EXG Channel 0", "EXG Channel 1"]
    assert "No column is named as EMG" in session.warnings


@pytest.mark.parametrize("other", ["emg_raw", "EMGenv", "mvc_emg"])
def test_emg_in_volts_is_preferred_to_another_form_of_it(tmp_path, other):
    session = imported(tmp_path, named("emg_mV", other, "force"))
    assert roles(session) == "emg:emg_mV force:force"


def test_the_chosen_force_says_which_of_two_recordings_is_meant(tmp_path):
    head = [f"Run {run}: {name}" for run in (1, 2) for name in ("Time", "EMG", "Force")]
    table = ([t, a, f, t, b, f] for t, a, b, f in ROWS)
    session = imported(tmp_path, text([head, *table]), force="6")
    assert_array_equal(session.samples, SAMPLES[:, 1:])
