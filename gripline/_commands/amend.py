"""`gripline amend`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from gripline._arguments import FreeText
from gripline._output.console import JsonFlag, say, say_json, warn
from protocols.base.errors import UsageError


def main(
    session: Path,
    /,
    *,
    note: FreeText | None = None,
    subject: str | None = None,
    visit: int | None = None,
    answer: Annotated[list[str] | None, Parameter(show_default=False)] = None,
    exclude: int | None = None,
    accept: int | None = None,
    reason: FreeText = "",
    swap: tuple[str, str] | None = None,
    moved_before: int | None = None,
    not_moved_before: int | None = None,
    mark: str | None = None,
    confirm_rig: bool = False,
    mvc: str = "",
    rest: str = "",
    grip: str = "",
    task: Annotated[tuple[str, ...], Parameter(show_default=False)] = (),
    condition: Annotated[tuple[str, ...], Parameter(show_default=False)] = (),
    json: JsonFlag = False,
) -> None:
    """Log a note or a correction in a sealed session. Its samples never change.

    Parameters
    ----------
    session
        The session file.
    note
        Add this note.
    subject
        Correct the subject's code.
    visit
        Correct which visit of the subject this is, counted from 1.
    answer
        Correct or supply a form's answer, as FIELD=VALUE. Give --answer once for each field.
    exclude
        Leave the trial of this number out of analyses.
    accept
        Take the trial of this number in again.
    reason
        Why the trial is excluded or accepted.
    swap
        Two sensors whose cables were swapped.
    moved_before
        The sensors were moved before the trial of this number.
    not_moved_before
        Take back a move that was logged before the trial of this number.
    mark
        Correct which sensor lay on the stimulator's mark: its name, or none.
    confirm_rig
        The makes and specifications of the example rig that was used are really this lab's.
    mvc
        The trials that are maximal efforts, such as 1,2.
    rest
        The trials in which the subject rested.
    grip
        The trials that are ordinary grips.
    task
        A task and its trials, such as fast_squeeze:3,4 or hold_to_failure:5.
    condition
        A condition and its trials, such as ball=stiff:3,4. Give it once for each value.
        With no value, as in ball=:3, it is removed.
    """
    from processing.results.outdated import mark_outdated_reports
    from store.session import amend
    from store.visits import counted_again

    if (exclude is not None or accept is not None) and not reason.strip():
        raise UsageError("Excluding or accepting a trial takes a --reason.")
    answers = [_field_and_value(text) for text in answer or ()]
    visit_of = counted_again(session) if visit is None else None
    asked = (
        None if note is None else amend.add_note(note),
        None if subject is None else amend.correct_subject(subject, visit_of),
        *(amend.correct_answer(field, value, visit_of) for field, value in answers),
        None if visit is None else amend.correct_visit(visit),
        None if exclude is None else amend.exclude_trial(exclude, reason),
        None if accept is None else amend.exclude_trial(accept, reason, excluded=False),
        None if swap is None else amend.swap_cables(*swap),
        None if not_moved_before is None else amend.take_back_move(not_moved_before),
        None if moved_before is None else amend.log_move(moved_before),
        None if mark is None else amend.correct_mark(None if mark == "none" else mark),
        amend.confirm_rig if confirm_rig else None,
    )
    changes = [change for change in asked if change]
    if mvc or rest or grip or task or condition:
        from store.importers import TrialDesign

        design = TrialDesign(mvc, rest, condition, grip=grip, tasks=task)
        changes.append(amend.describe_trials(design.applied_to))
    if not changes:
        raise UsageError(
            "Say what to amend: --note, --subject, --visit, --answer, --exclude, --accept, --swap, "
            "--moved-before, --not-moved-before, --mark, --confirm-rig, --mvc, --rest, --grip, "
            "--task or --condition."
        )
    done = amend.amend(session, *changes)
    for amendment in done.logged:
        if json:
            say_json({"session": str(session), **amendment.model_dump(mode="json")})
        else:
            say(f"Logged: {amendment.text}")
    if done.backup and not json:
        say(f"The copy at {done.backup} is up to date.")
    warn(*done.warnings, *mark_outdated_reports(session))
    if any(amendment.kind == "subject" for amendment in done.logged):
        warn("Reports, results and exports made before still hold the old code.")


def _field_and_value(text: str) -> tuple[str, str]:
    field, equals, value = text.partition("=")
    if not (equals and field.strip()):
        raise UsageError(f"--answer takes FIELD=VALUE, such as age=31, and not '{text}'.")
    return field.strip(), value
