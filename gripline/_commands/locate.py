"""`gripline locate`."""

from pathlib import Path

from gripline._output import JsonFlag, say, say_json, say_table, warn
from protocols.errors import GriplineError

_MOST_ROWS = 9


def main(session: Path, /, *, json: JsonFlag = False) -> None:
    """Say which sensor is nearest the motor point, and which way to move. It writes nothing.

    One accepted grip trial is enough. The verdict is the one that the default recipe gives.

    Parameters
    ----------
    session
        A session file, sealed or still being recorded.
    """
    from processing.locating.verdict import locate
    from processing.preparation import prepare
    from processing.work import one_thread
    from store.session import open_session

    with open_session(session) as opened, one_thread():
        mark, simulated = opened.metadata.mark, opened.metadata.source.simulated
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
