"""A table with a cursor. It draws only the rows in view, so even a long one is fast."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rich.segment import Segment
from textual import events
from textual.binding import Binding
from textual.geometry import Region, Size, Spacing
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from tui.widgets.text import to_width


@dataclass(frozen=True)
class TableColumn:
    """A `width` of 0 takes the room that is left. A table narrower than `needs` hides it."""

    heading: str
    width: int = 0
    right: bool = False
    needs: int = 0
    keep: Literal["start", "end"] = "start"


@dataclass(frozen=True)
class TableRow:
    cells: tuple[str, ...]
    flagged: bool = False


class ScrollTable(ScrollView, can_focus=True):
    """Textual's DataTable measures every cell that it is given, which takes too long here."""

    COMPONENT_CLASSES = {"rows--heading", "rows--cursor", "rows--flagged"}
    DEFAULT_CSS = """
    ScrollTable { overflow-x: hidden; }
    ScrollTable > .rows--heading { color: $text-muted; text-style: underline; }
    ScrollTable > .rows--flagged { color: $warning; }
    ScrollTable > .rows--cursor { background: $panel; text-style: bold; }
    ScrollTable:focus > .rows--cursor { background: $primary; color: $background; }
    """
    BINDINGS = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
        Binding("home", "page(-1000000)", show=False),
        Binding("end", "page(1000000)", show=False),
    ]

    class Moved(Message):
        """The cursor is on another row, or its row has changed."""

    def __init__(self, *columns: TableColumn) -> None:
        super().__init__()
        self._columns = columns
        self._rows: Sequence[TableRow] = ()
        self.cursor = 0

    def fill(self, rows: Sequence[TableRow], cursor: int = 0) -> None:
        self._rows = rows
        self.virtual_size = Size(0, len(rows) + 1)
        self._go_to(cursor)

    def action_move(self, rows: int) -> None:
        self._go_to(self.cursor + rows)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(self.size.height - 2, 1))

    def on_resize(self) -> None:
        self.call_after_refresh(self._bring_into_view)

    def on_click(self, event: events.Click) -> None:
        if event.y:
            self._go_to(event.y - 1 + self.scroll_offset.y)

    def render_line(self, y: int) -> Strip:
        index, style = y - 1 + self.scroll_offset.y, self.rich_style
        if y == 0:
            text = self._laid_out("  ", [column.heading for column in self._columns])
            style += self.get_component_rich_style("rows--heading")
        elif index < len(self._rows):
            row, chosen = self._rows[index], index == self.cursor
            text = self._laid_out("▸ " if chosen else "  ", row.cells)
            if chosen or row.flagged:
                style = self.get_component_rich_style("rows--cursor" if chosen else "rows--flagged")
        else:
            return Strip.blank(self.size.width, style)
        return Strip([Segment(to_width(text, self.size.width), style)])

    def _laid_out(self, lead: str, cells: Sequence[str]) -> str:
        width = self.scrollable_content_region.width
        shown = [
            (c, cell) for c, cell in zip(self._columns, cells, strict=True) if c.needs <= width
        ]
        spare = width - len(lead) - sum(column.width + 2 for column, _ in shown) + 1
        share = max(spare // max(sum(not column.width for column, _ in shown), 1), 4)
        return lead + "  ".join(
            to_width(cell.rjust(c.width) if c.right else cell, c.width or share, c.keep)
            for c, cell in shown
        )

    def _go_to(self, index: int) -> None:
        self.cursor = max(min(index, len(self._rows) - 1), 0)
        self._bring_into_view()
        self.refresh()
        self.post_message(self.Moved())

    def _bring_into_view(self) -> None:
        under_heading = Spacing(1, 0, 0, 0)
        self.scroll_to_region(
            Region(0, self.cursor + 1, 1, 1), spacing=under_heading, animate=False
        )
