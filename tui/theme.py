"""gripline's colours. Each is in the 256-colour palette, which is often all that SSH offers."""

from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import Theme

THEME = Theme(
    name="gripline",
    primary="#5fafff",
    secondary="#8a8a8a",
    accent="#ffaf5f",
    success="#87d787",
    warning="#ffd75f",
    error="#ff5f5f",
    foreground="#e4e4e4",
    background="#121212",
    surface="#1c1c1c",
    panel="#303030",
    variables={
        "text-muted": "#9e9e9e",
        "footer-background": "#303030",
        "footer-key-foreground": "#ffaf5f",
        "input-selection-background": "#005f87",
        "block-cursor-background": "#5fafff",
        "block-cursor-foreground": "#121212",
        "scrollbar": "#585858",
        "scrollbar-background": "#1c1c1c",
    },
)


class DefaultStyleFilter(LineFilter):
    """Textual's filter for `NO_COLOR` fails on text with no style, which textual-plot can give."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [s if s.style is not None else Segment(s.text, Style.null()) for s in segments]
