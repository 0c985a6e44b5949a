"""The innervation zone and the conduction velocity."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.physiology.result import Innervation
from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import Block, HeatMap, Section, Text
from processing.results.summary import AnalysisSummary
from protocols.base.text import counted

_TITLE = "Innervation zone and conduction velocity"


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    if summary.physiology is None:
        return
    reason = summary.physiology.reasons.get("innervation", "")
    if (found := summary.physiology.innervation) is None:
        if reason:
            yield Section(_TITLE, (Text(reason),))
        return
    blocks: list[Block] = [Text(f"{_zone(found)} {_velocity(found)} {reason}".strip())]
    if found.correlations.shape[1] > 1 or len(found.places) > 2:
        blocks.append(_map(found))
    yield Section(_TITLE, (*blocks, Text(_basis(found))))


def _zone(found: Innervation) -> str:
    if found.zone is None:
        return "No innervation zone was found under the array."
    if found.zone.is_integer():
        return f"The innervation zone is at {found.crossing} {found.zone:.0f}."
    before = int(found.zone)
    return f"The innervation zone lies between {found.crossing}s {before} and {before + 1}."


def _velocity(found: Innervation) -> str:
    pairs = counted(found.pairs, "pair")
    if found.velocity_m_s and found.velocity_quartiles:
        low, high = found.velocity_quartiles
        spread = f"the median of {pairs} of signals; quartiles {low:.1f} to {high:.1f}"
        basis = spread if found.pairs > 3 else f"from only {pairs} of signals"
        return f"The conduction velocity is {found.velocity_m_s:.1f} m/s ({basis})."
    if found.step_ms:
        return (
            f"Potentials take {found.step_ms:.1f} ms from one sensor to the next ({pairs} of "
            "signals). For a conduction velocity, import with a rig that gives the pitch."
        )
    return "No conduction velocity can be given: no neighbours show one potential travelling."


def _map(found: Innervation) -> HeatMap:
    other = "column" if found.crossing == "row" else "row"
    places = tuple(
        f"{p:.0f}" if p % 1 == 0 else f"{p - 0.5:.0f}–{p + 0.5:.0f}" for p in found.places
    )
    lines = tuple(str(number) for number in range(1, found.correlations.shape[1] + 1))
    by_rows = found.crossing == "row"
    values = found.correlations if by_rows else found.correlations.T
    return HeatMap(
        f"The correlation of the two differential signals that meet at each place in a {other}. "
        "It turns negative over the innervation zone, and also between sensors far apart.",
        "column (number)",
        "row (number)",
        "correlation (r)",
        *((lines, places) if by_rows else (places, lines)),
        values,
        tuple(tuple(f"{r:.2f}" if np.isfinite(r) else "" for r in row) for row in values),
        limits=(-1.0, 1.0),
    )


def _basis(found: Innervation) -> str:
    fibres = "down the columns" if found.crossing == "row" else "along the rows"
    source = "as the signals suggest" if found.direction_inferred else "as the layout says"
    signals = (
        "differences of neighbouring channels" if found.monopolar else "the channels themselves"
    )
    return (
        "The innervation zone is where the nerve meets the fibres, and is not the motor point. "
        f"The fibres are taken to run {fibres}, {source}, and the differential signals are "
        f"{signals}. An array that lies askew to the fibres overstates the velocity."
    )
