"""Which columns are EMG, force and auxiliary: as the user says, or else by names and units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from protocols.base.errors import GriplineError
from protocols.rigs.rig import Role
from store.importers.columns.labels import (
    in_skin_volts,
    is_force_unit,
    is_processed,
    is_torque,
    meaning_of,
    signal_named_with_time,
    without_unit,
    words,
)
from store.importers.columns.selection import column_list, select, select_one
from store.importers.columns.shapes import (
    advances,
    first_steps,
    has_no_slow_changes,
    interleaved_channels,
    is_ramp,
    rises_evenly,
    varies_like_emg,
)
from store.importers.columns.units import is_voltage
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn

_MOST_NAMED = 24
_SAME_LENGTH = 0.98
_LEAVING_OUT: dict[Role, str] = {
    "emg": "by naming the others with --emg",
    "force": "with --force none",
    "auxiliary": "with --aux none",
}
_COUNTS = frozenset({"raw", "adc", "counts", "bits", "uncal"})


@dataclass(frozen=True)
class Roles:
    emg: list[FileColumn]
    force: FileColumn | None
    auxiliary: list[FileColumn]
    warnings: list[str]

    @property
    def channels(self) -> list[tuple[FileColumn, Role]]:
        """In the order in which they are stored."""
        groups: dict[Role, list[FileColumn]] = {
            "emg": self.emg,
            "force": [self.force] if self.force else [],
            "auxiliary": self.auxiliary,
        }
        return [(column, role) for role, columns in groups.items() for column in columns]


def assign_roles(
    columns: list[FileColumn], timing: list[FileColumn], options: ImportOptions
) -> Roles:
    """Give each column its role. Those in `timing` hold times or counters, and get none."""
    emg = select(columns, options.emg, "--emg") if options.emg is not None else []
    force = select_one(columns, options.force, "--force") if options.force is not None else None
    auxiliary = select(columns, options.auxiliary, "--aux") if options.auxiliary else []
    named = [*emg, *filter(None, [force]), *auxiliary]
    _check_named(named)
    unassigned = [c for c in columns if c not in named and c not in timing and c.meaning != "text"]
    warnings = [
        f"'{column.name}' looks like a time or a counter, but was imported as a signal, as asked."
        for column in (*emg, *filter(None, [force]))
        if meaning_of(column) in ("time", "counter")
    ]
    if options.force is None:
        force = _obvious_force(unassigned, columns, warnings)
    if options.auxiliary is None:
        auxiliary = [c for c in unassigned if meaning_of(c) == "auxiliary" and c.values.present]
    if options.emg is None:
        signals = [column for column in unassigned if column is not force]
        emg = _named_emg([column for column in signals if not is_ramp(column)], options)
        emg = _of_one_recording(emg, force, columns)
        if not emg and (emg := _likely_emg(signals, force is not None or bool(options.force))):
            warnings.append(
                f"No column is named as EMG. Taken for it: {_names(emg)}. "
                "If that is wrong, import again with --emg."
            )
    if not emg:
        raise GriplineError(
            "Which columns are EMG? Name them with --emg, such as --emg 2,3,4 or --emg 2-9, "
            f"and any force with --force.{column_list(columns)}"
        )
    if options.emg is None and len(columns) == 1 and (count := interleaved_channels(emg[0])) > 1:
        raise GriplineError(
            f"Its values seem to be those of {count} channels in turn. Put each channel in a "
            "column of its own, or give --emg 1 if they are one."
        )
    roles = Roles(emg, force, auxiliary, warnings)
    for column, role in roles.channels:
        if column.fault:
            raise GriplineError(f"{column.fault} Mend that, or leave it out {_LEAVING_OUT[role]}.")
    warnings.extend(_left_out(columns, timing, roles))
    return roles


def settle_times(columns: list[FileColumn]) -> None:
    """Where a name speaks both of time and of a signal, the values tell which the column is."""
    for column in columns:
        if not column.meaning and (signal := signal_named_with_time(column.name)):
            column.meaning = "time" if is_ramp(column) or rises_evenly(column) else signal


def _check_named(named: list[FileColumn]) -> None:
    for column, count in Counter(named).items():
        if count > 1:
            raise GriplineError(f"The column '{column.name}' is named twice. Give it one role.")
        if column.meaning == "text":
            raise GriplineError(f"The column '{column.name}' holds text, not numbers.")


def _obvious_force(
    unassigned: list[FileColumn], columns: list[FileColumn], warnings: list[str]
) -> FileColumn | None:
    """The one named as a force. A torque serves where there is none, or that one is only noise."""
    found = [column for column in unassigned if meaning_of(column) == "force"]
    found = [column for column in found if not is_processed(column.name)] or found
    found = [column for column in found if advances(column)] or found
    found = [column for column in found if is_force_unit(column.unit)] or found
    torques = [column for column in unassigned if is_torque(column)]
    if len(torques) == 1 and all(map(has_no_slow_changes, found)):
        if found:
            warnings.append(
                f"Taken for the force: {_names(torques)}, since {_names(found)} shows only noise. "
                "If that is wrong, import again with --force."
            )
        return torques[0]
    if len(found) > 1:
        raise GriplineError(
            f"Which is the force: {_names(found)}? Choose one with --force, "
            f"or give --force none.{column_list(columns)}"
        )
    return found[0] if found else None


def _named_emg(unassigned: list[FileColumn], options: ImportOptions) -> list[FileColumn]:
    by_name = {column.name: column for column in unassigned}
    if options.rig and (names := options.rig.emg.names) and set(names) <= set(by_name):
        return [by_name[name] for name in names]
    found = [column for column in unassigned if meaning_of(column) == "emg"]
    in_volts = [column for column in unassigned if not meaning_of(column) and in_skin_volts(column)]
    if not found and options.rig and len(in_volts) == options.rig.layout.count:
        return in_volts
    found = [column for column in found if not is_processed(column.name)] or found
    scaled = [column for column in found if is_voltage(column.unit)]
    rest = (column for column in found if column not in scaled)
    only_counts = all(_COUNTS.intersection(words(f"{c.name} {c.unit}")) for c in rest)
    return scaled if only_counts and 2 * len(scaled) == len(found) else found


def _of_one_recording(
    emg: list[FileColumn], force: FileColumn | None, columns: list[FileColumn]
) -> list[FileColumn]:
    """Recordings may stand side by side, as `S1.emg` and `S1.force` do with `S2.emg` and so on."""
    with_force = {_owner(column) for column in columns if meaning_of(column) == "force"}
    owners = set(map(_owner, emg))
    if force and len(owners) > 1 and _owner(force) in owners <= with_force:
        return [column for column in emg if _owner(column) == _owner(force)]
    first_of: dict[tuple[str, float | None], FileColumn] = {}
    for column in emg:
        first = first_of.setdefault((column.name[len(_owner(column)) :], column.rate_hz), column)
        lengths = sorted([len(first.values), len(column.values)])
        if first.group != column.group and lengths[0] < _SAME_LENGTH * lengths[1]:
            raise GriplineError(
                f"'{first.name}' and '{column.name}' differ in length, so they may be separate "
                f"recordings. Name the channels of one with --emg.{column_list(columns)}"
            )
    return emg


def _owner(column: FileColumn) -> str:
    """What comes before the last part of its name: a struct, a group or a sensor."""
    return re.sub(r"[^.:/]*$", "", without_unit(column.name))


def _likely_emg(unassigned: list[FileColumn], force_settled: bool) -> list[FileColumn]:
    """The columns whose names tell nothing, if all vary like EMG and none could be the force."""
    rest = [column for column in unassigned if meaning_of(column) is None and column.values.present]
    rest = [column for column in rest if not is_ramp(column)]
    if len(rest) == 1 == sum(meaning_of(column) != "label" for column in unassigned):
        return rest
    in_volts = [column for column in rest if is_voltage(column.unit)]
    in_volts = in_volts if all(map(has_no_slow_changes, in_volts)) else []
    biosignals = [column for column in rest if in_skin_volts(column) or "exg" in words(column.name)]
    likely = biosignals or in_volts or (rest if force_settled else [])
    return likely if all(map(varies_like_emg, likely)) else []


def _left_out(columns: list[FileColumn], timing: list[FileColumn], roles: Roles) -> Iterator[str]:
    """Name every signal that is not kept, even one whose name is that of a time or a counter."""
    kept = {column for column, _ in roles.channels}
    signals = [
        column
        for column in columns
        if column not in kept
        and column.values.present
        and meaning_of(column) not in ("text", "label")
        and (
            column not in timing
            or (first_steps(column.values) < 0).sum() > len(column.values.head()) / 4
        )
    ]
    if sound := [column for column in signals if not column.fault]:
        yield f"Left out: {_names(sound, _MOST_NAMED)}. --emg, --force or --aux would keep them."
    if faulty := [column for column in signals if column.fault]:
        yield f"Left out, and not readable: {_names(faulty, _MOST_NAMED)}. {faulty[0].fault}"


def _names(columns: list[FileColumn], most: int = 3) -> str:
    names = (column.name for column in columns[:most])
    shown = ", ".join(f"'{n}'" if len(n) <= 50 else f"'{n[:25]}…{n[-20:]}'" for n in names)
    more = f" and {len(columns) - most} more" if len(columns) > most else ""
    return shown + more
