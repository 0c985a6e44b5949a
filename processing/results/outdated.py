"""Reports whose session has changed since its analysis: finding them out, and marking them."""

from pathlib import Path, PureWindowsPath

from processing.results.file import FOLDER_SUFFIX, MEASURES_REPORT_NAME, REPORT_NAME, results_folder
from processing.results.summary import Provenance
from protocols.base.errors import GriplineError, describe_os_error
from store.files import atomic_file
from store.session import open_session

_SIGNATURE = '<meta name="generator" content="gripline">'
_MARK = '<meta name="gripline-outdated" content="true">'
_HEAD_BYTES = 300
# In the banner itself, because older reports have no such rule in their style sheet.
_STYLE = "margin: 1rem 0; padding: .6rem .8rem; border: 3px solid #b3261e; font-weight: 600"
NOTICE = (
    "OUTDATED: the session has changed since it was analysed, so this report may be wrong. "
    "Run `gripline analyze` again."
)


def is_outdated(results: Path, made: Provenance) -> bool | None:
    """By the session beside the results, or where it was analysed. None if neither is there."""
    folder, places = results.resolve().parent.parent, [Path(made.session)]
    if folder.suffix == FOLDER_SUFFIX:
        places.insert(0, folder.with_suffix(PureWindowsPath(made.session).suffix))
    verdict = None
    for place in places:
        try:
            with open_session(place) as session:
                if session.metadata.id == made.session_id:
                    return session.fingerprint != made.fingerprint
        except (GriplineError, OSError):
            continue
        verdict = True  # Another session has taken its name.
    return verdict


def marked(page: str) -> str:
    """A report's HTML, with the notice in its title and above all else."""
    page = page.replace(_SIGNATURE, f"{_SIGNATURE}\n{_MARK}", 1)
    page = page.replace("<title>", "<title>OUTDATED: ", 1)
    return page.replace("<body>", f'<body>\n<p role="alert" style="{_STYLE}">{NOTICE}</p>', 1)


def is_report(path: Path) -> bool:
    return _SIGNATURE.encode() in _head(path)


def is_marked(report: Path) -> bool:
    return _MARK.encode() in _head(report)


def mark_outdated_reports(session: Path) -> list[str]:
    """After a session is amended, mark its reports that lie beside it. Returns what to warn of.

    Only a page that gripline wrote of this very session is touched, and it loses nothing.
    """
    with open_session(session) as opened:
        identity, fingerprint = opened.metadata.id, opened.fingerprint
    folders = {results_folder(path, "any").parent for path in (session, session.resolve())}
    names = (REPORT_NAME, MEASURES_REPORT_NAME)
    reports = {page.resolve() for one in folders for n in names for page in one.glob(f"*/{n}")}
    warnings = []
    for report in sorted(reports):
        try:
            if not is_report(report) or is_marked(report):
                continue
            page = report.read_bytes().decode(errors="surrogateescape")
            if identity in page and fingerprint not in page:
                with atomic_file(report, replace=True) as draft:
                    draft.write_bytes(marked(page).encode(errors="surrogateescape"))
                command = "analyze" if report.name == REPORT_NAME else "measure --report"
                warnings.append(f"{report} is now marked as outdated. Run `gripline {command}`.")
        except (OSError, GriplineError) as error:
            cause = describe_os_error(error) if isinstance(error, OSError) else str(error)
            warnings.append(f"{report} is outdated, and could not be marked so: {cause}.")
    return warnings


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)
