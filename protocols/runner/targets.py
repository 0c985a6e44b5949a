"""The force that a subject is asked to follow."""

from random import Random

from protocols.log import Target
from protocols.protocol import TrialsStep

_LEAD_S = 1.0
_MOVE_S = 0.7


def target_for(step: TrialsStep, repetition: int) -> Target | None:
    """The target in % MVC against seconds, or None for a free grip. It starts and ends at 0.

    The same step and repetition give every subject the same target.
    """
    end, level = step.duration_s, step.level_pct
    lead = min(_LEAD_S, end / 8)
    match step.task:
        case "free":
            return None
        case "hold":
            middle = [(2 * lead, level), (end - 2 * lead, level)]
        case "ramp":
            middle = [(end / 2, level)]
        case "track":
            middle = _random_plateaus(
                Random(step.seed * 1000 + repetition), lead, end - lead, level
            )
    times, levels = zip(
        (0.0, 0.0), (lead, 0.0), *middle, (end - lead, 0.0), (end, 0.0), strict=True
    )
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
