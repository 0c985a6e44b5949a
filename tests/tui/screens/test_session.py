"""Finding and amending a stored session, by keyboard alone."""

import numpy as np

from store.session import open_session
from tests.support.screens import driven, terminal
from tests.support.sessions import make_session

NOTE = "[/b] é \\["


@driven
async def test_a_stored_session_is_found_and_amended(stored, tmp_path):
    make_session(tmp_path / "other.h5", [(np.ones(10), None)], subject="S02")
    async with terminal(tmp_path) as screen:
        await screen.sees("2 sessions")
        await screen.press("slash", *"s01", "enter")
        await screen.sees("1 of 2 sessions")
        await screen.press("enter")
        await screen.sees("trial 3")
        await screen.press(*"cat", "enter", "enter", "escape")
        await screen.sees("stored.h5, S01")
        code, swap = ("c", "Z", "enter", "right"), ("s", "enter", "enter", "right")
        for keys in (("down", "e", "x"), ("n", *NOTE), code, swap):
            await screen.press(*keys, "enter")
            await screen.dialog_closes()
        await screen.press("d")
        await screen.sees(NOTE)
    with open_session(stored[0]) as session:
        assert [trial.status for trial in session.trials] == ["accepted", "excluded", "accepted"]
        assert session.metadata.subject == "Z"
        np.testing.assert_array_equal(session.trials[0].emg, stored[1][0][:, [1, 0, 2]])


@driven
async def test_a_note_is_found_and_an_answer_a_visit_and_a_move_are_amended(tmp_path):
    step = {"id": "who", "title": "Who", "kind": "form"}
    protocol = {"name": "p", "steps": [step | {"fields": [{"id": "age", "label": "Age"}]}]}
    events = [{"sample": 0, "kind": "note", "text": "a loose cable"}]
    trials = [(np.ones(10), None)] * 2
    path = make_session(tmp_path / "s.h5", trials, protocol=protocol, events=events)
    make_session(tmp_path / "other.h5", trials)
    async with terminal(tmp_path) as screen:
        await screen.sees("2 sessions", "incomplete")
        await screen.press("slash", *"loose", "enter")
        await screen.sees("1 of 2 sessions")
        await screen.press("enter")
        await screen.sees("trial 2")
        move, take_back = ("m", "enter", "right"), ("down", "m", "right")
        for keys in (("f", "down", "enter", *"31"), ("f", "enter", "4"), move, take_back, move):
            await screen.press(*keys, "enter")
            await screen.dialog_closes()
    with open_session(path) as session:
        stored = session.metadata
    assert (stored.answers, stored.visit, stored.placement_at(10)) == ({"age": "31"}, 4, 2)
    assert [event.kind for event in stored.events] == ["note", "log", "moved"]
