"""The names, units and rates that the lines above a table state, outside its header rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from store.importers.columns import (
    SECONDS_PER,
    is_ramp,
    is_unit,
    is_voltage,
    meaning_of,
    meaning_of_name,
    normalise,
    rounded_rate,
    stated_rates,
    unit_in,
)
from store.importers.recording import FileColumn
from store.importers.text.cells import could_be_thousands, is_word, parse_number
from store.importers.text.dialect import SPACES, split

_NUMBER = r"(?P<value>\d+(?:[.,]\d+){0,2}(?:e[+-]?\d+)?)"
_BETWEEN = r"\W{0,3}(?:in )?(?P<before>k?hz|[mu]?s)?[\s\"')\]:=,;]{1,20}"
_RATE_WORDS = (
    r"(?:sampl(?:e|ing)|scan|acquisition)[ _]?(?:rate|freq(?:uency|\.)?)|\bfs|\bsrate|\bsfreq"
    r"|samples ?(?:/|per )s(?:ec\w*)?"
    r"|abtast(?:rate|frequenz)|echantillonnage|muestreo|campionamento|amostragem"
)
_RATE = re.compile(
    rf"(?:{_RATE_WORDS}|(?:emg|data|analog)[ _]?rate|(?:sampled|recorded|acquired) at"
    r"|^\W*(?:rate|frequency))"
    rf"(?:_|\b)(?: is| was| of)?{_BETWEEN}{_NUMBER}\W?(?P<after>k?hz|ks/s|[mu]s\b|\w+/min)?"
)
_INTERVAL = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:interval|period)|^\W*(?:interval|dt|delta[ _]?t))(?:_|\b)"
    rf"{_BETWEEN}{_NUMBER}\W?(?P<after>[a-z]+)?"
)
_OF_CHANNELS = r"(?:(?:channel|chan|signal|column|measure(?:ment)?|engineering)[ _]?)?"
_KEYS = {
    "names": rf"{_OF_CHANNELS}(?:names?|labels?|titles?)|channels|columns|signals",
    "units": rf"{_OF_CHANNELS}units?(?:[ _]?name)?|einheit(?:en)?",
    "ranges": rf"{_OF_CHANNELS}ranges?",
    "rates": rf"{_OF_CHANNELS}(?:{_RATE_WORDS}|rates?|frequenc(?:y|ies))(?: ?[(\[]hz[)\]])?",
}
_KEYED = re.compile(
    rf"[\s#%/\"]*(?:{'|'.join(f'(?P<{key}>{words})' for key, words in _KEYS.items())})"
    r'(?P<mark>"? *(?::=|[:=])"? *[,;\t]?|"?[,;\t])(?P<values>.*)',
    re.IGNORECASE,
)
_CHANNEL_LINE = re.compile(
    r"[\s#%/\"]*(?:channel|chan|ch|column|col|kanal) ?\d+ *[:=] *(?P<about>[^\t;]+)[\s;]*",
    re.IGNORECASE,
)
_RATE_CELL = re.compile(r"(?P<value>-?\d[\d.,]*(?:e[+-]?\d+)?) ?(?P<unit>k?hz)?", re.IGNORECASE)
_RATE_IN_NAME = re.compile(r"[(\[](?:[fF]s ?[:=] ?)?(\d{2,6}(?:[.,]\d+)?(?: ?Hz)?)[)\]]")
_LOWEST_LISTED_HZ, _LOWEST_VAGUE_HZ = 10, 100


def statements_among(lines: Sequence[str], separator: str, width: int) -> list[str]:
    """The lines that are settings such as `Labels:= EMG`, and so not rows of names."""

    def has_width(line: str) -> bool:
        return len(split(line, separator)) == width > 1

    def is_keyed(line: str) -> bool:
        """A key with no colon shows by the line having one cell more than the table."""
        found, count = _KEYED.match(line), len(split(line.rstrip(f"{separator} "), separator))
        return bool(found and (re.search("[:=]", found["mark"]) or count == width + 1))

    channels = [line for line in lines if _CHANNEL_LINE.fullmatch(line)]
    keyed = list(filter(is_keyed, lines))
    rates = [line for line in lines if stated_rate([re.sub(r"\([^)]*\d[^)]*\)", "", line)])]
    if len(channels) == 1 and has_width(channels[0]):
        channels = []
    return channels + keyed + [line for line in rates if width == 1]


def rate_in_cell(cell: str) -> float | None:
    """The rate in a cell such as `2148,1481 Hz`. None for anything else, such as -1 Hz."""
    found = _RATE_CELL.fullmatch(cell.strip())
    rate = _in_hz(found["value"], (found["unit"] or "").lower()) if found else None
    return rate if rate and rate > 0 else None


def stated_rate(lines: Sequence[str], *, of_force: bool = False) -> float | None:
    """None unless the lines state exactly one. The force's is one such as `Force sample rate`."""
    wanted = ("force",) if of_force else (None, "emg", "time", "counter", "label")
    stated = (each for line in lines for each in _rates(normalise(line[:500])))
    rates = {rate for rate, owner in stated if meaning_of_name(owner) in wanted}
    return rates.pop() if len(rates) == 1 else None


def describe_columns(columns: list[FileColumn], lines: Sequence[str], separator: str) -> None:
    """Give the columns what `lines` state, where the header rows gave them nothing."""
    _read_channel_lines(columns, lines)
    lines = [*lines, *_settings_in_rows(lines, "," if len(columns) == 1 else separator)]
    keyed = [found for line in lines if (found := _KEYED.match(line))]
    for key in _KEYS:
        for found in (found for found in keyed if found[key]):
            _read_keyed_line(columns, key, found["values"], separator)
    rate_hz = stated_rate(lines) or _rate_in_a_column(columns)
    force_hz = stated_rate(lines, of_force=True)
    for column in columns:
        # A slower force may also be repeated or spaced out, to fill the EMG's rows.
        if force_hz and meaning_of(column) == "force" and _ends_early(column):
            column.rate_hz = column.rate_hz or force_hz
        column.rate_hz = column.rate_hz or rate_hz
        column.unit = column.unit or unit_in(_RATE_IN_NAME.sub("", column.name).strip())
    if not any(column.rate_hz or meaning_of(column) == "time" for column in columns):
        _read_rates_in_names(columns)


def _ends_early(column: FileColumn) -> bool:
    return column.values.present == column.values.extent < len(column.values)


def _settings_in_rows(lines: Sequence[str], separator: str) -> Iterator[str]:
    """A row of keys over a row of their values, as lines such as `frequency: 1000`."""
    for keys, values in pairwise(split(line, separator) for line in lines):
        if len(keys) == len(values) > 2 and all(map(is_word, keys)):
            pairs = [f"{key}: {value}" for key, value in zip(keys, values, strict=True)]
            if stated_rate(pairs):
                yield from (pair for pair in pairs if stated_rate([pair]) or pair[:4] == "unit")


def _rate_in_a_column(columns: list[FileColumn]) -> float | None:
    """A column such as `fs` that has one value throughout. It is then no signal."""
    for column in columns:
        values = column.values
        if values.low == values.high and len(rates := stated_rates({column.name: values.low})):
            column.meaning = "label"
            return float(rates[0])
    return None


def _in_hz(number: str, unit: str) -> float | None:
    if unit in SECONDS_PER or unit.endswith("/min"):
        return None  # As in `Sampling rate: 20 ms`, which is not a rate in Hz.
    kilo = unit.startswith("k")
    # Nobody samples EMG at 2.048 Hz: this is 2,048 with its thousands marked.
    if could_be_thousands(number) and not kilo and (number[1] in ".," or number.endswith("00")):
        number = re.sub(r"\D", "", number) if len(number) < 7 else number
    rate = parse_number(number, "," if "," in number else ".")
    return rounded_rate(rate * (1000 if kilo else 1)) if rate else None


def _rates(line: str) -> Iterator[tuple[float, str]]:
    """Each rate in Hz, and the word before it in the same phrase, which may say whose it is."""
    for found in _RATE.finditer(line):
        rate = _in_hz(found["value"], found["after"] or found["before"] or "")
        # On its own, a frequency may be that of a stimulus or of the mains.
        if rate and (rate >= _LOWEST_VAGUE_HZ or not re.match(r"\W*frequency", found[0])):
            owner = re.search(r"([^\W_]+)[ _]$", line[: found.start()])
            yield rate, owner[1] if owner else ""
    for found in _INTERVAL.finditer(line):
        unit = SECONDS_PER.get(found["after"] or found["before"] or "s")
        interval = parse_number(found["value"], "," if "," in found["value"] else ".")
        if unit and interval:
            yield rounded_rate(1 / (interval * unit)), ""


def _described(columns: list[FileColumn], count: int) -> list[FileColumn]:
    """The columns that a list of `count` items is about: all, or all but times and words."""
    numeric = [column for column in columns if column.meaning != "text" and column.values.present]
    signals = list(numeric)
    while signals and (meaning_of(signals[0]) in ("time", "counter") or is_ramp(signals[0])):
        signals.pop(0)
    worded = [column for column in columns if column.meaning != "text"]
    return next((each for each in (columns, worded, numeric, signals) if len(each) == count), [])


def _read_keyed_line(columns: list[FileColumn], key: str, values: str, separator: str) -> None:
    """A line such as `Units: mV, mV, N`, which has a value for each channel."""
    if listed := re.fullmatch(r"\s*\[([^\[\]]*)\]\s*", values):
        values = listed[1]
    # Names have spaces in them, so these part a list only if nothing else does.
    marks = [mark for mark in (separator, "\t", ",", ";") if mark in values.strip(",;\t ")]
    for mark in (separator,) if key == "rates" else marks or (separator, SPACES):
        cells = [cell.strip().strip("'\"") for cell in split(values.rstrip(f"{mark} "), mark)]
        if described := _described(columns, len(cells)):
            for column, cell in zip(described, cells, strict=True):
                _set(column, key, cell)
            return
    if key == "units" and is_voltage(unit := values.strip(" ,;\t\"'")):
        for column in columns:
            if meaning_of(column) in (None, "emg") and not is_ramp(column):
                column.unit = column.unit or unit


def _set(column: FileColumn, key: str, cell: str) -> None:
    if key == "names":
        column.name = column.name or ("" if cell.isdigit() else cell)
    elif key == "units":
        column.unit = column.unit or cell.strip("*")
    elif key == "ranges":
        unit = re.fullmatch(r"[±+-]?[\d.,]+ ?(\D\S*)", cell)
        column.unit = column.unit or (unit[1] if unit else "")
    elif (rate_hz := rate_in_cell(cell)) and rate_hz >= _LOWEST_LISTED_HZ and cell[0] != "0":
        column.rate_hz = column.rate_hz or rate_hz


def _read_channel_lines(columns: list[FileColumn], lines: Sequence[str]) -> None:
    """A line for each channel, such as `Channel 1: 'Flexor', 1200 values, units: mV`."""
    abouts = [found["about"] for line in lines if (found := _CHANNEL_LINE.fullmatch(line))]
    described = _described(columns, len(abouts))
    if not described and len(abouts) == len(columns) - 1 and "digital" in " ".join(lines).lower():
        described = columns[:-1]
        columns[-1].name, columns[-1].meaning = columns[-1].name or "digital inputs", "other"
    for column, about in zip(described, abouts, strict=False):
        quoted = re.match(r"(['\"])(.*?)\1(?=,|\s|$)", about)
        name, *rest = (part.strip(' ."') for part in about.split(","))
        stated = re.search(r"\bunits? *[:=] *([^,]+?)[.\s\"]*(?:,|$)", about, re.IGNORECASE)
        column.name = column.name or (quoted[2] if quoted else name)
        column.unit = column.unit or (stated[1] if stated else next(filter(is_unit, rest), ""))
        rates = (rate_in_cell(part) for part in rest if part.lower().endswith("hz"))
        column.rate_hz = column.rate_hz or stated_rate([about]) or next(filter(None, rates), None)


def _read_rates_in_names(columns: list[FileColumn]) -> None:
    """As in `EMG 1 (1925.926)`. Whole numbers alone could be the sensors' serial numbers."""
    found = {column: match[1] for column in columns if (match := _RATE_IN_NAME.search(column.name))}
    if all(re.search(r"[(\[]\d+[)\]]", column.name) for column in found):
        return
    for column, text in found.items():
        column.rate_hz = rate_in_cell(text)
        column.warnings.append(
            "The rates were taken from the brackets in the columns' names. If those are not "
            "sampling rates, import again with --rate."
        )
