"""Fatigue, electromechanical delay and the error in % MVC."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.core.arrays import Floats
from processing.physiology.result import Delay, Fatigue, Physiology, Strength, Trend
from processing.physiology.strength import is_in_pct_mvc
from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import Block, Lines, Panel, Section, Series, Text
from processing.results.summary import AnalysisSummary
from protocols.base.text import counted, quantity, with_unit

_MOST_POINTS = 300


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    if (found := summary.physiology) is None:
        return
    texts = (
        _beside(
            found, "strength", "The error in % MVC", _strength(found.strength, summary.force_unit)
        ),
        _beside(found, "delay", "The electromechanical delay", _delay(found.delay)),
    )
    yield Section("Error in % MVC, and electromechanical delay", tuple(map(Text, texts)))
    verdict, *plots = _fatigue(found.fatigue, fitted.data.sensors.unit)
    assert isinstance(verdict, Text)
    yield Section(
        "Fatigue", (Text(_beside(found, "fatigue", "The median frequency", verdict.text)), *plots)
    )


def _beside(found: Physiology, figure: str, name: str, text: str) -> str:
    """The figure's text with its qualification; or the reason that the figure is withheld."""
    if not (reason := found.reasons.get(figure)):
        return text
    return f"{text} {reason}" if getattr(found, figure) else f"{name}: {reason}"


def _strength(strength: Strength | None, unit: str) -> str:
    if strength is None:
        return "The session has no maximum voluntary contraction to state the error against."
    figures = (
        f"The held-out RMSE is {strength.rmse_pct:.1f} % MVC, and the strongest scored grip "
        f"reached {strength.peak_pct:.0f} % MVC."
    )
    if is_in_pct_mvc(unit):
        return f"{figures} The force was recorded in % MVC."
    text = (
        f"{figures} The MVC is {quantity(strength.mvc, unit)}: the highest mean over 0.5 s in the "
        "accepted MVC trials."
    )
    if unit == "V":
        text += " The sensor is not calibrated, so these are shares of its voltage, not of force."
    return text


def _delay(delay: Delay | None) -> str:
    if delay is None:
        return (
            "The electromechanical delay could not be measured: in no trial do changes in force "
            "follow changes in EMG clearly enough."
        )
    over = (
        f"the median of {counted(delay.trials, 'trial')}, from {delay.shortest_ms:.0f} to "
        f"{delay.longest_ms:.0f} ms"
        if delay.trials > 1
        else "in one trial"
    )
    return (
        f"The electromechanical delay is {delay.median_ms:.0f} ms ({over}). It is the lag at which "
        "changes in force best match changes in EMG amplitude, so it includes the muscle's rise "
        "and relaxation and any lag in the equipment, and is longer than a delay between onsets."
    )


def _fatigue(fatigue: Fatigue | None, unit: str) -> tuple[Block, ...]:
    if fatigue is None:
        return (Text("No grip was held for long enough to follow the EMG's median frequency."),)
    if fatigue.frequency is None:
        verdict = "The grips are too few or too short to tell fatigue from changes in force."
    else:
        verdict = (
            f"{'There are signs' if fatigue.evident else 'There is no clear sign'} of fatigue. "
            "From the first grip to the last, and at equal force, the median frequency changed by "
            f"{_change(fatigue.frequency)}"
            + (f" and the amplitude by {_change(fatigue.amplitude)}" if fatigue.amplitude else "")
            + ". A tiring muscle's median frequency falls, while its amplitude tends to rise."
        )
    measures = (
        ("median frequency", "frequency (Hz)", fatigue.median_hz),
        ("amplitude", with_unit("RMS", unit), fatigue.rms),
    )
    time_s = _averaged(fatigue.time_s)
    panels = tuple(
        Panel(title, (Series("", time_s, _averaged(values), "points"),), y_label=label)
        for title, label, values in measures
    )
    caption = f"The EMG of {fatigue.sensor} in half-second windows within grips, at any force."
    return Text(verdict), Lines(caption, "time in the recording (s)", "", panels)


def _change(trend: Trend) -> str:
    return (
        f"{trend.change_pct:+.0f} % (95 % interval {trend.low_pct:+.0f} to {trend.high_pct:+.0f} %)"
    )


def _averaged(values: Floats) -> Floats:
    """A long session's windows in groups, which keeps the report small."""
    return np.array([own.mean() for own in np.array_split(values, min(len(values), _MOST_POINTS))])
