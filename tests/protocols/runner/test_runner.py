import pytest

from protocols.base.errors import GriplineError
from tests.support.rehearsal import Rehearsal

CALIBRATING = """
[[steps]]
id = "mvc"
kind = "trials"
trial = "mvc"
title = "MVC"
count = 3
duration_s = 3
countdown_s = 1
[[steps]]
id = "calibration"
kind = "calibration"
title = "Calibration"
loads_n = [0, 5, 20, 50, 100]
duration_s = 1
[[steps]]
id = "hold"
kind = "trials"
task = "hold"
title = "Hold"
level_pct = 30
duration_s = 6
countdown_s = 1
"""


@pytest.fixture
def demo():
    return Rehearsal("demo")


@pytest.fixture
def calibrating(tmp_path):
    (path := tmp_path / "calibrating.toml").write_text(CALIBRATING)
    return path


def grips(rehearsal):
    return [trial for trial in rehearsal.metadata.trials if trial.kind == "grip"]


def test_the_full_protocol_stores_every_step_trial_and_answer():
    session = Rehearsal("grip3", seed=3)
    session.go_to()
    stored = session.metadata
    assert {step.outcome for step in stored.steps} == {"done"}
    kinds = [trial.kind for trial in stored.trials]
    assert kinds == ["rest", "placement", *["calibration"] * 6, *["mvc"] * 3, *["grip"] * 9]
    assert (stored.subject, stored.mark, stored.force_unit) == ("S01", "emg2", "N")
    assert stored.answers["electrode_material"] == "silver"
    assert not [event.text for event in stored.events if event.kind == "quality"]
    assert not [problem for trial in stored.trials for problem in trial.check.problems]
    efforts = [trial for trial in stored.trials if trial.kind == "mvc"]
    assert [trial.stop - trial.start for trial in efforts] == [8000] * 3
    assert efforts[1].start - efforts[0].stop >= 60 * 2000


def test_a_redone_trial_is_kept_and_marked(demo):
    demo.go_to("grips", "review")
    demo.do("redo")
    demo.go_to("grips", "trial")
    demo.play(1)
    demo.do("redo")
    demo.go_to()
    assert [trial.status for trial in grips(demo)] == ["redone"] * 2 + ["accepted"] * 3
    assert [trial.stop - trial.start for trial in grips(demo)[:3]] == [20_000, 2000, 20_000]


def test_a_key_pressed_twice_neither_redoes_two_trials_nor_skips_the_rest(demo):
    demo.go_to("grips", "review")
    demo.do("next")
    demo.do("next")
    assert demo.phase.name == "rest"
    demo.go_to("grips", "review")
    demo.do("redo")
    with pytest.raises(GriplineError, match="nothing to redo"):
        demo.do("redo")
    assert [trial.status for trial in grips(demo)] == ["accepted", "redone"]


@pytest.mark.parametrize(("verb", "given"), [("gain", {"gain": 100}), ("skip", {"text": "bad"})])
def test_a_trial_that_ends_while_its_undoing_is_being_typed_does_not_count(demo, verb, given):
    demo.go_to("grips", "trial")
    asked_at = demo.sink.now + 100
    demo.go_to("grips", "review")
    demo.do(verb, since=asked_at, **given)
    assert grips(demo)[0].status == "redone"


def test_a_yes_that_is_taken_back_stays_on_record(demo):
    demo.go_to("stimulator", "questions")
    (question,) = demo.phase.items
    demo.do("next", {question: True})
    demo.do("redo")
    demo.do("next", {question: False})
    assert demo.metadata.steps[2].screening == {question: False, f"At first: {question}": True}


def test_a_number_that_could_be_read_two_ways_is_asked_again(demo):
    demo.go_to("stimulator", "sites")
    with pytest.raises(GriplineError, match=r"write 1000 or 1\.000"):
        demo.do("add", {"position": "a", "level": "1,000"})


def test_a_target_with_no_mvc_to_scale_it_is_named_in_the_verdict(calibrating):
    session = Rehearsal(calibrating)
    session.do("skip", text="sore hand")
    session.go_to("hold", "review")
    assert "No target was shown" in session.phase.trial.check.problems[0]


def test_a_contraindication_blocks_the_step_until_it_is_skipped_with_a_reason(demo):
    demo.go_to("stimulator", "questions")
    demo.do("next", dict.fromkeys(demo.phase.items, True))
    with pytest.raises(GriplineError, match="contraindication"):
        demo.do("next")
    with pytest.raises(GriplineError, match="takes a reason"):
        demo.do("skip", text="  ")
    demo.do("skip", text="not cleared")
    skipped = demo.metadata.steps[2]
    assert (skipped.outcome, skipped.reason, demo.step) == ("skipped", "not cleared", "placement")
    assert demo.metadata.mark is None


def test_the_site_offered_is_the_strongest_response_at_the_lowest_level(demo):
    demo.go_to("stimulator", "sites")
    for position, level, response in [
        ("a", "4", "flicker"),
        ("b", "9", "strong flexion"),
        ("c", "7,5", "strong flexion"),
    ]:
        demo.do("add", {"position": position, "level": level, "response": response})
    demo.go_to("placement")
    sites = [(site.level, site.chosen) for site in demo.metadata.steps[2].sites]
    assert sites == [("4 mA", False), ("9 mA", False), ("7.5 mA", True)]


def test_a_page_cannot_be_passed_unanswered(demo):
    with pytest.raises(GriplineError, match="Subject code is required"):
        demo.do("next", {"subject": " "})
    demo.go_to("skin")
    with pytest.raises(GriplineError, match="Not ticked yet: The skin"):
        demo.do("next", {demo.phase.items[0]: True})


def test_a_key_meant_for_the_last_phase_is_not_applied_to_the_next(demo):
    demo.go_to("grips", "review")
    serial = demo.view().serial
    demo.do("next", serial=serial)
    with pytest.raises(GriplineError, match="moved on"):
        demo.do("next", serial=serial)
    assert demo.phase.name == "rest"


def test_a_pause_lets_the_trial_finish_and_starts_no_other(demo):
    demo.go_to("grips", "trial")
    demo.do("pause")
    demo.go_to("grips", "review")
    demo.do("next")
    demo.play(10)
    assert (demo.phase.name, [trial.status for trial in grips(demo)]) == ("ready", ["accepted"])
    demo.do("next")
    pauses = [event.text for event in demo.metadata.events if event.kind == "pause"]
    assert (demo.phase.name, pauses) == ("countdown", ["Paused by the operator.", "Resumed."])


def test_ending_early_keeps_the_cut_trial_and_logs_what_was_not_reached(demo):
    demo.go_to("mvc", "trial")
    demo.play(1)
    demo.handler.end("cramp")
    cut, (*_, ended, unreached) = demo.metadata.trials[-1], demo.metadata.steps
    assert (cut.status, cut.stop - cut.start) == ("excluded", 2000)
    assert (ended.reason, unreached.reason) == ("cramp", "not reached")


def test_unattended_it_runs_the_trials_and_confirms_nothing():
    session = Rehearsal("demo", attended=False)
    session.go_to()
    outcomes = [step.outcome for step in session.metadata.steps]
    assert outcomes == ["not_confirmed"] * 4 + ["done"] * 3
    with pytest.raises(GriplineError, match="runs by itself"):
        session.do("redo")


def test_a_change_of_gain_ends_the_trial_and_leaves_millivolts_as_they_were(demo):
    demo.go_to("grips", "review")
    demo.do("redo")
    demo.go_to("grips", "trial")
    demo.play(1)
    demo.do("gain", channel="emg2", gain=100)
    demo.go_to()
    before, cut, after, *_ = grips(demo)
    assert (cut.status, cut.note) == ("excluded", "cut short: the gain was changed")
    assert (before.gains, after.gains) == ((), (1000, 100, 1000))
    volts = [demo.samples[trial.start : trial.stop, 1].std() for trial in (before, after)]
    assert 5 < volts[0] / volts[1] < 20
    assert 0.5 < before.check.peak_emg[1] / after.check.peak_emg[1] < 2


def test_calibration_gives_the_subjects_true_strength_and_the_best_mvc_sets_the_target(calibrating):
    session = Rehearsal(calibrating)
    session.go_to("calibration")
    assert session.view().levels.force_unit == "V"
    session.go_to()
    efforts = [t.check.peak_force for t in session.metadata.trials if t.kind == "mvc"]
    true_n = session.metadata.source.details["mvc_n"]
    assert session.view().levels.mvc_force == max(efforts) == pytest.approx(true_n, rel=0.12)
    assert grips(session)[0].check.peak_force == pytest.approx(0.3 * true_n, rel=0.15)


def test_a_calibration_is_kept_with_its_rig_and_no_other(calibrating):
    first = Rehearsal(calibrating)
    first.go_to("hold")
    again, other = Rehearsal(calibrating), Rehearsal(calibrating, rig="grid9")
    again.go_to("calibration")
    other.go_to("calibration")
    assert (again.phase.name, other.phase.name) == ("reuse", "load")
    assert again.phase.calibration == first.metadata.calibration
    assert Rehearsal().metadata.force_unit == "N"


def test_answers_marked_for_it_become_the_next_sessions_defaults():
    first = Rehearsal("grip3")
    first.do("next", {"subject": "S07", "operator": "OP2"})
    defaults = {field.id: field.default for field in Rehearsal("grip3").phase.fields}
    assert (defaults["operator"], defaults["subject"]) == ("OP2", None)


@pytest.mark.parametrize(
    ("fault", "said"), [("hum:emg3", "emg3 has 50 Hz hum"), ("no-force", "The force hardly rose")]
)
def test_the_verdict_names_what_spoilt_a_trial_and_the_log_keeps_it(fault, said):
    session = Rehearsal("demo", faults=(fault,))
    session.go_to("grips", "review")
    assert any(said in problem for problem in session.phase.trial.check.problems)
    logged = {event.channel for event in session.metadata.events if event.kind == "quality"}
    assert logged == {fault.partition(":")[2] or "force"}
