"""A study in figures: a row for each session, the spread across subjects, and what stands out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.batch.rows import (
    MarkCheck,
    RecipeResult,
    SessionRow,
    mark_copies,
    read_row,
    spell_subjects_alike,
)
from processing.batch.task import Failure, Outcome
from processing.batch.units import match_units
from processing.measures.conditions import condition_means
from processing.measures.result import Measures
from processing.report.measure_names import COMPARED
from processing.results.measurement import Measurement
from processing.results.summary import Analysis
from protocols.base.text import counted, listed
from protocols.rigs.layout import HOW_TO_STATE_A_LAYOUT

MIN_FOR_OUTLIERS = 5
_NOTABLE_LOSS_PCT = 2.0
_FENCE = 1.5
# Sessions that agree to within a few points have no outlier worth a look.
_LEAST_FENCE_PCT = 5.0


@dataclass(frozen=True)
class FitDistribution:
    """Held-out fit across subjects. Each subject counts once, by the mean of their sessions.

    `gain` is the median over subjects of this recipe's fit minus the first recipe's, on sessions
    that both analysed. `paired` subjects have such sessions, and `better` of them gained.
    """

    recipe: str
    simulated: bool
    subjects: int
    sessions: int
    quantiles: tuple[float, ...]
    """The lowest, the quartiles and the highest."""
    gain: float | None
    better: int
    paired: int


class StudySummary:
    def __init__(self, recipes: Sequence[str], analyses: bool = True) -> None:
        """Without `analyses`, the sessions were only measured."""
        self.recipes, self.analyses = list(recipes), analyses
        self._rows: dict[Path, SessionRow] = {}

    def add(self, outcome: Outcome) -> SessionRow:
        if outcome.session not in self._rows:
            self._rows[outcome.session] = read_row(outcome.session)
        row = self._rows[outcome.session]
        if isinstance(outcome, Failure):
            row.errors[outcome.recipe] = outcome.error
        elif isinstance(outcome, Measurement):
            _keep_means(row, outcome.measures)
            row.measures_report = outcome.report if outcome.has_report else None
        else:
            row.results[outcome.recipe] = _result(outcome, row)
            # Recipes may measure differently, and a study must not mix them.
            if outcome.recipe == self.recipes[0] and outcome.summary.measures is not None:
                _keep_means(row, outcome.summary.measures)
        return row

    def rows(self) -> list[SessionRow]:
        """With their flags, which depend on the other rows."""
        rows = self._marked_rows()
        spell_subjects_alike(rows)
        for row in rows:
            row.flags = ["simulated"] if row.simulated else []
            if row.lost_pct >= _NOTABLE_LOSS_PCT:
                row.flags.append(f"{row.lost_pct:.1f} % of samples lost")
            done = row.results or row.contractions is not None
            row.flags += [self._by(r, "failed") for r in row.errors] if done else ["failed"]
            row.flags += ["no contraction found"] if row.contractions == 0 else []
            row.flags += [f"{signal} far over the MVC" for signal in row.over_mvc]
            if row.copy or row.replay_of:
                row.flags.append(row.copy or "replay")
            for recipe, result in row.results.items():
                row.flags += [self._by(recipe, flag) for flag in result.flags]
        for recipe, _, group in self._groups(rows):
            for row, side in _outliers(group, recipe):
                row.flags.append(self._by(recipe, f"outlier ({side} fit)"))
        for row, cause in self._match_units():
            row.flags.append(cause)
        return rows

    def warnings(self) -> list[str]:
        """What bears on the figures that are pooled over sensors and sessions."""
        found = [f"{row.session}: {cause}." for row, cause in self._match_units()]
        rows = self._marked_rows()
        if copies := [f"{row.session.name} ({row.copy})" for row in rows if row.copy]:
            found.append(f"Left out of the figures across sessions: {listed(copies, 3)}.")
        if assumed := [row.session.name for row in rows if row.layout_assumed and row.contractions]:
            which = listed(assumed) if len(assumed) <= 3 else counted(len(assumed), "session")
            found.append(
                f"The layout of {which} was only assumed: a line on one muscle. So summaries "
                f"average the EMG over the sensors. {HOW_TO_STATE_A_LAYOUT}"
            )
        return found

    def distributions(self) -> list[FitDistribution]:
        """Copies are left out, and simulated sessions are never pooled with real ones."""
        return [self._distribution(*group) for group in self._groups(self._marked_rows())]

    def _marked_rows(self) -> list[SessionRow]:
        mark_copies(rows := list(self._rows.values()))
        return rows

    def _match_units(self) -> Iterator[tuple[SessionRow, str]]:
        for simulated in (False, True):
            yield from match_units([r for r in self._rows.values() if r.simulated == simulated])

    def _groups(self, marked: list[SessionRow]) -> Iterator[tuple[str, bool, list[SessionRow]]]:
        rows = [row for row in marked if not row.copy]
        for simulated in (False, True):
            for recipe in self.recipes:
                if group := [r for r in rows if r.simulated == simulated and recipe in r.results]:
                    yield recipe, simulated, group

    def _distribution(
        self, recipe: str, simulated: bool, rows: list[SessionRow]
    ) -> FitDistribution:
        first = self.recipes[0]
        fits = _by_subject(rows, [row.results[recipe].scores.fit for row in rows])
        both = [row for row in rows if first in row.results and recipe != first]
        gains = _by_subject(
            both, [row.results[recipe].scores.fit - row.results[first].scores.fit for row in both]
        )
        return FitDistribution(
            recipe=recipe,
            simulated=simulated,
            subjects=len(fits),
            sessions=len(rows),
            quantiles=tuple(np.percentile(fits, [0, 25, 50, 75, 100]).tolist()),
            gain=float(np.median(gains)) if gains else None,
            better=sum(gain > 0 for gain in gains),
            paired=len(gains),
        )

    def _by(self, recipe: str, flag: str) -> str:
        return flag if len(self.recipes) == 1 else f"{recipe}: {flag}"


def _keep_means(row: SessionRow, measures: Measures) -> None:
    row.contractions, row.over_mvc = len(measures), tuple(measures.far_over_mvc())
    for column in COMPARED:
        row.means |= condition_means(measures, column)


def _result(analysis: Analysis, row: SessionRow) -> RecipeResult:
    summary, point = analysis.summary, analysis.motor_point
    poor = {verdict.topic for verdict in summary.verdicts if verdict.grade == "poor"}
    flags = {
        "mostly unusable": "Session" in poor,
        "poor fit": "Force" in poor,
        "trials left out": len(summary.trials) < row.grips,
        "sensors left out": row.sensors > 1 and (not point or len(point.belief) < row.sensors),
        "only one trial": len(summary.trials) == 1,
        "motor point off the mark": point
        and point.decided
        and summary.mark not in (None, point.sensor),
    }
    return RecipeResult(
        scores=summary.scores,
        force_unit=summary.force_unit,
        trials=len(summary.trials),
        motor_point=(point.sensor or "undecided") if point else "",
        warnings=len(summary.warnings),
        flags=tuple(flag for flag, raised in flags.items() if raised),
        report=analysis.report,
        check=MarkCheck(point.decided, point.sensor == summary.mark, row.sensors)
        if point and summary.mark
        else None,
    )


def _by_subject(rows: Sequence[SessionRow], values: Sequence[float]) -> list[float]:
    grouped: dict[str | Path, list[float]] = defaultdict(list)
    for row, value in zip(rows, values, strict=True):
        grouped[row.person].append(value)
    return [float(np.mean(own)) for own in grouped.values()]


def _outliers(rows: Sequence[SessionRow], recipe: str) -> Iterator[tuple[SessionRow, str]]:
    """Beyond Tukey's fences, 1.5 interquartile ranges outside the quartiles."""
    if len(rows) < MIN_FOR_OUTLIERS:
        return
    fits = [row.results[recipe].scores.fit for row in rows]
    low, high = np.percentile(fits, [25, 75])
    reach = max(_FENCE * (high - low), _LEAST_FENCE_PCT)
    for row, fit in zip(rows, fits, strict=True):
        if not low - reach <= fit <= high + reach:
            yield row, "low" if fit < low else "high"
