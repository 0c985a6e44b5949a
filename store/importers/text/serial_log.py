"""Lines from a serial monitor, such as `10:00:00.000 -> EMG:477,Force:0`, made into a table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from store.importers.recording import FormatHints, InputFile
from store.importers.text.dialect import one_number_or_two, splits_decimals
from store.importers.text.lines import LineEdit, file_lines
from store.importers.text.table import TextTable, read_table

_STAMP = re.compile(
    r"\[?(?P<time>(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?)"
    r"(?:(?P<arrow>\] ?| ?-?> ?)|[ \t]+)"
)
_NUMBER = r"[+-]?(?:\d+\.?\d*(?:[eE][+-]?\d+)?|nan|inf|ovf)"
_LABELLED = re.compile(
    rf"[>\s]*(?P<name>[^\W\d][^:=,;\t|]{{0,40}}?) *[:=][ \t]*(?P<value>{_NUMBER})"
    r"(?: ?(?P<unit>[mµu]?V|N|kgf?|g|[mµu]?s|%)(?![\w:=]| +[:=]))?(?:[\s,;|]+|$)"
)
_COMMA_SEPARATED = re.compile(rf"{_NUMBER}(?:, ?{_NUMBER})+,?\s*")
# What a script leaves round the numbers when it prints bytes, a list or a dictionary.
_WRAPPING = re.compile(
    r"""\bb'|(?:\\[rn])+'?|"?[\[(](?=\s*[\d.e+-]+[,\s])|(?<=[\d.])\s*[\])]+"?(?=\s*(?:[,;\t]|$))"""
    r"""|^\{|\}(?=,?$)|["'](?=[^"']*["']:)|["'](?=:)"""
)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_SNIFFED_LINES = 400


def read_log(input_file: InputFile) -> TextTable:
    """The table in a log of any of these kinds, or in plain delimited text."""
    sample = [line for line in file_lines(input_file, []).peek(_SNIFFED_LINES) if line.strip()]
    sample = sample[len(sample) // 2 :]
    unwrap = _unwrapped if _is_wrapped(sample) else list
    return _read_monitor(input_file, unwrap(sample), unwrap) or read_table(input_file, unwrap)


def _unwrapped(lines: list[str]) -> list[str]:
    return [_WRAPPING.sub("", _NUMPY_SCALAR.sub(r"\1", line)).removesuffix(";") for line in lines]


def _is_wrapped(lines: list[str]) -> bool:
    def is_wrapped(line: str) -> bool:
        ends_in_semicolon = line.endswith(";") and line.count(";") == 1
        return bool(re.search(r"""[\d.]\s*([\])}]+"?,?|(\\[rn])+')$""", line)) or ends_in_semicolon

    return sum(map(is_wrapped, lines)) > 0.9 * len(lines)


def _read_monitor(input_file: InputFile, sample: list[str], unwrap: LineEdit) -> TextTable | None:
    """None if the lines have neither a monitor's times nor labels."""
    stamps = [found for line in sample if (found := _STAMP.match(line))]
    stamped = 2 * len(stamps) > len(sample)
    bodies = [found.string[found.end() :] for found in stamps] if stamped else sample
    labelled = [pairs for body in bodies if (pairs := _pairs(body))]
    names: list[str] = []
    if len(labelled) > 0.9 * len(bodies):
        seen = [name for pairs in labelled for name in pairs]
        names = [name for name in dict.fromkeys(seen) if seen.count(name) > 2]
        if not names:
            return None
    elif not (stamped and _needs_parting(stamps, bodies, input_file.hints)):
        return None
    rewriter = _Rewriter(names, stamped, input_file.hints)
    hints = replace(input_file.hints, separator="\t", decimal=input_file.hints.decimal or ".")
    table = read_table(replace(input_file, hints=hints), lambda x: rewriter.edit(unwrap(x)))
    columns = table.recording.columns
    if stamped:
        columns[0].name = "time"
    for column, name in zip(columns[stamped:], rewriter.names, strict=False):
        column.name, column.unit = name, rewriter.units.get(name, "")
    if rewriter.partial:
        table.recording.warnings.append("Its first line is cut off, and was left out.")
    return table


def _pairs(body: str) -> dict[str, re.Match[str]]:
    """The labelled numbers that make up the line, by label. Empty if it holds anything else."""
    pairs, place = {}, 0
    while found := _LABELLED.match(body, place):
        pairs[found["name"]], place = found, found.end()
    return pairs if place == len(body) else {}


def _needs_parting(
    stamps: Sequence[re.Match[str]], bodies: Sequence[str], hints: FormatHints
) -> bool:
    """Whether the time is parted from the values in another way than they are from each other."""
    if stamps[0]["arrow"]:
        return True
    rows = [body.strip().split(",") for body in bodies if _COMMA_SEPARATED.fullmatch(body)]
    if 2 * len(rows) <= len(bodies) or hints.decimal == "," or hints.separator not in (None, ","):
        return False
    if hints.separator or hints.decimal or (one_number := splits_decimals(rows)) is False:
        return True
    if one_number or "," in stamps[0]["time"]:
        return False
    raise one_number_or_two(rows[0])


class _Rewriter:
    """Makes each line a row of tab-separated cells. Labelled values go to their labels' columns."""

    def __init__(self, names: list[str], stamped: bool, hints: FormatHints) -> None:
        self.names, self._stamped = names, stamped
        self.units: dict[str, str] = {}
        self.partial: bool | None = None
        self._parting = re.compile(r" *[\t;|] *| +" if hints.decimal == "," else r" *[\t;|,] *| +")
        self._row: dict[str, str] = {}
        self._time = ""
        self._started = False

    def edit(self, lines: list[str]) -> list[str]:
        if self.partial is None:
            self.partial = len(lines) > 1 and self._is_cut(*lines[:2])
            lines = ["#", *lines[1:]] if self.partial else lines
        rows = [self._rewritten(line) for line in lines]
        return [*rows, self._flush()] if self.names and len(self._row) == len(self.names) else rows

    def _is_cut(self, first: str, second: str) -> bool:
        """Whether the first line is only the end of one like the second."""
        shapes = [re.sub(r"[\d.+-]+", "0", line.strip()) for line in (first, second)]
        return "0" in shapes[0] and shapes[0] != shapes[1] and shapes[1].endswith(shapes[0])

    def _rewritten(self, line: str) -> str:
        stamp = _STAMP.match(line) if self._stamped else None
        time, body = (f"{stamp['time']}\t", line[stamp.end() :].strip()) if stamp else ("", line)
        if self.names and (pairs := _pairs(body)):
            return self._gathered(time, pairs)
        if not self.names and stamp and re.match(r"[+-]?\d|nan", body):
            return self._parted(time, self._parting.split(body.rstrip(",;")))
        if not self.names and stamp and not self._started and re.search(r"[,;\t]", body):
            return "time\t" + re.sub(r" *[,;\t] *", "\t", body)
        return f"# {body}" if self.names and not self._started else body.replace("\t", " ")

    def _parted(self, time: str, cells: list[str]) -> str:
        self._started = True
        return time + "\t".join(cells)

    def _gathered(self, time: str, pairs: dict[str, re.Match[str]]) -> str:
        """A sketch may print each value on a line of its own, so a row can take several lines."""
        if not self._started and len(pairs) > 1 and set(pairs) >= set(self.names):
            self.names = [name for name in pairs if name in self.names]
        if not pairs.keys() & set(self.names):
            return "# " + " ".join(pair[0] for pair in pairs.values())
        finished = self._flush() if self._row.keys() & pairs.keys() else ""
        self._time = self._time or time
        self._row.update(
            {name: pair["value"] for name, pair in pairs.items() if name in self.names}
        )
        self.units.update({name: pair["unit"] for name, pair in pairs.items() if pair["unit"]})
        return finished or (self._flush() if len(self._row) == len(self.names) else "#")

    def _flush(self) -> str:
        line = self._time + "\t".join(self._row.get(name, "nan") for name in self.names)
        self._row, self._time, self._started = {}, "", True
        return line
