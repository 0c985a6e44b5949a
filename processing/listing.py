"""The sessions of an archive, each with the verdicts of its stored analysis."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from protocols.base.errors import GriplineError
from store.archive import SessionSummary, summaries
from store.files.cache import FileCache


@dataclass(frozen=True)
class _StoredVerdicts:
    """`answers` are by topic, the session's first. Both are empty if the results are damaged."""

    fingerprint: str
    answers: dict[str, str]


def listed_sessions(folder: Path) -> Iterator[SessionSummary]:
    """The verdicts are those of the default recipe, or else of the first that has results."""
    cache = FileCache("verdicts", folder.resolve(), _StoredVerdicts)
    for summary in summaries(folder):
        if summary.state == "sealed" and (results := _results_of(summary)):
            stored = cache.get(results, _read, keep=lambda stored: bool(stored.answers))
            yield summary.model_copy(update=_verdict_fields(stored, summary))
        else:
            yield summary
    cache.save()


def _results_of(summary: SessionSummary) -> Path | None:
    found = sorted(summary.results_folder.glob("*/results.h5"))
    return min(found, key=lambda path: path.parent.name != "default", default=None)


def _read(results: Path) -> _StoredVerdicts:
    # An archive that is all in the cache is listed without loading HDF5.
    from processing.results.file import read_branch
    from processing.results.summary import Provenance, Verdict

    try:
        verdicts = read_branch(results, "digest", tuple[Verdict, ...], "verdicts")
        provenance = read_branch(results, "digest", Provenance, "provenance")
    except GriplineError:
        return _StoredVerdicts("", {})
    return _StoredVerdicts(provenance.fingerprint, {v.topic: v.answer for v in verdicts})


def _verdict_fields(stored: _StoredVerdicts, summary: SessionSummary) -> dict[str, object]:
    if stored.fingerprint != summary.fingerprint:
        return {"verdict": "stale"}
    return {"verdict": next(iter(stored.answers.values()), ""), "verdicts": stored.answers}
