"""Choosing a recipe, running the analysis, and opening its results."""

from pathlib import Path
from typing import Any

from textual.app import App

from tui.dialogs.choice import ChoiceDialog
from tui.dialogs.progress import run_with_progress
from tui.screens import routes
from tui.tasks.parent import BackgroundTask


async def show_analysis(app: App[Any], session: Path, recipe: str, heading: str = "") -> None:
    def read(results: str) -> routes.ShowResults:
        from processing.results.summary import Analysis, read_summary
        from store.session import open_session

        analysis = Analysis(session, Path(results), read_summary(Path(results)))
        with open_session(session) as opened:
            return routes.ShowResults(analysis, opened.metadata)

    task = BackgroundTask("analyze", {"session": str(session), "recipe": recipe}, read)
    if route := await run_with_progress(app, heading or f"Analyzing {session.name}", task):
        app.post_message(route)


async def choose_and_analyze(app: App[Any], session: Path) -> None:
    from processing.recipes.catalog import RECIPES, RecipeFile

    names = sorted(RECIPES.names(), key=lambda name: name != "default")
    width = max(map(len, names))
    options = {name: f"{name:{width}}  {RecipeFile.find(name).description}" for name in names}
    if recipe := await app.push_screen_wait(ChoiceDialog("Analyze", "With which recipe?", options)):
        await show_analysis(app, session, recipe)
