"""Finding contractions and their plateaus in a smooth level: force, or the EMG's envelope.

The rules are gripline's own. They compare a contraction with the dips beside it, not with one fixed
threshold, so a weak grip is found after a strong one, and a baseline may drift. Places here are
coarse: `onsets` refines them.
"""

from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats, in_blocks

_EDGE_SHARE, _BODY_SHARE = 0.1, 0.25
_TRIM_SHARE, _LONGEST_TRIM_S = 0.1, 0.5
_NOISE_BLOCK_S = 0.3


@dataclass(frozen=True)
class Contraction:
    """Indices, in order. `before` and `after` are the ends of the rests beside it."""

    before: int
    start: int
    risen: int
    """Where the level first reaches half of the level that is held."""
    plateau_start: int
    plateau_stop: int
    falling: int
    stop: int
    after: int

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def plateau(self) -> slice:
        return slice(self.plateau_start, self.plateau_stop)

    def scaled(self, factor: int, length: int) -> "Contraction":
        """From frames to samples."""
        last = length // factor
        return Contraction(*(length if at >= last else at * factor for at in vars(self).values()))


@dataclass(frozen=True)
class Rules:
    least_rise: float
    """In the level's unit."""
    rest_shares: tuple[float, float]
    """A dip is a rest if it falls to these shares of the lower and the higher peak beside it."""
    shortest_rest_s: float
    shortest_s: float
    plateau_share: float


def find_contractions(level: Floats, rate_hz: float, rules: Rules) -> list[Contraction]:
    """`level` is one series with no NaN, near 0 at rest."""
    dips = _dips(level, rules.least_rise)
    if not dips:
        return []
    bounds = [*_rests(level, dips, rules, rate_hz), len(level)]
    spans = [_span(level, *bounds[k : k + 2]) for k in range(len(bounds) - 1)]
    spans = [(start, stop) for start, stop in spans if stop - start >= rules.shortest_s * rate_hz]
    return outlined(level, spans, rate_hz, rules.plateau_share)


def outlined(
    level: Floats, spans: list[tuple[int, int]], rate_hz: float, plateau_share: float
) -> list[Contraction]:
    """Each span with its plateau, and the rests beside it."""
    stops, starts = [0, *(stop for _, stop in spans)], [*(start for start, _ in spans), len(level)]
    found = []
    for index, (start, stop) in enumerate(spans):
        own = level[start:stop]
        held = np.median(own[own >= own.max() / 2])
        # After a brief overshoot, the level that is held may be under half of the peak.
        if np.mean(own >= own.max() / 2) < 0.3:
            held = np.median(own)
        risen, falling = _outermost(own, held / 2)
        first, last = _outermost(own, plateau_share * held)
        trim = int(min(_TRIM_SHARE * (last - first), _LONGEST_TRIM_S * rate_hz))
        inner = (start + at for at in (risen, first + trim, last - trim, falling))
        found.append(Contraction(stops[index], start, *inner, stop, starts[index + 1]))  # type: ignore[call-arg]
    return found


def resting_noise(level: Floats, rate_hz: float) -> float:
    """The standard deviation of a series within its quieter stretches."""
    blocks = in_blocks(level, min(max(round(_NOISE_BLOCK_S * rate_hz), 2), len(level)))
    return float(np.quantile(blocks.std(axis=1), 0.2))


def _dips(level: Floats, least_rise: float) -> list[int]:
    """The lowest point before each rise that at least doubles the level, and gains `least_rise`."""
    dips: list[int] = []
    # A trial may start in the middle of a contraction, so it is taken to follow a rest.
    rising, extreme, place = False, 0.0, 0
    for index, value in enumerate(level.tolist()):
        if value > extreme if rising else value < extreme:
            extreme, place = value, index
        elif rising and value < extreme / 2:
            rising, extreme, place = False, value, index
        elif not rising and value > max(2 * extreme, extreme + least_rise):
            dips.append(place)
            rising, extreme = True, value
    return dips


def _rests(level: Floats, dips: list[int], rules: Rules, rate_hz: float) -> list[int]:
    """The dips that part one contraction from the next, after the start of the trial."""
    peaks = np.maximum.reduceat(level, dips)
    shortest = max(round(rules.shortest_rest_s * rate_hz), 1)
    rests, highest = [0], peaks[0]
    for dip, peak in zip(dips[1:], peaks[1:], strict=True):
        limits = np.multiply(rules.rest_shares, sorted((highest, peak)))
        around = level[max(dip - shortest, 0) : dip + shortest + 1]
        if level[dip] <= limits[1] and np.sum(around <= limits[0]) >= shortest:
            rests.append(dip)
            highest = 0
        highest = max(highest, peak)
    return rests


def _span(level: Floats, first: int, last: int) -> tuple[int, int]:
    """Outwards from the body of the contraction, until the level is near that of the rest."""
    own = level[first:last]
    top = int(own.argmax())
    lowest = max(own[: top + 1].min(), own[top:].min(), 0) if 0 < first < last < len(level) else 0
    height = np.median(own[own >= lowest + _BODY_SHARE * (own[top] - lowest)])

    def reach(side: Floats, at_end: bool) -> int:
        floor = max(float(side.min()), 0)
        if floor >= (height / 2 if at_end else height):
            return len(side)
        body = int(np.flatnonzero(side >= floor + _BODY_SHARE * (height - floor))[-1])
        # A rest may lie above its lowest point, as after a grip that is not quite released.
        tail = side[body + 1 :]
        if len(tail) and np.median(tail) < floor + _EDGE_SHARE * (height - floor):
            floor = max(float(np.median(tail)), floor)
        low = np.flatnonzero(tail <= floor + _EDGE_SHARE * (height - floor))
        return body + 1 + (int(low[0]) if len(low) else len(tail))

    start = top + 1 - reach(own[top::-1], first == 0)
    return first + start, first + top + reach(own[top:], last == len(level))


def _outermost(level: Floats, threshold: float) -> tuple[int, int]:
    above = np.flatnonzero(level >= min(threshold, level.max()))
    return int(above[0]), int(above[-1]) + 1
