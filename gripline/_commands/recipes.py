"""`gripline recipes`."""

from gripline._output import JsonFlag, say, say_json, say_table


def main(recipe: str | None = None, /, *, json: JsonFlag = False) -> None:
    """List the recipes for analysis, or print one to copy and change.

    Parameters
    ----------
    recipe
        A shipped recipe to print, or a TOML file of your own to check and print.
    """
    from processing.recipes.shelf import RECIPES, RecipeFile

    if recipe is not None:
        source = RecipeFile.find(recipe)
        settings = source.load()
        say_json(settings.model_dump(mode="json")) if json else say(source.text.rstrip())
        return
    shipped = [RecipeFile.find(name) for name in RECIPES.names()]
    if json:
        for source in shipped:
            say_json({"name": source.name, "description": source.description})
    else:
        say_table((source.name, source.description) for source in shipped)
