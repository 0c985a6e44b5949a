"""The force that a subject is asked to follow."""

from random import Random

from protocols.log import Target
from protocols.protocol import TrialsStep

_LEAD_S = 1.0
_MOVE_S = 0.7


def target_for(step: TrialsStep, repetition: int, level_pct: float | None = None) -> Target | None:
    """The target in % MVC against seconds, or None for a grip that has none.

    The same step and repetition give every subject the same target.
    """
    end, level = step.duration_s, level_pct or step.level_pct
    lead = min(_LEAD_S, end / 8)
    match step.task:
        case "free" | "fast_squeeze":
            return None
        case "points":
            last_s, last_pct = step.points[-1]
            return _through(*step.points, *([(end, last_pct)] if last_s < end else []))
        case "hold_to_failure":
            return _through((0.0, 0.0), (lead, 0.0), (2 * lead, level), (end, level))
        case "hold":
            middle = [(2 * lead, level), (end - 2 * lead, level)]
        case "ramp":
            middle = [(end / 2, level)]
        case "track":
            middle = _random_plateaus(
                Random(step.seed * 1000 + repetition), lead, end - lead, level
            )
    return _through((0.0, 0.0), (lead, 0.0), *middle, (end - lead, 0.0), (end, 0.0))


def _through(*points: tuple[float, float]) -> Target:
    times, levels = zip(*points, strict=True)
    return Target(times_s=times, levels_pct=levels)


def _random_plateaus(
    random: Random, start: float, stop: float, top: float
) -> list[tuple[float, float]]:
    # Only `random()` is promised to give the same numbers in every version of Python.
    move = min(_MOVE_S, (stop - start) / 4)
    points, time = [], start + move
    while time < stop - move:
        level = round(top * (0.15 + 0.85 * random.random()), 1)
        until = min(time + 1.0 + 1.5 * random.random(), stop - move)
        points += [(round(time, 3), level), (round(until, 3), level)]
        time = until + move
    return points
