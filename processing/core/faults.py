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


def in_words(faults: Iterable[Fault]) -> Iterator[str]:
    """A sentence for each kind, which names its channels and says where it was found."""
    kinds: dict[str, list[Fault]] = defaultdict(list)
    for fault in faults:
        kinds[fault.kind].append(fault)
    for own in kinds.values():
        worst = max(own, key=lambda fault: fault.share)
        names = shortened([fault.channel for fault in own]) if own[1:] else [worst.channel]
        subject = f"Each of {listed(names)}" if own[1:] else worst.channel
        statement = f"{subject} {worst.symptom}"
        if worst.kind == "clipping":
            statement = f"Clipping in {listed(names)} (saturation at a ceiling)"
        trials = sorted({trial for fault in own for trial in fault.trials})
        where = f"trial{'s' if trials[1:] else ''} {listed([str(trial) for trial in trials])}"
        if worst.share > _THROUGHOUT:
            where = "throughout"
        elif own[1:] or trials[1:]:
            where = f"in {where}, for {'up to ' if own[1:] else ''}{quantity(worst.seconds, 's')}"
        else:
            where = f"in {where}, for {quantity(worst.seconds, 's')} from {worst.first_s:.1f} s on"
        yield f"{statement}, {where}."
