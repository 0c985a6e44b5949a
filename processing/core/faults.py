"""What the judge of signals found in a session, in brief and in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from protocols.base.text import listed, quantity, shortened

_THROUGHOUT = 0.95


@dataclass(frozen=True)
class Fault:
    """All the findings of one kind on one channel."""

    channel: str
    kind: str
    detail: str
    symptom: str
    remedy: str
    trials: tuple[int, ...]
    first_s: float
    """From the start of the first of `trials`."""
    seconds: float
    share: float
    """Of all the samples that were judged."""

    def as_json(self) -> dict[str, object]:
        text = f"{self.channel} {self.symptom}. {self.remedy}"
        where = {"trials": list(self.trials), "first_s": self.first_s, "seconds": self.seconds}
        return {"channel": self.channel, "kind": self.kind, **where, "text": text}


@dataclass(frozen=True)
class Reliance:
    """What a figure rests on: the kinds of fault that void it, and those that qualify it.

    Both are written as words with spaces between them.
    """

    voided_by: str = ""
    qualified_by: str = ""

    def voiding(self, faults: Iterable[Fault]) -> list[Fault]:
        return [fault for fault in faults if fault.kind in self.voided_by.split()]

    def qualifying(self, faults: Iterable[Fault]) -> list[Fault]:
        return [fault for fault in faults if fault.kind in self.qualified_by.split()]


def briefly(faults: Iterable[Fault]) -> list[str]:
    """A clause for each kind, to stand beside a figure, such as `emg1 is clipping`."""
    return [_statement(own) for own in _by_kind(faults)]


def take_care(clauses: Iterable[str]) -> str:
    """The sentence that qualifies a figure; nothing if every clause is empty."""
    joined = "; ".join(dict.fromkeys(filter(None, clauses)))
    return f"Take care: {joined}." if joined else ""


def withheld(clauses: Iterable[str]) -> str:
    return f"Withheld, because {'; '.join(dict.fromkeys(clauses))}."


def in_words(faults: Iterable[Fault], actions: Mapping[str, str] | None = None) -> Iterator[str]:
    """For each kind: its channels and where it was found, any of `actions`, and the remedy."""
    for own in _by_kind(faults):
        statement = _statement(own)
        if own[0].kind == "clipping":
            statement = f"Clipping in {_names(own)} (saturation at a ceiling)"
        elif own[1:]:
            statement = statement[0].upper() + statement[1:]
        parts = f"{statement}, {_where(own)}.", (actions or {}).get(own[0].kind), own[0].remedy
        yield " ".join(filter(None, parts))


def _where(own: list[Fault]) -> str:
    worst = max(own, key=lambda fault: fault.share)
    trials = [str(trial) for trial in sorted({n for fault in own for n in fault.trials})]
    seconds = quantity(worst.seconds, "s")
    if min(fault.share for fault in own) > _THROUGHOUT:
        return "throughout"
    if trials[1:] or own[1:]:
        return f"in trial {listed(trials)}, for {'up to ' if own[1:] else ''}{seconds} in all"
    return f"in trial {trials[0]}, for {seconds} from {worst.first_s:.1f} s on"


def _by_kind(faults: Iterable[Fault]) -> Iterable[list[Fault]]:
    kinds: dict[str, list[Fault]] = defaultdict(list)
    for fault in faults:
        kinds[fault.kind].append(fault)
    return kinds.values()


def _statement(own: list[Fault]) -> str:
    symptom = max(own, key=lambda fault: fault.share).symptom
    return f"each of {_names(own)} {symptom}" if own[1:] else f"{own[0].channel} {symptom}"


def _names(own: list[Fault]) -> str:
    return listed(shortened([fault.channel for fault in own]) if own[1:] else [own[0].channel])
