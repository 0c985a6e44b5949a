"""Write the reference of the commands and of the Python API from the code: `make reference`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import gripline
from gripline._api.scoring import CrossValidation
from gripline._cli import build_app
from processing.motor_point.dempster import CombinedEvidence
from processing.motor_point.result import MotorPoint
from processing.prediction.model import Model
from processing.prediction.stream import Stream
from processing.results.summary import Analysis

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- `make reference` writes this page from the docstrings. Change those, not this. -->"

# These classes have other members too, which are not promised to users.
PUBLIC_MEMBERS = {
    gripline.Session: "trials metadata path rate sealed sample_count checksum emg_names emg_unit "
    "force_unit read blocks close",
    gripline.Trial: "emg force raw auxiliary shown rate number label kind status duration_s",
    Analysis: "force motor_point warnings session recipe results report cached as_json",
    MotorPoint: "decided sensor candidates belief plausibility conflict advice",
    CrossValidation: "",
    Model: "predict stream",
    Stream: "push",
    CombinedEvidence: "masses conflict belief plausibility",
    gripline.GriplineError: "",
}
FIRST_FUNCTIONS = ("write_session", "import_files", "open_session", "analyze", "measure")


def pages() -> dict[Path, str]:
    """Each page's path, and the text that it should have."""
    blocks = {"commands.md": commands_page(), "api.md": api_page()}
    return {FOLDER / name: "\n\n".join(own) + "\n" for name, own in blocks.items()}


def commands_page() -> Iterator[str]:
    app = build_app("--help")
    yield from ("# Commands", NOTICE)
    yield (
        "`gripline COMMAND --help` prints the same. A command exits with 0 on success, 1 on a "
        "failure and 2 on\nwrong usage. With `--json`, it prints [JSON Lines](json.md) on stdout, "
        "and nothing else there."
    )
    yield "## `gripline`"
    yield from command("gripline", app)
    names = [name for name in app if not name.startswith("-")]
    for group in dict.fromkeys(app[name].group for name in names):
        yield f"## {''.join(group)}"
        for name in names:
            if app[name].group == group:
                yield f"### `{name}`"
                yield from command(f"gripline {name}", app[name])


def command(usage: str, app) -> Iterator[str]:
    items, optional = [], ""
    for argument in app.assemble_argument_collection(parse_docstring=True):
        field = argument.field_info
        names = [name for name in argument.names if name not in argument.negatives]
        if field.kind is not field.KEYWORD_ONLY:
            names = [field.name.upper() + ("..." if field.kind is field.VAR_POSITIONAL else "")]
            usage += f" {names[0]}" if field.required or "." in names[0] else f" [{names[0]}]"
        elif argument.required:
            usage += f" {names[0]} {field.name.upper()}"
        else:
            optional = " [FLAGS]"
        text = argument.parameter.help
        if choices := argument.get_choices():
            text += f" Choices: {', '.join(f'`{choice}`' for choice in choices)}."
        if field.default is not False and field.default not in (None, "", (), field.empty):
            text += f" Default: `{field.default}`."
        items.append(item(names, text))
    yield f"```text\n{usage}{optional}\n```"
    yield sections(app.default_command)[""]
    if items:
        yield "\n".join(items)


def api_page() -> Iterator[str]:
    yield from ("# Python API", NOTICE)
    yield (
        "After `import gripline`, these are all that is promised. EMG is an array of samples × "
        "sensors. Each example\nuses what the examples before it have made, and `...` stands for "
        "digits that may differ.\n[Use gripline from Python](../how-to/python.md) shows the usual "
        "tasks."
    )
    public = {name: getattr(gripline, name) for name in (*FIRST_FUNCTIONS, *gripline.__all__)}
    yield "## Functions"
    for name, value in public.items():
        if inspect.isfunction(value):
            yield f"### `{name}`"
            yield f"```text\n{wrapped('gripline.' + call(value), '    ', width=88)}\n```"
            yield from docstring(value)
        else:
            assert value in PUBLIC_MEMBERS, f"Add {name} to PUBLIC_MEMBERS."
    yield "## What they return and raise"
    for kind, members in PUBLIC_MEMBERS.items():
        yield f"### `{kind.__name__}`"
        yield from docstring(kind)
        yield from members_of(kind, members.split())


def members_of(kind: type, names: list[str]) -> Iterator[str]:
    source, items, plain = inspect.getsource(kind), [], []
    for name in names:
        member = getattr(kind, name, None)
        if isinstance(member, property) or inspect.isfunction(member):
            parts = sections(member)
            label = call(member) if inspect.isfunction(member) else name
            entries = [f"`{key}`: {text}" for key, text in definitions(parts.get("Parameters", ""))]
            text = " ".join([parts[""], *entries]).strip()
        else:
            found = re.search(rf'(?:    |self\.){name}(?::| =).*\n(?: +"""(.*)""")?', source)
            assert found, f"{kind.__name__} has no {name}."
            label, text = name, found[1]
        if text:
            items.append(item([label], text))
        else:
            plain.append(f"`{label}`")
    if plain:
        items.append(wrapped(f"- {'Also ' if items else ''}{', '.join(plain)}.", "  "))
    if items:
        yield "\n".join(items)


def docstring(value: object) -> Iterator[str]:
    for heading, text in sections(value).items():
        if heading in ("Parameters", "Attributes"):
            yield "\n".join(item(names.split(", "), own) for names, own in definitions(text))
        elif heading == "Returns":
            ((kind, own),) = definitions(text)
            yield wrapped(f"Returns {f'`{kind}`' if kind.isidentifier() else kind}. {own}")
        elif heading == "Examples":
            yield re.sub(r"(?m)^>>>.*(?:\n.+)*", r"```pycon\n\g<0>\n```", text)
        else:
            yield text


def sections(value: object) -> dict[str, str]:
    """A docstring in NumPy's style, by heading. The text before any heading is under ""."""
    parts = ["", *re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.getdoc(value) or "")]
    return {heading: text.strip() for heading, text in zip(parts[::2], parts[1::2], strict=True)}


def definitions(text: str) -> list[tuple[str, str]]:
    return re.findall(r"(?m)^(\S.*)((?:\n +.*)+)", text)


def call(function) -> str:
    """The signature without its types, which the docstring gives in words."""
    signature = inspect.signature(function)
    given = [own.replace(annotation=own.empty) for own in signature.parameters.values()]
    bare = inspect.Signature([own for own in given if own.name != "self"])
    return f"{function.__name__}{bare}"


def item(names: list[str], text: str) -> str:
    return wrapped(f"- {', '.join(f'`{name}`' for name in names)}: {text}", "  ")


def wrapped(text: str, indent: str = "", width: int = 120) -> str:
    words = " ".join(text.split())
    return textwrap.fill(words, width, subsequent_indent=indent, break_on_hyphens=False)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
