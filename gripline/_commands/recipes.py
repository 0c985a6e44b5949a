"""`gripline recipes`."""

from gripline._output.console import JsonFlag, say, say_json, say_table
from protocols.base.errors import UsageError


def main(recipe: str | None = None, /, *, check: bool = False, json: JsonFlag = False) -> None:
    """List the recipes for analysis, or print one to copy and change.

    Parameters
    ----------
    recipe
        A shipped recipe to print, or a TOML file of your own.
    check
        Only say whether the recipe is valid.
    """
    from processing.recipes.catalog import RECIPES, RecipeFile

    if check and recipe is None:
        raise UsageError("Name the recipe to check.")
    if recipe is not None:
        recipe_file = RecipeFile.find(recipe)
        settings = recipe_file.load()
        if json:
            say_json(settings.model_dump(mode="json"))
        elif check:
            say(f"{recipe} is a valid recipe, of the kind '{settings.kind}'.")
        else:
            say(recipe_file.text.rstrip())
        return
    shipped = [RecipeFile.find(name) for name in RECIPES.names()]
    if json:
        for recipe_file in shipped:
            say_json({"name": recipe_file.name, "description": recipe_file.description})
    else:
        say_table((recipe_file.name, recipe_file.description) for recipe_file in shipped)
