"""The table of the report's sections."""

from collections.abc import Callable, Iterable
from typing import Any

from processing.recipes.recipe import Explanation, FittedSession
from processing.report.recipes import text_of
from processing.report.sections import (
    contractions,
    force,
    innervation,
    log,
    methods,
    motor_point,
    physiology,
    provenance,
    signals,
)
from processing.results.blocks import Section
from processing.results.summary import AnalysisSummary

SectionWriter = Callable[[FittedSession[Any], Explanation, AnalysisSummary], Iterable[Section]]
"""Yields its sections, or none where it has nothing to say."""


def _recipes_own(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterable[Section]:
    return text_of(fitted.recipe).sections(fitted, explanation)


def _contractions(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterable[Section]:
    if summary.measures is not None and explanation.curves is not None:
        layout = fitted.session.metadata.layout
        yield from contractions.sections(summary.measures, explanation.curves, layout)


# In the order in which they are read.
SECTIONS: tuple[SectionWriter, ...] = (
    force.sections,
    _recipes_own,
    motor_point.sections,
    innervation.sections,
    physiology.sections,
    _contractions,
    signals.sections,
    methods.sections,
    log.sections,
    provenance.sections,
)


def compose(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> tuple[Section, ...]:
    return tuple(section for writer in SECTIONS for section in writer(fitted, explanation, summary))
