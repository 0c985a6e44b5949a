"""The table of the report's sections."""

from collections.abc import Callable, Iterable
from typing import Any

from processing.digest import Digest
from processing.recipes.recipe import Findings, Study
from processing.report.blocks import Section
from processing.report.sections import (
    force,
    innervation,
    log,
    methods,
    motor_point,
    physiology,
    provenance,
    signals,
)

Author = Callable[[Study[Any], Findings, Digest], Iterable[Section]]
"""Yields its sections, or none where it has nothing to say."""


def _recipes_own(study: Study[Any], findings: Findings, digest: Digest) -> Iterable[Section]:
    return findings.sections


# In the order in which they are read.
SECTIONS: tuple[Author, ...] = (
    force.sections,
    _recipes_own,
    motor_point.sections,
    innervation.sections,
    physiology.sections,
    signals.sections,
    methods.sections,
    log.sections,
    provenance.sections,
)


def compose(study: Study[Any], findings: Findings, digest: Digest) -> tuple[Section, ...]:
    return tuple(section for author in SECTIONS for section in author(study, findings, digest))
