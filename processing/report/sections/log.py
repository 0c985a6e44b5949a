"""The protocol's log: steps, trials and events. Of screening, only that it was done."""

from collections.abc import Iterator, Sequence
from typing import Any

from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import Block, DataTable, Section
from processing.results.summary import AnalysisSummary
from protocols.base.text import clock
from protocols.fields import as_text
from protocols.log import StepRecord
from store.equipment import Equipment
from store.metadata import Metadata
from store.session import trial_rows

_MOST_ROWS = 200


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    metadata = fitted.session.metadata

    def when(sample: int) -> str:
        return clock(sample / metadata.rate_hz)

    steps = [
        (when(step.start), step.title, step.outcome.replace("_", " "), _details(step, metadata))
        for step in metadata.steps
    ]
    sites = [
        (site.position, site.level, site.response, "★ marked" if site.chosen else "")
        for step in metadata.steps
        for site in step.sites
    ]
    events: list[tuple[str, ...]]
    events = [(when(e.sample), e.kind, e.channel, e.text) for e in metadata.events]
    events += [(f"{a.time:%Y-%m-%d}", "amended", "", a.text) for a in metadata.amendments]
    trial_head = ("#", "trial", "kind", "status", "length", "note")
    blocks = (
        *_table("Steps.", ("at", "step", "outcome", "details"), steps),
        *_table("Sites tried with the stimulator.", ("site", "level", "response", ""), sites),
        *_table("Trials.", trial_head, trial_rows(fitted.session)),
        *_table("Events.", ("at", "kind", "channel", "text"), events),
    )
    yield Section("Protocol log", blocks)


def _details(step: StepRecord, metadata: Metadata) -> str:
    fields = {
        field["id"]: field
        for planned in (metadata.protocol or {}).get("steps", ())
        for field in planned.get("fields", ())
    }
    parts = [step.public_reason, "screening was done" if step.screening else ""]
    confirmed = Equipment.of(metadata).answers
    for key, answer in step.answers.items():
        field = fields.get(key, {})
        text = f"{as_text(answer)} {field.get('unit', '')}" if key in confirmed else "not confirmed"
        parts.append(f"{field.get('label', key)}: {text}".strip())
    return "; ".join(filter(None, parts))


def _table(caption: str, head: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> list[Block]:
    if len(rows) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} of {len(rows):,}: `gripline info` lists them all."
    return [DataTable(caption, head, tuple(rows[:_MOST_ROWS]), numeric=False)] if rows else []
