"""Corrections to a sealed session's metadata. Each is logged, and the samples never change."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import TypeVar

from protocols.base.errors import GriplineError, describe_os_error
from protocols.base.text import printable
from protocols.log import Event, TrialRecord, now
from store.files import journal_path, take_lock
from store.metadata import Amendment, AmendmentKind, Metadata
from store.samples import Samples, stored_blocks
from store.session.hdf5 import SealedFile, verify_file
from store.session.writer import write_session

Change = Callable[[Metadata], Metadata]
Item = TypeVar("Item")


def amend(path: Path, *changes: Change) -> tuple[Amendment, ...]:
    """Replace the file atomically, with all of the changes or none. Returns what was logged."""
    if not path.exists() and journal_path(path).exists():
        raise GriplineError(f"{path} is not sealed yet, so it cannot be amended.")
    path = path.resolve()
    # A damaged file must not be given fresh checksums.
    verify_file(path)
    if not os.access(path, os.W_OK):
        raise GriplineError(f"{path} is read-only, so it cannot be amended.")
    mode = stat.S_IMODE(path.stat().st_mode)
    with _amendment_lock(path), closing(SealedFile(path)) as file:
        metadata = file.metadata
        for change in changes:
            metadata = change(metadata)
        write_session(path, metadata, _blocks_then_close(file), replace=True)
        path.chmod(mode)
    return metadata.amendments[len(file.metadata.amendments) :]


def add_note(text: str) -> Change:
    return lambda metadata: _amended(metadata, "note", _required_text(text, "The note"))


def correct_subject(code: str) -> Change:
    def change(metadata: Metadata) -> Metadata:
        subject = _required_text(code, "The subject code")
        steps = tuple(
            step.model_copy(update={"answers": step.answers | {"subject": subject}})
            if "subject" in step.answers
            else step
            for step in metadata.steps
        )
        # The old code is left out: it may have been a name typed by mistake.
        text = f"The subject code was corrected to {subject}."
        return _amended(metadata, "subject", text, subject=subject, steps=steps)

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
        trials = tuple(changed if other is trial else other for other in metadata.trials)
        return _amended(metadata, "trial_status", f"Trial {number} {status}: {why}", trials=trials)

    return change


def log_move(number: int) -> Change:
    """The sensors were moved before this trial."""

    def change(metadata: Metadata) -> Metadata:
        trial = _trial(metadata, number)
        if trial is metadata.trials[0]:
            raise GriplineError(
                f"No trial comes before trial {number}. Name the first trial after the move."
            )
        previous = metadata.trials[metadata.trials.index(trial) - 1]
        if metadata.placement_at(previous.start) != metadata.placement_at(trial.start):
            raise GriplineError(f"A move before trial {number} is logged already.")
        text = f"The sensors were moved before trial {number}."
        move = Event(sample=trial.start, kind="moved", text=text)
        return _amended(metadata, "moved", text, events=(*metadata.events, move))

    return change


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


def _blocks_then_close(file: SealedFile) -> Iterator[Samples]:
    """Close the file after its last block, because Windows cannot replace an open file."""
    yield from stored_blocks(file)
    file.close()


@contextmanager
def _amendment_lock(path: Path) -> Iterator[None]:
    """Allow one amendment at a time. Of two at once, one would be lost."""
    marker = path.with_name(f".{path.name}.amending")
    try:
        file = FileIO(marker, "a")
    except OSError as error:
        raise GriplineError(f"Cannot amend {path}: {describe_os_error(error)}.") from error
    with file:
        if not take_lock(file, marker):
            raise GriplineError(f"{path} is being amended by another program. Try again.")
        try:
            yield
        finally:
            with suppress(PermissionError):  # Windows: it is open, and harmless to leave.
                marker.unlink()
