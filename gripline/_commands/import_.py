"""`gripline import`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from gripline._arguments import FreeText, expand_wildcards
from gripline._output.console import JsonFlag, progress_bar, say, say_json, say_table, warn
from gripline._output.trials import say_trials
from protocols.base.errors import UsageError

if TYPE_CHECKING:
    from store.importers import Preview


def main(
    *files: Path,
    out: Path | None = None,
    preview: bool = False,
    emg: str | None = None,
    force: str | None = None,
    aux: str | None = None,
    time: str | None = None,
    time_unit: Literal["s", "ms", "us", "ns", "min"] | None = None,
    rate: float | None = None,
    layout: str | None = None,
    rig: str | None = None,
    signal: Literal["raw", "envelope"] | None = None,
    split: str | None = None,
    emg_unit: str | None = None,
    force_unit: str | None = None,
    mvc: str = "",
    rest: str = "",
    condition: Annotated[tuple[str, ...], Parameter(show_default=False, negative=())] = (),
    subject: FreeText = "",
    note: FreeText = "",
    table: str | None = None,
    epoch_axis: Literal["1", "2", "3", "none"] | None = None,
    separator: Literal["comma", "semicolon", "tab", "space", "pipe"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    json: JsonFlag = False,
) -> None:
    """Make a session of other programs' files. Each file becomes a trial, unless it is cut.

    A column is given by its name or its number, counted from 1.

    Parameters
    ----------
    files
        Delimited text, Excel, MATLAB, LVM, TDMS, EDF, BDF, C3D, XDF, WAV, Spike2, Delsys,
        OpenSignals or BIOPAC files.
    out
        The session file to write. It must not exist.
    preview
        Show the channels, units, rate and roles found, and write nothing.
    emg
        The EMG columns, such as 2,3,4 or 1-64.
    force
        The force column, or none.
    aux
        Other columns to keep, or none. Sync and trigger columns are kept unless this is given.
    time
        The column of times, or none to take the rows as evenly spaced.
    time_unit
        The unit of the times, where the file does not state it.
    rate
        The EMG's samples a second, where the file does not state it or is wrong.
    layout
        `line`, or rows x columns such as 3x3, with the channels in order row by row. For sensors
        on different muscles, `ring` or `separate`.
    rig
        A shipped rig or a rig file, for its layout and electrodes.
    signal
        Whether the sensors give raw EMG or its envelope. Unless given, the signal decides.
    split
        Cut each file into trials: where a column changes, at its `marks`, at marks of one text
        (`marks:go`, or `marks:go,stop`), or at the `pauses` in its times.
    emg_unit
        The unit of the EMG's values, such as mV, uV, V or counts. Nothing is converted.
    force_unit
        The unit of the force's values, such as N or kg.
    mvc
        The trials that are maximal efforts, counted from 1, such as 1,2.
    rest
        The trials in which the subject rested.
    condition
        A condition and its trials, such as ball=stiff:3,4. Give it once for each value.
    subject
        The subject's code.
    note
        Free text, shown by `info` and the report.
    table
        The sheet or block to read, where a file has several.
    epoch_axis
        Which side of a 3-D MATLAB array counts the epochs, or none if it holds only channels.
    separator
        What separates the cells of a text file.
    decimal
        The decimal mark of a text file.
    encoding
        The encoding of a text file, such as cp1250.
    """
    from processing.importing import import_and_judge
    from protocols.rigs.rig import RIGS
    from store.importers import (
        ImportOptions,
        TrialDesign,
        format_hints,
        preview_files,
    )

    if not files:
        raise UsageError("Name at least one file to import.")
    if numbers := [file for file in files if str(file).isdecimal() and not file.exists()]:
        raise UsageError(
            f"There is no file {numbers[0]}. If it is a column or a trial, join the numbers with "
            "commas and no spaces, as in --emg 2,3."
        )
    if not out and not preview:
        raise UsageError("Name the session to write, as in --out S.h5, or give --preview.")
    choices = ImportOptions(
        emg=emg,
        force=force,
        auxiliary=aux,
        time=time,
        time_unit=time_unit,
        rate_hz=rate,
        layout=layout,
        signal=signal,
        rig=RIGS.load(rig) if rig else None,
        split=split,
        emg_unit=emg_unit,
        force_unit=force_unit,
        design=TrialDesign(mvc, rest, condition),
        subject=subject,
        note=note,
        hints=format_hints(separator, decimal, encoding, table, epoch_axis),
    )
    if out and not preview:
        with progress_bar() as progress:
            import_and_judge(expand_wildcards(files), out, choices, progress)
        _say_session(out, json, with_trials=choices.design.counts_trials)
        return
    with progress_bar() as progress:
        previews = list(preview_files(expand_wildcards(files), choices, progress))
    for found in previews:
        if json:
            say_json(asdict(found))
        else:
            _say_preview(found)


def _say_session(path: Path, json: bool, *, with_trials: bool) -> None:
    from protocols.base.text import counted
    from store.archive import SUFFIXES
    from store.session import info_rows, open_session, session_info

    with open_session(path) as session:
        warnings = session.metadata.warnings
        if json:
            keys = ("session", "subject", "rate_hz", "samples", "duration_s", "channels", "trials")
            known = session_info(session)
            say_json({key: known[key] for key in keys} | {"warnings": warnings})
        else:
            say(f"Imported {counted(len(session.trials), 'trial')} into {path}")
            say_table(info_rows(session), indent="  ")
            if with_trials:
                say_trials(session)
    warn(*warnings)
    if path.suffix.lower() not in SUFFIXES:
        warn(f"{path} will not be found in its folder, because its name does not end in .h5.")


def _say_preview(found: "Preview") -> None:
    length = f", {found.duration_s:.4g} s at {found.rate_hz:.7g} Hz" if found.rate_hz else ""
    trials = f", {found.trials} trials" if (found.trials or 1) > 1 else ""
    say(f"{found.file}: {found.format}{length}{trials}")
    rows = [
        (
            str(column.number),
            column.name,
            column.role or "-",
            column.unit,
            f"{column.rate_hz:.7g} Hz" if column.rate_hz else "",
            f"{column.samples:,}",
            "" if column.first is None else f"{column.first:.10g}",
        )
        for column in found.columns
    ]
    say_table([("#", "column", "role", "unit", "rate", "values", "first"), *rows], indent="  ")
    warn(*found.warnings)
    if found.problem:
        say(f"  Not ready to import. {found.problem}")
