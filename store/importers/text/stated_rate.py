"""The sampling rate that the lines above a table state."""

import re
from collections.abc import Iterator, Sequence

from store.importers.columns import SECONDS_PER, normalise, rounded_rate
from store.importers.text.cells import could_be_thousands, parse_number

_NUMBER = r"(?P<value>\d+(?:[.,]\d+){0,2}(?:e[+-]?\d+)?)"
_BETWEEN = r"\W{0,3}(?P<before>k?hz|[mu]?s)?[\s\"')\]:=,;]{1,20}"
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|\bfs|\bsrate"
    r"|(?:sampled|recorded|acquired) at|^\W*(?:rate|frequency))"
    rf"(?:_|\b){_BETWEEN}{_NUMBER}\W?(?P<after>k?hz|ks/s)?"
)
_INTERVAL = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:interval|period)|^\W*(?:interval|dt|delta[ _]?t))(?:_|\b)"
    rf"{_BETWEEN}{_NUMBER}\W?(?P<after>[a-z]+)?"
)


def stated_rate(lines: Sequence[str]) -> float | None:
    """None unless the lines state exactly one."""
    rates = {rate for line in lines for rate in _rates(normalise(line[:500]))}
    return rates.pop() if len(rates) == 1 else None


def _rates(line: str) -> Iterator[float]:
    for found in _RATE.finditer(line):
        kilo = (found["after"] or found["before"] or "").startswith("k")
        # Nobody samples EMG at 2.048 Hz: this is 2,048 with its thousands marked.
        text = found["value"]
        text = re.sub(r"\D", "", text) if could_be_thousands(text) and not kilo else text
        if rate := parse_number(text, "," if "," in text else "."):
            yield rounded_rate(rate * (1000 if kilo else 1))
    for found in _INTERVAL.finditer(line):
        unit = SECONDS_PER.get(found["after"] or found["before"] or "s")
        if unit and (
            interval := parse_number(found["value"], "," if "," in found["value"] else ".")
        ):
            yield rounded_rate(1 / (interval * unit))
