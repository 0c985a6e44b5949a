"""`write_session` and `import_files`."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Literal, TypeVar, get_args
from warnings import warn

from gripline._arguments import expand_wildcards
from processing.importing import import_and_judge, write_and_judge
from protocols.base.errors import GriplineError, UsageError
from protocols.rigs.rig import RIGS, SignalKind
from store.importers import ImportOptions, TrialArrays, TrialDesign, format_hints
from store.session import open_session

FilePath = str | os.PathLike[str]
Columns = str | int | Sequence[str | int]
TrialNumbers = str | int | Sequence[int]
TimeUnit = Literal["s", "ms", "us", "ns", "min"]
Separator = Literal["comma", "semicolon", "tab", "space", "pipe"]
Decimal = Literal["point", "comma"]
EpochAxis = Literal["1", "2", "3", "none"]
Word = TypeVar("Word", bound=str)


def write_session(
    path: FilePath,
    trials: Iterable[TrialArrays],
    rate: float,
    *,
    names: Sequence[str] | None = None,
    emg_unit: str = "",
    force_unit: str = "",
    layout: str | None = None,
    signal: SignalKind | None = None,
    mvc: TrialNumbers = (),
    rest: TrialNumbers = (),
    condition: str | Sequence[str] = (),
    subject: str = "",
    note: str = "",
) -> Path:
    """Store arrays as a session, which every command and function can then read.

    The values are stored unchanged. A poor signal gives a Python warning, and is stored too.

    Parameters
    ----------
    path
        The session file to write. It must not exist.
    trials
        An `(emg, force)` pair for each trial. `emg` is samples × sensors. `force` has one value for
        each sample, or is None. NaN marks a lost sample.
    rate
        Samples per second.
    names
        The sensors' names. By default they are emg1, emg2 and so on.
    emg_unit
        V, mV, uV, counts, a.u. or %MVC. Nothing is converted.
    force_unit
        Such as N or kg.
    layout
        `line`, or rows x columns such as `3x3`. For sensors on different muscles, `ring` or
        `separate`.
    signal
        `raw` or `envelope`. Unless it is given, the signal decides.
    mvc, rest
        The trials that are maximal efforts, and those of rest, counted from 1.
    condition
        Conditions and their trials, such as `["ball=soft:1,2", "ball=stiff:3,4"]`.
    subject
        The subject's code.
    note
        Free text, shown by `info` and the report.

    Returns
    -------
    Path
        The session file.

    Examples
    --------
    Three made-up trials of 12 s, in which the EMG of two sensors grows with the force:

    >>> import numpy as np
    >>> random, time = np.random.default_rng(1), np.arange(12_000) / 1000
    >>> trials = []
    >>> for peak in (80, 100, 120):
    ...     force = peak * np.sin(np.pi * time / 2).clip(0) + random.normal(0, 0.1, 12_000)
    ...     emg = random.normal(size=(12_000, 2)) * (0.005 + np.outer(abs(force), [0.003, 0.002]))
    ...     trials.append((emg, force))
    >>> gripline.write_session("S.h5", trials, rate=1000, emg_unit="mV", force_unit="N").name
    'S.h5'
    """
    with _naming_parameters():
        options = ImportOptions(
            rate_hz=_checked_rate(rate),
            layout=_text(layout),
            signal=_one_of("signal", signal, SignalKind),
            emg_unit=_text(emg_unit),
            force_unit=_text(force_unit),
            design=_design(mvc, rest, condition),
            subject=str(subject),
            note=str(note),
        )
        write_and_judge(trials, out := _path(path, "path"), options, names)
    return _with_its_warnings(out)


def import_files(
    files: FilePath | Iterable[FilePath],
    out: FilePath,
    *,
    emg: Columns | None = None,
    force: str | int | None = None,
    aux: Columns | None = None,
    time: str | int | None = None,
    time_unit: TimeUnit | None = None,
    rate: float | None = None,
    layout: str | None = None,
    rig: FilePath | None = None,
    signal: SignalKind | None = None,
    split: str | int | None = None,
    emg_unit: str | None = None,
    force_unit: str | None = None,
    mvc: TrialNumbers = (),
    rest: TrialNumbers = (),
    condition: str | Sequence[str] = (),
    subject: str = "",
    note: str = "",
    table: str | int | None = None,
    epoch_axis: EpochAxis | int | None = None,
    separator: Separator | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
) -> Path:
    """Make a session of other programs' files, as `gripline import` does.

    Each keyword is the flag of the same name, so `emg_unit="mV"` is `--emg-unit mV`. What the
    command would warn of is a Python warning.

    Parameters
    ----------
    files
        The files, in order. Each becomes a trial, unless `split` cuts it.
    out
        The session file to write. It must not exist.
    emg, force, aux, time
        Columns, by their names or by their numbers from 1. `"none"` says that there is none. By
        default they are found from the file.
    rate
        The EMG's samples per second, where the file does not state it.
    mvc, rest
        The trials that are maximal efforts, and those of rest, counted from 1.
    condition
        Conditions and their trials, such as `["ball=soft:1,2", "ball=stiff:3,4"]`.

    Returns
    -------
    Path
        The session file.

    Examples
    --------
    >>> np.savetxt("a.csv", np.column_stack([emg, force]), delimiter=",")
    >>> units = {"emg_unit": "mV", "force_unit": "N"}
    >>> gripline.import_files(["a.csv"], "A.h5", emg=[1, 2], force=3, rate=1000, **units).name
    'A.h5'
    """
    named = [files] if isinstance(files, str | os.PathLike) else files
    with _naming_parameters():
        options = ImportOptions(
            emg=_text(emg),
            force=_text(force),
            auxiliary=_text(aux),
            time=_text(time),
            time_unit=_one_of("time_unit", time_unit, TimeUnit),
            rate_hz=None if rate is None else _checked_rate(rate),
            layout=_text(layout),
            signal=_one_of("signal", signal, SignalKind),
            rig=RIGS.load(os.fspath(rig)) if rig else None,
            split=_text(split),
            emg_unit=_text(emg_unit),
            force_unit=_text(force_unit),
            design=_design(mvc, rest, condition),
            subject=str(subject),
            note=str(note),
            hints=format_hints(
                _one_of("separator", separator, Separator),
                _one_of("decimal", decimal, Decimal),
                encoding,
                _text(table),
                _one_of("epoch_axis", _text(epoch_axis), EpochAxis),
            ),
        )
        paths = expand_wildcards([_path(file, "files") for file in named])
        import_and_judge(paths, session := _path(out, "out"), options)
    return _with_its_warnings(session)


@contextmanager
def _naming_parameters() -> Iterator[None]:
    """The importer's messages name the command's flags."""
    try:
        yield
    except GriplineError as error:
        if re.search(r"(?<!\S)--[a-z]", str(error)):
            error.add_note("In Python, a flag such as --emg-unit mV is the keyword emg_unit='mV'.")
        raise


def _with_its_warnings(path: Path) -> Path:
    with open_session(path) as session:
        for text in session.metadata.warnings:
            warn(text, stacklevel=3)
    return path


def _path(given: object, name: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise UsageError(f"{name} takes the name of a file, not a {type(given).__name__}.")
    return Path(given)


def _checked_rate(rate: object) -> float:
    if not isinstance(rate, Real):
        raise UsageError(f"rate is a number of samples per second, such as 2000, not {rate!r}.")
    if 0 < float(rate) <= 1:
        raise UsageError(
            f"rate is in samples per second, such as 2000, not {rate!r}. If that is the time "
            "between samples, give 1 / it."
        )
    return float(rate)


def _text(value: object) -> str | None:
    """As it would be typed on the command line."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(str, value)) or "none"
    return None if value is None else str(value)


def _one_of(name: str, value: Word | None, choices: object) -> Word | None:
    if value is not None and value not in (words := get_args(choices)):
        raise UsageError(f"{name} is one of {', '.join(map(repr, words))}, not {value!r}.")
    return value


def _design(mvc: TrialNumbers, rest: TrialNumbers, condition: str | Sequence[str]) -> TrialDesign:
    numbers = [(_text(given) or "").removeprefix("none") for given in (mvc, rest)]
    conditions = [condition] if isinstance(condition, str) else map(str, condition)
    return TrialDesign(numbers[0], numbers[1], tuple(conditions))
