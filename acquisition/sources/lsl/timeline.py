"""The time of each sample of a regular stream, and the holes between them.

Many senders stamp a chunk when they send it, so stamps jump back and forth by milliseconds with
nothing lost. The times here come from a line through the recent stamps, and only a step that lasts
is a hole. liblsl's own smoothing is not used, because it hides holes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acquisition.sources.streaming import LONGEST_HOLE_S
from processing.core.arrays import Floats
from store.samples import Samples

_POINTS_PER_S, _REMEMBERED_S, _LEVEL_S = 50, 20, 4
_REFIT_S = 0.25
_LASTING_S = 1.0
_YOUNG_S, _YOUNG_CHUNKS, _YOUNG_TOLERANCE_S = 0.5, 5, 0.05
_LEAST_JITTER_S, _SPREADS = 0.005, 5.0
_LEAST_STEP, _EXACT = 0.6, 0.1
"""In sampling intervals."""
_BACKWARDS_S = 1.0


class ClockJumped(Exception):
    """The stamps went back, or too far forward, to go on in one segment."""


@dataclass(frozen=True)
class Run:
    """Samples with no hole among them, after `missing` lost ones. Times are the sender's."""

    missing: int
    samples: Samples
    times: Floats


class Timeline:
    """The line is t(n) = t0 + n · step_s, where n counts the lost samples too.

    Its slope joins the medians of the older and the newer half of 20 s of stamps, and its level is
    the median of the last 4 s. So late stamps do not move it.
    """

    def __init__(self, rate_hz: float) -> None:
        self.step_s = 1 / rate_hz
        self.count = 0
        """The samples so far, with the lost ones."""
        self._rate_hz = rate_hz
        self._stride = max(round(rate_hz / _POINTS_PER_S), 1)
        self._numbers: Floats = np.empty(0)
        self._stamps: Floats = np.empty(0)
        self._origin_s = self._first_origin_s = 0.0
        self._tolerance_s = _YOUNG_TOLERANCE_S
        self._chunks = self._fitted_at = 0
        self._held: tuple[Samples, Floats] | None = None

    @property
    def measured_rate_hz(self) -> float | None:
        """Over the whole segment, by the sender's stamps."""
        elapsed_s = self._origin_s + self.count * self.step_s - self._first_origin_s
        return self.count / elapsed_s if self.count > self._rate_hz and elapsed_s > 0 else None

    def add(self, samples: Samples, stamps: Floats) -> Iterator[Run]:
        """After a step in the stamps, samples are held until it is clear whether the step lasts."""
        if self._held:
            samples = np.concatenate([self._held[0], samples])
            stamps = np.concatenate([self._held[1], stamps])
        elif not self.count:
            self._origin_s = self._first_origin_s = float(stamps[0])
        self._held = samples, stamps
        self._chunks += 1
        return self._release(final=False)

    def flush(self) -> Iterator[Run]:
        return self._release(final=True)

    def take_held(self) -> tuple[Samples, Floats] | None:
        """After `ClockJumped`: the samples and stamps from the jump on."""
        held, self._held = self._held, None
        return held

    def _release(self, *, final: bool) -> Iterator[Run]:
        lasting = max(round(_LASTING_S * self._rate_hz), 2)
        while self._held:
            samples, stamps = self._held
            ahead = stamps[:lasting]
            late_s = ahead - self._times(len(ahead))
            missing = 0
            if late_s[0] < -_BACKWARDS_S - self._tolerance_s:
                raise ClockJumped
            if late_s.min() > self._tolerance_s:
                if len(ahead) < lasting and not final:
                    return
                hole_s = np.median(late_s[late_s <= late_s.min() + self._tolerance_s])
                if hole_s > LONGEST_HOLE_S:
                    raise ClockJumped
                missing = round(hole_s / self.step_s)
                self.count += missing
                late_s -= missing * self.step_s
            size = self._on_the_line(late_s)
            self._held = (samples[size:], stamps[size:]) if size < len(stamps) else None
            yield Run(missing, samples[:size], self._accept(stamps[:size]))

    def _on_the_line(self, late_s: Floats) -> int:
        """How many samples come before the next step that may last."""
        on_time = np.flatnonzero(late_s <= self._tolerance_s)
        size = int(on_time[-1]) + 1 if len(on_time) else 1
        back = np.flatnonzero(late_s[:size] < -_BACKWARDS_S - self._tolerance_s)
        return max(int(back[0]), 1) if len(back) else size

    def _times(self, size: int) -> Floats:
        return self._origin_s + (self.count + np.arange(size, dtype=float)) * self.step_s

    def _accept(self, stamps: Floats) -> Floats:
        kept = np.arange(-self.count % self._stride, len(stamps), self._stride)
        most = _REMEMBERED_S * _POINTS_PER_S
        self._numbers = np.append(self._numbers, self.count + kept.astype(float))[-most:]
        self._stamps = np.concatenate([self._stamps, stamps[kept]])[-most:]
        young = self.count < _YOUNG_S * self._rate_hz or self._chunks < _YOUNG_CHUNKS
        if young or self.count + len(stamps) - self._fitted_at >= _REFIT_S * self._rate_hz:
            self._fit(young=young)
            self._fitted_at = self.count + len(stamps)
        times = self._times(len(stamps))
        self.count += len(stamps)
        return times

    def _fit(self, *, young: bool) -> None:
        numbers, half = self._numbers, len(self._numbers) // 2
        if len(numbers) >= _YOUNG_S * _POINTS_PER_S:
            origins = self._stamps - numbers * self.step_s
            rise_s = np.median(origins[half:]) - np.median(origins[:half])
            step_s = self.step_s + float(rise_s / (numbers[half:].mean() - numbers[:half].mean()))
            # A burst, all stamped at once, says nothing of the rate.
            self.step_s = min(max(step_s, 0.5 / self._rate_hz), 2 / self._rate_hz)
        origins = self._stamps - numbers * self.step_s
        self._origin_s = float(np.median(origins[-_LEVEL_S * _POINTS_PER_S :]))
        if len(numbers) < _LEVEL_S * _POINTS_PER_S:
            self._first_origin_s = self._origin_s
        if young:
            return
        errors_s = np.abs(origins - self._origin_s)
        jitter_s = max(_LEAST_JITTER_S, _SPREADS * float(np.median(errors_s)))
        exact = errors_s.max() < _EXACT * self.step_s
        self._tolerance_s = max(_LEAST_STEP * self.step_s, 0 if exact else jitter_s)
