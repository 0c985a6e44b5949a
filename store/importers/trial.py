"""A file, or a part of it with one clock, prepared to be stored: its roles, trials and warnings."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Self

from protocols.base.errors import GriplineError
from store.importers.columns import Roles, assign_roles, normalise, state_units
from store.importers.cutting import trials_in
from store.importers.options import ImportOptions
from store.importers.recording import Recording
from store.importers.survey import SignalSurvey
from store.importers.timing import SAME_RATE, AlignedChannels, ClockFinder, check_timing, wall_clock
from store.metadata import Channel
from store.samples import Samples
from store.units import unit_symbol


class PreparedTrial:
    """Finds a file's roles and timing. They must agree with `first`, the session's first file."""

    def __init__(
        self, path: Path, recording: Recording, options: ImportOptions, first: Self | None
    ) -> None:
        self.path, self.recording = path, recording
        self._is_envelope = options.is_envelope
        self.clocks = ClockFinder(recording.columns, options)
        roles = assign_roles(recording.columns, self.clocks.timing, options)
        roles.warnings.extend(state_units(roles.emg, roles.force, options))
        options.layout_for(len(roles.emg))
        self.roles: Roles = _match_first_trial(roles, first) if first else roles
        self.aligned = AlignedChannels(self.roles, self.clocks, options.rate_hz)
        self.rate_hz: float = self.aligned.rate_hz
        if faulty := next((column for column in self.clocks.used if column.fault), None):
            raise GriplineError(f"{faulty.fault} Mend those cells, or give --time none --rate HZ.")
        check_timing(self.aligned, self.roles, options)
        if first and abs(self.rate_hz / first.rate_hz - 1) > SAME_RATE:
            raise GriplineError(
                f"It was sampled at {self.rate_hz:.6g} Hz, and {first.path} at "
                f"{first.rate_hz:.6g} Hz. A session has one rate, and EMG is never "
                "resampled: import them as two sessions. If the rates are truly one, give --rate."
            )
        self.trials = trials_in(recording, self.aligned, self.clocks, options)
        self.channels = tuple(
            Channel(name=column.name, role=role, unit=column.unit)
            for column, role in self.roles.channels
        )
        self.survey = SignalSurvey(self.channels, self.rate_hz)

    def blocks(self) -> Iterator[Samples]:
        """Samples × channels. `warnings` and `survey` are complete after the last block."""
        for block in self.aligned.blocks():
            self.survey.add(block)
            yield block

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
            *self.survey.warnings(is_envelope=self._is_envelope),
        ]


def _match_first_trial(roles: Roles, first: PreparedTrial) -> Roles:
    """Put the channels in the first file's order, so that no trial has two of them swapped."""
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
        if len({normalise(unit_symbol(c.unit)) for c in (column, expected) if c.unit}) > 1:
            raise GriplineError(
                f"'{column.name}' is in {column.unit}, but in {expected.unit} in {first.path}. "
                "Values are never converted: export both in one unit, "
                "or import them as two sessions."
            )
        if column.name != expected.name:
            stored_as = f"'{expected.name}', its name in {first.path.name}"
            roles.warnings.append(f"'{column.name}' was stored as {stored_as}.")
    return roles


def _names(roles: Roles) -> str:
    return ", ".join(column.name for column, _ in roles.channels)
