"""What the judge of signals found in a session, in brief and in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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


def briefly(faults: Iterable[Fault]) -> str:
    """A clause for each kind, to stand beside a figure: `emg1 is clipping; force has glitches`."""
    return "; ".join(_statement(own) for own in _by_kind(faults))


def in_words(faults: Iterable[Fault]) -> Iterator[str]:
    """A sentence for each kind, which names its channels and says where it was found."""
    for own in _by_kind(faults):
        worst, statement = max(own, key=lambda fault: fault.share), _statement(own)
        if worst.kind == "clipping":
            statement = f"Clipping in {_names(own)} (saturation at a ceiling)"
        elif own[1:]:
            statement = statement[0].upper() + statement[1:]
        trials = [str(trial) for trial in sorted({n for fault in own for n in fault.trials})]
        seconds = quantity(worst.seconds, "s")
        if min(fault.share for fault in own) > _THROUGHOUT:
            yield f"{statement}, throughout."
        elif trials[1:] or own[1:]:
            most = "up to " if own[1:] else ""
            yield f"{statement}, in trial {listed(trials)}, for {most}{seconds} in all."
        else:
            yield f"{statement}, in trial {trials[0]}, for {seconds} from {worst.first_s:.1f} s on."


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
