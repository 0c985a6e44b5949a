"""One file, read and understood, before any of it is stored."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from protocols.base.errors import GriplineError
from store.importers.choices import Choices
from store.importers.clocks import Clocks
from store.importers.labels import fold
from store.importers.placing import SAME_RATE, Placement
from store.importers.recording import Column, Recording
from store.importers.roles import Roles, assign_roles
from store.importers.time_columns import wall_clock


@dataclass(frozen=True)
class Plan:
    path: Path
    recording: Recording
    roles: Roles
    clocks: Clocks
    placement: Placement

    @property
    def started_at(self) -> datetime | None:
        return self.recording.started_at or wall_clock(self.placement.sampling.start_s)

    @property
    def warnings(self) -> list[str]:
        used = [*self.clocks.used, *self.placement.columns]
        return [
            *self.recording.warnings,
            *(text for column in used for text in column.warnings),
            *self.roles.warnings,
            *self.clocks.warnings,
            *self.placement.warnings,
        ]


def make_plan(path: Path, recording: Recording, choices: Choices, first: Plan | None) -> Plan:
    """`first` is the plan of the session's first file, which this one must agree with."""
    clocks = Clocks(recording.columns, choices)
    roles = assign_roles(recording.columns, clocks.timing, choices)
    choices.layout_for(len(roles.emg))
    if first:
        roles = _matched(roles, first)
    placement = Placement(roles, clocks, choices.rate_hz)
    if faulty := next((column for column in clocks.used if column.fault), None):
        raise GriplineError(f"{faulty.fault} Mend those cells, or give --time none --rate HZ.")
    if first and abs(placement.rate_hz / first.placement.rate_hz - 1) > SAME_RATE:
        raise GriplineError(
            f"It was sampled at {placement.rate_hz:.6g} Hz, and {first.path} at "
            f"{first.placement.rate_hz:.6g} Hz. A session has one rate, and EMG is never "
            "resampled: import them as two sessions."
        )
    return Plan(path, recording, roles, clocks, placement)


def _matched(roles: Roles, first: Plan) -> Roles:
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
    for (column, _), (model, _) in zip(roles.channels, first.roles.channels, strict=True):
        _check_alike(column, model, first.path, roles.warnings)
    return roles


def _check_alike(column: Column, model: Column, first: Path, warnings: list[str]) -> None:
    if column.unit and model.unit and fold(column.unit) != fold(model.unit):
        raise GriplineError(
            f"'{column.name}' is in {column.unit}, but in {model.unit} in {first}. Values are "
            "never converted: export both in one unit, or import them as two sessions."
        )
    if column.name != model.name:
        warnings.append(f"'{column.name}' was stored as '{model.name}', its name in {first.name}.")


def _names(roles: Roles) -> str:
    return ", ".join(column.name for column, _ in roles.channels)
