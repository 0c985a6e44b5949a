"""Which measures each finding of the judge of signals voids, and which it only qualifies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Flags
from processing.measures import result
from processing.measures.sheet import Sheet
from processing.quality import Finding

# Any other kind voids every measure of its channel.
_ONLY_QUALIFY = frozenset({"hum", "weak", "duplicate", "past_calibration", "glitch", "force_noise"})
_HANDLED = {"hum": "which was removed", "glitch": "which were left out"}
_WAVEFORM = (*result.FREQUENCY, *result.EMG_ONSET, *result.EMG_OFFSET)
_VOID_THE_WAVEFORM = frozenset({"envelope", "repeated_rows"})


@dataclass(frozen=True)
class Findings:
    """One trial's findings. One that names neither a sensor nor the force concerns all sensors."""

    found: Sequence[Finding]
    sensors: tuple[str, ...]
    force: str | None
    length: int

    def has(self, kind: str) -> bool:
        return any(one.kind == kind for one in self.found)

    def force_flags(self, kind: str) -> Flags:
        """The samples in which the force has a finding of this kind."""
        flags = np.zeros(self.length, dtype=bool)
        for one in self.found:
            flags[one.start : one.stop] |= one.channel == self.force and one.kind == kind
        return flags

    @property
    def voided_sensors(self) -> Flags:
        """Those with no amplitude in some part of the trial."""
        voided = np.zeros(len(self.sensors), dtype=bool)
        for one in self.found:
            if one.channel != self.force and one.kind not in _ONLY_QUALIFY | _VOID_THE_WAVEFORM:
                voided |= self._concerns(one)
        return voided

    @property
    def voids_force(self) -> bool:
        return any(f.channel == self.force and f.kind not in _ONLY_QUALIFY for f in self.found)

    def apply(self, sheet: Sheet, span: slice) -> None:
        for one in (one for one in self.found if one.start < span.stop and span.start < one.stop):
            of_force, where = one.channel == self.force, self._concerns(one)
            subject = "the force" if of_force else "the EMG"
            cause = f"{subject} {one.symptom}"
            if one.kind == "repeated_trial":
                sheet.withhold((*result.EMG, *result.FORCE), f"no measures: {cause}")
            elif one.kind in _ONLY_QUALIFY:
                sheet.note(", ".join(filter(None, (cause, _HANDLED.get(one.kind)))), where)
            elif one.kind in _VOID_THE_WAVEFORM:
                sheet.withhold(_WAVEFORM, f"no frequency or EMG onset: {cause}", where)
            elif of_force:
                sheet.withhold(result.FORCE, f"no force measures: {cause}")
            else:
                sheet.withhold(result.EMG, f"no EMG measures: {cause}", where)

    def _concerns(self, finding: Finding) -> Flags:
        named = np.array([name == finding.channel for name in self.sensors])
        return named if named.any() else ~named
