"""Making a session of arrays in memory. Their values are stored as they are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from protocols.base.errors import GriplineError
from protocols.base.text import counted, printable
from protocols.log import Event, TrialRecord
from protocols.rigs.layout import MAX_SENSORS
from store.files import refuse_if_taken
from store.importers.columns import stated_emg_unit, stated_unit
from store.importers.options import ImportOptions
from store.importers.survey import SignalSurvey
from store.metadata import Channel, Gap, Metadata, Segment, SourceRecord
from store.samples import Samples, block_rows
from store.session import write_session
from store.session.writer import Review
from store.visits import as_next_visit

TrialArrays = tuple[ArrayLike, ArrayLike | None]
_PAIRS = "Give a list of (emg, force) pairs, such as [(emg, force)], with None for no force."


def import_arrays(
    trials: Iterable[TrialArrays],
    out: Path,
    options: ImportOptions,
    names: Sequence[str] | None = None,
    review: Review | None = None,
) -> None:
    """Write the session `out`, whole or not at all. `options` must have the rate."""
    assert options.rate_hz is not None
    refuse_if_taken(out)
    checked = _checked_trials(trials)
    sensors, has_force = checked[0][0].shape[1], any(force is not None for _, force in checked)
    channels = _channels(sensors, has_force, names, options)
    layout, rate_hz = options.layout_for(sensors), options.rate_hz
    segments: list[Segment] = []
    gaps: list[Gap] = []
    warnings: list[Event] = []

    def blocks() -> Iterator[Samples]:
        for number, (emg, force) in enumerate(checked, 1):
            start, survey = segments[-1].stop if segments else 0, SignalSurvey(channels, rate_hz)
            for block in _blocks(emg, force, len(channels)):
                survey.add(block)
                yield block
            segments.append(Segment(start=start, stop=start + len(emg)))
            gaps.extend(survey.gaps(start, [channel.name for channel in channels], {}))
            warnings.extend(
                Event(sample=start, kind="warning", text=f"Trial {number}: {text}")
                for text in (
                    *_copies_of_force(emg, force),
                    *survey.warnings(is_envelope=options.is_envelope),
                )
            )

    def metadata() -> Metadata:
        records = [
            TrialRecord(number=number, start=segment.start, stop=segment.stop)
            for number, segment in enumerate(segments, 1)
        ]
        made = Metadata(
            subject=printable(options.subject),
            note=printable(options.note),
            source=SourceRecord(kind="import"),
            rate_hz=rate_hz,
            channels=channels,
            layout=layout,
            line_stated=options.layout_word == "line",
            signal=options.signal,
            segments=tuple(segments),
            trials=options.design.applied_to(records),
            gaps=tuple(gaps),
            events=tuple(warnings),
        )
        return as_next_visit(made, out)

    write_session(out, metadata, blocks(), review=review)


def _checked_trials(trials: Iterable[TrialArrays]) -> list[tuple[Samples, Samples | None]]:
    if not isinstance(trials, Iterable) or isinstance(trials, str | Mapping | np.ndarray):
        raise GriplineError(f"The trials are of the type {type(trials).__name__}. {_PAIRS}")
    checked: list[tuple[Samples, Samples | None]] = []
    for number, trial in enumerate(trials, 1):
        if not isinstance(trial, tuple | list) or len(trial) != 2:
            raise GriplineError(f"Trial {number} is not a pair. {_PAIRS}")
        emg = _checked_emg(trial[0], number)
        if checked and emg.shape[1] != checked[0][0].shape[1]:
            raise GriplineError(
                f"Trial {number} has {counted(emg.shape[1], 'sensor')}, but trial 1 has "
                f"{checked[0][0].shape[1]}. Every trial of a session has the same sensors."
            )
        force = None if trial[1] is None else _checked_force(trial[1], len(emg), number)
        checked.append((emg, force))
    if not checked:
        raise GriplineError(f"There are no trials. {_PAIRS}")
    return checked


def _copies_of_force(emg: Samples, force: Samples | None) -> Iterator[str]:
    for number, column in enumerate(emg.T, 1):
        if force is not None and np.array_equal(column, force, equal_nan=True):
            yield f"Column {number} of the EMG is the force. Leave it out, or every fit is false."


def _checked_emg(values: ArrayLike, number: int) -> Samples:
    emg = _numbers(values, f"The EMG of trial {number}")
    shape, emg = emg.shape, emg[:, None] if emg.ndim == 1 else emg
    if emg.ndim != 2 or not emg.size or emg.shape[1] > min(len(emg), MAX_SENSORS):
        turned = emg.ndim == 2 and 0 < len(emg) < emg.shape[1]
        raise GriplineError(
            f"The EMG of trial {number} has the shape {shape}. It must be samples × sensors, with "
            f"up to {MAX_SENSORS} sensors." + (" Transpose it: emg.T." if turned else "")
        )
    if not np.isfinite(emg).any():
        raise GriplineError(f"The EMG of trial {number} is all NaN.")
    return emg


def _checked_force(values: ArrayLike, samples: int, number: int) -> Samples:
    force = _numbers(values, f"The force of trial {number}")
    if force.shape not in ((samples,), (samples, 1), (1, samples)):
        raise GriplineError(
            f"The force of trial {number} has the shape {force.shape}, but its EMG has "
            f"{counted(samples, 'sample')}. Give one force for each. If the force has a rate of "
            "its own, put it on the EMG's times with numpy.interp."
        )
    return force.ravel()


def _numbers(values: ArrayLike, what: str) -> Samples:
    try:
        if values is None or np.iscomplexobj(values):
            raise TypeError
        if np.ma.isMaskedArray(values):
            return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        return np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise GriplineError(f"{what} is not an array of real numbers.") from None


def _channels(
    sensors: int, has_force: bool, names: Sequence[str] | None, options: ImportOptions
) -> tuple[Channel, ...]:
    given = [f"emg{n}" for n in range(1, sensors + 1)] if names is None else names
    own = [printable(str(name)).strip() for name in ([given] if isinstance(given, str) else given)]
    if len(own) != sensors:
        raise GriplineError(
            f"There are {counted(len(own), 'name')} for {counted(sensors, 'sensor')}. Give one "
            "for each column of the EMG, and none for the force."
        )
    if not all(own) or len({*own, "force"}) <= sensors:
        raise GriplineError("Each sensor needs a name of its own, which is not empty or 'force'.")
    unit = stated_emg_unit(options.emg_unit) if options.emg_unit else ""
    force = Channel(name="force", role="force", unit=stated_unit(options.force_unit or ""))
    emg = tuple(Channel(name=name, role="emg", unit=unit) for name in own)
    return (*emg, force) if has_force else emg


def _blocks(emg: Samples, force: Samples | None, channels: int) -> Iterator[Samples]:
    """Samples × channels, with NaN for an infinite value and for a force that is not there."""
    for first in range(0, len(emg), rows := block_rows(channels)):
        part = emg[first : first + rows]
        block = np.full((len(part), channels), np.nan)
        block[:, : emg.shape[1]] = part
        if force is not None:
            block[:, -1] = force[first : first + rows]
        block[np.isinf(block)] = np.nan
        yield block
