import numpy as np
import pytest
from scipy.stats import norm

from processing.core.trial_data import Sensors
from processing.motor_point.sources.amplitude import chance_of_being_best
from processing.motor_point.verdict import locate
from processing.motor_point.wording import edge_advice
from protocols.rigs.layout import Layout
from tests.support.muscles import RATE_HZ, grips, interference, trial
from tests.support.recordings import GRIP_RATE_HZ, SUBJECTS, Spread, grip_trials, planted_array
from tests.support.studies import dataset, simulated


def located(emg, force, **fields):
    return locate(dataset([(emg, force)], RATE_HZ, **fields))


def beliefs(point):
    return np.array(list(point.belief.values()))


def test_the_chance_of_being_best_of_two_is_the_normal_integral():
    chances = chance_of_being_best(np.array([0.3, 0.0]), np.array([0.3, 0.4]))
    assert chances[0] == pytest.approx(norm.cdf(0.3 / 0.5), abs=1e-4)


@pytest.mark.parametrize("truth", range(4))
def test_any_place_in_the_array_can_win(truth):
    point = located(*trial(truth, 0.6 ** np.abs(np.arange(4) - truth), rest=0.1))
    assert point.candidates[0] == f"emg{truth + 1}"
    assert ("beyond it" in point.advice) == (truth in (0, 3))


def test_neither_gain_nor_order_changes_a_belief():
    emg, force = trial(0, (1, 0.95, 0.9, 0.5), rest=0.1)
    order = [2, 0, 3, 1]
    shuffled = located(emg[:, order] * [1e3, 0.01, -5, 1] + 4, force)
    assert beliefs(shuffled) == pytest.approx(beliefs(located(emg, force))[order], abs=1e-6)


def test_sensors_that_carry_the_same_signal_tie():
    emg, force = trial(0, (1, 0.4), rest=0.01)
    # Enough noise of its own to lose on the ratio, were it not seen to be a copy.
    copy = -3 * (emg[:, 0] + 0.01 * interference(len(emg), 5))
    point = located(np.column_stack((emg, copy)), force)
    assert (point.sensor, set(point.candidates)) == (None, {"emg1", "emg3"})
    assert point.belief["emg1"] == pytest.approx(point.belief["emg3"])
    assert "emg1 and emg3 carry the same signal" in point.caveats[0]


def test_equally_good_sensors_are_undecided():
    points = [located(*trial(seed, (1, 1, 1))) for seed in range(8)]
    assert not any(point.decided for point in points)
    assert np.mean([beliefs(point) for point in points], axis=0) == pytest.approx(1 / 3, abs=0.12)


@pytest.mark.parametrize("seed", range(3))
def test_with_nothing_to_go_on_the_mass_stays_on_the_whole_array(seed):
    point = located(interference((20000, 3), seed) * [1, 5, 1], grips(20, seed))
    assert len(point.candidates) == 3
    assert max(point.belief.values()) < 0.1
    assert min(point.plausibility.values()) > 0.8


def test_a_rest_that_rounds_to_zero_is_no_advantage():
    emg, force = trial(0, (1, 0.6))
    emg[:, 1] = np.round(emg[:, 1] * 4)
    assert located(emg, force).sensor == "emg1"


def test_a_trial_without_rest_is_enough():
    drive = 0.3 + grips(30, 0)
    sizes = np.hypot(np.outer(drive, (0.3, 0.4, 1)), 0.3)
    assert located(sizes * interference(sizes.shape, 0), drive).sensor == "emg3"


def test_one_sensor_has_no_motor_point():
    assert located(*trial(0)) is None


@pytest.mark.parametrize(
    ("layout", "leaders", "direction"),
    [
        (Layout(positions=((2, 1, 3),), pitch_mm=15), [1], "about 15 mm towards s2, away from s3"),
        (Layout.grid(5, 1), [4], "about 2 spacings towards s5, away from s1"),
        (Layout.grid(3, 3), [2], "towards row 1 and column 3"),
        (Layout.grid(3, 3), [6, 7], "towards row 3,"),
        (Layout.grid(3, 3), [4], None),
        (Layout.line(2), [0, 1], None),
    ],
)
def test_advice_points_beyond_the_edge(layout, leaders, direction):
    names = tuple(f"s{number}" for number in range(1, layout.count + 1))
    advice = edge_advice(leaders, Sensors(names, layout, "", tuple(range(layout.count))))
    assert direction in advice if direction else advice == ""


@pytest.mark.parametrize(("rig_name", "seed"), [("line3", 71), ("line3", 72), ("grid9", 73)])
def test_the_simulators_motor_point_is_found_from_one_trial(rig_name, seed):
    trials, rig, truth = simulated(rig_name, seed, 15)
    assert locate(dataset(trials, rig.rate_hz, layout=rig.layout)).sensor == truth["motor_point"]


def test_error_rates_on_arrays_made_from_real_signals(shared_data):
    first = decided = wrong = 0
    for crosstalk in (0.15, 0.4):
        for subject in SUBJECTS:
            trials, truth = planted_array(
                shared_data, subject, Spread(Layout.line(5), crosstalk), 9000
            )
            point = locate(dataset(trials, GRIP_RATE_HZ))
            right = point.candidates[0] == f"emg{truth + 1}"
            first, decided = first + right, decided + point.decided
            wrong += point.decided and not right
    assert first >= 25
    assert decided >= 19
    assert wrong == 0


def test_a_real_signal_on_every_sensor_favours_none(shared_data):
    trials = [(np.outer(emg, (1, 2, 0.5)), force) for emg, force in grip_trials(shared_data, 4)]
    point = locate(dataset(trials, GRIP_RATE_HZ))
    assert not point.decided
    assert np.ptp(beliefs(point)) < 1e-9
