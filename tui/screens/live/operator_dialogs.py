"""The dialogs that the operator can open at any time: note, skip, gain and end."""

from collections.abc import Awaitable, Callable

from acquisition.ipc import Command, Greeting, View
from protocols.fields import FormField
from tui.dialogs.form import FormDialog, FormValues, choice_field, text_field

Send = Callable[[Command], Awaitable[View]]
_EVERY_SENSOR = "all"


def note_dialog(send: Send) -> FormDialog[View]:
    return FormDialog(
        "Note",
        "It is stored with the time, and shown in the report.",
        [text_field("text", "Note")],
        lambda typed: send(Command(verb="note", text=typed["text"])),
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
    )


def end_dialog(send: Send, greeting: Greeting) -> FormDialog[View]:
    early = " The steps that remain are logged as not reached." if greeting.protocol else ""
    return FormDialog(
        "End the session",
        f"Everything recorded so far is kept and sealed.{early} "
        "To leave it running instead, cancel and press ctrl+q.",
        [text_field("reason", "Reason", required=bool(greeting.protocol))],
        lambda typed: send(Command(verb="stop", text=typed["reason"])),
    )
