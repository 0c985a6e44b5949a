"""Text on the screen. Nothing here reads markup, so users' text shows as it was typed."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from rich.cells import cell_len, set_cell_size
from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.content import Content
from textual.widgets import Static

from protocols.base.text import printable

Part = str | tuple[str, str]
"""Text, or text and its style."""

MUTED, STRONG, KEY = "$text-muted", "bold", "bold $accent"
GOOD, WARNING, BAD = "bold $success", "bold $warning", "bold $error"


def styled(*parts: Part) -> Content:
    return Content.assemble(
        *(printable(p) if isinstance(p, str) else (printable(p[0]), p[1]) for p in parts)
    )


def lines(rows: Iterable[Content]) -> Content:
    return Content("\n").join(rows)


def hint(*pairs: tuple[str, str]) -> Content:
    """Keys, each with what it does."""
    return Content("   ").join(styled((key, KEY), (f" {does}", MUTED)) for key, does in pairs)


def shown_path(path: Path) -> str:
    home = Path.home()
    return str("~" / path.relative_to(home) if path.is_relative_to(home) and path != home else path)


def to_width(text: str, width: int, keep: Literal["start", "end"] = "start") -> str:
    """One line of exactly `width` cells."""
    text = " ".join(printable(text).splitlines()).expandtabs(1)
    if cell_len(text) <= width or width < 1:
        return set_cell_size(text, max(width, 0))
    if keep == "end":
        return "…" + set_cell_size(text[::-1], width - 1)[::-1]
    return set_cell_size(text, width - 1) + "…"


def sensor_label(name: str, width: int) -> str:
    """Every word of a muscle's name counts, so each is cut. Other names differ at their end."""
    words = name.split()
    if len(words) > 1 and all(word.isalpha() for word in words):
        for letters in range(max(map(len, words)), 1, -1):
            if cell_len(short := " ".join(word[:letters] for word in words)) <= width:
                return to_width(short, width)
    return to_width(name, width, keep="end")


class PlainText(Static):
    """Text that is redrawn only when it changes, and laid out only when it may have grown."""

    def __init__(self, *parts: Part | Content, id: str | None = None, classes: str = "") -> None:
        self._shown = _joined(parts)
        super().__init__(self._shown, markup=False, id=id, classes=classes)

    def show(self, *parts: Part | Content) -> None:
        content = _joined(parts)
        if not content.is_same(self._shown):
            self._shown = content
            height = self.styles.height
            self.update(content, layout=height is None or height.is_auto)


class LabelledText(VerticalGroup):
    """Labels in a column, each beside text that wraps."""

    DEFAULT_CSS = """
    LabelledText .label { color: $text-muted; }
    LabelledText .value { width: 1fr; }
    """

    def __init__(self, rows: Sequence[tuple[Part, Part | Content]], id: str | None = None) -> None:
        super().__init__(id=id)
        self._rows = rows

    def compose(self) -> ComposeResult:
        width = max((styled(label).cell_length for label, _ in self._rows), default=0)
        for label, value in self._rows:
            name = PlainText(label, classes="label")
            name.styles.width = width + 2
            yield HorizontalGroup(name, PlainText(value, classes="value"))


def _joined(parts: Iterable[Part | Content]) -> Content:
    return Content("").join(part if isinstance(part, Content) else styled(part) for part in parts)
