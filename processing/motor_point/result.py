"""What an analysis concluded about the motor point, whatever evidence it used."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from processing.core.faults import Fault
from protocols.base.text import listed, shortened
from protocols.rigs.layout import HOW_TO_STATE_A_LAYOUT


@dataclass(frozen=True)
class SourceShares:
    """What one source of evidence says by itself, as a probability for each sensor."""

    name: str
    explanation: str
    shares: tuple[float, ...]


@dataclass(frozen=True)
class MotorPoint:
    """The verdict. `belief` and `plausibility` hold each sensor that is used or is a candidate."""

    sensor: str | None
    """None where the evidence does not decide."""
    candidates: tuple[str, ...]
    """The sensors that may still be the motor point, best first."""
    belief: dict[str, float]
    plausibility: dict[str, float]
    conflict: float
    sources: tuple[SourceShares, ...] = ()
    advice: str = ""
    """What the operator might do about it, such as moving the array."""
    caveats: tuple[str, ...] = ()
    """Paragraphs for the report: the rule that decided, and how far to trust it."""
    unjudged: dict[str, str] = field(default_factory=dict)
    """The candidates whose signal is too faulty to rule them out, and what is wrong with each."""
    moved_before: int | None = None
    """The trial before which the sensors seem to have been moved, though nobody logged it."""
    layout_assumed: bool = False

    @property
    def decided(self) -> bool:
        return self.sensor is not None

    def label(self, name: str) -> str:
        """A sensor's name, short enough for a table or a sentence."""
        return dict(zip(self.belief, shortened(list(self.belief)), strict=True)).get(name, name)

    def verdict(self) -> str:
        if self.sensor is not None:
            belief = self.belief[self.sensor]
            return f"The motor point is nearest {self.label(self.sensor)} (belief {belief:.2f})."
        if len(self.candidates) > 1:
            labels = [self.label(name) for name in self.candidates]
            return f"The motor point is undecided between {listed(labels)}."
        return "The motor point is undecided: the evidence is too weak to name a sensor."

    @property
    def assumption(self) -> str:
        if not self.layout_assumed:
            return ""
        return f"The layout was only assumed: a line on one muscle. {HOW_TO_STATE_A_LAYOUT}"

    def doubts(self, told: Iterable[Fault] = ()) -> list[str]:
        """Clauses on what the search found that bears on other figures, beyond those `told`."""
        known = {name for fault in told for name in (fault.channel, fault.detail)}
        clauses = [f"{self.label(n)} {why}" for n, why in self.unjudged.items() if n not in known]
        if self.moved_before:
            clauses.append(f"the sensors seem to have moved before trial {self.moved_before}")
        return clauses[:3]

    def against(self, mark: str | None) -> str:
        """How this compares with the sensor on the stimulator's mark."""
        if mark is None:
            return "No stimulator's mark was recorded to compare it with."
        if mark not in self.belief:
            return f"The stimulator's mark is at {self.label(mark)}, which was left out."
        if self.sensor == mark:
            return "This agrees with the stimulator's mark."
        if self.sensor is None and len(self.candidates) > 1 and mark in self.candidates:
            return f"The stimulator's mark, at {self.label(mark)}, is among them."
        if self.sensor is None:
            return f"The stimulator's mark is at {self.label(mark)}."
        return f"This differs from the stimulator's mark, at {self.label(mark)}."

    def as_json(self) -> dict[str, object]:
        return {
            "decided": self.decided,
            "sensor": self.sensor,
            "belief": self.belief,
            "plausibility": self.plausibility,
            "conflict": self.conflict,
            "candidates": list(self.candidates),
            "unjudged": list(self.unjudged),
            "advice": self.advice,
            "layout_assumed": self.layout_assumed,
        }
