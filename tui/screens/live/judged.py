"""The lanes of a trial that has ended, each scaled to that trial."""

from collections.abc import Sequence

import numpy as np

from acquisition.ipc import Levels
from protocols.base.text import quantity
from protocols.log import TrialRecord
from tui.widgets.braille import Extremes, as_line, round_up
from tui.widgets.gauge import min_full_scale
from tui.widgets.lanes import Lane

_HEADROOM = 1.1


def judged_emg(names: Sequence[str], extremes: Extremes) -> tuple[list[Lane], float]:
    """A lane for each sensor, and the scale that they share."""
    least = np.nan_to_num(np.fmin.reduce(extremes[:, 0]))
    greatest = np.nan_to_num(np.fmax.reduce(extremes[:, 1]))
    size = round_up(float(np.quantile(greatest - least, 0.75)) / 2.5)
    lanes = []
    for sensor, name in enumerate(names):
        signal = extremes[:, :, sensor]
        middle = float(np.nanmean(signal)) if np.isfinite(signal).any() else 0.0
        lanes.append(Lane(name, "", signal, middle - size, middle + size))
    return lanes, size


def judged_force(
    extremes: Extremes, trial: TrialRecord, seconds: float, levels: Levels
) -> tuple[Lane, str]:
    """The force over its dotted target, and the words for its scale."""
    target, mvc = None, levels.mvc_force
    if trial.target and mvc:
        times_s = seconds * (np.arange(len(extremes)) + 0.5) / len(extremes)
        wanted = np.interp(times_s, trial.target.times_s, trial.target.levels_pct) * mvc / 100
        wanted[1::2] = np.nan
        target = as_line(wanted)
    drawn = np.nan_to_num(extremes if target is None else np.concatenate([extremes, target]))
    low = min(float(drawn.min()), 0.0)
    high = max(_HEADROOM * float(drawn.max()), min_full_scale(levels.force_unit))
    high = high if high > low else low + 1
    top = f"{100 * high / mvc:.0f} % MVC" if mvc else quantity(high, levels.force_unit)
    words = f"force to {top}" + ("" if target is None else ", target dotted")
    return Lane("force", "", extremes, low, high, target=target), words
