"""The dialogs for a note or a correction. Each gives the session as it is afterwards."""

import asyncio
from collections.abc import Callable, Sequence

from protocols.base.errors import GriplineError
from protocols.base.text import shortened
from protocols.fields import SUBJECT, FormField, as_text
from protocols.log import TrialRecord
from store.session import amend
from store.session.answers import form_fields
from store.visits import counted_again
from tui.dialogs.choice import ChoiceDialog
from tui.dialogs.form import FormDialog, FormValues, choice_field, text_field
from tui.screens.session_details import SessionDetails
from tui.widgets.text import to_width

VISIT = "the visit"
"""No field has this id, as it holds a space."""
_LOGGED = "It is logged in the file, and the samples stay as they are."

Amended = tuple[SessionDetails, amend.AmendResult]


def note_dialog(details: SessionDetails) -> FormDialog[Amended]:
    fields = [text_field("text", "Note")]
    return _dialog(details, "Add a note", "", fields, lambda typed: amend.add_note(typed["text"]))


def subject_dialog(details: SessionDetails) -> FormDialog[Amended]:
    return _dialog(
        details,
        "Correct the subject's code",
        "Reports and exports made before keep the old one. ",
        [text_field("code", "Subject code", details.metadata.subject)],
        lambda typed: amend.correct_subject(typed["code"], counted_again(details.path)),
        confirm="replace the code",
    )


def field_choice(details: SessionDetails) -> ChoiceDialog:
    """The visit and each field of the forms, with the answer that stands."""
    metadata = details.metadata
    rows = {VISIT: ("Visit", str(metadata.visit or ""))} | {
        key: (field.label, as_text(metadata.answers.get(key)))
        for key, field in form_fields(metadata).items()
    }
    options = {key: f"{to_width(label, 24)} {answer}" for key, (label, answer) in rows.items()}
    return ChoiceDialog("Correct an answer", "Which one?", options)


def answer_dialog(details: SessionDetails, key: str) -> FormDialog[Amended]:
    """For what `field_choice` gave."""
    if key == VISIT:
        visit = FormField(
            id="visit",
            label="Visit",
            type="number",
            min=1,
            required=True,
            default=details.metadata.visit,
        )
        return _dialog(details, "Correct the visit", "", [visit], _visit_change)
    if key == SUBJECT:
        return subject_dialog(details)
    answer = as_text(details.metadata.answers.get(key)) or None
    field = form_fields(details.metadata)[key].model_copy(update={"default": answer})
    return _dialog(
        details,
        "Correct an answer",
        "",
        [field],
        lambda typed: amend.correct_answer(key, typed[key]),
    )


def _visit_change(typed: FormValues) -> amend.Change:
    if not typed["visit"].isdecimal():
        raise GriplineError("Visit must be a whole number.")
    return amend.correct_visit(int(typed["visit"]))


def move_dialog(details: SessionDetails, trial: TrialRecord) -> FormDialog[Amended]:
    """On the first trial after a logged move, it takes that move back."""
    later = details.metadata.trials[1:]
    if trial in later and amend.move_before(details.metadata, trial.number):
        return _dialog(
            details,
            f"A move before trial {trial.number} is logged",
            "Take it back if the sensors were not moved. ",
            [],
            lambda typed: amend.take_back_move(trial.number),
            confirm="take the move back",
        )
    trials = {f"{t.number} {t.label}".strip(): t.number for t in later}
    chosen = f"{trial.number} {trial.label}".strip()
    return _dialog(
        details,
        "The sensors were moved",
        "Analyses will keep the two placements apart. ",
        [choice_field("trial", "Before trial", list(trials), chosen)],
        lambda typed: amend.log_move(trials[typed["trial"]]),
        confirm="log the move",
    )


def trial_dialog(details: SessionDetails, trial: TrialRecord) -> FormDialog[Amended]:
    exclude = trial.status == "accepted"
    return _dialog(
        details,
        f"{'Exclude' if exclude else 'Accept'} trial {trial.number}",
        "Analyses will leave it out. " if exclude else "Analyses will use it. ",
        [text_field("reason", "Reason")],
        lambda typed: amend.exclude_trial(trial.number, typed["reason"], excluded=exclude),
    )


def swap_dialog(details: SessionDetails) -> FormDialog[Amended]:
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
        confirm="swap them",
    )


def _dialog(
    details: SessionDetails,
    heading: str,
    effect: str,
    fields: Sequence[FormField],
    change: Callable[[FormValues], amend.Change],
    *,
    confirm: str = "",
) -> FormDialog[Amended]:
    def carry_out(typed: FormValues) -> Amended:
        from processing.results.outdated import mark_outdated_reports

        done = amend.amend(details.path, change(typed))
        mark_outdated_reports(details.path)
        return SessionDetails.read(details.path), done

    return FormDialog(
        heading,
        effect + _LOGGED,
        fields,
        lambda typed: asyncio.to_thread(carry_out, typed),
        confirm=confirm,
    )
