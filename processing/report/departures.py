"""Where a session strayed from its protocol, in sentences that give away no screening answer."""

from collections import Counter
from dataclasses import dataclass

from processing.wording import listed
from protocols.log import StepRecord
from protocols.text import clock, counted
from store.metadata import Metadata

_OUTCOMES = {"skipped": "Skipped", "not_confirmed": "Not confirmed", "unfinished": "Not finished"}
_MOST_OF_A_KIND = 8


@dataclass(frozen=True)
class Departure:
    text: str
    serious: bool
    """Whether it could bear on the results, as opposed to being the protocol's own remedy."""


def departures(metadata: Metadata) -> list[Departure]:
    kinds = (_steps, _trials, _interruptions, _quality, _amendments)
    return [departure for kind in kinds for departure in _at_most(kind(metadata))]


def public_reason(step: StepRecord) -> str:
    """Why a step was not done. After a yes in screening, that would give the answer away."""
    return "" if any(step.screening.values()) else step.reason


def _at_most(found: list[Departure]) -> list[Departure]:
    shown, rest = found[:_MOST_OF_A_KIND], found[_MOST_OF_A_KIND:]
    more = f"… and {len(rest):,} more of the kind: `gripline info` lists them."
    return [*shown, Departure(more, any(one.serious for one in rest))] if rest else shown


def _steps(metadata: Metadata) -> list[Departure]:
    grouped: dict[tuple[str, str], list[str]] = {}
    for step in metadata.steps:
        if step.outcome != "done":
            grouped.setdefault((step.outcome, public_reason(step)), []).append(step.title)
    return [
        Departure(f"{_OUTCOMES[outcome]}{_because(reason)}: {'; '.join(titles)}.", True)
        for (outcome, reason), titles in grouped.items()
    ]


def _trials(metadata: Metadata) -> list[Departure]:
    found = []
    for trial in metadata.trials:
        name = f"Trial {trial.number}{_because(trial.label)}"
        if trial.status != "accepted":
            text = f"{name} was {trial.status}{_because(trial.note)}, and is not scored."
            found.append(Departure(text, False))
        elif trial.check and trial.check.problems:
            problems = " ".join(problem.rstrip(".") + "." for problem in trial.check.problems)
            found.append(Departure(f"{name} was accepted in spite of this: {problems}", True))
    return found


def _interruptions(metadata: Metadata) -> list[Departure]:
    found = []
    if metadata.source.kind != "import" and len(metadata.segments) > 1:
        restarts = counted(len(metadata.segments) - 1, "time")
        found.append(Departure(f"The recording was interrupted and resumed {restarts}.", True))
    if metadata.gaps:
        lengths = [g.lost_s or (g.stop - g.start) / metadata.rate_hz for g in metadata.gaps]
        causes = listed(list(dict.fromkeys(gap.cause for gap in metadata.gaps if gap.cause)), 3)
        text = (
            f"The recording has {counted(len(lengths), 'gap')}{_because(causes)}: "
            f"{sum(lengths):.3f} s in all, the longest {max(lengths):.3f} s."
        )
        # What a gap does to a scored trial is warned of where that trial is prepared.
        found.append(Departure(text, False))
    return found


def _quality(metadata: Metadata) -> list[Departure]:
    events = [event for event in metadata.events if event.kind in ("quality", "gain")]
    counts = Counter((event.channel, event.text) for event in events)
    first = {(event.channel, event.text): event for event in reversed(events)}
    found = []
    for key, count in counts.items():
        event = first[key]
        where = f"{event.channel}: " * bool(event.channel and event.channel not in event.text)
        again = f", {count} times in all" * (count > 1)
        when = clock(event.sample / metadata.rate_hz)
        text = f"{where}{event.text.rstrip('.')} (at {when}{again})."
        found.append(Departure(text, event.kind == "quality"))
    return found


def _amendments(metadata: Metadata) -> list[Departure]:
    return [
        Departure(f"Amended on {change.time:%Y-%m-%d}: {change.text}", False)
        for change in metadata.amendments
    ]


def _because(reason: str) -> str:
    return f" ({reason})" if reason else ""
