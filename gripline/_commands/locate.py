"""`gripline locate`."""

import re
from pathlib import Path

from gripline._output.console import JsonFlag, say, say_json, say_table, warn
from protocols.base.errors import UsageError

_MAX_ROWS = 9


def main(session: Path, /, *, trials: str | None = None, json: JsonFlag = False) -> None:
    """Say which sensor is nearest the motor point, and which way to move. It writes nothing.

    One accepted grip trial is enough. The verdict is the one that the default recipe gives.

    Parameters
    ----------
    session
        A session file, sealed or still being recorded.
    trials
        Use only these trials, such as 4,5 or 4-6. By default, those since the last logged move.
    """
    from processing.locating import locate_in

    located = locate_in(session, None if trials is None else _numbers(trials))
    if json:
        say_json({"session": str(session), **located.as_json()})
        return
    say(f"(SIMULATED) {located.verdict}" if located.simulated else located.verdict)
    if located.advice:
        say(located.advice)
    point = located.point
    ranked = sorted(point.belief, key=lambda name: -point.plausibility[name])[:_MAX_ROWS]
    rows = [
        (point.label(name), f"{point.belief[name]:.2f}", f"{point.plausibility[name]:.2f}")
        for name in ranked
    ]
    if rows:
        say_table([("sensor", "belief", "plausibility"), *rows], indent="  ")
    warn(*located.warnings)


def _numbers(text: str) -> set[int]:
    numbers: set[int] = set()
    for part in text.split(","):
        span = re.fullmatch(r"\s*(\d{1,5})(?:-(\d{1,5}))?\s*", part)
        if not span or not (own := range(int(span[1]), int(span[2] or span[1]) + 1)):
            raise UsageError(f"--trials takes numbers such as 4,5 or 4-6, not '{text}'.")
        numbers.update(own)
    return numbers
