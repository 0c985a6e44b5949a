import inspect

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gripline
from gripline._commands import import_
from tests.support.muscles import RATE_HZ, trial

EMG, FORCE = trial(1, (1, 0.6), seconds=6)
OTHER = trial(2, (1, 0.6), seconds=6)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_arrays_come_back_unchanged_with_what_was_said_of_them():
    said = {"names": ["FCR", "ECR"], "emg_unit": "microvolts", "force_unit": "N", "subject": 7}
    design = {"mvc": [1], "condition": "ball=stiff:2", "layout": "separate"}
    path = gripline.write_session("S.h5", iter([(EMG, FORCE), OTHER]), RATE_HZ, **said, **design)
    with gripline.open_session(path) as session:
        first, second = session.trials
        assert_array_equal(first.emg, EMG)
        assert_array_equal(second.force, OTHER[1])
        assert (session.emg_names, session.emg_unit) == (("FCR", "ECR"), "µV")
        assert (session.rate, session.force_unit, session.metadata.subject) == (RATE_HZ, "N", "7")
        assert (first.kind, second.record.conditions) == ("mvc", {"ball": "stiff"})
        assert (session.metadata.dated, session.metadata.warnings) == (False, ())


def test_a_trial_without_force_has_nan_and_a_session_without_any_has_none():
    gripline.write_session("some.h5", [(EMG, FORCE), (OTHER[0], None)], RATE_HZ)
    gripline.write_session("none.h5", [(EMG[:, 0], None)], RATE_HZ)
    with gripline.open_session("some.h5") as some, gripline.open_session("none.h5") as none:
        assert np.isnan(some.trials[1].force).all()
        assert (none.trials[0].force, none.trials[0].emg.shape) == (None, (len(EMG), 1))


def test_lost_samples_are_gaps_and_the_users_array_is_not_changed():
    emg = np.ma.masked_array(EMG.copy())
    emg[100:110, 0], emg[300:305] = np.inf, np.ma.masked
    with pytest.warns(UserWarning, match="Trial 1: .* lost"):
        gripline.write_session("S.h5", [(emg, FORCE)], RATE_HZ)
    with gripline.open_session("S.h5") as session:
        gaps = [(gap.start, gap.stop, gap.channels) for gap in session.metadata.gaps]
    assert gaps == [(100, 110, ("emg1",)), (300, 305, ("emg1", "emg2"))]
    assert np.isinf(emg[100, 0])


def test_force_among_the_sensors_is_named():
    with pytest.warns(UserWarning, match="Column 3 of the EMG is the force"):
        gripline.write_session("S.h5", [(np.column_stack([EMG, FORCE]), FORCE)], RATE_HZ)


def test_the_judge_looks_at_arrays_too():
    with pytest.warns(UserWarning, match="repeats trial 1"):
        gripline.write_session("S.h5", [(EMG, FORCE), (EMG, FORCE)], RATE_HZ)


@pytest.mark.parametrize(
    ("trials", "keywords", "cause"),
    [
        ([(EMG.T, FORCE)], {}, r"shape \(2, \d+\).*emg\.T"),
        ([(EMG[None], FORCE)], {}, "samples × sensors"),
        ([(EMG, FORCE[::10])], {}, "force of trial 1 has the shape.*numpy.interp"),
        ([(EMG, FORCE), (EMG[:, 0], FORCE)], {}, "Trial 2 has 1 sensor, but trial 1 has 2"),
        ((EMG, FORCE), {}, "Trial 1 is not a pair"),
        (EMG, {}, "list of .emg, force. pairs"),
        ([], {}, "no trials"),
        ([(None, FORCE)], {}, "EMG of trial 1 is not an array"),
        ([(EMG * 1j, FORCE)], {}, "real numbers"),
        ([(EMG * np.nan, FORCE)], {}, "all NaN"),
        ([(EMG, FORCE)], {"rate": "2 kHz"}, "rate is a number"),
        ([(EMG, FORCE)], {"rate": 0.0005}, "time between samples"),
        ([(EMG, FORCE)], {"rate": -5}, "above 0"),
        ([(EMG, FORCE)], {"emg_unit": "kg"}, "V, mV, uV.*not 'kg'"),
        ([(EMG, FORCE)], {"names": ["a"]}, "1 name.* 2 sensors"),
        ([(EMG, FORCE)], {"names": ["a", "a"]}, "name of its own"),
        ([(EMG, FORCE)], {"layout": "3x3"}, "9 sensors"),
        ([(EMG, FORCE)], {"signal": "rms"}, "'raw', 'envelope'"),
        ([(EMG, FORCE)], {"mvc": 2}, "no trial 2"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, trials, keywords, cause):
    with pytest.raises(gripline.GriplineError, match=cause):
        gripline.write_session(tmp_path / "S.h5", trials, **{"rate": RATE_HZ} | keywords)
    assert not list(tmp_path.glob("*S.h5*"))


def test_a_session_is_never_overwritten():
    path = gripline.write_session("S.h5", [(EMG, FORCE)], RATE_HZ)
    before = path.read_bytes()
    with pytest.raises(gripline.GriplineError, match="exists"):
        gripline.write_session("S.h5", [OTHER], RATE_HZ)
    assert path.read_bytes() == before


def test_import_files_takes_every_flag_of_the_command():
    flags = set(inspect.signature(import_.main).parameters) - {"preview", "json"}
    assert set(inspect.signature(gripline.import_files).parameters) == flags


@pytest.mark.parametrize("columns", [["3", "2"], (3, 2), "3,2", ["b", "a"], range(3, 1, -1)])
def test_columns_are_given_by_name_or_number(columns):
    np.savetxt("t.csv", np.column_stack([FORCE, EMG]), delimiter=",", header="f,a,b", comments="")
    with pytest.warns(UserWarning, match="unit is unknown"):
        path = gripline.import_files("t.csv", "S.h5", emg=columns, force=1, rate=RATE_HZ, mvc=1)
    with gripline.open_session(path) as session:
        assert_array_equal(session.trials[0].raw, np.column_stack([EMG[:, ::-1], FORCE]))
        assert session.trials[0].kind == "mvc"


def test_a_message_that_names_a_flag_says_how_python_spells_it():
    np.savetxt("t.csv", EMG, delimiter=",")
    with pytest.raises(gripline.GriplineError, match=r"(?s)--rate.*In Python"):
        gripline.import_files(["t.csv"], "S.h5", emg=[1, 2])
    with pytest.raises(gripline.GriplineError, match="separator is one of 'comma'"):
        gripline.import_files(["t.csv"], "S.h5", separator=";")
