"""What the samples of one trial show as they go by: its gaps, its length and its units."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from protocols.base.text import counted
from store.importers.columns import normalise
from store.metadata import Channel, Gap
from store.samples import Samples

MAX_LISTED_GAPS = 20_000
_LOWEST_USEFUL_HZ = 400
_SHORTEST_USEFUL_S = 2.0


class SignalSurvey:
    def __init__(self, channels: Sequence[Channel], rate_hz: float) -> None:
        self._channels, self._rate_hz = channels, rate_hz
        self._count = 0
        self._missing = np.zeros(len(channels), np.int64)
        self._open: dict[int, int] = {}
        self._runs: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._unlisted = False

    def add(self, block: Samples) -> None:
        missing = np.isnan(block)
        self._missing += missing.sum(axis=0)
        for channel in {*np.flatnonzero(missing.any(axis=0)).tolist(), *self._open}:
            edges = np.diff(missing[:, channel], prepend=channel in self._open)
            for sample in (self._count + np.flatnonzero(edges)).tolist():
                if channel in self._open:
                    self._end_run(channel, sample)
                else:
                    self._open[channel] = sample
        self._count += len(block)

    def gaps(self, offset: int, names: Sequence[str], outages: Mapping[int, float]) -> list[Gap]:
        """Placed in a session in which the trial starts at `offset`, with channels `names`."""
        self._end_runs()
        return [
            Gap(
                start=offset + start,
                stop=offset + stop,
                cause="missing from the imported file",
                channels=() if len(where) == len(names) else tuple(names[n] for n in sorted(where)),
                lost_s=outages.get(start),
            )
            for (start, stop), where in sorted(self._runs.items())
        ]

    def warnings(self, *, is_envelope: bool) -> Iterator[str]:
        self._end_runs()
        if self._rate_hz < _LOWEST_USEFUL_HZ and not is_envelope:
            yield f"{self._rate_hz:.6g} Hz is too slow for raw EMG, whose band reaches 450 Hz."
        if (seconds := self._count / self._rate_hz) < _SHORTEST_USEFUL_S:
            yield f"It lasts only {seconds:.3g} s, too short to model."
        units = {normalise(c.unit): c.unit for c in self._channels if c.role == "emg" and c.unit}
        if len(units) > 1:
            yield f"Its EMG channels differ in unit ({', '.join(units.values())}), and stay so."
        faults: dict[str, list[str]] = defaultdict(list)
        for number, channel in enumerate(self._channels):
            for fault in self._faults(number):
                faults[fault].append(f"'{channel.name}'")
        for fault, names in faults.items():
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            yield f"{fault}: {', '.join(names[:3])}{more}."
        if self._unlisted:
            yield f"Only {MAX_LISTED_GAPS:,} of its gaps are listed; all are NaN in the samples."

    def _faults(self, number: int) -> Iterator[str]:
        missing, present = self._missing[number], self._count - self._missing[number]
        if not present:
            yield "No values at all"
            return
        if missing:
            runs = [stop - start for (start, stop), where in self._runs.items() if number in where]
            longest = max(runs, default=0) / self._rate_hz
            yield (
                f"{counted(int(missing), 'sample')} lost ({100 * missing / self._count:.2g} %) in "
                f"{counted(len(runs), 'gap')} of up to {longest:.3g} s"
            )

    def _end_runs(self) -> None:
        for channel in list(self._open):
            self._end_run(channel, self._count)

    def _end_run(self, channel: int, stop: int) -> None:
        run = (self._open.pop(channel), stop)
        if run in self._runs or len(self._runs) < MAX_LISTED_GAPS:
            self._runs[run].append(channel)
        else:
            self._unlisted = True
