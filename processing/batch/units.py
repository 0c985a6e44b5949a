"""One unit of EMG and one of force for a whole study, where its sessions state several."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median

from processing.batch.rows import SessionRow
from processing.measures.conditions import EMG_IN_UNITS, FORCE_IN_UNITS, RATES_IN_UNITS
from store.units import MICROVOLTS_PER, unit_symbol

_NEWTONS_PER = {"N": 1.0, "kN": 1e3, "kg": 9.80665, "kgf": 9.80665, "lb": 4.44822, "lbf": 4.44822}
_WIDEST_RATIO = 30.0
"""People differ by less. A level further from the rest has another gain, or a wrong unit."""


@dataclass(frozen=True)
class _Signal:
    name: str
    columns: tuple[str, ...]
    """Those whose unit is the signal's. The first gives a session's level."""
    sizes: dict[str, float]


_SIGNALS = (
    _Signal("EMG", EMG_IN_UNITS, MICROVOLTS_PER),
    _Signal("force", (*FORCE_IN_UNITS, *RATES_IN_UNITS), _NEWTONS_PER),
)


def match_units(rows: Sequence[SessionRow]) -> Iterator[tuple[SessionRow, str]]:
    """Converts the rows' means to the most common units. Yields each that it cannot, and why."""
    for signal in _SIGNALS:
        levels = [(row, *found) for row in rows if (found := _level(row, signal))]
        if not levels:
            continue
        counts = Counter(sorted(unit for _, unit, _ in levels))
        usual = max(counts, key=lambda unit: (counts[unit], unit in signal.sizes))
        usual_level = median(level for _, unit, level in levels if unit == usual)
        for row, unit, level in (own for own in levels if own[1] != usual):
            apart = f"{signal.name} in {unit or 'no unit'} is not pooled with {usual or 'the rest'}"
            if (factor := _factor(unit, usual, signal)) is None:
                yield row, apart
            elif usual_level / _WIDEST_RATIO <= factor * level <= usual_level * _WIDEST_RATIO:
                _convert(row, signal, usual, factor)
            else:
                yield row, f"{apart}: its level is far from the rest, so check its unit and gain"


def _level(row: SessionRow, signal: _Signal) -> tuple[str, float] | None:
    own = {q: means for q, means in row.means.items() if q.column == signal.columns[0]}
    values = [abs(mean) for means in own.values() for mean in means.values()]
    return (next(iter(own)).unit, median(values)) if values else None


def _factor(unit: str, wanted: str, signal: _Signal) -> float | None:
    unit, wanted = unit_symbol(unit), unit_symbol(wanted)
    if unit in signal.sizes and wanted in signal.sizes:
        return signal.sizes[unit] / signal.sizes[wanted]
    return 1.0 if unit == wanted else None


def _convert(row: SessionRow, signal: _Signal, unit: str, factor: float) -> None:
    for quantity in [quantity for quantity in row.means if quantity.column in signal.columns]:
        own = f"{unit}/s" if unit and quantity.column in RATES_IN_UNITS else unit
        means = row.means.pop(quantity)
        row.means[replace(quantity, unit=own)] = {key: factor * mean for key, mean in means.items()}
