"""Listing, printing and checking the TOML files of one kind."""

from collections.abc import Callable
from typing import TypeVar

from pydantic import BaseModel

from gripline._output.console import say, say_json, say_table
from protocols.base.errors import UsageError
from protocols.base.toml_files import Catalog, read_text

Model = TypeVar("Model", bound=BaseModel)


def say_catalog(
    catalog: Catalog[Model],
    name: str | None,
    summary: Callable[[Model], str],
    *,
    check: bool,
    json: bool,
) -> None:
    """With no name, the shipped files. A named one is validated before it is printed."""
    if check and not name:
        raise UsageError(f"Name the {catalog.noun} to check.")
    models = {each: catalog.load(each) for each in ([name] if name else catalog.names())}
    if json:
        for model in models.values():
            say_json(model.model_dump(mode="json"))
    elif not name:
        say_table((each, getattr(model, "description", "")) for each, model in models.items())
    elif check:
        say(f"{name} is a valid {catalog.noun}: {summary(models[name])}.")
    else:
        say(read_text(catalog.find(name)).rstrip("\n"))
