"""The text and bars of the results screen."""

import math

from textual.content import Content

from processing.motor_point.result import MotorPoint
from processing.results.summary import AnalysisSummary, Grade, TrialEstimate
from protocols.base.text import quantity
from protocols.rigs.layout import Layout
from tui.widgets.array_map import value_map
from tui.widgets.text import BAD, GOOD, MUTED, STRONG, WARNING, Part, lines, styled, to_width

_GRADES: dict[Grade, Part] = {
    "good": ("✓ ", GOOD),
    "check": ("! ", WARNING),
    "poor": ("✗ ", BAD),
    "none": ("– ", MUTED),
}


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


def plot_legend(summary: AnalysisSummary) -> Content:
    axes = f"  {summary.force_unit or 'force'} against time, s"
    return styled(("⠒⠒ measured", "$primary"), ("  ▖▘ estimated", "$accent"), (axes, MUTED))


def score_table(summary: AnalysisSummary) -> Content:
    def row(label: str, fit: str, r: str, r2: str, rmse: str) -> str:
        return f"{to_width(label, 20)} {fit:>6} {r:>5} {r2:>5} {rmse:>8}"

    scored = [*((trial.label, trial.scores) for trial in summary.trials), ("mean", summary.scores)]
    heading = styled((row("held out", "fit %", "r", "R²", "RMSE"), MUTED))
    rows = [
        row(label, f"{s.fit:.1f}", f"{s.r:.2f}", f"{s.r2:.2f}", quantity(s.rmse))
        for label, s in scored
    ]
    return lines([heading, *map(styled, rows)])


def belief_bars(point: MotorPoint, mark: str | None, width: int, height: int) -> Content:
    """Solid up to the belief, shaded on to the plausibility. The best come first if not all fit."""
    names = list(point.belief)
    if len(names) > height - 1:
        names = sorted(names, key=lambda name: -point.belief[name])[: max(height - 1, 1)]
    label = min(max(len(point.label(name)) for name in names), 9)
    length = max(width - label - 8, 1)

    def bar(name: str) -> Content:
        sure, possible = (
            round(length * share[name]) for share in (point.belief, point.plausibility)
        )
        emphasis = STRONG if name == point.sensor else ""
        return styled(
            ("★" if name == mark else " ", "$accent"),
            (to_width(point.label(name), label, keep="end"), emphasis),
            (" " + ("█" * sure).ljust(possible, "░").ljust(length), "$primary"),
            f" {point.belief[name]:.2f}",
        )

    legend = "█ belief ░ plausible" + (" ★ mark" if mark in names else "")
    return lines([styled((legend, MUTED)), *map(bar, names)])


def belief_map(point: MotorPoint, layout: Layout, sensors: tuple[str, ...]) -> Content:
    beliefs = [point.belief.get(name, math.nan) for name in sensors]
    return value_map(layout, beliefs, "belief on the array", top=1.0)
