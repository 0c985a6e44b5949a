"""One file, read and understood, before any of it is stored."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from protocols.base.errors import GriplineError
from store.importers.columns import Roles, assign_roles, normalise
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn, Recording
from store.importers.timing import SAME_RATE, AlignedChannels, ClockFinder, wall_clock


@dataclass(frozen=True)
class PreparedTrial:
    path: Path
    recording: Recording
    roles: Roles
    clocks: ClockFinder
    aligned: AlignedChannels

    @property
    def started_at(self) -> datetime | None:
        return self.recording.started_at or wall_clock(self.aligned.sampling.start_s)

    @property
    def warnings(self) -> list[str]:
        used = [*self.clocks.used, *self.aligned.columns]
        return [
            *self.recording.warnings,
            *(text for column in used for text in column.warnings),
            *self.roles.warnings,
            *self.clocks.warnings,
            *self.aligned.warnings,
        ]


def prepare_trial(
    path: Path, recording: Recording, options: ImportOptions, first: PreparedTrial | None
) -> PreparedTrial:
    """`first` is the plan of the session's first file, which this one must agree with."""
    clocks = ClockFinder(recording.columns, options)
    roles = assign_roles(recording.columns, clocks.timing, options)
    options.layout_for(len(roles.emg))
    if first:
        roles = _match_first_trial(roles, first)
    aligned = AlignedChannels(roles, clocks, options.rate_hz)
    if faulty := next((column for column in clocks.used if column.fault), None):
        raise GriplineError(f"{faulty.fault} Mend those cells, or give --time none --rate HZ.")
    if first and abs(aligned.rate_hz / first.aligned.rate_hz - 1) > SAME_RATE:
        raise GriplineError(
            f"It was sampled at {aligned.rate_hz:.6g} Hz, and {first.path} at "
            f"{first.aligned.rate_hz:.6g} Hz. A session has one rate, and EMG is never "
            "resampled: import them as two sessions."
        )
    return PreparedTrial(path, recording, roles, clocks, aligned)


def _match_first_trial(roles: Roles, first: PreparedTrial) -> Roles:
    """The same channels in the same order, so that no trial has two of them swapped."""
    ours = {column.name: column for column in roles.emg}
    theirs = [column.name for column in first.roles.emg]
    if set(ours) == set(theirs):
        roles = replace(roles, emg=[ours[name] for name in theirs])
    extra = {column.name: column for column in roles.auxiliary}
    spool = roles.emg[0].values.spool
    auxiliary = [
        extra.get(c.name) or replace(roles.emg[0], name=c.name, unit=c.unit, values=spool.series())
        for c in first.roles.auxiliary
    ]
    roles = replace(roles, auxiliary=auxiliary)
    moved = any(c.name != n and c.name in theirs for c, n in zip(roles.emg, theirs, strict=False))
    if moved or [role for _, role in roles.channels] != [role for _, role in first.roles.channels]:
        raise GriplineError(
            f"Its channels ({_names(roles)}) are not those of {first.path} "
            f"({_names(first.roles)}). Choose the same ones with --emg and --force, "
            "or import them as two sessions."
        )
    for (column, _), (expected, _) in zip(roles.channels, first.roles.channels, strict=True):
        _check_same_unit(column, expected, first.path, roles.warnings)
    return roles


def _check_same_unit(
    column: FileColumn, expected: FileColumn, first: Path, warnings: list[str]
) -> None:
    if column.unit and expected.unit and normalise(column.unit) != normalise(expected.unit):
        raise GriplineError(
            f"'{column.name}' is in {column.unit}, but in {expected.unit} in {first}. Values are "
            "never converted: export both in one unit, or import them as two sessions."
        )
    if column.name != expected.name:
        warnings.append(
            f"'{column.name}' was stored as '{expected.name}', its name in {first.name}."
        )


def _names(roles: Roles) -> str:
    return ", ".join(column.name for column, _ in roles.channels)
