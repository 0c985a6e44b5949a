"""Users' TOML files: found by shipped name or by path, validated, with errors they can act on."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from protocols.base.errors import GriplineError, describe_os_error
from protocols.base.text import printable

FROM_FILE = "from a file"
"""The context of a validation that may refuse what an old session still holds."""
ID_PATTERN = r"^[\w-]+$"
MAX_FILE_BYTES = 1_000_000
_MAX_PROBLEMS_SHOWN = 8

Model = TypeVar("Model", bound=BaseModel)


class Table(BaseModel):
    """A TOML table. A misspelt key is an error, since ignoring it would change an experiment."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        allowed = list(cls.model_fields)
        for key in table if isinstance(table, dict) else ():
            if key not in allowed:
                raise ValueError(
                    f"unknown key '{key}'{suggest(key, allowed)}. Allowed: {', '.join(allowed)}"
                )
        return table


def suggest(word: str, choices: list[str]) -> str:
    """` (did you mean 'x'?)` if one of `choices` is close to `word`, else nothing."""
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f" (did you mean '{close[0]}'?)" if close else ""


@dataclass(frozen=True)
class Catalog(Generic[Model]):
    """The files of one kind: those shipped in `folder`, and any that a user names by path."""

    noun: str
    folder: Path
    model: type[Model]

    def names(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("*.toml"))

    def find(self, name_or_path: str | Path) -> Path:
        """A shipped name wins over a file in the working folder; write `./name` for that."""
        if isinstance(name_or_path, str) and name_or_path in self.names():
            return self.folder / f"{name_or_path}.toml"
        path = Path(name_or_path).expanduser()
        if not path.exists():
            raise GriplineError(
                f"There is no {self.noun} '{name_or_path}'"
                f"{suggest(str(name_or_path), self.names())}. "
                f"Give the path of a TOML file, or one of: {', '.join(self.names())}."
            )
        return path

    def load(self, name_or_path: str | Path) -> Model:
        """The validated file. One that gives no `name` is named after the file."""
        path = self.find(name_or_path)
        table = read_toml(path)
        if "name" in self.model.model_fields:
            table.setdefault("name", path.stem)
        return validate(self.model, table, f"{path} is not a valid {self.noun}")


def read_text(path: Path) -> str:
    """A settings file's text, however Notepad or PowerShell encoded it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise GriplineError(f"Cannot read {describe_os_error(error)}.") from error
    if len(data) > MAX_FILE_BYTES:
        raise GriplineError(f"{path} is over 1 MB, too large to be a TOML settings file.")
    marked_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if marked_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise GriplineError(
            f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8."
        ) from error
    return re.sub(r"\r\n?", "\n", text)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise GriplineError(f"{path} is not valid TOML: {error}.{_hint(text, error)}") from error
    if not table:
        raise GriplineError(f"{path} is empty.")
    return table


def _hint(text: str, error: Exception) -> str:
    """Name the usual typing mistakes, which the parser's own message does not."""
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if line.lstrip().startswith("```"):
        return " Delete the lines that start with ```. They came with the copied text."
    if re.search("[“”‘’]", line):
        return ' Use straight quotes ("), not curly ones.'
    if "\\" in line:
        return " Put a Windows path in single quotes, as in 'D:\\backup'."
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write decimals with a point, as in 1.5."
    if re.search("[\u00a0\u200b\ufeff]", line):
        return " That line holds an invisible or no-break space: type it again."
    return f" That line is: {printable(line.strip()):.80}" if line.strip() else ""


def validate(model: type[Model], table: dict[str, Any], heading: str) -> Model:
    """`table` as `model`, or one error that lists its problems under `heading`."""
    try:
        return model.model_validate(table, context=FROM_FILE)
    except ValidationError as error:
        problems = [_describe(problem, table) for problem in _root_causes(error.errors())]
        raise GriplineError(
            "\n  ".join([f"{heading}:", *problems[:_MAX_PROBLEMS_SHOWN]])
        ) from error


def _root_causes(problems: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Leave out "too short" for a list that is short only because its items were refused."""
    parents = {
        problem["loc"][:depth] for problem in problems for depth in range(len(problem["loc"]))
    }
    return (p for p in problems if not (p["type"] == "too_short" and p["loc"] in parents))


def _describe(problem: ErrorDetails, table: dict[str, Any]) -> str:
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = "this key is required"
    elif problem["type"] == "union_tag_not_found":
        message = f"the key {problem['ctx']['discriminator']} is required"
    elif problem["type"] == "union_tag_invalid":
        context = problem["ctx"]
        message = (
            f"{context['discriminator']} cannot be '{context['tag']}'. "
            f"Allowed: {context['expected_tags']}"
        )
    elif problem["type"] == "string_pattern_mismatch" and problem["ctx"]["pattern"] == ID_PATTERN:
        message = f"an id has only letters, digits, - and _, so it cannot be {problem['input']!r}"
    elif problem["type"] != "value_error":
        message = re.sub("a valid tuple", "a list", message).replace("Input should", "should")
        message = re.sub(r"a valid dictionary.*", "a table", message).replace("Tuple ", "")
        message += f", not {problem['input']!r:.60}"
    key = _key_path(problem, table)
    return f"{key}: {message}" if key else message


def _key_path(problem: ErrorDetails, table: dict[str, Any]) -> str:
    """The place as the user wrote it: items count from 1, and union tags are left out."""
    path = ""
    value: Any = table
    for part in problem["loc"]:
        if isinstance(part, int) and isinstance(value, list) and part < len(value):
            path, value = f"{path}[{part + 1}]", value[part]
        elif isinstance(value, dict) and part in value:
            path, value = f"{path}.{part}", value[part]
        elif problem["type"] == "missing" and part == problem["loc"][-1]:
            path = f"{path}.{part}"
    return path.lstrip(".")
