"""Phases that offer a few options. The first changes nothing, so Enter alone is harmless."""

from textual import on
from textual.app import ComposeResult

from protocols.base.text import listed
from protocols.runner.phases import OPTION
from tui.screens.live.phases.base import PhaseView
from tui.widgets.options import Options
from tui.widgets.text import WARNING, PlainText, hint

_KEYS = hint(("↑↓", "choose"), ("enter", "confirm"))


class Retake(PhaseView):
    DEFAULT_CSS = """
    Retake Options { max-height: 8; }
    Retake .keys { margin-top: 1; }
    """

    def compose(self) -> ComposeResult:
        if self.phase.message:
            yield PlainText((f"! {self.phase.message}", WARNING))
        yield Options({str(index): words for index, words in enumerate(self.phase.options)})
        yield PlainText(_KEYS, classes="keys")

    def on_mount(self) -> None:
        self.query_one(Options).focus()

    @on(Options.OptionSelected)
    def _choose(self, event: Options.OptionSelected) -> None:
        self.send("next", {OPTION: float(event.option_index)})


class Finish(PhaseView):
    DEFAULT_CSS = "Finish .keys { margin-top: 1; }"

    def compose(self) -> ComposeResult:
        if self.phase.items:
            yield PlainText((f"! Skipped: {listed(self.phase.items, 4)}.", WARNING))
        yield Options({"back": "Not yet: go back to a step", "seal": "Seal the session"})
        yield PlainText(_KEYS, classes="keys")

    def on_mount(self) -> None:
        self.query_one(Options).focus()

    @on(Options.OptionSelected)
    async def _choose(self, event: Options.OptionSelected) -> None:
        if event.option_id == "seal":
            self.send("next")
        else:
            await self.run_action("screen.go_back")
