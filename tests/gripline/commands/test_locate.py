import pytest

from tests.support.muscles import RATE_HZ, trial
from tests.support.sessions import make_session


@pytest.fixture
def moved(tmp_path):
    """The muscle is under the first sensor, and then, once the array has moved, the second."""
    trials = [trial(0, (1, 0.6, 0.36), 10, rest=0.1), trial(1, (0.6, 1, 0.6), 10, rest=0.1)]
    return make_session(tmp_path / "moved.h5", trials, RATE_HZ, mark="emg2")


def test_one_trial_says_which_way_to_move_and_nothing_is_written(cli, moved):
    outcome = cli("locate", moved, "--trials", "1")
    assert outcome.code == 0
    assert "nearest emg1" in outcome.out
    assert "differs from the stimulator's mark" in outcome.out
    assert "towards emg1, away from emg3" in outcome.out
    assert list(moved.parent.iterdir()) == [moved]


def test_json_for_the_trials_since_the_array_was_moved(cli, moved):
    (line,) = cli("locate", moved, "--trials", "2-2", "--json").lines
    assert (line["trials"], line["decided"], line["sensor"]) == ([2], True, "emg2")
    assert (line["mark"], line["advice"]) == ("emg2", "")
    assert line["belief"]["emg2"] <= line["plausibility"]["emg2"]


def test_it_agrees_with_analyze(cli, moved):
    (located,), (analysed,) = (cli(name, moved, "--json").lines for name in ("locate", "analyze"))
    assert located["belief"] == analysed["motor_point"]["belief"]


@pytest.mark.parametrize("trials", ["3", "0", "2-1", "one", ""])
def test_trials_that_do_not_exist_are_wrong_usage(cli, moved, trials):
    outcome = cli("locate", moved, "--trials", trials)
    assert (outcome.code, outcome.out) == (2, "")
    assert ("from 1 to 2" if trials.isdigit() else "such as 4,5") in outcome.err


@pytest.mark.parametrize(
    ("trials", "cause"),
    [
        ([trial(0)], "takes at least two"),
        ([(trial(0, (1, 1))[0], None)], "no force channel"),
        ([trial(0, (1, 1), seconds=2)], "too short"),
    ],
)
def test_a_session_that_cannot_say_is_refused_with_the_cause(cli, tmp_path, trials, cause):
    outcome = cli("locate", make_session(tmp_path / "s.h5", trials, RATE_HZ), "--json")
    assert (outcome.code, outcome.out) == (1, "")
    assert cause in outcome.err
