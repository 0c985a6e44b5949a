"""Cutting one long file into trials: by a column, at its marks, or where its clock pauses.

Trials are spans of the samples, and what lies between them is stored too. Only where the clock
starts again or pauses are the rows parted, so that each part gets a clock of its own.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from protocols.base.errors import GriplineError
from protocols.base.text import listed, printable
from protocols.log import TrialRecord
from store.importers.columns import first_steps, meaning_of, normalise, select_one, words
from store.importers.options import ImportOptions
from store.importers.recording import Annotation, FileColumn, Recording
from store.importers.timing import AlignedChannels, ClockFinder

MAX_TRIALS = 2000
_PAUSE_S, _PAUSE_STEPS = 0.5, 100
_LONGEST_PULSE_S = 0.25
_BRIDGED_ROWS = 50
_MIN_ROWS = 10
_MARKS = re.compile(r"marks(?::(?P<start>[^,]+)(?:,(?P<stop>.+))?)?", re.IGNORECASE)


def parts_of(recording: Recording, options: ImportOptions) -> Iterator[Recording]:
    """The stretches of the file that each have one unbroken clock. Most files are one."""
    if column := _split_column(recording, options):
        recording.trials = _runs(column)
        changes = {trial.start for trial in recording.trials}
        recording.breaks += [row for row in _clock_breaks(recording, options) if row in changes]
    elif options.split == "pauses":
        recording.breaks += _clock_breaks(recording, options)
    elif options.split:
        recording.trials = []
    elif not recording.trials:
        recording.warnings.extend(_offers(recording))
    if not recording.breaks:
        yield recording
        return
    _check_count(len(recording.breaks) + 1)
    rows = max(len(column.values) for column in recording.columns)
    spans = list(pairwise(sorted({0, *recording.breaks, rows})))
    kept = [(start, stop) for start, stop in spans if stop - start >= _MIN_ROWS] or spans
    if dropped := rows - sum(stop - start for start, stop in kept):
        recording.warnings.append(f"Stray rows between its trials were left out: {dropped:,}.")
    for start, stop in kept:
        part = _rows_of(recording, start, stop)
        yield part if start == kept[0][0] else replace(part, started_at=None, warnings=[])


def trials_in(
    part: Recording, aligned: AlignedChannels, clocks: ClockFinder, options: ImportOptions
) -> list[TrialRecord]:
    """The trials of one part, as spans of its samples. They are not numbered yet."""
    whole = [TrialRecord(number=0, start=0, stop=aligned.sample_count)]
    if column := _split_column(part, options):
        trials = _at_pulses(_in_samples(part.trials, aligned, clocks, column), aligned)
    elif marks := _MARKS.fullmatch(options.split or ""):
        trials = _at_marks(part.annotations, aligned, marks["start"], marks["stop"])
    elif options.split == "pauses" and not part.trials:
        trials = [TrialRecord(number=0, start=a, stop=b) for a, b in aligned.stretches(_PAUSE_S)]
    else:
        trials = _in_samples(part.trials, aligned, clocks, aligned.reference)
    _check_count(len(trials))
    return [trial for trial in trials if trial.stop > trial.start] or whole


def _split_column(recording: Recording, options: ImportOptions) -> FileColumn | None:
    wanted = options.split
    is_keyword = wanted in ("pauses", "none") or _MARKS.fullmatch(wanted or "")
    if wanted is None and recording.trial_column is not None:
        return recording.columns[recording.trial_column]
    if wanted is None or is_keyword:
        return None
    column = select_one(recording.columns, wanted, "--split")
    if column and column.fault and not column.labels:
        raise GriplineError(f"--split: {column.fault}")
    return column


def _offers(recording: Recording) -> Iterator[str]:
    for number, column in enumerate(recording.columns, 1):
        if meaning_of(column) == "label" and column.values.high > column.values.low:
            changes = np.count_nonzero(first_steps(column.values))
            if changes < min(MAX_TRIALS, column.values.present / _MIN_ROWS):
                yield (
                    f"Its column '{column.name}' changes, yet the whole file is one trial. "
                    f"--split {column.name if column.name.isidentifier() else number} starts a "
                    "trial at each change."
                )


def _runs(column: FileColumn) -> list[TrialRecord]:
    """The runs of rows with one value. Empty cells end a run, unless they are few."""
    runs: list[list[float]] = []
    offset = 0
    for chunk in column.values.chunks():
        rows = np.flatnonzero(np.isfinite(chunk))
        ends = (np.diff(chunk[rows]) != 0) | (np.diff(rows) > _BRIDGED_ROWS)
        _check_count(len(runs) + int(ends.sum()))
        for run in np.split(rows, np.flatnonzero(ends) + 1) if len(rows) else ():
            start, stop, value = offset + run[0], offset + run[-1] + 1, chunk[run[0]]
            if runs and runs[-1][2] == value and start - runs[-1][1] < _BRIDGED_ROWS:
                start = runs.pop()[0]
            runs.append([start, stop, value])
        offset += len(chunk)
    if not runs:
        raise GriplineError(f"--split: '{column.name}' holds no values to cut it by.")
    return [_trial_of(column, int(start), int(stop), value) for start, stop, value in runs]


def _trial_of(column: FileColumn, start: int, stop: int, value: float) -> TrialRecord:
    """The value is kept as a condition, unless it only numbers the trials."""
    text = printable(column.labels[int(value)]) if column.labels else f"{value:.12g}"
    conditions = {} if "trial" in words(column.name) else {column.name: text}
    label = text if column.labels else f"{column.name} {text}"
    return TrialRecord(number=0, start=start, stop=stop, label=label, conditions=conditions)


def _clock_breaks(recording: Recording, options: ImportOptions) -> list[int]:
    """The rows at which the table's one clock goes back or leaps ahead."""
    clocks = ClockFinder(recording.columns, options).row_clocks
    lengths = {len(column.values) for column in recording.columns} - {0}
    if len({clock.values.present for clock in clocks}) != 1 or len(lengths) > 1:
        return []
    clock = max(clocks, key=lambda c: np.count_nonzero(first_steps(c.values)))
    rises = (steps := first_steps(clock.values))[steps > 0]
    if not len(rises) or (options.split == "pauses" and meaning_of(clock) == "counter"):
        return []  # A counter also goes back when it wraps round.
    usual, breaks, last, offset = np.percentile(rises, 90), [], np.empty(0), 0
    for chunk in clock.values.chunks():
        rows = np.flatnonzero(np.isfinite(chunk))
        known = np.concatenate([last, chunk[rows]])
        steps = np.diff(known)
        found = np.flatnonzero((steps < -1.5 * usual) | (steps > _PAUSE_STEPS * usual))
        breaks += (offset + rows[found + 1 - len(last)]).tolist()
        last, offset = known[-1:], offset + len(chunk)
    return breaks


def _rows_of(recording: Recording, start: int, stop: int) -> Recording:
    def within(row: int) -> int:
        return min(max(row, start), stop) - start

    return replace(
        recording,
        columns=[replace(c, values=c.values.rows(start, stop)) for c in recording.columns],
        annotations=[
            replace(note, row=note.row - start)
            for note in recording.annotations
            if start <= note.row < stop
        ],
        trials=[
            trial.model_copy(update={"start": within(trial.start), "stop": within(trial.stop)})
            for trial in recording.trials
            if within(trial.start) < within(trial.stop)
        ],
        breaks=[],
    )


def _in_samples(
    trials: list[TrialRecord], aligned: AlignedChannels, clocks: ClockFinder, column: FileColumn
) -> list[TrialRecord]:
    """From rows of `column` to samples."""
    clock = clocks.of(column) if trials and not column.labels else aligned.clock
    step = 1 if clock == aligned.clock else round(aligned.rate_hz / (clock.rate_hz or np.inf)) or 1

    def sample(row: int) -> int:
        time_s = None if clock == aligned.clock else float(clock.times(row, row + 1)[0])
        return aligned.sample_of(Annotation("", time_s, row))

    starts = [*(sample(trial.start) for trial in trials), aligned.sample_count]
    return [
        trial.model_copy(update={"start": start, "stop": min(sample(trial.stop - 1) + step, limit)})
        for trial, (start, limit) in zip(trials, pairwise(starts), strict=True)
    ]


def _at_pulses(runs: list[TrialRecord], aligned: AlignedChannels) -> list[TrialRecord]:
    """A column of brief pulses, such as a trigger, starts a trial at each."""
    pulses = [run for run in runs if not run.label.endswith(" 0")]
    longest = max((run.stop - run.start for run in pulses), default=np.inf)
    covered = sum(run.stop - run.start for run in pulses) / aligned.sample_count
    if longest > _LONGEST_PULSE_S * aligned.rate_hz or covered > 0.25:
        return runs
    stops = [*(pulse.start for pulse in pulses[1:]), aligned.sample_count]
    return [p.model_copy(update={"stop": stop}) for p, stop in zip(pulses, stops, strict=True)]


def _at_marks(
    marks: list[Annotation], aligned: AlignedChannels, start: str | None, stop: str | None
) -> list[TrialRecord]:
    """A trial ends at a `stop` mark, or after its mark's duration, or else at the next start."""
    starts = {aligned.sample_of(mark): mark for mark in _marks_called(marks, start)}
    stops = [aligned.sample_of(mark) for mark in _marks_called(marks, stop)] if stop else []
    trials = []
    for first, following in pairwise([*sorted(starts), aligned.sample_count]):
        mark = starts[first]
        ends = [following, *(sample for sample in stops if sample > first)]
        if mark.duration_s > _LONGEST_PULSE_S and not stop:
            ends.append(first + round(mark.duration_s * aligned.rate_hz))
        trials.append(
            TrialRecord(number=0, start=first, stop=min(ends), label=printable(mark.text))
        )
    return trials


def _marks_called(marks: list[Annotation], text: str | None) -> list[Annotation]:
    """Those with this text, or else those that begin with it."""
    wanted = normalise(text or "")
    found = [mark for mark in marks if wanted and normalise(mark.text) == wanted]
    if found := found or [mark for mark in marks if normalise(mark.text).startswith(wanted)]:
        return found
    if not marks:
        raise GriplineError("--split: it has no marks. Name a column to cut it by instead.")
    known = listed([f"'{each}'" for each in dict.fromkeys(printable(m.text) for m in marks)], 12)
    raise GriplineError(f"--split: it has no mark '{text}'. Its marks are {known}.")


def _check_count(trials: int) -> None:
    if trials > MAX_TRIALS:
        raise GriplineError(
            f"It would be cut into over {MAX_TRIALS:,} trials. --split needs a column that keeps "
            "its value through each trial, or marks of one text, as in --split marks:start. "
            "--split none keeps it whole."
        )
