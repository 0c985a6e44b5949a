"""Listing, printing and checking the TOML files of one kind."""

from collections.abc import Callable
from typing import TypeVar

from pydantic import BaseModel

from gripline._output import say, say_json, say_table
from protocols.errors import UsageError
from protocols.files import Shelf, read_text

Model = TypeVar("Model", bound=BaseModel)


def show_shelf(
    shelf: Shelf[Model],
    name: str | None,
    summary: Callable[[Model], str],
    *,
    check: bool,
    json: bool,
) -> None:
    """With no name, the shipped files. A named one is validated before it is printed."""
    if check and not name:
        raise UsageError(f"Name the {shelf.noun} to check.")
    models = {each: shelf.load(each) for each in ([name] if name else shelf.names())}
    if json:
        for model in models.values():
            say_json(model.model_dump(mode="json"))
    elif not name:
        say_table((each, getattr(model, "description", "")) for each, model in models.items())
    elif check:
        say(f"{name} is a valid {shelf.noun}: {summary(models[name])}.")
    else:
        say(read_text(shelf.find(name)).rstrip("\n"))
