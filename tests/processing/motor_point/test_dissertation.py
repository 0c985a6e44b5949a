import numpy as np
import pytest

from processing.core.trial_data import Sensors
from processing.motor_point.sources.dissertation import (
    EvidenceSettings,
    SensorEstimates,
    dissertation_evidence,
)
from processing.motor_point.verdict import locate, weigh
from protocols.rigs.layout import Layout
from tests.support.muscles import RATE_HZ, trial
from tests.support.studies import dataset

FORCE = 2 + np.sin(np.arange(400) / 20)
NOISE = np.random.default_rng(0).normal(size=(400, 16))


def located(errors, layout=None, noise=NOISE, force=FORCE):
    count = len(errors)
    names = tuple(f"s{n}" for n in range(1, count + 1))
    sensors = Sensors(names, layout or Layout.line(count), "", tuple(range(count)))
    estimates = force[:, None] + noise[:, :count] * errors
    given = SensorEstimates(sensors, (FORCE,), (estimates,), 4, 30)
    return weigh(dissertation_evidence(given, EvidenceSettings()), sensors)


def test_equal_sensors_show_the_bias_to_the_middle_and_decide_nothing():
    point = located([0.2] * 3, noise=NOISE[:, [0, 0, 0]])
    assert list(point.belief.values()) == pytest.approx([0.3, 0.4, 0.3])
    assert (point.sensor, set(point.candidates)) == (None, {"s1", "s2", "s3"})


def test_two_sensors_with_the_same_signal_tie_though_one_is_in_the_middle():
    point = located([0.1, 0.1, 0.5], noise=NOISE[:, [0, 0, 1]])
    assert (point.sensor, set(point.candidates)) == (None, {"s1", "s2"})


@pytest.mark.parametrize(
    ("layout", "best", "at_edge"),
    [(Layout.line(2), 0, True), (Layout.line(5), 3, False), (Layout.grid(4, 4), 7, True)],
)
def test_a_clear_leader_is_named_in_any_layout(layout, best, at_edge):
    point = located(np.where(np.arange(layout.count) == best, 0.1, 0.3), layout)
    assert point.sensor == f"s{best + 1}"
    assert ("may lie beyond" in point.advice) == at_edge
    assert sum(point.belief.values()) == pytest.approx(1)


def test_a_lead_that_rests_on_one_stretch_decides_nothing():
    noise = NOISE[:, [0, 0, 0]].copy()
    noise[:130, 0] /= 10
    point = located([0.2] * 3, noise=noise)
    assert point.belief["s1"] > 1.5 * point.belief["s3"]
    assert point.sensor is None


def test_the_best_of_useless_sensors_is_not_named():
    assert located([1, 3, 3], force=0 * FORCE + 2).sensor is None


def test_one_sensor_locates_nothing():
    assert locate(dataset([trial(0)], RATE_HZ), gather=pytest.fail) is None


def test_the_verdict_is_set_beside_the_mark():
    point = located([0.3, 0.1, 0.3])
    assert "agrees" in point.against("s2")
    assert "differs from the stimulator's mark, at s1" in point.against("s1")
    assert "left out" in point.against("s9")
