"""Where an import drew straight lines over lost samples of force, and what that does to timing.

Such holes are too short to be stored as gaps. They leave levels as they were, but an onset that
lies in one could be anywhere in it.
"""

import math
import re

import numpy as np

from processing.core.arrays import Floats, runs
from processing.measures.sheet import Sheet
from store.metadata import Metadata

_IMPORTS_WARNING = r"'{name}' lost [^']* up to (\d+) ms at a time\. Straight lines"
_STRAIGHT = 0.005
"""Rounded time stamps bend a straight line by up to this share of its slope."""
_FEWEST_STEPS = 1.9
_NEAR_S = 0.01


def longest_hole_s(metadata: Metadata) -> float:
    """The longest in the force that the import warned of; 0 if it warned of none."""
    names = [re.escape(channel.name) for channel in metadata.channels if channel.role == "force"]
    text = "\n".join(metadata.warnings)
    found = (ms for name in names for ms in re.findall(_IMPORTS_WARNING.format(name=name), text))
    return max(map(int, found), default=0) / 1000


def find_holes(force: Floats, rate_hz: float, native_hz: float, longest_s: float) -> Floats | None:
    """For each sample, the length in s of the hole it lies in, or 0. None if there is no hole."""
    if not longest_s:
        return None
    slopes = np.diff(force)
    lines = runs(np.abs(np.diff(slopes)) <= _STRAIGHT * np.abs(slopes[1:]))
    # A line's ends lie between samples, so one more step belongs to it than is seen.
    lengths_s = np.minimum((np.diff(lines)[:, 0] + 2) / rate_hz, longest_s)
    long = lengths_s > _FEWEST_STEPS / native_hz + 1 / rate_hz
    # A sensor with coarse steps also stands still without any loss.
    if not np.any(long & (slopes[lines[:, 0]] != 0)):
        return None
    holes_s = np.zeros(len(force))
    for (start, stop), length_s in zip(lines[long].tolist(), lengths_s[long].tolist(), strict=True):
        holes_s[start : stop + 2] = length_s
    return holes_s


def qualify_edge(sheet: Sheet, holes_s: Floats, at: float, rate_hz: float, word: str) -> None:
    """`word` is `onset` or `offset`, and `at` is its sample."""
    hole_s = _longest(holes_s, at, at, rate_hz)
    sheet.note(
        f"force samples were lost, so its {word} and that delay are uncertain by {_up_to(hole_s)}",
        np.isfinite(sheet.get(f"force_{word}_s")) & (hole_s > 0),
    )


def qualify_rfd(
    sheet: Sheet, holes_s: Floats, rise: slice, rate_hz: float, windows_ms: tuple[int, ...]
) -> None:
    """A window's RFD is withheld if either end lies in a hole of over half its length."""
    for window_ms in windows_ms:
        ends = rise.start, rise.start + window_ms / 1000 * rate_hz
        if 2000 * max(_longest(holes_s, end, end, rate_hz) for end in ends) > window_ms:
            reason = f"no RFD to {window_ms} ms: too many force samples were lost"
            sheet.withhold((f"rfd_0_{window_ms}_ms",), reason)
    hole_s = _longest(holes_s, rise.start, rise.stop, rate_hz)
    sheet.note(
        f"RFD is of a rise with holes of {_up_to(hole_s)}, so its peak may be too low",
        np.isfinite(sheet.get("rfd_peak")) & (hole_s > 0),
    )


def _longest(holes_s: Floats, first: float, last: float, rate_hz: float) -> float:
    near = _NEAR_S * rate_hz
    return float(holes_s[max(int(first - near), 0) : int(last + near) + 1].max(initial=0))


def _up_to(length_s: float) -> str:
    return f"up to {10 * math.ceil(round(100 * length_s, 1))} ms"
