"""Where a session strayed from its protocol, in sentences that give away no screening answer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import PureWindowsPath

from processing.core.faults import Fault
from processing.quality import Finding
from protocols.base.text import bracketed, clock, counted, listed
from store.metadata import Metadata

_OUTCOMES = {"skipped": "Skipped", "not_confirmed": "Not confirmed", "unfinished": "Not finished"}
_MOST_OF_A_KIND = 8
_MEASUREMENT = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?= ?(?:%|×|s\b|dB|[µm]V))")


@dataclass(frozen=True)
class Departure:
    text: str
    serious: bool
    """Whether it could bear on the results, as opposed to being the protocol's own remedy."""


def departures(metadata: Metadata, told: Sequence[Fault] = ()) -> list[Departure]:
    """`told` are the faults that have a warning already, and are not repeated here."""
    quality = partial(_quality, told=told)
    kinds = (_replay, _steps, _trials, _interruptions, quality, _gains, _amendments)
    return [departure for kind in kinds for departure in _at_most(kind(metadata))]


def _at_most(found: list[Departure]) -> list[Departure]:
    shown, rest = found[:_MOST_OF_A_KIND], found[_MOST_OF_A_KIND:]
    more = f"… and {len(rest):,} more of the kind: `gripline info` lists them."
    return [*shown, Departure(more, any(one.serious for one in rest))] if rest else shown


def _replay(metadata: Metadata) -> list[Departure]:
    if metadata.source.kind != "replay":
        return []
    played = PureWindowsPath(str(metadata.source.details.get("file", ""))).name  # Either slash.
    return [Departure(f"This is no new recording, but a replay{bracketed(played)}.", False)]


def _steps(metadata: Metadata) -> list[Departure]:
    grouped: dict[tuple[str, str], list[str]] = {}
    for step in metadata.steps:
        if step.outcome != "done":
            grouped.setdefault((step.outcome, step.public_reason), []).append(step.title)
    return [
        Departure(f"{_OUTCOMES[outcome]}{bracketed(reason)}: {'; '.join(titles)}.", True)
        for (outcome, reason), titles in grouped.items()
    ]


def _trials(metadata: Metadata) -> list[Departure]:
    return [
        Departure(
            f"Trial {trial.number}{bracketed(trial.label)} was {trial.status}"
            f"{bracketed(trial.note)}, and is not scored.",
            False,
        )
        for trial in metadata.trials
        if trial.status != "accepted"
    ]


def _interruptions(metadata: Metadata) -> list[Departure]:
    """Leaves out those that already have a warning, as all of an import's do."""
    if metadata.source.kind == "import":
        return []
    found = []
    warned = {event.sample for event in metadata.events if event.kind == "warning"}
    if count := sum(segment.start not in warned for segment in metadata.segments[1:]):
        restarts = counted(count, "time")
        found.append(Departure(f"The recording was interrupted and resumed {restarts}.", True))
    if metadata.gaps:
        lengths = [g.lost_s or (g.stop - g.start) / metadata.rate_hz for g in metadata.gaps]
        causes = listed(list(dict.fromkeys(gap.cause for gap in metadata.gaps if gap.cause)), 3)
        text = (
            f"The recording has {counted(len(lengths), 'gap')}{bracketed(causes)}: "
            f"{sum(lengths):.3f} s in all, the longest {max(lengths):.3f} s."
        )
        # What a gap does to a scored trial is warned of where that trial is prepared.
        found.append(Departure(text, False))
    return found


@dataclass
class _Remark:
    """One finding of the recorder's, however often and on however many channels it was made."""

    wordings: list[str] = field(default_factory=list)
    channels: set[str] = field(default_factory=set)
    samples: list[int] = field(default_factory=list)
    trials: set[int] = field(default_factory=set)

    def describe(self, metadata: Metadata) -> str:
        """Measurements that differed from time to time become their range."""
        ranges = (
            " to ".join(dict.fromkeys((min(values, key=float), max(values, key=float))))
            for values in zip(*map(_MEASUREMENT.findall, self.wordings), strict=True)
        )
        finding = _MEASUREMENT.sub(lambda _: next(ranges), self.wordings[0])
        names = [channel.name for channel in metadata.channels if channel.name in self.channels]
        who = f"Each of {listed(names, 9)}" if len(names) > 1 else listed(names)
        where = []
        if numbers := [str(number) for number in sorted(self.trials)]:
            noun = "trials" if len(numbers) > 1 else "trial"
            where.append(f"in accepted {noun} {listed(numbers, 9)}")
        if self.samples:
            first = f"at {clock(min(self.samples) / metadata.rate_hz)}"
            where.append(f"{len(self.samples)} times, first {first}" if self.samples[1:] else first)
        return f"{who} {finding}: {'; '.join(where)}.".strip()


def _quality(metadata: Metadata, told: Sequence[Fault]) -> list[Departure]:
    remarks: dict[str, _Remark] = {}
    names = sorted((channel.name for channel in metadata.channels), key=len, reverse=True)

    def is_news(text: str) -> bool:
        found = Finding.from_text(text, names)
        return not found or all((f.channel, f.kind) != (found.channel, found.kind) for f in told)

    def remark(text: str) -> _Remark:
        """By its first sentence: the rest told the operator what to do, which is past now."""
        channel = next((name for name in names if text.startswith(f"{name} ")), "")
        finding = text.removeprefix(channel).strip().split(". ")[0].rstrip(".")
        found = remarks.setdefault(_MEASUREMENT.sub("0", finding), _Remark())
        found.wordings.append(finding)
        found.channels.add(channel)
        return found

    for trial in metadata.trials:
        for problem in trial.check.problems if trial.check and trial.status == "accepted" else ():
            if is_news(problem):
                remark(problem).trials.add(trial.number)
    for event in metadata.events:
        if event.kind == "quality" and is_news(event.text):
            remark(event.text).samples.append(event.sample)
    return [Departure(one.describe(metadata), True) for one in remarks.values()]


def _gains(metadata: Metadata) -> list[Departure]:
    return [
        Departure(f"{event.text.rstrip('.')}: at {clock(event.sample / metadata.rate_hz)}.", False)
        for event in metadata.events
        if event.kind == "gain"
    ]


def _amendments(metadata: Metadata) -> list[Departure]:
    return [
        Departure(f"Amended on {change.time:%Y-%m-%d}: {change.text}", False)
        for change in metadata.amendments
    ]
