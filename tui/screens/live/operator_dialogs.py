"""The dialogs that the operator can open at any time.

A letter opens each, so a stray word can. Those that change the session must therefore be confirmed.
"""

from collections.abc import Awaitable, Callable

from acquisition.ipc import Command, Greeting, View
from protocols.base.text import clock
from protocols.fields import FormField
from protocols.runner.forms import NO_SENSOR
from tui.dialogs.choice import ChoiceDialog
from tui.dialogs.form import FormDialog, FormValues, choice_field, text_field

Send = Callable[[Command], Awaitable[View]]
_EVERY_SENSOR = "all"
_STATES = {"skipped": "skipped", "not_confirmed": "not confirmed", "unfinished": "not finished"}


def note_dialog(send: Send) -> FormDialog[View]:
    return FormDialog(
        "Note",
        "It is stored with the time, and shown in the report.",
        [text_field("text", "Note")],
        lambda typed: send(Command(verb="note", text=typed["text"])),
    )


def mark_dialog(send: Send, greeting: Greeting, view: View) -> FormDialog[View]:
    labels = greeting.protocol.marks if greeting.protocol else ()
    return FormDialog(
        f"Mark at {clock(view.samples / greeting.rate_hz)}",
        "The mark stays at the moment when you pressed the key.",
        [choice_field("label", "Label", labels) if labels else text_field("label", "Label")],
        lambda typed: send(Command(verb="mark", text=typed["label"], since=view.samples)),
    )


def redo_dialog(send: Send, view: View) -> FormDialog[View]:
    running = view.phase and view.phase.name == "trial"
    return FormDialog(
        "Redo this trial" if running else "Redo the last trial",
        "It is kept, but will not count. F5 does this without asking.",
        [],
        lambda typed: send(Command(verb="redo", serial=view.serial)),
        confirm="redo it",
    )


def back_dialog(greeting: Greeting, view: View) -> ChoiceDialog:
    """It answers with a step's id, or with nothing."""
    assert greeting.protocol
    options = {"": "Stay here"}
    for index, outcome in reversed(list(zip(view.order, view.outcomes, strict=False))):
        step = greeting.protocol.steps[index]
        if step.kind != "rest":
            options[step.id] = step.title + ("" if outcome == "done" else f" ({_STATES[outcome]})")
    return ChoiceDialog(
        "Go back", "Correct an answer or redo a trial there. Then you return here.", options
    )


def moved_dialog(send: Send, greeting: Greeting, view: View) -> FormDialog[View]:
    def log(typed: FormValues) -> Awaitable[View]:
        sensor = typed.get("sensor", NO_SENSOR)
        channel = "" if sensor == NO_SENSOR else sensor
        return send(Command(verb="moved", channel=channel, since=view.samples))

    sensors = (NO_SENSOR, *greeting.sensors)
    steps = greeting.protocol.steps if greeting.protocol else ()
    has_mark = view.mark or any(step.kind == "stimulator" for step in steps)
    return FormDialog(
        "The sensors were moved",
        "Later trials belong to a new placement. A running trial will not count.",
        [choice_field("sensor", "Sensor now on the mark", sensors)] if has_mark else [],
        log,
        confirm="log the move",
    )


def skip_dialog(send: Send, greeting: Greeting, view: View) -> FormDialog[View]:
    assert greeting.protocol
    return FormDialog(
        f"Skip {greeting.protocol.steps[view.step].title}",
        "What it has recorded is kept. The reason is stored, and may appear in the report.",
        [text_field("reason", "Reason")],
        lambda typed: send(
            Command(verb="skip", step=view.step, since=view.samples, text=typed["reason"])
        ),
        confirm="skip the step",
    )


def gain_dialog(send: Send, greeting: Greeting, view: View) -> FormDialog[View]:
    def change(typed: FormValues) -> Awaitable[View]:
        channel = "" if typed["sensor"] == _EVERY_SENSOR else typed["sensor"]
        gain = float(typed["gain"].replace(",", "."))
        return send(Command(verb="gain", channel=channel, gain=gain, since=view.samples))

    gains = ", ".join(f"{gain:g}" for gain in sorted(set(view.levels.gains)))
    return FormDialog(
        "Amplifier gain",
        f"Turn the switch while this is open. The gain is {gains}. A running trial will not count.",
        [
            choice_field("sensor", "Sensor", (_EVERY_SENSOR, *greeting.sensors)),
            FormField(id="gain", label="New gain", type="number", min=0, required=True),
        ],
        change,
        confirm="change the gain",
    )


def end_dialog(send: Send, greeting: Greeting, view: View) -> FormDialog[View]:
    is_early = view.phase is not None and view.phase.name != "finish"
    early = " `gripline run --resume` can carry on with the steps that remain." if is_early else ""
    return FormDialog(
        "End the session",
        f"Everything recorded so far is kept and sealed.{early} "
        "To leave it running instead, cancel and press ctrl+q.",
        [text_field("reason", "Reason", required=is_early)],
        lambda typed: send(Command(verb="stop", text=typed["reason"])),
        confirm="end the session",
    )
