"""Which columns are EMG, force and auxiliary: as the user says, or else by names and units."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from protocols.base.errors import GriplineError
from protocols.rigs.rig import Role
from store.importers.columns.labels import in_skin_volts, is_processed, meaning_of
from store.importers.columns.selection import column_list, select, select_one
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn

_MIN_DIFFERENCE_RATIO = 0.1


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
        force = _obvious_force(unassigned, columns)
    if options.auxiliary is None:
        auxiliary = [c for c in unassigned if meaning_of(c) == "auxiliary" and c.values.present]
    if options.emg is None:
        unassigned = [column for column in unassigned if column is not force]
        emg = _named_emg(unassigned, options)
        if not emg and (emg := _likely_emg(unassigned, force is not None or bool(options.force))):
            warnings.append(
                f"No column is named as EMG. Taken for it: {_names(emg)}. "
                "If that is wrong, import again with --emg."
            )
    unknown = [c for c in unassigned if c not in emg and c.values.present and not meaning_of(c)]
    if unknown and (options.emg is None or (options.force is None and not force)):
        warnings.append(f"Left out: {_names(unknown)}. --emg, --force or --aux would keep them.")
    if not emg:
        raise GriplineError(
            "Which columns are EMG? Name them with --emg, such as --emg 2,3,4 or --emg 2-9, "
            f"and any force with --force.{column_list(columns)}"
        )
    roles = Roles(emg, force, auxiliary, warnings)
    for column, _ in roles.channels:
        if column.fault:
            raise GriplineError(f"{column.fault} Mend that, or leave that column out.")
    return roles


def _check_named(named: list[FileColumn]) -> None:
    for column, count in Counter(named).items():
        if count > 1:
            raise GriplineError(f"The column '{column.name}' is named twice. Give it one role.")
        if column.meaning == "text":
            raise GriplineError(f"The column '{column.name}' holds text, not numbers.")


def _obvious_force(unassigned: list[FileColumn], columns: list[FileColumn]) -> FileColumn | None:
    found = [column for column in unassigned if meaning_of(column) == "force"]
    found = [column for column in found if not is_processed(column.name)] or found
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
    return [column for column in found if not is_processed(column.name)] or found


def _likely_emg(unassigned: list[FileColumn], force_settled: bool) -> list[FileColumn]:
    """The columns whose names tell nothing, if all vary like EMG and none could be the force."""
    rest = [column for column in unassigned if meaning_of(column) is None and column.values.present]
    if len(unassigned) == len(rest) == 1:
        return rest
    likely = list(filter(in_skin_volts, rest)) or (rest if force_settled else [])
    return likely if all(map(_varies_like_emg, likely)) else []


def _varies_like_emg(column: FileColumn) -> bool:
    """Whether std(x[n] − x[n−1]) ≥ 0.1 · std(x). Slow signals such as force fail this."""
    values = column.values.head()
    values = values[np.isfinite(values)] / max(abs(column.values.low), abs(column.values.high), 1)
    return len(values) > 2 and bool(np.diff(values).std() >= _MIN_DIFFERENCE_RATIO * values.std())


def _names(columns: list[FileColumn]) -> str:
    shown = ", ".join(f"'{column.name}'" for column in columns[:3])
    more = f" and {len(columns) - 3} more" if len(columns) > 3 else ""
    return shown + more
