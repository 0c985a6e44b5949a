"""`gripline amend`."""

from pathlib import Path

from gripline._arguments import FreeText
from gripline._output.console import JsonFlag, say, say_json, warn
from protocols.base.errors import UsageError


def main(
    session: Path,
    /,
    *,
    note: FreeText | None = None,
    subject: str | None = None,
    exclude: int | None = None,
    accept: int | None = None,
    reason: FreeText = "",
    swap: tuple[str, str] | None = None,
    moved_before: int | None = None,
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
    """
    from processing.results.outdated import mark_outdated_reports
    from store.session import amend

    if (exclude is not None or accept is not None) and not reason.strip():
        raise UsageError("Excluding or accepting a trial takes a --reason.")
    asked = (
        None if note is None else amend.add_note(note),
        None if subject is None else amend.correct_subject(subject),
        None if exclude is None else amend.exclude_trial(exclude, reason),
        None if accept is None else amend.exclude_trial(accept, reason, excluded=False),
        None if swap is None else amend.swap_cables(*swap),
        None if moved_before is None else amend.log_move(moved_before),
    )
    changes = [change for change in asked if change]
    if not changes:
        raise UsageError(
            "Say what to amend: --note, --subject, --exclude, --accept, --swap or --moved-before."
        )
    for amendment in amend.amend(session, *changes):
        if json:
            say_json({"session": str(session), **amendment.model_dump(mode="json")})
        else:
            say(f"Logged: {amendment.text}")
    warn(*mark_outdated_reports(session))
    if subject is not None:
        warn("Reports, results and exports made before still hold the old code.")
