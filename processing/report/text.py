"""The report as plain text, for a terminal or a pipe. Plots are left to the HTML."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from processing.results.blocks import Block, DataTable, Report, Text
from processing.results.summary import AnalysisSummary
from protocols.base.text import printable

_INDENT = "  "


def verdict_lines(summary: AnalysisSummary, width: int) -> Iterator[str]:
    """What the report's first screen says, short of its warnings."""
    margin = max(len(verdict.topic) for verdict in summary.verdicts) + 2
    for verdict in summary.verdicts:
        answer = f"{verdict.answer}: " if verdict.topic == "Session" else ""
        yield from _wrapped(answer + verdict.sentence, width, _INDENT + verdict.topic.ljust(margin))


def render_text(summary: AnalysisSummary, report: Report, width: int) -> str:
    lines = [summary.title, *_wrapped(summary.byline, width), *_wrapped(summary.note, width), ""]
    lines += verdict_lines(summary, width)
    for title, items in summary.notices.items():
        lines += _heading(title)
        lines += [line for item in items for line in _wrapped(item, width, "- ")]
    for section in report.sections:
        lines += _heading(section.title)
        for block in section.blocks:
            lines += [*_block(block, width), ""]
        lines.pop()
    return printable("\n".join(lines))


def _heading(title: str) -> list[str]:
    return ["", title, "-" * cell_len(title)]


def _block(block: Block, width: int) -> list[str]:
    match block:
        case Text(verbatim=True):
            return textwrap.indent(block.text, _INDENT).split("\n")
        case Text():
            return _wrapped(block.text, width)
        case DataTable():
            return [*_wrapped(block.caption, width), *_table(block, width)]
        case _:
            return _wrapped(f"[Plot in the HTML report: {block.caption}]", width)


def _table(table: DataTable, width: int) -> Iterator[str]:
    """Figures are never cut. In a table of words, the last column wraps."""
    rows = [[" ".join(cell.split()) for cell in row] for row in (table.head, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padding = [" " * (room - cell_len(cell)) for cell, room in zip(row, widths, strict=True)]
        cells = [
            pad + cell if table.numeric and column else cell + pad
            for column, (cell, pad) in enumerate(zip(row, padding, strict=True))
        ]
        if table.numeric or not row[-1]:
            yield (_INDENT + "  ".join(cells)).rstrip()
        else:
            yield from _wrapped(row[-1], width, _INDENT + "  ".join([*cells[:-1], ""]))


def _wrapped(text: str, width: int, lead: str = "") -> list[str]:
    """Paths and checksums are never broken, so that they can be copied."""
    room = max(width - len(lead), 30)
    lines = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)
    return [(" " * len(lead) if index else lead) + line for index, line in enumerate(lines)]
