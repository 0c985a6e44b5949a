"""A calibration load: its form, with the sensor's live reading and whether it has settled."""

from textual.app import ComposeResult
from textual.content import Content

from acquisition.ipc import Greeting, LoadReading, View
from tui.screens.live.phases.forms import FieldsForm
from tui.widgets.text import GOOD, MUTED, STRONG, WARNING, Part, PlainText, styled

_FIGURE_EVERY_S = 0.25


class LoadForm(FieldsForm):
    DEFAULT_CSS = "LoadForm #reading { height: 1; padding-left: 2; }"

    def __init__(self, greeting: Greeting, view: View) -> None:
        super().__init__(greeting, view)
        self._reading = PlainText(reading_line(view.reading), id="reading")
        self._shown_at = 0

    def compose(self) -> ComposeResult:
        *form, keys = super().compose()
        yield from (*form, self._reading, keys)

    def show(self, view: View) -> None:
        super().show(view)
        if (
            moment := int(view.samples / self.greeting.rate_hz / _FIGURE_EVERY_S)
        ) != self._shown_at:
            self._shown_at = moment
            self._reading.show(reading_line(view.reading))


def reading_line(reading: LoadReading | None) -> Content:
    if reading is None:
        return styled(("No reading from the force sensor", WARNING))
    digits = 3 if abs(reading.value) < 100 else 1
    return styled(
        ("Reading ", MUTED),
        (f"{reading.value:z.{digits}f} {reading.unit}".strip(), STRONG),
        "  ",
        settling(reading),
    )


def settling(reading: LoadReading) -> Part:
    return ("✓ settled", GOOD) if reading.settled else ("~ still changing", WARNING)
