"""The channels' units: as the user states them, or else as the file spells them."""

import re
from collections.abc import Iterator, Sequence

from protocols.base.errors import UsageError
from protocols.base.text import printable
from store.importers.columns.labels import normalise
from store.importers.options import ImportOptions
from store.importers.recording import FileColumn
from store.units import MICROVOLTS_PER, unit_symbol

_NOT_VOLTAGES = r"counts?|bits?|adc|raw|a\.?u\.?|% ?\(?mvc\)?|%"


def tidy_unit(unit: str) -> str:
    """Mend the case of a voltage, since MV on a channel is never megavolts. "" for no unit."""
    unit = printable(unit).strip()
    if not unit_symbol(unit):
        return ""
    return {"v": "V", "mv": "mV"}.get(normalise(unit)) or {"UV": "uV", "uv": "uV"}.get(unit, unit)


def is_voltage(unit: str) -> bool:
    return unit_symbol(unit) in MICROVOLTS_PER


def stated_unit(given: str) -> str:
    """A unit that the user typed, as it is stored."""
    return tidy_unit(unit_symbol(given) if len(given) > 2 else given)


def stated_emg_unit(given: str) -> str:
    if not _is_emg_unit(given):
        raise UsageError(f"--emg-unit is V, mV, uV, counts, a.u. or %MVC, not '{given}'.")
    return stated_unit(given)


def state_units(
    emg: Sequence[FileColumn], force: FileColumn | None, options: ImportOptions
) -> Iterator[str]:
    """Give the columns the units that the user stated, and yield the warnings about units."""
    given = None if options.emg_unit is None else stated_emg_unit(options.emg_unit)
    yield from _overrule(emg, given, "--emg-unit")
    yield from _overrule([force] if force else [], options.force_unit, "--force-unit")
    if unknown := next((column for column in emg if not _is_emg_unit(column.unit)), None):
        stated = f" ('{unknown.unit}')" if unknown.unit else ""
        yield (
            f"The EMG's unit is unknown{stated}, and programs that read an export may take it "
            "for volts. --emg-unit states it, as in --emg-unit mV or --emg-unit counts."
        )
    if force and not force.unit:
        yield "The force's unit is unknown. --force-unit states it, as in --force-unit N."


def _is_emg_unit(unit: str) -> bool:
    return is_voltage(unit) or bool(re.fullmatch(_NOT_VOLTAGES, normalise(unit)))


def _overrule(columns: Sequence[FileColumn], given: str | None, flag: str) -> Iterator[str]:
    if given is None:
        return
    unit = stated_unit(given)
    others = {c.unit for c in columns if c.unit and unit_symbol(c.unit) != unit_symbol(unit)}
    if others:
        yield (
            f"It states {', '.join(sorted(others))}; {flag} made it {unit}. "
            "The values were not converted."
        )
    for column in columns:
        column.unit = unit
