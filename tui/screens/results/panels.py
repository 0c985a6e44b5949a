"""The words and bars of the results screen."""

import math

from textual.content import Content

from processing.motor_point.result import MotorPoint
from processing.results.summary import AnalysisSummary, Grade, TrialEstimate
from protocols.base.text import quantity
from protocols.rigs.layout import Layout
from tui.widgets.array_map import value_map
from tui.widgets.text import BAD, DOUBTFUL, GOOD, MUTED, STRONG, Part, fitted, lines, styled

_GRADES: dict[Grade, Part] = {
    "good": ("✓ ", GOOD),
    "check": ("! ", DOUBTFUL),
    "poor": ("✗ ", BAD),
    "none": ("– ", MUTED),
}


def verdict_rows(summary: AnalysisSummary) -> list[tuple[Part, Content]]:
    return [
        (
            verdict.topic,
            styled(
                _GRADES[verdict.grade],
                (f"{verdict.answer}. " * (verdict.topic == "Session"), STRONG),
                verdict.sentence,
            ),
        )
        for verdict in summary.verdicts
    ]


def trial_heading(trial: TrialEstimate, place: int, count: int) -> Content:
    return styled(
        (fitted(trial.label, 24).rstrip(), STRONG),
        (f" ({place + 1}/{count})" * (count > 1), MUTED),
        f"  fit {trial.scores.fit:.1f} %",
    )


def plot_legend(summary: AnalysisSummary) -> Content:
    axes = f"  {summary.force_unit or 'force'} against time, s"
    return styled(("⠒⠒ measured", "$primary"), ("  ▖▘ estimated", "$accent"), (axes, MUTED))


def score_table(summary: AnalysisSummary) -> Content:
    def row(label: str, fit: str, r: str, r2: str, rmse: str) -> str:
        return f"{fitted(label, 20)} {fit:>6} {r:>5} {r2:>5} {rmse:>8}"

    scored = [*((trial.label, trial.scores) for trial in summary.trials), ("mean", summary.scores)]
    return lines(
        [
            styled((row("held out", "fit %", "r", "R²", "RMSE"), MUTED)),
            *(
                styled(row(label, f"{s.fit:.1f}", f"{s.r:.2f}", f"{s.r2:.2f}", quantity(s.rmse)))
                for label, s in scored
            ),
        ]
    )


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
        return styled(
            ("★" if name == mark else " ", "$accent"),
            (fitted(point.label(name), label, keep="end"), STRONG * (name == point.sensor)),
            (" " + ("█" * sure).ljust(possible, "░").ljust(length), "$primary"),
            f" {point.belief[name]:.2f}",
        )

    legend = "█ belief ░ plausible" + " ★ mark" * (mark in names)
    return lines([styled((legend, MUTED)), *map(bar, names)])


def belief_map(point: MotorPoint, layout: Layout, sensors: tuple[str, ...]) -> Content:
    beliefs = [point.belief.get(name, math.nan) for name in sensors]
    return value_map(layout, beliefs, "belief on the array", top=1.0)
