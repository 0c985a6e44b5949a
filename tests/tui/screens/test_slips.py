"""Careless typing on the live screen."""

from pathlib import Path
from random import Random

from textual import events

from tests.support.rehearsal import Rehearsal
from tests.support.screens import driven, terminal
from tui.screens.live.screen import LiveScreen
from tui.widgets.choice import ChoiceInput

TOUR = Path(__file__).parents[1] / "tour.toml"
WORDS = [
    "female",
    "yes",
    "no",
    "5 cm",
    "S02",
    "31",
    "sore",
    "end",
    "skip",
    "red",
    "barn",
    "go",
    "up",
]


def listening(session):
    """The verbs that the screen sends from now on."""
    verbs, ask = [], session.ask
    session.ask = lambda request: (
        (request.command and verbs.append(request.command.verb)) or ask(request)
    )
    return verbs


def kept(session):
    """All that stray typing must leave as it is."""
    stored, on_verdict = session.metadata, session.phase.name == "review"
    facts = {
        t.number for t in stored.trials[: -1 if on_verdict else None] if t.status == "accepted"
    }
    for step in stored.steps:
        facts |= {*step.answers.items(), *step.screening.items()}
        facts |= {site.position for site in step.sites}
    return facts


async def back_on_the_live_screen(screen, session):
    while screen.app.screen.is_modal:
        await screen.press("escape")
    live = screen.app.screen
    assert isinstance(live, LiveScreen)
    await screen._until(lambda: live._view.serial == session.view().serial, 60)
    await screen.pilot.pause(0)


@driven
async def test_no_words_and_enter_end_the_session_skip_a_step_or_discard_an_answer(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(LiveScreen, "action_locate", lambda screen: None)
    random, session = Random(12), Rehearsal(TOUR)
    verbs, typed_at = listening(session), set()
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Subject code")
        while session.phase:
            place = session.step if session.phase.name == "trial" else "", session.phase.name
            if place in typed_at:
                if session.phase.name == "blocked":
                    session.do("redo")
                session.go_on()
                continue
            typed_at.add(place)
            await back_on_the_live_screen(screen, session)
            before = kept(session)
            for word in random.choices(WORDS, k=3):
                await screen.press(*word, "enter")
            assert session.phase, place
            assert before <= kept(session), place
            await back_on_the_live_screen(screen, session)
    assert not {"stop", "skip", "gain", "moved", "back"} & set(verbs)
    assert {step.outcome for step in session.metadata.steps} == {"done"}
    assert {"questions", "sites", "curve", "countdown", "trial", "review", "rest", "finish"} <= {
        name for _, name in typed_at
    }


@driven
async def test_words_and_clicks_answer_and_held_keys_do_not(tmp_path):
    session = Rehearsal("grip3")
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Subject code")
        await screen.press(*"S02", "enter", *"31", "enter", *"woman", "enter")
        await screen.sees("Sex must be one of")
        await screen.press(*"female", "enter", "L", "enter")
        await screen.pilot.click(screen.app.screen.query(ChoiceInput).last(), offset=(9, 0))
        await screen.press("enter", "enter")
        given = [session.metadata.answers[key] for key in ("sex", "dominant_hand", "side")]
        assert given == ["female", "left", "left"]
        await screen.press(*["enter"] * 4, *"nnnn", "enter")
        await screen.sees("Answer with n or y")
        assert "[no ]" not in screen.text
        await screen.press(*"yes", "enter", *"no", "enter", "n", "enter")
        await screen.sees("Do not go on")
        await screen.press(*"barn", "enter")
        await screen.sees("Do not go on")
        await screen.press("r", "left", "enter", *["enter"] * 4)
        await screen.sees("Tick it with y")
        assert (session.step, "[✓]" in screen.text) == ("consent", False)


@driven
async def test_a_half_filled_form_is_there_after_rejoining(tmp_path):
    session = Rehearsal("grip3")
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Subject code")
        await screen.press(*"S02", "enter", "3")
        await screen._until(lambda: session.phase.draft.get("age") == "3", 60)
    async with terminal(tmp_path, session) as screen:
        await screen.sees("S02")
        await screen.press("1", *["enter"] * 5)
    assert (session.metadata.subject, session.metadata.answers["age"]) == ("S02", 31)


@driven
async def test_a_word_that_picks_no_choice_leaves_the_one_offered_after_rejoining(tmp_path):
    session = Rehearsal(TOUR, seed=3)
    session.go_to(phase="mark")
    session.do("draft", {"sensor": "oops"}, cursor=1)
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Sensor on the mark")
        await screen.press("enter")
    assert session.metadata.mark == "emg2"


@driven
async def test_an_enter_that_was_typed_ahead_or_is_held_down_cuts_no_rest(tmp_path):
    session = Rehearsal(TOUR)
    session.go_to("calibration")
    session.do("skip", text="not needed")
    session.go_to("tracking", "review")
    verbs = listening(session)
    async with terminal(tmp_path, session) as screen:
        await screen.sees("accept")
        pressed_s = events.Event().time
        await screen.press("enter", "enter", "enter", at_s=pressed_s)
        assert (session.phase.name, verbs) == ("rest", ["next"])
        # The key goes on repeating, but the screen lags, so the recorder would see a new press.
        session.play(1)
        released_s = events.Event().time + 0.5
        while pressed_s < released_s:
            await screen.press("enter", at_s=(pressed_s := pressed_s + 0.2))
        assert (session.phase.name, verbs) == ("rest", ["next"])
        await screen.press("enter", at_s=pressed_s + 0.5)
    assert session.phase.name == "countdown"


@driven
async def test_the_help_of_an_unattended_recording_lists_only_its_own_keys(tmp_path):
    async with terminal(tmp_path, Rehearsal("demo", attended=False), size=(100, 50)) as screen:
        await screen.sees("REC")
        await screen.press("question_mark")
        await screen.sees("Write a note", "End the session")
        assert not [
            word for word in ("Skip", "again", "back to a", "resume") if word in screen.text
        ]


@driven
async def test_a_dialog_holds_the_next_trial_and_a_label_marks_the_moment_of_its_key(tmp_path):
    session = Rehearsal("demo")
    session.go_to("baseline", "countdown")
    async with terminal(tmp_path, session) as screen:
        await screen.sees("GET READY")
        pressed_at = session.sink.now
        await screen.press("M")
        await screen._until(lambda: session.phase.name != "countdown", 60)
        session.play(3)
        await screen.press(*"cough", "enter", "o", *"emg3", "enter", "right", "enter")
    mark, move = session.metadata.events
    assert (mark.sample, mark.text, move.kind) == (pressed_at, "cough", "moved")
    assert (session.metadata.trials, session.metadata.mark) == ((), "emg3")


@driven
async def test_ending_after_the_last_step_takes_no_reason(tmp_path):
    session = Rehearsal(TOUR)
    for _ in session.greeting.protocol.steps:
        session.do("skip", text="a trial run")
    verbs = listening(session)
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Seal the session")
        await screen.press("e")
        await screen.sees("End the session")
        assert "remain" not in screen.text
        await screen.press("enter", "right", "enter")
    assert "stop" in verbs
