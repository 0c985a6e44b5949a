"""A session's trials as a table."""

from typing import TYPE_CHECKING

from gripline._output.console import say, say_table

if TYPE_CHECKING:
    from store.session import Session


def say_trials(session: "Session") -> None:
    from store.session import trial_rows

    rows = [("#", "trial", "kind", "status", "length", "note"), *trial_rows(session)]
    conditions = [", ".join(map("=".join, t.record.conditions.items())) for t in session.trials]
    if any(conditions):
        cells = zip(rows, ("conditions", *conditions), strict=True)
        rows = [(*row[:-1], cell, row[-1]) for row, cell in cells]
    say()
    say_table(rows, indent="  ")
