"""The live signals, drawn as a sweep: new samples overwrite the oldest, and nothing scrolls."""

import numpy as np
from numpy.typing import NDArray

from acquisition.ipc import BIN_S, Greeting, Trace, View
from protocols.base.text import shortened
from tui.widgets.braille import Extremes, round_up
from tui.widgets.gauge import min_full_scale
from tui.widgets.lanes import Lane, Lanes

_SWEEP_BINS = 1000
_BLANK_BINS, _PREVIEW_BINS = 30, 350
_RESCALE_BINS, _LATEST_BINS, _SHRINK_BINS = 25, 100, 1500
_MIN_SCALE_MV = 0.1


class LiveTraces(Lanes):
    def __init__(self, greeting: Greeting) -> None:
        super().__init__(shortened(greeting.sensors), greeting.force is not None)
        self._greeting = greeting
        channels = len(greeting.sensors) + (greeting.force is not None)
        self._bins = np.full((_SWEEP_BINS, 2, channels), np.nan, np.float32)
        self._end = self._scaled_at = self._grown_at = 0
        self._centres = np.zeros(len(greeting.sensors))
        self._scale = _MIN_SCALE_MV if greeting.emg_unit == "mV" else 0.0
        self._force_range = (0.0, 0.0)
        self._force_unit = ""
        self._view: View | None = None

    def show(self, view: View, trace: Trace | None) -> None:
        self._view = view
        if view.levels.force_unit != self._force_unit:
            self._force_unit, self._force_range = view.levels.force_unit, (0.0, 0.0)
            self._bins[:, :, len(self._sensors) :] = np.nan
        if trace and len(bins := trace.bins[-_SWEEP_BINS:]):
            if trace.first > self._end:
                self._bins[:] = np.nan
            self._end = trace.first + len(trace.bins)
            self._bins[np.arange(self._end - len(bins), self._end) % _SWEEP_BINS] = bins
            if self._end - self._scaled_at >= _RESCALE_BINS or not self._scaled_at:
                self._rescale()
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        view = self._view
        if not (view and self.display and self.size.width and self.size.height > 1):
            return
        tags = {alarm.channel: alarm.tag for alarm in reversed(view.alarms)}
        shown = self.shown
        extremes = self._swept(slice(shown.start, shown.stop), self.geometry.emg_dots, _BLANK_BINS)
        scale = self._scale or 1.0
        lanes = [
            Lane(
                name=self._sensors[sensor],
                note=tags.get(self._greeting.sensors[sensor], ""),
                extremes=extremes[:, :, place],
                low=self._centres[sensor] - scale,
                high=self._centres[sensor] + scale,
                alarmed=self._greeting.sensors[sensor] in tags,
            )
            for place, sensor in enumerate(shown)
        ]
        caption = f"EMG ±{scale:g} {self._greeting.emg_unit}".strip()
        if self._greeting.force:
            caption += f" · force to {self._force_range[1]:.3g} {self._force_unit}".rstrip()
        force_tag = tags.get(self._greeting.force or "")
        force = self._force_lane(view, force_tag) if self._has_force else None
        self.draw(lanes, force, f"{caption} · {_SWEEP_BINS * BIN_S:g} s")

    def _force_lane(self, view: View, tag: str | None) -> Lane:
        dots, target = self.geometry.force_dots, self._target(view, self.geometry.force_dots)
        blank = _BLANK_BINS if target is None else _PREVIEW_BINS
        low, high = self._force_range
        return Lane(
            name="force",
            note=tag or "",
            extremes=self._swept(slice(-1, None), dots, blank)[:, :, 0],
            low=low,
            high=high if high > low else low + 1,
            alarmed=tag is not None,
            target=target,
        )

    def _target(self, view: View, dots: int) -> Extremes | None:
        """Dotted, and running ahead of the sweep so that the subject sees what is coming."""
        phase, mvc = view.phase, view.levels.mvc_force
        if not (phase and phase.target and mvc and phase.name in ("countdown", "trial")):
            return None
        start = phase.start if phase.name == "trial" else phase.stop or 0
        newest = self._end + _PREVIEW_BINS - _BLANK_BINS
        numbers = newest - (newest - _starts(dots)) % _SWEEP_BINS
        times_s = numbers * BIN_S - start / self._greeting.rate_hz
        levels = np.interp(times_s, phase.target.times_s, phase.target.levels_pct, np.nan, np.nan)
        levels[1::2] = np.nan
        return np.repeat(levels[:, None] * mvc / 100, 2, axis=1).astype(np.float32)

    def _swept(self, channels: slice, dots: int, blank: int) -> Extremes:
        bins = self._bins[:, :, channels].copy()
        bins[np.arange(self._end, self._end + blank) % _SWEEP_BINS] = np.nan
        starts = _starts(dots)
        least, greatest = np.fmin.reduceat(bins[:, 0], starts), np.fmax.reduceat(bins[:, 1], starts)
        return np.stack([least, greatest], axis=1)

    def _rescale(self) -> None:
        """All sensors share one scale: the upper quartile, so one faulty sensor cannot set it."""
        self._scaled_at = self._end
        filled = self._bins[~np.isnan(self._bins).all(axis=(1, 2))]
        if not len(filled):
            return
        emg = filled[:, :, : len(self._sensors)]
        last_second = self._bins[np.arange(self._end - _LATEST_BINS, self._end) % _SWEEP_BINS]
        latest = last_second[:, :, : len(self._sensors)]
        known = np.isfinite(latest).any(axis=(0, 1))
        if known.any():
            centres = np.nanmean(latest[:, :, known], axis=(0, 1))
            swings = np.fmax.reduce(emg[:, 1, known] - emg[:, 0, known]) / 2
            self._set_scale(round_up(float(np.quantile(swings, 0.75, method="lower"))))
            moved = np.abs(centres - self._centres[known]) > 0.3 * self._scale
            self._centres[known] = np.where(moved, centres, self._centres[known])
        if self._has_force and np.isfinite(force := last_second[:, :, -1]).any():
            swept = filled[:, :, -1]
            self._set_force_range(
                *map(float, (np.nanmin(swept), np.nanmax(swept), np.nanmax(force)))
            )

    def _set_scale(self, wanted: float) -> None:
        wanted = max(wanted, _MIN_SCALE_MV if self._greeting.emg_unit == "mV" else 0)
        if wanted >= self._scale or self._end - self._grown_at > _SHRINK_BINS:
            self._scale, self._grown_at = wanted, self._end

    def _set_force_range(self, least: float, greatest: float, latest: float) -> None:
        mvc = self._view.levels.mvc_force if self._view else None
        high = self._force_range[1]
        if mvc and latest <= 1.1 * mvc:
            high = 1.1 * mvc
        elif greatest > high:
            high = round_up(max(greatest, min_full_scale(self._force_unit)))
        self._force_range = (-round_up(-least) if least < -0.1 * high else 0.0), high


def _starts(dots: int) -> NDArray[np.int64]:
    """The first bin of each dot column."""
    return np.arange(dots) * _SWEEP_BINS // dots
