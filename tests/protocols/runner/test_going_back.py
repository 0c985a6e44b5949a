"""No slip is final: going back, redoing, and what is left when a step is left."""

import re
from itertools import pairwise

import pytest

from acquisition.recorder.commands import CommandHandler
from protocols.base.errors import GriplineError
from protocols.protocol import PROTOCOLS
from tests.support.rehearsal import Rehearsal

SHORT = """
[[steps]]
id = "subject"
kind = "form"
title = "Subject"
checklist = ["Signed"]
fields = [{ id = "subject", label = "Code", required = true }, { id = "age", label = "Age" }]
[[steps]]
id = "calibration"
kind = "calibration"
title = "Calibration"
loads_n = [0, 20, 50, 100]
duration_s = 1
[[steps]]
id = "mvc"
kind = "trials"
trial = "mvc"
title = "MVC"
count = 2
duration_s = 2
countdown_s = 1
rest_s = 4
[[steps]]
id = "hold"
kind = "trials"
task = "hold"
title = "Hold"
duration_s = 1
countdown_s = 1
"""


@pytest.fixture
def session(tmp_path):
    (path := tmp_path / "short.toml").write_text(SHORT)
    return Rehearsal(path)


def trials(session, kind):
    return [trial for trial in session.metadata.trials if trial.kind == kind]


def statuses(session, kind):
    return [trial.status for trial in trials(session, kind)]


def logged(session):
    return " ".join(event.text for event in session.metadata.events)


def choose(session, words):
    (index,) = [at for at, option in enumerate(session.phase.options) if option.startswith(words)]
    session.do("next", {"option": index})


def carry_on(session):
    """As a new recorder would, from the log alone."""
    old = session.handler
    session.handler = CommandHandler(old._job, old._host, session.sink, session.observer)


def test_an_answer_is_corrected_and_logged_and_the_protocol_returns(session):
    session.go_to(phase="fields")
    session.do("next", {"subject": "Ada Lovelace", "age": "13"})
    session.do("draft", {"load": "0.2"})
    session.do("back", text="subject")
    assert session.phase.draft == {"Signed": True}
    session.go_on()
    assert [field.default for field in session.phase.fields] == ["Ada Lovelace", "13"]
    session.do("next", {"subject": "S02", "age": "31"})
    assert (session.phase.name, session.phase.draft) == ("load", {"load": "0.2"})
    assert (session.metadata.subject, session.metadata.answers["age"]) == ("S02", "31")
    assert "Age was corrected from '13' to '31'" in logged(session)
    assert "Ada" not in session.metadata.model_dump_json()


def test_leaving_a_step_that_was_only_looked_at_leaves_it_done(session):
    session.go_to("calibration")
    before = session.metadata.steps[0]
    session.do("back", text="subject")
    session.do("skip", text="nothing to correct")
    session.do("back", text="subject")
    session.handler.end("time is up")
    assert session.metadata.steps[0] == before
    assert session.metadata.steps[1].reason == "time is up"


def test_there_is_no_going_ahead(session):
    with pytest.raises(GriplineError, match="no earlier step 'mvc'"):
        session.do("back", text="mvc")


def test_one_load_is_retaken_after_the_mvc_and_the_maximum_follows_the_new_curve(session):
    session.go_to("hold")
    first, mvc_n = session.metadata.calibration, session.view().levels.mvc_force
    session.do("back", text="calibration")
    session.do("redo")
    choose(session, "Retake 50 N")
    session.do("next", {"load": "60"})
    session.go_to("hold")
    second = session.metadata.calibration
    assert second.loads_n == (0, 20, 60, 100)
    assert second.readings_v[:2] + second.readings_v[3:] == (
        first.readings_v[:2] + first.readings_v[3:]
    )
    assert statuses(session, "calibration") == ["accepted"] * 2 + ["redone"] + ["accepted"] * 2
    best = max(trials(session, "mvc"), key=lambda trial: trial.check.peak_force)
    volts = session.samples[best.start : best.stop, 3]
    zero_n = second.newtons(volts[:1] * 0 + best.force_zero)[0]
    hops = (second.newtons(volts) - zero_n).reshape(-1, 500).mean(axis=1)
    assert session.view().levels.mvc_force != mvc_n
    assert session.view().levels.mvc_force == pytest.approx(hops.max(), rel=0.05)


def test_the_mvc_is_redone_after_the_last_trial_and_the_report_is_warned(session):
    session.go_to(phase="finish")
    session.do("back", text="mvc")
    choose(session, "Redo trial 5")
    session.go_to(phase="finish")
    efforts = [(trial.label, trial.status) for trial in trials(session, "mvc")]
    assert efforts == [
        ("MVC 1 of 2", "redone"),
        ("MVC 2 of 2", "accepted"),
        ("MVC 1 of 2", "accepted"),
    ]
    assert statuses(session, "grip") == ["accepted"]
    assert "Their targets were scaled" in session.metadata.warnings[0]
    assert {step.outcome for step in session.metadata.steps} == {"done"}


@pytest.mark.parametrize(("where", "step"), [(("hold", "rest"), "mvc"), ((None, "finish"), "hold")])
def test_the_last_trial_is_redone_after_its_step_has_ended(session, where, step):
    session.go_to(*where)
    session.do("redo")
    assert (session.step, session.metadata.trials[-1].status) == (step, "redone")
    session.go_to()
    assert [statuses(session, kind).count("accepted") for kind in ("mvc", "grip")] == [2, 1]


def test_a_redo_can_be_taken_back(session):
    session.go_to("mvc", "review")
    session.do("redo")
    session.do("back", text="mvc")
    choose(session, "Count after all")
    assert (statuses(session, "mvc"), session.phase.label) == (["accepted"], "MVC 2 of 2")


@pytest.mark.parametrize(("step", "kind"), [("mvc", "mvc"), ("calibration", "calibration")])
def test_a_redo_in_a_trials_last_moment_is_not_lost(session, step, kind):
    session.go_to(step, "trial")
    seen = session.view().serial
    session.go_on()
    session.do("redo", serial=seen)
    with pytest.raises(GriplineError, match="nothing to redo"):
        session.do("redo", serial=seen)
    assert statuses(session, kind) == ["redone"]


@pytest.mark.parametrize("leave", [lambda s: s.do("skip", text="x"), lambda s: s.handler.end("x")])
def test_a_trial_left_on_its_verdict_sets_no_maximum(session, leave):
    session.go_to("mvc", "review")
    leave(session)
    assert (statuses(session, "mvc"), session.view().levels.mvc_force) == (["excluded"], None)


def test_an_ended_session_carries_on_at_the_verdict_that_was_left(session):
    session.do("skip", text="later")
    session.go_to("mvc", "review")
    session.handler.end("fire alarm")
    carry_on(session)
    assert (session.phase.name, session.view().outcomes) == (
        "review",
        ("skipped", "done", "unfinished"),
    )
    session.go_to()
    *_, mvc, hold = session.metadata.steps
    assert statuses(session, "mvc") == ["accepted"] * 2
    assert (mvc.outcome, mvc.reason, hold.reason, hold.start) == ("done", "", "", mvc.stop)


@pytest.mark.parametrize(
    "slip",
    [("pause", "resume"), ("redo",), ("hold", "release"), ("pause",)],
    ids=" ".join,
)
def test_nothing_erases_the_rest_that_is_owed(session, slip):
    session.go_to("mvc", "rest")
    for verb in slip:
        session.do(verb)
    session.go_to()
    efforts = trials(session, "mvc") + trials(session, "grip")
    # 4 s of rest and 1 s of countdown, also after the last effort of the step.
    assert {b.start - a.stop for a, b in pairwise(efforts)} == {10_000}


def test_holding_enter_cuts_no_rest_and_a_fresh_press_is_logged(session):
    session.go_to("mvc", "review")
    for _ in range(15):
        session.do("next")
        session.play(0.1)
    assert session.phase.name == "rest"
    session.play(0.7)
    session.do("next")
    assert session.phase.name == "countdown"
    session.go_on()
    assert "The rest before MVC 2 of 2 was cut by 2 s." in logged(session)


def test_a_rest_that_was_cut_by_mistake_is_owed_again_after_a_pause(session):
    session.go_to("mvc", "rest")
    session.play(1)
    for verb in ("next", "pause", "resume"):
        session.do(verb)
    session.go_to("hold")
    first, second = trials(session, "mvc")
    assert second.start - first.stop == 10_000
    assert "was cut" not in logged(session)


def test_the_log_keeps_a_skip_that_was_made_up_for(session):
    session.go_to("mvc")
    session.do("skip", text="a slip")
    session.do("back", text="mvc")
    assert "went back to MVC, which had been skipped." in logged(session)


@pytest.mark.parametrize("phase", ["rest", "countdown"])
def test_no_trial_starts_behind_a_dialog(session, phase):
    session.go_to("mvc", "review")
    session.go_to("mvc", phase)
    session.do("hold")
    session.play(7)
    session.do("release")
    assert (session.phase.name, len(trials(session, "mvc"))) == ("ready", 1)


def test_a_move_of_the_sensors_ends_the_trial_and_says_what_is_on_the_mark(session):
    session.go_to("mvc", "trial")
    session.play(1)
    session.do("moved", channel="emg3")
    cut, stored = trials(session, "mvc")[0], session.metadata
    assert (cut.status, stored.mark) == ("excluded", "emg3")
    assert (stored.placement_at(cut.start), stored.placement_at(cut.stop)) == (1, 2)
    session.do("moved")
    assert session.metadata.mark is None
    assert [move.mark_before for move in session.metadata.moves] == ["", "emg3"]


def test_a_mistyped_site_is_taken_back_into_the_form():
    session = Rehearsal("demo")
    session.go_to(phase="sites")
    session.do("add", {"position": "distal", "level": "66", "response": "flicker"})
    session.do("redo")
    assert session.phase.sites == ()
    assert session.phase.draft == {"position": "distal", "level": "66", "response": "flicker"}


def test_an_unlikely_level_is_logged_and_queried():
    session = Rehearsal("demo")
    session.go_to(phase="sites")
    for level, queried in (("6000", True), ("6", False), ("0", True)):
        session.do("add", {"position": "distal", "level": level, "response": "flicker"})
        assert session.phase.sites[-1].level == f"{level} mA"
        assert (f"Is {level} mA right?" in session.phase.message) == queried


@pytest.mark.parametrize("as_released", [False, True])
def test_a_skipped_screening_still_asks_consent_and_rules_out_the_wipe(tmp_path, as_released):
    text = PROTOCOLS.find("grip3").read_text(encoding="utf-8")
    if as_released:
        text = re.sub(r"(?s)blocked_by = \[.*?\]\n", "", text)
    (path := tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    session = Rehearsal(path)
    session.go_to("consent")
    session.do("next", {question: "alcohol" in question for question in session.phase.items})
    session.do("skip", text="allergic")
    assert "The consent form is signed" in session.phase.items
    session.go_on()
    assert (session.step, session.phase.name) == ("skin", "blocked")
    session.do("skip", text="allergic")
    assert session.phase.name == "questions"
    assert [step.public_reason for step in session.metadata.steps] == [""] * 4
    assert "allerg" not in logged(session)
