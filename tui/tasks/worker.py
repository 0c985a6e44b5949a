"""The child process: `python -P -m tui.tasks.worker NAME ARGUMENTS`. A task returns plain data."""

import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from processing.core.runtime.garbage_collection import collect_less_often
from protocols.base.errors import GriplineError, describe_os_error

if TYPE_CHECKING:
    from store.importers import ImportOptions


def analyze(session: str, recipe: str) -> str:
    """The path of the results, which are reused if nothing has changed."""
    from processing.reuse import current_analysis

    analysis = current_analysis(Path(session), recipe)
    if analysis is None:
        _progress(0, "Loading the methods")
        from processing.analysis import analyze_session

        analysis = analyze_session(session, recipe, progress=_progress)
    return str(analysis.results)


def locate(session: str) -> list[str]:
    """From the last grip alone, since the array may have been moved after the one before."""
    from processing.locating import locate_in
    from store.session import open_session

    with open_session(session) as opened:
        grips = [t.number for t in opened.trials if t.kind == "grip" and t.status == "accepted"]
    located = locate_in(Path(session), grips[-1:] or None)
    return [text for text in (located.verdict, located.advice, *located.warnings) if text]


def preview(files: list[str], asked: dict[str, str]) -> list[dict[str, Any]]:
    from store.importers import preview_files

    previews = preview_files([Path(file) for file in files], _choices(asked), _progress)
    return [asdict(found) for found in previews]


def import_(files: list[str], out: str, asked: dict[str, str]) -> list[str]:
    """The warnings."""
    from processing.importing import import_and_judge
    from store.session import open_session

    import_and_judge([Path(file) for file in files], Path(out), _choices(asked), _progress)
    with open_session(out) as session:
        return list(session.metadata.warnings)


def export(session: str, kind: str, out: str) -> list[str]:
    """Where it went, then the warnings."""
    from store.exporters import export_session

    target = Path(out).expanduser() if out else None
    done = export_session(Path(session), kind, target, lambda share: _progress(share, "Writing"))
    return [str(done.out), *done.warnings]


_TASKS: dict[str, Callable[..., object]] = {
    task.__name__: task for task in (analyze, locate, preview, import_, export)
}
_TO_PARENT = sys.stdout


def main(name: str, arguments: str) -> None:
    collect_less_often()
    sys.stdout = sys.stderr  # A library's stray print must not reach the parent as a message.
    try:
        _say(result=_TASKS[name](**json.loads(arguments)))
    except GriplineError as error:
        _say(error=str(error))
    except OSError as error:
        _say(error=f"{describe_os_error(error)}.")
    except Exception as fault:
        _say(error=f"This is a fault in gripline ({type(fault).__name__}: {fault}).")
        raise


def _choices(asked: dict[str, str]) -> "ImportOptions":
    """`asked` holds what was typed for each flag of `gripline import`."""
    from protocols.rigs.rig import SignalKind
    from store.importers import ImportOptions, TrialDesign, format_hints

    given = {flag: text for flag, text in asked.items() if text}.get
    reading = map(given, ("separator", "decimal", "encoding", "table", "epoch-axis"))
    conditions = tuple(filter(str.strip, asked.get("condition", "").split(";")))
    return ImportOptions(
        emg=given("emg"),
        force=given("force"),
        auxiliary=given("aux"),
        time=given("time"),
        time_unit=given("time-unit"),
        rate_hz=float(asked["rate"].replace(",", ".")) if given("rate") else None,
        layout=given("layout"),
        signal=next((kind for kind in get_args(SignalKind) if kind == given("signal")), None),
        split=given("split"),
        emg_unit=given("emg-unit"),
        force_unit=given("force-unit"),
        design=TrialDesign(asked.get("mvc", ""), asked.get("rest", ""), conditions),
        subject=asked.get("subject", ""),
        hints=format_hints(*reading),
    )


def _progress(fraction: float, label: str) -> None:
    _say(progress=[fraction, label])


def _say(**message: object) -> None:
    print(json.dumps(message), file=_TO_PARENT, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
