"""The data that recipes see: unbroken segments of trials, with no NaN in them."""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from processing.core.arrays import Flags, Floats
from processing.core.faults import Fault
from protocols.base.text import shortened
from protocols.rigs.layout import Layout

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Emg:
    """EMG and nothing else: all that a fitted estimator is ever given."""

    samples: Floats
    """Samples × sensors."""
    rate_hz: float
    lost: Flags
    """Samples × sensors: true where a value was not recorded, and has been filled in."""
    envelope: bool = False
    """Whether it is the envelope of EMG. The `Dataset` that holds it sets this."""
    within: "tuple[Emg, int] | None" = None
    """For part of a trial: the whole trial, and the first sample's index in it. A causal estimator
    runs from the trial's start, as it does in `predict`.
    """
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, span: slice) -> "Emg":
        return Emg(self.samples[span], self.rate_hz, self.lost[span], self.envelope)

    def part(self, span: slice) -> "Emg":
        """A span of a whole trial, which remembers that trial."""
        part = self[span]
        return self if len(part) == len(self) else replace(part, within=(self, span.start))

    @property
    def live(self) -> Flags:
        """Which sensors have a signal. All do in training; some may not under `predict`."""
        return self.derived("live", lambda: np.asarray(~self.lost.all(axis=0)))

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Something computed from this EMG alone, once, however many folds ask for it."""
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class TrialSegment:
    trial: int
    """The trial's number in its session."""
    start: int
    """The first sample's index in the trial."""
    emg: Emg
    force: Floats
    measured: Flags
    """Where the force was recorded, rather than filled in. Only these samples are scored."""

    def __len__(self) -> int:
        return len(self.force)

    def __getitem__(self, span: slice) -> "TrialSegment":
        start = self.start + span.indices(len(self))[0]
        return TrialSegment(
            self.trial, start, self.emg[span], self.force[span], self.measured[span]
        )

    def checksum(self) -> bytes:
        digest = hashlib.sha256()
        for array in (self.emg.samples, self.emg.lost, self.force):
            digest.update(np.ascontiguousarray(array).data)
        return digest.digest()

    @property
    def duration_s(self) -> float:
        return len(self) / self.emg.rate_hz


@dataclass(frozen=True)
class Sensors:
    """The sensors in use. Those that were left out are holes in the layout."""

    names: tuple[str, ...]
    layout: Layout
    unit: str
    columns: tuple[int, ...]
    """Where each is among the session's EMG channels."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The names, short enough for a table or a sentence."""
        return shortened(self.names)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A session's accepted grip trials, ready for a recipe."""

    segments: tuple[TrialSegment, ...]
    sensors: Sensors
    force_unit: str
    rate_hz: float
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Small repairs of the data, which do not affect the results."""
    envelope: bool = False
    """Whether the sensors give the envelope of EMG, already rectified and smoothed."""
    faults: tuple[Fault, ...] = ()
    """What the judge of signals found, also in sensors and trials that were then left out."""
    array: Sensors | None = None
    """Every sensor of the session, where some were left out."""
    layout_assumed: bool = False
    memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """Slow results that all folds share. A key holds the `checksum` of every segment that its value
    was computed from, so a fold can never read what came from its held-out data.
    """

    def __post_init__(self) -> None:
        if any(one.emg.envelope != self.envelope for one in self.segments):
            marked = (
                replace(one, emg=replace(one.emg, envelope=self.envelope)) for one in self.segments
            )
            object.__setattr__(self, "segments", tuple(marked))

    @property
    def trials(self) -> list[int]:
        return list(dict.fromkeys(segment.trial for segment in self.segments))


def first_seconds(segments: Sequence[TrialSegment], seconds: float) -> tuple[TrialSegment, ...]:
    """As much of the first segments as makes up `seconds`, to bound the cost of a search."""
    taken = []
    for segment in segments:
        if seconds >= 1:
            room = round(seconds * segment.emg.rate_hz)
            taken.append(segment if len(segment) <= room else segment[:room])
            seconds -= segment.duration_s
    return tuple(taken)
