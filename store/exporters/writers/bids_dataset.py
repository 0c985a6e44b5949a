"""A session's place in a BIDS dataset: labels of its own, and the files that all sessions share.

The dataset may hold earlier exports, or another program's work. Its sidecars say whose each label
is, so it needs no other record.
"""

import hashlib
import json
import re
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from protocols.base.errors import GriplineError
from protocols.base.text import listed
from store.exporters.contents import Contents
from store.exporters.writers.edf import ascii_text
from store.exporters.writers.filling import HOW_FILLED
from store.files.tables import write_json

_READMES = ("README", "README.md", "README.rst", "README.txt")
_README = f"""\
Surface EMG of the forearm and grip force, exported by gripline.

Each run is one unbroken recording. Its events.tsv lists its trials, its gaps of lost
samples, and any padding at its end. Participants that participants.tsv marks as
simulated come from a model, not from a person.

{HOW_FILLED}
"""
_SIMULATED = {"Description": "Whether the signals come from a model, not from a person"}
_ID, _UNKNOWN = "participant_id", "n/a"
_OLDEST = 89
"""BIDS caps ages, since the very old are easy to identify."""


def subject_label(contents: Contents) -> str:
    """`sub-` and the code's letters and digits, with a suffix if that label is another's."""
    dataset, code = contents.target, contents.subject or contents.name
    own = _person(contents.subject, contents.id, contents.simulated)
    listed_ids = (row[_ID] for row in _participants(dataset)[1])
    taken = {*listed_ids, *(folder.name for folder in dataset.glob("sub-*"))}

    def is_theirs(label: str) -> bool:
        if exported := _descriptions(dataset / label):
            return {_person(d["subject"], d["id"], d["simulated"]) for d in exported} == {own}
        # Another program's participant is joined only by a person with exactly that code.
        return not contents.simulated and contents.subject in (label, label.removeprefix("sub-"))

    label = _label("sub", code, own, taken, is_theirs)
    if label != f"sub-{_plain('sub', code)}":
        contents.warnings.append(
            f"The subject '{code}' is {label} here: a label holds only Latin letters and digits, "
            "and belongs to one subject."
        )
    return label


def session_label(contents: Contents, subject: str) -> str:
    folder = contents.target / subject
    taken = {path.name for path in folder.glob("ses-*")}

    def is_its_own(label: str) -> bool:
        return any(one["id"] == contents.id for one in _descriptions(folder / label))

    return _label("ses", contents.name, contents.id, taken, is_its_own)


def write_shared_files(contents: Contents, root: Path, subject: str) -> None:
    """Into the draft `root`: those that the dataset lacks, and those that must change."""
    dataset = contents.target
    if not (dataset / "dataset_description.json").exists():
        description = {
            "Name": "Surface EMG and grip force",
            "BIDSVersion": "1.11.1",
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": "gripline", "Version": version("gripline")}],
        }
        write_json(root / "dataset_description.json", description)
    if not any((dataset / name).exists() for name in _READMES):
        (root / "README").write_text(_README, encoding="utf-8")
    columns = _read_json(dataset / "participants.json")
    heads = _add_participant(contents, root, subject, columns)
    if "simulated" in heads and "simulated" not in columns:
        write_json(root / "participants.json", columns | {"simulated": _SIMULATED})


def _person(code: str, session_id: str, simulated: bool) -> str:
    """A session with no code is a subject of its own. A simulated subject is never a real one."""
    return repr((code, simulated) if code else session_id)


def _plain(entity: str, text: str) -> str:
    return re.sub(rf"^{entity}-|[^A-Za-z0-9]", "", ascii_text(text))[:60]


def _label(
    entity: str, text: str, owner: str, taken: set[str], is_own: Callable[[str], bool]
) -> str:
    """The first that is the owner's or free: the plain label, then ones with a suffix.

    A plain label that loses letters is never given out, but an older export may have it.
    """
    plain = _plain(entity, text)
    whole = plain and not any(letter.isalnum() and "_" in ascii_text(letter) for letter in text)
    # Labels that differ only in case are one folder on Windows and macOS.
    folded, label, attempt = {name.casefold() for name in taken}, f"{entity}-{plain}", 0
    while not (is_own(label) if label in taken else whole and label.casefold() not in folded):
        suffix = hashlib.sha256(f"{owner}{attempt}".encode()).hexdigest()[:6]
        label, whole, attempt = f"{entity}-{plain}x{suffix}", True, attempt + 1
    return label


def _descriptions(folder: Path) -> list[dict[str, Any]]:
    """Of the sessions that gripline has exported under this folder."""
    found = (_read_json(path).get("Gripline") for path in folder.rglob("[!.]*_emg.json"))
    keys = {"subject", "id", "simulated"}
    return [one for one in found if isinstance(one, dict) and keys <= one.keys()]


def _add_participant(
    contents: Contents, root: Path, subject: str, columns: dict[str, Any]
) -> list[str]:
    """Returns the table's columns. Other people's cells stay exactly as they are."""
    heads, rows = _participants(contents.target)
    own = {_ID: subject, "simulated": str(contents.simulated).lower()} | _traits(contents, columns)
    before = repr((heads, rows))
    if not heads:
        heads = [_ID, "age", "sex", "simulated"]
        others = sorted(path.name for path in contents.target.glob("sub-*") if path.is_dir())
        rows = [{_ID: other} for other in others if other != subject]
    if contents.simulated and "simulated" not in heads:
        heads.append("simulated")
    if subject not in (row[_ID] for row in rows):
        rows.append(own)
    elif contents.simulated:
        next(row for row in rows if row[_ID] == subject)["simulated"] = "true"
    if repr((heads, rows)) != before:
        table = [heads, *([row.get(head, _UNKNOWN) for head in heads] for row in rows)]
        text = "".join("\t".join(cells) + "\n" for cells in table)
        (root / "participants.tsv").write_bytes(text.encode(errors="surrogateescape"))
    return heads


def _traits(contents: Contents, columns: dict[str, Any]) -> dict[str, str]:
    """Age and sex, where the dataset's own `columns` allow them."""
    age, sex, traits = contents.answers.get("age"), contents.answers.get("sex"), {}
    of_age, of_sex = (
        c if isinstance(c := columns.get(key), dict) else {} for key in ("age", "sex")
    )
    if isinstance(age, float) and str(of_age.get("Units", "year")).lower().startswith("y"):
        traits["age"] = f"{min(age, _OLDEST):g}"
    if isinstance(sex, str) and sex in ("female", "male", "other"):
        levels = of_sex.get("Levels") or [sex]
        traits["sex"] = next((one for one in levels if one.lower() in (sex, sex[0])), _UNKNOWN)
    return traits


def _participants(dataset: Path) -> tuple[list[str], list[dict[str, str]]]:
    table = dataset / "participants.tsv"
    text = table.read_text("utf-8-sig", "surrogateescape") if table.exists() else ""
    heads, *rows = [line.split("\t") for line in text.split("\n") if line] or [[]]
    if heads and (heads[0] != _ID or len(set(heads)) < max(map(len, [heads, *rows]))):
        raise GriplineError(
            f"{table} is no BIDS table: it must start with {_ID} and name each column once, but "
            f"has {listed(heads)}. Mend it, and export again."
        )
    return heads, [dict(zip(heads, row, strict=False)) for row in rows]


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (ValueError, TypeError) as error:
        raise GriplineError(f"{path} is no valid JSON table. Mend it, and export again.") from error
