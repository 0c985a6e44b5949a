"""The cue and the seconds left, in letters as large as will fit."""

from textual.content import Content
from textual.widget import Widget

from tui.widgets.big_text import big_text
from tui.widgets.text import lines

_MARGIN = 2


class Banner(Widget):
    DEFAULT_CSS = """
    Banner { height: 30%; min-height: 3; max-height: 12; background: $panel; }
    Banner { content-align: center middle; text-wrap: nowrap; }
    Banner.go { background: $success; color: $background; }
    Banner.soon { background: $warning; color: $background; }
    """

    def __init__(self) -> None:
        super().__init__()
        self._word = self._seconds = ""

    def show(self, word: str, seconds: str) -> None:
        if (word, seconds) != (self._word, self._seconds):
            self._word, self._seconds = word, seconds
            self.refresh()

    def render(self) -> Content:
        text = f"{self._word}  {self._seconds}".strip()
        for size in range(2 * self.size.height // 5, 0, -1):
            rows = big_text(text, size)
            if rows and len(rows[0]) + _MARGIN <= self.size.width:
                return lines(map(Content, rows))
        return Content.styled(text, "bold")
