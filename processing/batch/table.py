"""The tidy table of `gripline measure`: a row for each contraction and sensor."""

import os
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from processing.batch.discovery import find_sessions
from processing.batch.rows import (
    SessionRow,
    answer_ids,
    mark_copies,
    read_row,
    spell_subjects_alike,
)
from processing.measures.result import COLUMNS, Measures
from processing.recipes.catalog import RecipeFile
from protocols.base.errors import GriplineError, UsageError
from store.files import already_exists, atomic_file, cannot_write
from store.files.tables import Cell, write_csv

_SESSION = ("session", "subject", "visit", "protocol", "simulated")
_TRIAL = ("trial", "label", "kind", "task", "target_pct_mvc")
_MEASURES = ("contraction", "sensor", *COLUMNS, "emg_unit", "force_unit", "flags")


class MeasureTable:
    """`answers` are the ids of the form's fields to add. Without them, the usual ones are."""

    def __init__(
        self, sessions: Sequence[tuple[SessionRow, Measures]], answers: Sequence[str] = ()
    ) -> None:
        self._sessions = sessions
        rows = [row for row, _ in sessions]
        spell_subjects_alike(rows)
        mark_copies(rows)
        self._answers = answer_ids(rows, answers)
        trials = (trial for _, measures in sessions for trial in measures.trials)
        self._conditions = list(dict.fromkeys(name for t in trials for name in t.conditions))
        taken = {*_SESSION, *_TRIAL, *_MEASURES}
        conditions = [_free_name(name, "condition", taken) for name in self._conditions]
        answered = [_free_name(name, "answer", taken) for name in self._answers]
        self.columns = (*_SESSION, *answered, *_TRIAL, *conditions, *_MEASURES)

    def __len__(self) -> int:
        return sum(len(measures.flags) for _, measures in self._sessions)

    def rows(self) -> Iterator[dict[str, Cell]]:
        return (dict(zip(self.columns, cells, strict=True)) for cells in self._cells())

    def write(self, path: Path) -> None:
        refuse_to_overwrite(path)
        try:
            with atomic_file(path, replace=True) as draft:
                write_csv(draft, chain([self.columns], self._cells()))
        except OSError as error:
            raise cannot_write(path, error) from error

    def _cells(self) -> Iterator[list[Cell]]:
        for row, measures in self._sessions:
            session: list[Cell] = [str(row.session), row.subject, row.visit, row.protocol]
            session += [row.simulated, *(row.answers.get(name) for name in self._answers)]
            trials = {trial.number: trial for trial in measures.trials}
            flags = ("; ".join(filter(None, [row.copy, own])) for own in measures.flags)
            values = np.stack([measures.column(name) for name in COLUMNS], axis=2)
            numbers = measures.trial_numbers.tolist(), measures.contraction_numbers.tolist()
            for number, contraction, by_sensor in zip(*numbers, values, strict=True):
                trial = trials[number]
                lead = [*session, number, trial.label, trial.kind, trial.task, trial.target_pct]
                lead += [*(trial.conditions.get(name) for name in self._conditions), contraction]
                for sensor, own in zip(measures.sensors, by_sensor.tolist(), strict=True):
                    units = measures.emg_unit, measures.force_unit
                    yield [*lead, sensor, *map(_rounded, own), *units, next(flags)]


def measure(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    recipe: str | os.PathLike[str] = "default",
    *,
    answers: Sequence[str] = (),
) -> list[dict[str, Cell]]:
    """Find and measure every contraction. Nothing is written.

    Parameters
    ----------
    paths
        A session file or a folder of them, or a list of these.
    recipe
        The name of a shipped recipe, or the path of a TOML file with a `[measures]` table.
    answers
        The ids of form fields to add as columns. By default `group`, `age` and `sex`, if answered.

    Returns
    -------
    list of dict
        The rows of `gripline measure`, one for each contraction and sensor. A measure that is
        withheld is None, and `flags` says why. `pandas.DataFrame` takes the list as it is.

    Examples
    --------
    >>> rows = gripline.measure("S.h5")
    >>> len(rows)  # 3 trials × 3 contractions × 2 sensors
    18
    >>> rows[0]["sensor"], round(rows[0]["force_peak"]), rows[0]["force_unit"]
    ('emg1', 80, 'N')
    """
    from processing.measuring import measures_of

    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    recipe_file = RecipeFile.find(recipe if isinstance(recipe, str) else Path(recipe))
    sessions = find_sessions([Path(path) for path in named])
    found = [(measures_of(path, recipe_file), read_row(path)) for path in sessions]
    chosen = [answers] if isinstance(answers, str) else answers
    return list(MeasureTable([(row, measures) for measures, row in found], chosen).rows())


def refuse_to_overwrite(path: Path) -> None:
    """Only an earlier table of measures is replaced."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder. --out names the table, such as measures.csv.")
    if path.suffix.lower() in (".xlsx", ".xls", ".h5", ".hdf5", ".html"):
        raise UsageError(f"The table is CSV, which Excel opens. Name it {path.stem}.csv.")
    if not path.exists():
        return
    if not path.is_file():
        raise GriplineError(f"{path} is not a plain file. Use --json to print the rows.")
    with path.open("rb") as file:
        head = file.read(100)
    if head and not head.startswith(",".join(_SESSION).encode()):
        raise already_exists(path)


def _free_name(name: str, prefix: str, taken: set[str]) -> str:
    while name in taken:
        name = f"{prefix}_{name}"
    taken.add(name)
    return name


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if value == value else None
