"""Importing other programs' files, with the judge of signals looking over the draft."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from processing.core.faults import in_words
from processing.judging import judge
from protocols.base.errors import GriplineError
from protocols.base.progress import Progress
from protocols.base.text import listed, printable
from protocols.log import Event
from store.importers import ImportOptions, TrialArrays, import_arrays, import_files
from store.metadata import Metadata
from store.session import Session, Trial

_LONGEST_S, _SHORTEST_S = 60.0, 4.0
_MOST_VALUES = 500_000
"""Of each trial. An import looks at no more, to stay quick; an analysis judges every sample."""


def import_and_judge(
    paths: Sequence[Path], out: Path, options: ImportOptions, progress: Progress = lambda *_: None
) -> None:
    """Write the session `out`. What the judge finds is stored among its warnings.

    A poor signal never stops an import. A column that was guessed to be EMG and is a counter does.
    """
    import_files(paths, out, options, progress, partial(_judged, guessed=options.emg is None))


def write_and_judge(
    trials: Iterable[TrialArrays], out: Path, options: ImportOptions, names: Sequence[str] | None
) -> None:
    """The same for arrays in memory, whose roles are never guessed."""
    import_arrays(trials, out, options, names, partial(_judged, guessed=False))


def _judged(session: Session, *, guessed: bool) -> Metadata:
    seconds = _MOST_VALUES / len(session.emg_names) / session.rate
    length = round(min(max(seconds, _SHORTEST_S), _LONGEST_S) * session.rate)
    starts = [_start_of(trial, length) for trial in session.trials]
    faults = judge(session, starts).faults()
    counters = [f"'{fault.channel}'" for fault in faults if fault.kind == "counter"]
    if counters and guessed:
        raise GriplineError(
            f"{listed(counters)} was taken for EMG, but is a counter or a ramp. Name the EMG "
            "columns with --emg, and any column of times with --time. --preview lists them."
        )
    cut = starts != list(session.trials)
    remark = (
        f" (Only the first {length / session.rate:.0f} s of a trial were checked.)" if cut else ""
    )
    channels = {fault.kind: fault.channel for fault in faults}.values()
    found = (
        Event(sample=0, kind="warning", text=printable(sentence + remark), channel=channel)
        for sentence, channel in zip(in_words(faults), channels, strict=True)
    )
    return session.metadata.model_copy(update={"events": (*session.metadata.events, *found)})


def _start_of(trial: Trial, length: int) -> Trial:
    stop = min(trial.record.stop, trial.record.start + length)
    return replace(trial, record=trial.record.model_copy(update={"stop": stop}))
