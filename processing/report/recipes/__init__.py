"""What the report says of each kind of recipe. A module here is named as the recipe's own is."""

from importlib import import_module
from typing import Any, Protocol, cast

from processing.recipes.recipe import Explanation, FittedSession, Recipe
from processing.results.blocks import Section


class RecipeText(Protocol):
    """What each module here provides."""

    def method(self, fitted: FittedSession[Any]) -> str:
        """Sentences for the methods paragraph, from conditioning to the estimate."""

    def sections(self, fitted: FittedSession[Any], explanation: Explanation) -> tuple[Section, ...]:
        """The recipe's own tables and plots."""


def text_of(recipe: Recipe[Any]) -> RecipeText:
    """Imported only now, because some kinds load a compiler."""
    module = type(recipe).__module__.rpartition(".")[2]
    return cast(RecipeText, import_module(f"{__name__}.{module}"))
