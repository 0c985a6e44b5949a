import numpy as np
import pytest

from processing.motor_point.verdict import locate
from protocols.rigs.layout import Layout
from tests.support import faults
from tests.support.muscles import RATE_HZ, trial
from tests.support.studies import dataset


def array(truth, count=5, seed=0):
    return trial(seed, 0.6 ** np.abs(np.arange(count) - truth), rest=0.04)


@pytest.mark.parametrize(
    "fault",
    [
        "a flat sensor",
        "a lifted sensor",
        "a weak sensor",
        "a sensor 3 times noisier",
        "a sensor 6 times noisier",
        "one signal on two inputs",
        "a counter as EMG",
    ],
)
@pytest.mark.parametrize("truth", [0, 2])
def test_a_faulty_sensor_on_the_motor_point_is_not_ruled_out(fault, truth):
    point = locate(dataset(faults.FAULTS[fault][0]([array(truth)], truth, RATE_HZ), RATE_HZ))
    name = f"emg{truth + 1}"
    assert point.sensor is None
    assert name in point.candidates
    assert point.plausibility[name] > 0.5 > max(point.belief.values())
    assert name in point.advice
    assert "Fix" in point.advice
    assert "move the array" not in point.advice


def test_a_dead_sensor_far_from_the_leader_does_not_stop_a_decision():
    point = locate(
        dataset(faults.flat([trial(0, (0.5, 1, 0.5, 0.3, 0.2), rest=0.3)], 4, RATE_HZ), RATE_HZ)
    )
    assert (point.sensor, point.unjudged) == ("emg2", {})


def test_a_move_that_nobody_logged_is_noticed_and_a_change_of_gain_is_not_one():
    before, after = [array(0, 3, seed) for seed in (0, 1)], array(1, 3, 2)
    point = locate(dataset([*before, after], RATE_HZ))
    assert (point.sensor, point.moved_before) == (None, 3)
    assert "--moved-before 3" in point.advice
    louder = before[1][0] * [1, 4, 1], before[1][1]
    assert locate(dataset([before[0], louder], RATE_HZ)).sensor == "emg1"


def test_sensors_on_different_muscles_have_no_motor_point():
    assert locate(dataset([array(2)], RATE_HZ, layout=Layout.on_muscles("ring", 5))) is None
