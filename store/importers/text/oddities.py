"""What a table held besides well-formed rows, counted so that the user can be told."""

from dataclasses import dataclass, field


@dataclass
class Tally:
    """How often something happened, and where it first did."""

    count: int = 0
    line: int = 0
    text: str = ""

    def add(self, line: int, text: str = "") -> None:
        if not self.count:
            self.line, self.text = line, text.strip()[:40]
        self.count += 1

    def __str__(self) -> str:
        count = f"{self.count:,}, the first at " if self.count > 1 else ""
        return f"{count}line {self.line:,}" + (f" ('{self.text}')" if self.text else "")


@dataclass
class Oddities:
    unreadable: dict[int, Tally] = field(default_factory=dict)
    """By column."""
    short_rows: Tally = field(default_factory=Tally)
    empty_rows: Tally = field(default_factory=Tally)
    skipped: Tally = field(default_factory=Tally)
    cut_line: int = 0
    misfit_header: bool = False
