"""One stored trial's traces, with zoom."""

import asyncio

import numpy as np

from protocols.base.errors import GriplineError
from protocols.base.text import quantity, shortened
from protocols.log import TrialRecord
from store.session import extremes, open_session
from tui.screens.session_details import SessionDetails
from tui.widgets.braille import Extremes, round_up
from tui.widgets.lanes import Lane, LaneGeometry, Lanes

_MIN_SAMPLES = 32
_SETTLE_S = 0.03


class TrialViewer(Lanes):
    def __init__(self, details: SessionDetails) -> None:
        metadata = details.metadata
        super().__init__(shortened(metadata.names("emg")), bool(metadata.columns("force")))
        self._details = details
        self._trial: TrialRecord | None = None
        self._start = self._length = 0

    def show_trial(self, trial: TrialRecord) -> None:
        if not self._trial or trial.number != self._trial.number:
            self._start, self._length = 0, trial.stop - trial.start
        self._trial = trial
        self.reload()

    def zoom(self, factor: float) -> None:
        self._set_window(self._start + self._length / 2, self._length / factor)

    def pan(self, screens: float) -> None:
        self._set_window(self._start + self._length * (0.5 + screens), self._length)

    def on_resize(self) -> None:
        self.reload()

    def reload(self) -> None:
        if self._trial and self.size.width and self.size.height > 1:
            self.run_worker(self._load, exclusive=True)  # type: ignore[arg-type]

    def _set_window(self, middle: float, length: float) -> None:
        if self._trial:
            whole = self._trial.stop - self._trial.start
            self._length = min(max(round(length), _MIN_SAMPLES), whole)
            self._start = min(max(round(middle - self._length / 2), 0), whole - self._length)
            self.reload()

    async def _load(self) -> None:
        await asyncio.sleep(_SETTLE_S)  # A held key reads the file once, when it is let go.
        assert self._trial
        try:
            emg, force = await asyncio.to_thread(self._read, self._trial.number, self.geometry)
        except GriplineError as error:
            self.draw([], None, str(error))
            return
        metadata = self._details.metadata
        shown = emg[:, :, self.shown.start : self.shown.stop]
        spans = [_span(shown[:, :, place]) for place in range(len(self.shown))]
        middles = [_middle(shown[:, :, place]) for place in range(len(self.shown))]
        scale = round_up(float(np.quantile([high - low for low, high in spans], 0.75)) / 2.5)
        lanes = [
            Lane(self._sensors[sensor], "", shown[:, :, place], middle - scale, middle + scale)
            for place, (sensor, middle) in enumerate(zip(self.shown, middles, strict=True))
        ]
        times = (f"{n / metadata.rate_hz:.3f}" for n in (self._start, self._start + self._length))
        caption = f"{' to '.join(times)} s · EMG ±{scale:g} {metadata.emg_unit}".strip()
        low, high = _span(force)
        if self._has_force:
            caption += f" · force {quantity(low)} to {quantity(high, metadata.force_unit or '')}"
        force_lane = Lane("force", "", force, low, high if high > low else low + 1)
        self.draw(lanes, force_lane if self._has_force else None, caption)

    def _read(self, number: int, geometry: LaneGeometry) -> tuple[Extremes, Extremes]:
        with open_session(self._details.path) as session:
            trial = next(t for t in session.trials if t.number == number)
            span = self._start, self._start + self._length
            wide = extremes(session, trial, *span, geometry.force_dots)
            same = geometry.emg_dots == geometry.force_dots
            return wide if same else extremes(session, trial, *span, geometry.emg_dots), wide[
                :, :, -1
            ]


def _span(values: Extremes) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)


def _middle(values: Extremes) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else 0.0
