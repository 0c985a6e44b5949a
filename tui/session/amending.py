"""The dialogs for a note or a correction. Each gives the session as it is afterwards."""

import asyncio
from collections.abc import Callable, Sequence

from processing.wording import shortened
from protocols.fields import FormField
from protocols.log import TrialRecord
from store import amend
from tui.dialogs.ask import Ask, Typed, choice_field, text_field
from tui.session.stored import Stored

_LOGGED = "It is logged in the file, and the samples stay as they are."


def note_dialog(stored: Stored) -> Ask[Stored]:
    fields = [text_field("text", "Note")]
    return _dialog(stored, "Add a note", "", fields, lambda typed: amend.add_note(typed["text"]))


def subject_dialog(stored: Stored) -> Ask[Stored]:
    return _dialog(
        stored,
        "Correct the subject's code",
        "Reports and exports made before keep the old one. ",
        [text_field("code", "Subject code", stored.metadata.subject)],
        lambda typed: amend.correct_subject(typed["code"]),
    )


def trial_dialog(stored: Stored, trial: TrialRecord) -> Ask[Stored]:
    exclude = trial.status == "accepted"
    return _dialog(
        stored,
        f"{'Exclude' if exclude else 'Accept'} trial {trial.number}",
        "Analyses will leave it out. " if exclude else "Analyses will use it. ",
        [text_field("reason", "Reason")],
        lambda typed: amend.exclude_trial(trial.number, typed["reason"], excluded=exclude),
    )


def swap_dialog(stored: Stored) -> Ask[Stored]:
    names = stored.metadata.names("emg")
    labels = shortened(names)
    full = dict(zip(labels, names, strict=True))
    return _dialog(
        stored,
        "Two cables were swapped",
        "Each sensor will be read from the other's channel. ",
        [
            choice_field("a", "This sensor", labels),
            choice_field("b", "and this", labels, labels[1]),
        ],
        lambda typed: amend.swap_cables(full[typed["a"]], full[typed["b"]]),
    )


def _dialog(
    stored: Stored,
    heading: str,
    effect: str,
    fields: Sequence[FormField],
    change: Callable[[Typed], amend.Change],
) -> Ask[Stored]:
    def carry_out(typed: Typed) -> Stored:
        amend.amend(stored.path, change(typed))
        return Stored.read(stored.path)

    return Ask(heading, effect + _LOGGED, fields, lambda typed: asyncio.to_thread(carry_out, typed))
