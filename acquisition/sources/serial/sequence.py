"""Which lines were lost, by the board's counter or clock. Either may wrap round, or start again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from acquisition.sources.serial.lines import Line
from acquisition.sources.streaming import LONGEST_HOLE_S
from protocols.rigs.links import Column

TICKS_PER_S = {"micros": 1e6, "millis": 1e3}
# An integer type wraps at a power of two, and `n % 1000` at a power of ten.
_MODULI = sorted([2**bits for bits in range(3, 65)] + [10**digits for digits in range(1, 11)])
_PAUSE_S = 0.3
"""No board boots faster than this, and no more than this is lost just as a counter wraps."""


class Restarted(Exception):
    """The board's counter or clock began again."""


@dataclass(frozen=True)
class Sample:
    """A good line, after `missing` lost ones."""

    missing: int
    line: Line


class LineSequence:
    """A line that is out of step is believed only if the next one follows it.

    So a torn line that happens to hold enough numbers is lost alone, and is not taken for a reset.
    """

    def __init__(self, columns: Sequence[Column], rate_hz: float) -> None:
        self._width, self._rate_hz = len(columns), rate_hz
        word = next((word for word in ("counter", *TICKS_PER_S) if word in columns), None)
        self._column = next((n for n, column in enumerate(columns) if column == word), None)
        self._ticks = TICKS_PER_S[word] / rate_hz if word in TICKS_PER_S else 1.0
        """From one line to the next."""
        self._is_counter = word == "counter"
        self._last: Line | None = None
        self.suspect: Line | None = None
        self._damaged = 0
        self._heard_text = False

    def add(self, line: Line) -> Iterator[Sample]:
        """After `Restarted`, `suspect` (if any) and then `line` are the new segment's first."""
        if not self._is_whole(line):
            self._heard_text |= line.is_text
            self._damaged += not line.is_text
        elif self._column is None:
            yield self._uncounted(line)
        elif self._last is None:
            yield from self._first(line)
        else:
            yield from self._counted(self._last, line)

    def _is_whole(self, line: Line) -> bool:
        if len(line.numbers) != self._width:
            return False
        return self._column is None or not math.isnan(line.numbers[self._column])

    def _uncounted(self, line: Line) -> Sample:
        if self._last and self._heard_text and line.at - self._last.at > _PAUSE_S:
            raise Restarted
        return self._accept(line, self._damaged if self._last else 0)

    def _first(self, line: Line) -> Iterator[Sample]:
        """Boot text can hold numbers too, so the first line needs a second."""
        first, self.suspect = self.suspect, line
        if first and (steps := self._steps(first, line)) and steps <= _PAUSE_S * self._rate_hz:
            yield self._accept(first, 0)
            yield self._accept(line, steps - 1)

    def _counted(self, last: Line, line: Line) -> Iterator[Sample]:
        steps, suspect = self._steps(last, line), self.suspect
        if suspect and (onward := self._steps(suspect, line)):
            to_suspect = self._steps(last, suspect)
            if to_suspect and steps and to_suspect < steps:
                yield self._accept(suspect, to_suspect - 1)
                steps = onward
            elif onward == 1 and (not steps or steps > 2):
                raise Restarted
        if steps == 1:
            yield self._accept(line, 0)
        else:
            self.suspect = line

    def _accept(self, line: Line, missing: int) -> Sample:
        self._last, self.suspect, self._damaged, self._heard_text = line, None, 0, False
        return Sample(missing, line)

    def _steps(self, earlier: Line, later: Line) -> int | None:
        """How many samples on `later` is. None if it cannot follow `earlier` at all."""
        assert self._column is not None
        before, after = earlier.numbers[self._column], later.numbers[self._column]
        ticks, pause_s = after - before, later.at - earlier.at
        if wrapped := ticks < 0:
            ticks = _ticks_round_the_wrap(before, after)
        if self._is_counter:
            steps = round(ticks)
        else:
            # A clock is read a little early or late, and millis() skips one number in 43.
            is_next = ticks <= max(1.5 * self._ticks, self._ticks + 1)
            steps = 1 if is_next else round(ticks / self._ticks)
        span_s = steps / self._rate_hz
        if not 0 < span_s <= LONGEST_HOLE_S:
            return None
        if wrapped and steps > 1 and (span_s > _PAUSE_S or self._heard_text):
            return None
        # In a long pause a small counter may have gone all the way round, or begun again.
        if steps > 1 and pause_s > span_s + _PAUSE_S and (wrapped or self._heard_text):
            return None
        return steps


def _ticks_round_the_wrap(before: float, after: float) -> float:
    """The least that a count can have risen, in going from `before` down to `after`."""
    span = 2 * max(before + 1, -after) if after < 0 else before + 1
    return after - before + next((modulus for modulus in _MODULI if modulus >= span), 2 * span)
