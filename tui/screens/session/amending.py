"""The dialogs for a note or a correction. Each gives the session as it is afterwards."""

import asyncio
from collections.abc import Callable, Sequence

from protocols.base.text import shortened
from protocols.fields import FormField
from protocols.log import TrialRecord
from store.session import amend
from tui.dialogs.form import FormDialog, FormValues, choice_field, text_field
from tui.screens.session_details import SessionDetails

_LOGGED = "It is logged in the file, and the samples stay as they are."


def note_dialog(details: SessionDetails) -> FormDialog[SessionDetails]:
    fields = [text_field("text", "Note")]
    return _dialog(details, "Add a note", "", fields, lambda typed: amend.add_note(typed["text"]))


def subject_dialog(details: SessionDetails) -> FormDialog[SessionDetails]:
    return _dialog(
        details,
        "Correct the subject's code",
        "Reports and exports made before keep the old one. ",
        [text_field("code", "Subject code", details.metadata.subject)],
        lambda typed: amend.correct_subject(typed["code"]),
    )


def trial_dialog(details: SessionDetails, trial: TrialRecord) -> FormDialog[SessionDetails]:
    exclude = trial.status == "accepted"
    return _dialog(
        details,
        f"{'Exclude' if exclude else 'Accept'} trial {trial.number}",
        "Analyses will leave it out. " if exclude else "Analyses will use it. ",
        [text_field("reason", "Reason")],
        lambda typed: amend.exclude_trial(trial.number, typed["reason"], excluded=exclude),
    )


def swap_dialog(details: SessionDetails) -> FormDialog[SessionDetails]:
    names = details.metadata.names("emg")
    labels = shortened(names)
    full = dict(zip(labels, names, strict=True))
    return _dialog(
        details,
        "Two cables were swapped",
        "Each sensor will be read from the other's channel. ",
        [
            choice_field("a", "This sensor", labels),
            choice_field("b", "and this", labels, labels[1]),
        ],
        lambda typed: amend.swap_cables(full[typed["a"]], full[typed["b"]]),
    )


def _dialog(
    details: SessionDetails,
    heading: str,
    effect: str,
    fields: Sequence[FormField],
    change: Callable[[FormValues], amend.Change],
) -> FormDialog[SessionDetails]:
    def carry_out(typed: FormValues) -> SessionDetails:
        from processing.results.outdated import mark_outdated_reports

        amend.amend(details.path, change(typed))
        mark_outdated_reports(details.path)
        return SessionDetails.read(details.path)

    return FormDialog(
        heading, effect + _LOGGED, fields, lambda typed: asyncio.to_thread(carry_out, typed)
    )
