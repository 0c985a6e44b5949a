"""`gripline predict`."""

from pathlib import Path

from gripline._output.console import JsonFlag, progress_bar, say, say_json, warn


def main(results: Path, session: Path, /, *, out: Path, json: JsonFlag = False) -> None:
    """Estimate a session's force from its EMG alone, with an analysed session's model.

    Parameters
    ----------
    results
        The results.h5 that `gripline analyze` wrote, or its folder.
    session
        The session to estimate. It needs the same sensors, and no force channel.
    out
        The CSV file to write: trial, time (s) and force, with a row for each sample.
    """
    from processing.core.runtime.work import Work
    from processing.prediction import Predictor
    from protocols.base.text import counted
    from store.session import open_session

    with open_session(session) as opened, progress_bar() as progress:
        predictor = Predictor(results, opened)
        samples = predictor.write_csv(out, Work(progress))
    unit = predictor.force_unit
    warn(*predictor.warnings)
    if json:
        say_json(
            {"out": str(out), "samples": samples, "unit": unit, "warnings": predictor.warnings}
        )
    else:
        in_unit = f" in {unit}" if unit else ""
        say(f"Wrote {out}: force{in_unit} at {counted(samples, 'sample')}.")
