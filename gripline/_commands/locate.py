"""`gripline locate`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from gripline._output import JsonFlag, say, say_json, say_table, warn
from protocols.errors import GriplineError, UsageError

if TYPE_CHECKING:
    from store.session import Trial

_MOST_ROWS = 9


def main(session: Path, /, *, trials: str | None = None, json: JsonFlag = False) -> None:
    """Say which sensor is nearest the motor point, and which way to move. It writes nothing.

    One accepted grip trial is enough. The verdict is the one that the default recipe gives.

    Parameters
    ----------
    session
        A session file, sealed or still being recorded.
    trials
        Use only these trials, such as 4,5 or 4-6: those since the array was last moved.
    """
    from processing.locating.verdict import locate
    from processing.preparation import prepare
    from processing.work import one_thread
    from store.session import open_session

    with open_session(session) as opened, one_thread():
        mark, simulated = opened.metadata.mark, opened.metadata.source.simulated
        if trials is not None:
            opened.trials = _chosen(opened.trials, trials)
        try:
            data = prepare(opened)
        except GriplineError as error:
            raise GriplineError(f"Cannot locate the motor point in {session}. {error}") from error
        point = locate(data)
    if point is None:
        raise GriplineError(
            f"{session} has one working sensor, and locating the motor point takes at least two. "
            "`gripline info` lists its channels."
        )
    verdict = f"{point.verdict()} {point.against(mark)}"
    if json:
        facts = {"session": str(session), "simulated": simulated, "trials": data.trials}
        words = {"verdict": verdict, "advice": point.advice, "warnings": list(data.warnings)}
        say_json({**facts, **point.as_json(), "mark": mark, **words})
        return
    say("(SIMULATED) " * simulated + verdict)
    if point.advice:
        say(point.advice)
    ranked = sorted(point.belief, key=lambda name: -point.belief[name])[:_MOST_ROWS]
    rows = [
        (point.label(name), f"{point.belief[name]:.2f}", f"{point.plausibility[name]:.2f}")
        for name in ranked
    ]
    say_table([("sensor", "belief", "plausibility"), *rows], indent="  ")
    for warning in data.warnings:
        warn(warning)


def _chosen(trials: tuple["Trial", ...], text: str) -> tuple["Trial", ...]:
    numbers: set[int] = set()
    for part in text.split(","):
        span = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last <= len(trials):
            raise UsageError(
                f"--trials takes numbers from 1 to {len(trials)}, such as 1,2 or 1-2, not '{text}'."
            )
        numbers.update(range(first, last + 1))
    return tuple(trial for trial in trials if trial.number in numbers)
