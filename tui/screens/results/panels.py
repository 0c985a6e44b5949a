"""The text and bars of the results screen."""

import math

from textual.content import Content

from processing.motor_point.result import MotorPoint
from processing.results.summary import AnalysisSummary, Grade, TrialEstimate
from protocols.base.text import quantity
from protocols.rigs.layout import Layout
from tui.widgets.array_map import value_map
from tui.widgets.text import (
    BAD,
    GOOD,
    MUTED,
    STRONG,
    WARNING,
    Part,
    lines,
    sensor_label,
    styled,
    to_width,
)

_GRADES: dict[Grade, Part] = {
    "good": ("✓ ", GOOD),
    "check": ("! ", WARNING),
    "poor": ("✗ ", BAD),
    "none": ("– ", MUTED),
}
_BELIEF = ("█ how surely the EMG points to that sensor, 0 to 1", "░ the most it could be")


def verdict_rows(summary: AnalysisSummary) -> list[tuple[Part, Content]]:
    rows: list[tuple[Part, Content]] = []
    for verdict in summary.verdicts:
        answer = f"{verdict.answer}. " if verdict.topic == "Session" else ""
        text = styled(_GRADES[verdict.grade], (answer, STRONG), verdict.sentence)
        rows.append((verdict.topic, text))
    return rows


def trial_heading(trial: TrialEstimate, place: int, count: int) -> Content:
    return styled(
        (to_width(trial.label, 24).rstrip(), STRONG),
        (f" ({place + 1}/{count})" if count > 1 else "", MUTED),
        f"  fit {trial.scores.fit:.1f} %",
    )


def plot_legend(unit: str, *, apart: bool) -> Content:
    if apart:
        names = [("↑ measured", "$primary"), ("  ↓ estimated", "$accent")]
    else:
        names = [("━measured", "$primary"), (" ━estimated", "$accent"), (" ━both", "")]
    return styled(*names, (f" ({unit})" if unit else "", MUTED))


def window_note(window_s: tuple[float, float], whole_s: tuple[float, float]) -> Content:
    """Empty while the whole trial shows."""
    if window_s == whole_s:
        return Content()
    start, stop = (f"{round(time_s, 1):g}" for time_s in window_s)
    return styled((f"  {start}–{stop} of {whole_s[1]:.0f} s", STRONG))


def score_table(summary: AnalysisSummary, label_width: int = 20) -> Content:
    def row(label: str, fit: str, r: str, r2: str, rmse: str) -> str:
        return f"{to_width(label, label_width)} {fit:>6} {r:>5} {r2:>5} {rmse:>8}"

    scored = [*((trial.label, trial.scores) for trial in summary.trials), ("mean", summary.scores)]
    heading = styled((row("held out", "fit %", "r", "R²", "RMSE"), MUTED))
    rows = [
        row(label, f"{s.fit:.1f}", f"{s.r:.2f}", f"{s.r2:.2f}", quantity(s.rmse))
        for label, s in scored
    ]
    return lines([heading, *map(styled, rows)])


def belief_bars(point: MotorPoint, mark: str | None, width: int, height: int) -> Content:
    """Solid up to the belief, shaded on to the plausibility. The best come first if not all fit."""
    explanation = [row for text in _BELIEF for row in styled((text, MUTED)).wrap(max(width, 10))]
    names, room = list(point.belief), max(height - len(explanation) - 1, 1)
    if len(names) > room:
        names = sorted(names, key=lambda name: -point.belief[name])[:room]
    label = min(max((len(point.label(name)) for name in names), default=0), 9)
    length = max(width - label - 8, 1)

    def bar(name: str) -> Content:
        sure, possible = (
            round(length * share[name]) for share in (point.belief, point.plausibility)
        )
        emphasis = STRONG if name == point.sensor else ""
        return styled(
            ("★" if name == mark else " ", "$accent"),
            (sensor_label(point.label(name), label), emphasis),
            (" " + ("█" * sure).ljust(possible, "░").ljust(length), "$primary"),
            f" {point.belief[name]:.2f}",
        )

    heading = styled(("Belief", STRONG), ("  ★ on the mark" if mark in names else "", MUTED))
    return lines([heading, *map(bar, names), *explanation])


def belief_map(point: MotorPoint, layout: Layout, sensors: tuple[str, ...]) -> Content:
    beliefs = [point.belief.get(name, math.nan) for name in sensors]
    return value_map(layout, beliefs, "belief on the array", top=1.0)
