"""Corrections to a sealed session's metadata. Each is logged, and the samples never change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from protocols.base.errors import GriplineError
from protocols.base.text import printable
from protocols.fields import SUBJECT, as_text
from protocols.log import Event, TrialRecord, now
from protocols.rigs.examples import unconfirmed_keys
from store.files.ownership import ownership
from store.metadata import Amendment, AmendmentKind, Metadata
from store.samples import blocks_then_close
from store.session.answers import field_named, steps_with_answer
from store.session.backup import back_up, backup_folder
from store.session.exclusive import sealed_for_change
from store.session.writer import write_session

Change = Callable[[Metadata], Metadata]
VisitOf = Callable[[str, Metadata], int | None]
"""Which visit the session would be under this subject code."""
Item = TypeVar("Item")


@dataclass(frozen=True)
class AmendResult:
    logged: tuple[Amendment, ...]
    backup: Path | None
    """The copy that was brought up to date."""
    warnings: tuple[str, ...]


def amend(path: Path, *changes: Change) -> AmendResult:
    """Replace the file atomically, with all of the changes or none, and then its backup copy."""
    path = path.resolve()
    with sealed_for_change(path) as file:
        metadata, owners = file.metadata, ownership(path)
        for change in changes:
            metadata = change(metadata)
        write_session(path, metadata, blocks_then_close(file), replace=True)
        backup, warnings = _update_backup(path, metadata)
        if ownership(path) != owners:
            warnings += (f"{path} could not keep its owner or group. Check who can now open it.",)
    return AmendResult(metadata.amendments[len(file.metadata.amendments) :], backup, warnings)


def add_note(text: str) -> Change:
    return lambda metadata: _amended(metadata, "note", _required_text(text, "The note"))


def correct_subject(code: str, visit_of: VisitOf | None = None) -> Change:
    """`visit_of` counts the visit again under the new code, unless it was amended by hand."""

    def change(metadata: Metadata) -> Metadata:
        subject = _required_text(code, "The subject code")
        steps = tuple(
            step.model_copy(update={"answers": step.answers | {SUBJECT: subject}})
            if SUBJECT in step.answers
            else step
            for step in metadata.steps
        )
        by_hand = any(amendment.kind == "visit" for amendment in metadata.amendments)
        visit = visit_of(subject, metadata) if visit_of and not by_hand else metadata.visit
        # The old code is left out: it may have been a name typed by mistake.
        text = f"The subject code was corrected to {subject}."
        if (visit or 1) != (metadata.visit or 1):
            text += f" That makes this visit {visit}."
        return _amended(metadata, "subject", text, subject=subject, steps=steps, visit=visit)

    return change


def correct_visit(visit: int) -> Change:
    def change(metadata: Metadata) -> Metadata:
        if visit < 1:
            raise GriplineError("Visits are counted from 1.")
        return _amended(metadata, "visit", f"The visit was corrected to {visit}.", visit=visit)

    return change


def correct_answer(field_id: str, typed: str, visit_of: VisitOf | None = None) -> Change:
    """Correct or supply an answer, by the rules of the stored form. Empty text takes it out."""
    if field_id == SUBJECT:
        return correct_subject(typed, visit_of)

    def change(metadata: Metadata) -> Metadata:
        field = field_named(metadata, field_id)
        old, new = metadata.answers.get(field_id), field.parse(typed)
        before, after = ("empty" if a is None else f"'{as_text(a)}'" for a in (old, new))
        if old == new:
            raise GriplineError(f"{field.label} is {after} already.")
        text = f"{field.label} was corrected from {before} to {after}."
        return _amended(metadata, "answer", text, steps=steps_with_answer(metadata, field_id, new))

    return change


def exclude_trial(number: int, reason: str, *, excluded: bool = True) -> Change:
    """Exclude a trial from analysis. With `excluded` false, accept it again."""

    def change(metadata: Metadata) -> Metadata:
        trial = _trial(metadata, number)
        status = "excluded" if excluded else "accepted"
        if trial.status == status:
            raise GriplineError(f"Trial {number} is {status} already.")
        why = _required_text(reason, "The reason")
        changed = trial.model_copy(update={"status": status, "note": why})
        trials = _replaced(metadata.trials, trial, changed)
        return _amended(metadata, "trial_status", f"Trial {number} {status}: {why}", trials=trials)

    return change


def describe_trials(described: Callable[[Sequence[TrialRecord]], Sequence[TrialRecord]]) -> Change:
    """Give trials the kinds, tasks and conditions that `described` gives them."""

    def design(trial: TrialRecord) -> str:
        conditions = (f"{name}={value}" for name, value in trial.conditions.items())
        return ", ".join(filter(None, (trial.kind, trial.task, *conditions)))

    def change(metadata: Metadata) -> Metadata:
        trials = tuple(described(metadata.trials))
        changed = [pair for pair in zip(metadata.trials, trials, strict=True) if pair[0] != pair[1]]
        if not changed:
            raise GriplineError("The trials have those kinds and conditions already.")
        if loads := [old.number for old, new in changed if old.kind == "calibration" != new.kind]:
            raise GriplineError(f"Trial {loads[0]} is a calibration load, and keeps its kind.")
        told = (
            f"Trial {new.number} is now {design(new)} (was {design(old)})." for old, new in changed
        )
        return _amended(metadata, "trial_design", " ".join(told), trials=trials)

    return change


def log_move(number: int) -> Change:
    """The sensors were moved before this trial."""

    def change(metadata: Metadata) -> Metadata:
        if move_before(metadata, number):
            raise GriplineError(f"A move before trial {number} is logged already.")
        start, text = (
            _trial(metadata, number).start,
            f"The sensors were moved before trial {number}.",
        )
        move = Event(sample=start, kind="moved", text=text)
        marked_later = any(step.sites and step.start >= start for step in metadata.steps)
        if (mark := metadata.mark_at(start)) and not marked_later:
            text += f" Until then, {mark} was on the stimulator's mark."
            move = move.model_copy(update={"mark_before": mark})
            metadata = _with_mark_at(metadata, start, None)
        return _amended(metadata, "moved", text, events=(*metadata.events, move))

    return change


def take_back_move(number: int) -> Change:
    """A move before this trial was logged by mistake. Its event stays, as a line of the log."""

    def change(metadata: Metadata) -> Metadata:
        if (move := move_before(metadata, number)) is None:
            raise GriplineError(f"No move before trial {number} is logged.")
        text = f"The move of the sensors before trial {number} was taken back."
        if move.mark_before:
            text += f" {move.mark_before} stayed on the stimulator's mark."
        if not any(step.sites and step.start >= move.sample for step in metadata.steps):
            metadata = _with_mark_at(metadata, move.sample, move.mark_before or None)
        kept = Event(
            sample=move.sample, kind="log", text=f"Taken back: {move.text}", time=move.time
        )
        return _amended(metadata, "moved", text, events=_replaced(metadata.events, move, kept))

    return change


def move_before(metadata: Metadata, number: int) -> Event | None:
    """The last move that is logged between this trial's start and that of the trial before."""
    trial = _trial(metadata, number)
    if trial is metadata.trials[0]:
        raise GriplineError(
            f"No trial comes before trial {number}. Name the first trial after the move."
        )
    previous = metadata.trials[metadata.trials.index(trial) - 1]
    return next((m for m in metadata.moves[::-1] if previous.start < m.sample <= trial.start), None)


def correct_mark(sensor: str | None) -> Change:
    """Which sensor lay on the stimulator's mark, if any, in the placement of the last grips."""

    def change(metadata: Metadata) -> Metadata:
        sensors, old = metadata.names("emg"), metadata.mark_in_grips
        if sensor is not None and sensor not in sensors:
            raise GriplineError(
                f"There is no sensor '{sensor}'. Name one of: {', '.join(sensors)}."
            )
        before, after = old or "no sensor", sensor or "no sensor"
        if sensor == old:
            raise GriplineError(f"The stimulator's mark is under {after} already.")
        text = f"The sensor on the stimulator's mark was corrected from {before} to {after}."
        return _amended(_with_mark_at(metadata, metadata.last_grip_at, sensor), "mark", text)

    return change


def confirm_rig(metadata: Metadata) -> Metadata:
    """Reports and exports may now state what the rig shares with a shipped example."""
    if not (metadata.rig and unconfirmed_keys(metadata.rig)):
        raise GriplineError("Nothing in this session comes from an unconfirmed example rig.")
    rig = metadata.rig.model_copy(update={"confirmed": True})
    return _amended(metadata, "rig", "The rig's makes and specifications were confirmed.", rig=rig)


def swap_cables(first: str, second: str) -> Change:
    """Exchange the samples of two sensors, together with their gains and gaps."""

    def change(metadata: Metadata) -> Metadata:
        sensors = metadata.names("emg")
        if first == second or not {first, second} <= set(sensors):
            raise GriplineError(f"Name two different sensors of: {', '.join(sensors)}.")
        pair = sensors.index(first), sensors.index(second)
        a, b = (metadata.columns("emg")[sensor] for sensor in pair)
        other = {first: second, second: first}
        return _amended(
            metadata,
            "swap",
            f"The cables of {first} and {second} were swapped, and are read the right way round.",
            wiring=_swapped(metadata.stored_columns, a, b),
            channels=tuple(
                channel.model_copy(update={"name": other.get(channel.name, channel.name)})
                for channel in _swapped(metadata.channels, a, b)
            ),
            trials=tuple(_trial_swapped(trial, *pair) for trial in metadata.trials),
            gaps=tuple(
                gap.model_copy(update={"channels": tuple(other.get(n, n) for n in gap.channels)})
                for gap in metadata.gaps
            ),
            events=tuple(
                event.model_copy(update={"channel": other.get(event.channel, event.channel)})
                for event in metadata.events
            ),
        )

    return change


def _with_mark_at(metadata: Metadata, sample: float, mark: str | None) -> Metadata:
    """With this sensor on the stimulator's mark in the placement that holds `sample`."""
    if (ending := next((move for move in metadata.moves if move.sample > sample), None)) is None:
        return metadata.model_copy(update={"mark": mark})
    changed = ending.model_copy(update={"mark_before": mark or ""})
    return metadata.model_copy(update={"events": _replaced(metadata.events, ending, changed)})


def _replaced(items: tuple[Item, ...], old: Item, new: Item) -> tuple[Item, ...]:
    return tuple(new if item is old else item for item in items)


def _trial(metadata: Metadata, number: int) -> TrialRecord:
    for trial in metadata.trials:
        if trial.number == number:
            return trial
    raise GriplineError(f"There is no trial {number}. `gripline info` lists the trials.")


def _amended(metadata: Metadata, kind: AmendmentKind, text: str, **fields: object) -> Metadata:
    amendments = (*metadata.amendments, Amendment(time=now(), kind=kind, text=text))
    return metadata.model_copy(update={"amendments": amendments, **fields})


def _required_text(text: str, what: str) -> str:
    if not text.strip():
        raise GriplineError(f"{what} is empty.")
    return printable(text).strip()


def _swapped(items: tuple[Item, ...], a: int, b: int) -> tuple[Item, ...]:
    return tuple(items[{a: b, b: a}.get(index, index)] for index in range(len(items)))


def _trial_swapped(trial: TrialRecord, a: int, b: int) -> TrialRecord:
    if check := trial.check:
        check = check.model_copy(update={"peak_emg": _swapped(check.peak_emg, a, b)})
    return trial.model_copy(update={"gains": _swapped(trial.gains, a, b), "check": check})


def _update_backup(path: Path, metadata: Metadata) -> tuple[Path | None, tuple[str, ...]]:
    folder = backup_folder(metadata)
    if not folder or folder.resolve() == path.parent:
        return None, ()
    try:
        # On another computer, or with the share not mounted, the folder must not be made.
        folder.stat()
        return back_up(path, folder), ()
    except (OSError, GriplineError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = f"The backup copy in {folder} was not brought up to date ({reason})."
        return None, (f"{problem} Copy {path} there yourself.",)
