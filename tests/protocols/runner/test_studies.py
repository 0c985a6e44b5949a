"""What a real study asks for: orders, rests, and tasks that the simulated subject carries out."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from protocols.base.errors import GriplineError
from protocols.runner.ordering import order_for
from tests.support.rehearsal import Rehearsal


def step(name, more="", seconds=1):
    return (
        f'[[steps]]\nid = "{name}"\nkind = "trials"\ntitle = "{name}"\n'
        f"duration_s = {seconds}\ncountdown_s = 1\n{more}\n"
    )


MVC = step("mvc", 'trial = "mvc"', 2)
CALIBRATION = (
    '[[steps]]\nid = "c"\nkind = "calibration"\ntitle = "C"\n'
    "loads_n = [0, 30, 100]\nduration_s = 1\n"
)
CODE = '[[steps]]\nid = "s"\nkind = "form"\ntitle = "S"\nfields = [{id = "subject", label = "C"}]\n'
REST = '[[steps]]\nid = "r"\nkind = "rest"\ntitle = "R"\nduration_s = 3\n'
BLOCK = '[[blocks]]\nsteps = ["a", "b"]\norder = "counterbalanced"\n'


@pytest.fixture
def start(tmp_path):
    def start(text, **asked):
        (path := tmp_path / "study.toml").write_text(text)
        return Rehearsal(path, **asked)

    return start


def finished(session):
    session.go_to()
    return session.metadata


def force_pct(session, trial):
    curve = session.metadata.calibration
    newtons = curve.newtons(session.samples[trial.start : trial.stop, 3])
    zero = curve.newtons(np.array([trial.force_zero]))
    return 100 * (newtons - zero) / session.view().levels.mvc_force


@pytest.mark.parametrize(("count", "subjects"), [(2, 2), (3, 6), (4, 4), (5, 10)])
def test_counterbalancing_evens_out_places_and_what_follows_what(count, subjects):
    rows = [order_for(f"P2-{n:02}", "counterbalanced", count, "") for n in range(1, subjects + 1)]
    places = Counter(cell for row in rows for cell in enumerate(row))
    pairs = Counter(pair for row in rows for pair in pairwise(row))
    assert (len(places), set(places.values())) == (count**2, {subjects // count})
    assert (len(pairs), set(pairs.values())) == (count * (count - 1), {subjects // count})


def test_a_shuffle_is_fixed_by_the_code_and_reaches_every_order():
    assert order_for("s07 ", "shuffled", 9, "a") == order_for("S07", "shuffled", 9, "a")
    orders = Counter(tuple(order_for(f"S{n}", "shuffled", 3, "a")) for n in range(600))
    assert len(orders) == 6
    assert min(orders.values()) > 70


def test_the_typed_code_orders_the_steps_around_a_rest_and_a_correction_changes_nothing(start):
    session = start(CODE + step("a") + REST + step("b") + BLOCK)
    session.do("next", {"subject": "S02"})
    assert (session.view().step, session.view().order) == (3, (0, 3, 2, 1))
    session.do("back", text="s")
    session.do("next", {"subject": "S01"})
    session.go_to("r")
    session.play(1)
    with pytest.raises(GriplineError, match="step of its own"):
        session.do("next")
    _, first, rest, second = finished(session).steps
    assert (first.id, first.order, second.id) == ("b", ("b", "a"), "a")
    assert rest.stop - rest.start == 6000


def test_unattended_it_takes_each_level_once_a_turn_and_warns_if_there_is_no_code(start):
    text = MVC + REST
    text += step("h", 'task = "hold"\nlevels_pct = [20, 40]\ncount = 2\norder = "counterbalanced"')
    stored = finished(start(text, attended=False, subject="S02"))
    holds = stored.trials[1:]
    assert [max(trial.target.levels_pct) for trial in holds] == [40, 20, 40, 20]
    assert [trial.conditions["level_pct"] for trial in holds] == ["40", "20", "40", "20"]
    assert (stored.steps[2].levels_pct, stored.warnings) == ((40, 20, 40, 20), ())
    assert holds[0].start - stored.trials[0].stop == 8000
    assert "no subject's code" in finished(start(text, attended=False)).warnings[0]


@pytest.mark.parametrize(("agree_pct", "efforts", "warnings"), [(20, 2, 0), (0.001, 3, 1)])
def test_efforts_are_added_until_two_agree(start, agree_pct, efforts, warnings):
    stored = finished(start(f"{MVC}agree_pct = {agree_pct}\nmax_count = 3", attended=False))
    assert (len(stored.trials), len(stored.warnings)) == (efforts, warnings)


def test_a_hold_ends_three_seconds_after_the_force_fell_a_tenth_below_its_level(start):
    session = start(CALIBRATION + MVC + step("h", 'task = "hold_to_failure"\nlevel_pct = 70', 90))
    hold = finished(session).trials[-1]
    half_seconds = np.convolve(force_pct(session, hold), np.ones(1000) / 1000, "valid")
    below_s = (len(half_seconds) - np.flatnonzero(half_seconds >= 63)[-1]) / 2000
    assert (hold.task, hold.status) == ("hold_to_failure", "accepted")
    assert 10 < (hold.stop - hold.start) / 2000 < 40
    assert below_s == pytest.approx(3, abs=0.3)


def test_the_operator_ends_a_hold_only_if_nothing_else_can(start):
    text = MVC + step("h", 'task = "hold_to_failure"', 90)
    judged, unjudged = start(text), start(text)
    unjudged.do("skip", text="no MVC")
    for session in (judged, unjudged):
        session.go_to("h", "trial")
        session.play(1)
    with pytest.raises(GriplineError, match="is running"):
        judged.do("next")
    unjudged.do("next")
    assert (unjudged.phase.name, unjudged.phase.trial.status) == ("review", "accepted")


def test_the_simulated_subject_squeezes_fast_and_follows_points(start):
    points = 'task = "points"\npoints = [[0, 0], [1, 0], [1.5, 20], [3, 20], [3.5, 50]]'
    session = start(
        CALIBRATION + MVC + step("f", 'task = "fast_squeeze"', 2) + step("p", points, 5)
    )
    *_, fast, followed = finished(session).trials
    force = force_pct(session, fast)
    assert (fast.task, fast.target, followed.task) == ("fast_squeeze", None, "")
    assert 0 < np.argmax(force > 60) - np.argmax(force > 5) < 0.25 * 2000
    force = force_pct(session, followed)
    assert (force[4000:6000].mean(), force[8000:].mean()) == pytest.approx((20, 50), rel=0.2)


def test_sensors_take_the_names_of_their_muscles(start):
    session = start('sensor_names = ["FDS", "FCR", "ECR"]\n' + MVC)
    assert session.metadata.names("emg") == ("FDS", "FCR", "ECR")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('sensor_names = ["FDS"]\n' + MVC, "1 sensor_names, but the rig line3 has 3"),
        ('sensor_names = ["a", "b", "force"]\n' + MVC, "'force' is given to 2"),
        (MVC + step("p", 'task = "points"\npoints = [[0, 0], [0, 5]]'), "start at 0 and rise"),
        (MVC + step("p", 'task = "points"\npoints = [[0, 0], [2, 5]]'), "after duration_s"),
        (MVC + step("p", "points = [[0, 0]]"), "go together"),
        (step("a", "levels_pct = [10]"), "levels_pct needs task"),
        (step("a", 'order = "shuffled"'), "order needs levels_pct"),
        (step("a", "agree_pct = 5"), "needs trial = 'mvc'"),
        (step("a") + BLOCK, "a block names 'b'"),
        (step("a") + MVC + step("b", 'task = "hold"') + BLOCK, "step 'b' has a target"),
        (step("a", 'blocked_by = ["Pain?"]'), "which no earlier step asks"),
    ],
    ids=lambda value: value[:24],
)
def test_a_study_that_cannot_be_run_says_why(start, text, said):
    with pytest.raises(GriplineError, match=said):
        start(text)
