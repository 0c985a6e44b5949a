from types import SimpleNamespace

import numpy as np
import pytest

from processing import preparation
from protocols.base.errors import GriplineError
from tests.support import muscles
from tests.support.planted import RATE, grip
from tests.support.studies import dataset


def spoiled(seed, sensor=None, value=np.nan, during=slice(None)):
    """A trial with `value` in one sensor, or else in the force."""
    emg, force = grip(seed)
    (force if sensor is None else emg[:, sensor])[during] = value
    return emg, force


def test_only_accepted_grip_trials_count():
    trials = [(*grip(0), {"kind": "mvc"}), (*grip(1), {"status": "redone"}), grip(2)]
    assert dataset(trials, RATE).trials == [3]


def test_a_repeat_is_found_though_the_first_sensor_is_weak_in_only_one_copy():
    emg, force = muscles.trial(0, strengths=(1, 1, 1), seconds=24)
    emg[12_000:, 0] = 0.03 * muscles.interference(12_000, 5)
    data = dataset([(emg, force), (emg[12_000:], force[12_000:])], muscles.RATE_HZ)
    assert data.trials == [1]
    assert "repeated_trial" in {fault.kind for fault in data.faults}


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, -1e300])
def test_a_dead_sensor_is_left_out_and_leaves_a_hole(value):
    data = dataset([spoiled(0, 1, value), spoiled(1, 1, value)], RATE)
    assert (data.sensors.names, data.sensors.columns) == (("emg1", "emg3"), (0, 2))
    assert data.sensors.layout.positions == ((1, 0, 2),)
    assert data.warnings == (
        "Sensor emg2 was left out: it is flat or missing (NaN) in every trial.",
    )


def test_a_sensor_dead_in_one_trial_of_many_costs_that_trial():
    data = dataset([spoiled(0, 1), *map(grip, range(1, 5))], RATE)
    assert (len(data.sensors.names), data.trials) == (3, [2, 3, 4, 5])
    assert "Trial 1 was left out: no signal from emg2." in data.warnings


@pytest.mark.parametrize(
    ("trial", "cause"),
    [
        (spoiled(0, value=3.0), "force is constant"),
        (spoiled(0), "force is missing"),
        (grip(0, seconds=0.2), "too short"),
        ((np.zeros((4000, 3)), grip(0)[1]), "every EMG channel is flat"),
    ],
)
def test_an_unusable_trial_is_left_out_or_if_it_is_the_only_one_refused(trial, cause):
    data = dataset([trial, grip(1)], RATE)
    assert data.trials == [2]
    assert cause in data.warnings[0]
    with pytest.raises(GriplineError, match=cause):
        dataset([trial], RATE)


def test_a_gap_of_a_quarter_second_is_bridged_and_a_longer_one_splits():
    bridged = dataset([spoiled(0, 0, during=slice(2000, 2125))], RATE)
    assert len(bridged.segments) == 1
    assert np.isfinite(bridged.segments[0].emg.samples).all()
    assert "1 short gap of lost samples: 0.250 s" in bridged.notes[0]
    split = dataset([spoiled(0, 0, during=slice(2000, 2126))], RATE)
    assert [(segment.start, len(segment)) for segment in split.segments] == [
        (0, 2000),
        (2126, 1874),
    ]
    assert "was split" in split.warnings[0]


def test_clipping_is_warned_of():
    emg, force = grip(0)
    emg[:, 2] = emg[:, 2].clip(-0.5, 0.5)
    assert "Clipping in emg3" in dataset([(emg, force)], RATE).warnings[0]


@pytest.mark.parametrize(
    ("trial", "rate", "cause"),
    [
        ((grip(0)[0], None), RATE, "no force channel"),
        ((*grip(0), {"kind": "rest"}), RATE, "no accepted grip trial"),
        (grip(0, seconds=2), RATE, "too short to model: 2.0 s"),
        (grip(0), 20.0, "too low for EMG"),
    ],
)
def test_a_session_that_cannot_be_modelled_says_why(trial, rate, cause):
    with pytest.raises(GriplineError, match=cause):
        dataset([trial], rate)


def test_a_session_too_large_for_this_computers_memory_is_refused(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=500_000))
    with pytest.raises(GriplineError, match="GB of memory"):
        dataset([grip(0)], RATE)


def test_a_session_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(preparation, "MOST_VALUES", 1000)
    with pytest.raises(GriplineError, match="12,000 EMG values"):
        dataset([grip(0)], RATE)
