"""The live signals, their envelopes or their spectra, and at a verdict the trial being judged.

Signals are drawn as a sweep: new samples overwrite the oldest, so few cells change in a frame.
"""

import numpy as np
from textual.binding import Binding

from acquisition.ipc import BIN_S, Greeting, LiveSpectrum, Request, Response, View, WholeTrial
from protocols.base.text import shortened
from protocols.log import TrialRecord
from tui.screens.live import subject
from tui.screens.live.history import TraceHistory
from tui.screens.live.judged import judged_emg, judged_force
from tui.screens.live.scales import EmgScale, ForceScale, SpectrumScale
from tui.widgets.braille import Extremes, as_line, axis_labels, columns
from tui.widgets.lanes import Lane, Lanes

_VIEWS = ("signal", "envelope", "spectrum")
_TIME_BASES_S, _USUAL_TIME_BASE_S = (1, 2, 5, 10, 20, 30), 10
_BLANK_SHARE, _AHEAD_SHARE = 0.03, 0.5
_RESCALE_BINS, _LATEST_BINS = 25, 100
_SPECTRUM_RANGE_DB, _SPECTRUM_ROWS = 50, 3
_NOISE_WIDTH = 6
_FORCE = slice(-1, None)


def view_bindings(*, show: bool) -> list[Binding]:
    """For a screen that passes the action `traces` to its `LiveTraces`."""

    def key(keys: str, action: str, name: str, shown_as: str, tooltip: str) -> Binding:
        return Binding(keys, f"traces('{action}')", name, show, shown_as, tooltip=tooltip)

    return [
        key("v", "view", "View", "v", "Show the signal, its envelope or its spectrum"),
        key("plus,equals_sign", "zoom(1)", "Scale", "+ -", "Make the EMG larger or smaller"),
        Binding("minus", "traces('zoom(-1)')", show=False),
        key("less_than_sign,comma", "time(-1)", "Time", "< >", "Show less or more time"),
        Binding("greater_than_sign,full_stop", "traces('time(1)')", show=False),
        key("0", "automatic", "Auto", "0", "Go back to the automatic scale, and to 10 s"),
    ]


class LiveTraces(Lanes):
    def __init__(self, greeting: Greeting) -> None:
        super().__init__(shortened(greeting.sensors), greeting.force is not None)
        self._greeting = greeting
        self._kind, self._seconds = _VIEWS[0], _USUAL_TIME_BASE_S
        self._history = self._empty_history()
        self._scaled_at = self._force_from = 0
        self._scales = {
            kind: EmgScale(greeting.emg_unit, len(greeting.sensors), envelope=kind == "envelope")
            for kind in ("signal", "envelope")
        }
        self._spectrum_scale, self._force_scale = SpectrumScale(), ForceScale("")
        self._force_figure = ""
        self._view: View | None = None
        self._spectrum: LiveSpectrum | None = None
        self._whole: WholeTrial | None = None

    def wanted(self) -> Request:
        """What to ask the recorder for next."""
        judged, serial = self._judged, self._spectrum.serial if self._spectrum else 0
        return Request(
            bins_from=self._history.end,
            envelope=self._kind == "envelope",
            spectrum_after=serial if self._kind == "spectrum" else None,
            trial=judged.number if judged and not self._whole else None,
        )

    def show(self, response: Response) -> None:
        view = self._view = response.view
        self._whole = response.trial or self._whole
        if self._whole and not (self._judged and self._judged.number == self._whole.number):
            self._whole = None
        if view.levels.force_unit != self._force_scale.unit:
            self._force_scale = ForceScale(view.levels.force_unit)
            self._force_from = self._history.end
        if spectrum := response.spectrum:
            self._spectrum = spectrum
            peaks = np.fmax.reduce(spectrum.decibels)
            self._spectrum_scale.fit(float(np.quantile(peaks, 0.75)), self._history.end)
        # An answer to a request from before the view was changed is of no use.
        if (trace := response.trace) and trace.envelope == (self._kind == "envelope"):
            self._history.add(trace)
            if self._history.end - self._scaled_at >= _RESCALE_BINS or not self._scaled_at:
                self._rescale(view)
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    def action_view(self) -> None:
        self._kind = _VIEWS[(_VIEWS.index(self._kind) + 1) % len(_VIEWS)]
        self._history, self._scaled_at, self._spectrum = self._empty_history(), 0, None

    def action_zoom(self, by: int) -> None:
        self._scales.get(self._kind, self._spectrum_scale).zoom(by)

    def action_time(self, by: int) -> None:
        place = _TIME_BASES_S.index(self._seconds) + by
        self._seconds = _TIME_BASES_S[min(max(place, 0), len(_TIME_BASES_S) - 1)]

    def action_automatic(self) -> None:
        self.action_zoom(0)
        self._seconds = _USUAL_TIME_BASE_S

    def redraw(self) -> None:
        view = self._view
        if not (view and self.display and self.size.width and self.size.height > 2):
            return
        judged = self._judged
        spectrum = self._kind == "spectrum" and not judged
        self._has_force = self._greeting.force is not None and not spectrum
        self._has_axis = spectrum or judged is not None
        self._large_force = bool(judged and judged.target)
        self._reading_width = 0 if judged else _NOISE_WIDTH
        self._fewest_rows = _SPECTRUM_ROWS if spectrum else 1
        if judged:
            self._draw_judged(view, judged)
        elif spectrum:
            self._draw_spectrum(view)
        else:
            self._draw_sweep(view)

    @property
    def _judged(self) -> TrialRecord | None:
        phase = self._view.phase if self._view else None
        return phase.trial if phase and phase.name == "review" else None

    @property
    def _length(self) -> int:
        return round(self._seconds / BIN_S)

    def _empty_history(self) -> TraceHistory:
        return TraceHistory(len(self._sensors) + (self._greeting.force is not None))

    def _rescale(self, view: View) -> None:
        end = self._scaled_at = self._history.end
        shown, sensors = self._history.between(end - self._length, end), len(self._sensors)
        if scale := self._scales.get(self._kind):
            scale.fit(shown[:, :, :sensors], shown[-_LATEST_BINS:, :, :sensors], end)
        if self._greeting.force and end > self._force_from:
            force = shown[self._force_from - end :, :, -1]
            self._force_scale.fit(force, force[-_LATEST_BINS:], view.levels.mvc_force)
        if not self._greeting.session:
            shown_force = subject.feedback(view)
            self._force_figure = f"{shown_force.figure} {shown_force.unit}"

    def _draw_sweep(self, view: View) -> None:
        scale, shown, unit = self._scales[self._kind], self.shown, self._greeting.emg_unit
        extremes = self._swept(slice(shown.start, shown.stop), self.geometry.emg_dots)
        if self._kind == "envelope":
            extremes[:, 0] = np.minimum(extremes[:, 0], 0)  # Filled from the foot of the lane.
        lanes = [
            self._sensor_lane(view, sensor, extremes[:, :, place], *scale.limits(sensor))
            for place, sensor in enumerate(shown)
        ]
        what = "EMG ±" if self._kind == "signal" else "envelope to "
        parts = [f"{what}{scale.size:g} {unit}".strip() + (" (manual)" if scale.manual else "")]
        force = self._force_lane(view) if self._has_force else None
        if force:
            top = f"{float(f'{self._force_scale.high:.3g}'):g} {self._force_scale.unit}"
            parts.append(f"force to {top}".strip())
        self.draw(lanes, force, " · ".join([*parts, f"{self._seconds} s"]), _noise_heading(view))

    def _draw_spectrum(self, view: View) -> None:
        spectrum, scale, geometry = self._spectrum, self._spectrum_scale, self.geometry
        if spectrum is None:
            self.draw([], None, "spectrum: waiting for the signal")
            return
        low, dots = scale.top - _SPECTRUM_RANGE_DB, geometry.emg_dots
        filled = columns(as_line(spectrum.decibels), dots)
        filled[:, 0] = np.minimum(filled[:, 1], low)
        lanes = [self._sensor_lane(view, n, filled[:, :, n], low, scale.top) for n in self.shown]
        top_hz = spectrum.step_hz * len(spectrum.decibels)
        unit = f" re 1 {spectrum.unit}²/Hz" if spectrum.unit else ""
        caption = f"spectrum, {low:g} to {scale.top:g} dB{unit}"
        caption += " (manual)" if scale.manual else ""
        axis = (" " * geometry.label + axis_labels(0, top_hz, "Hz", dots // 2)).ljust(
            geometry.label + dots // 2 + geometry.reading
        )
        self.draw(lanes, None, caption, _noise_heading(view), axis * geometry.columns)

    def _draw_judged(self, view: View, trial: TrialRecord) -> None:
        if self._whole is None:
            self.draw([], None, "this trial's traces are in the session's file")
            return
        bins, geometry, shown = self._whole.trace.bins, self.geometry, self.shown
        seconds = (trial.stop - trial.start) / self._greeting.rate_hz
        emg = columns(bins[:, :, shown.start : shown.stop], geometry.emg_dots)
        lanes, size = judged_emg(self._sensors[shown.start : shown.stop], emg)
        parts, force = ["this trial", f"EMG ±{size:g} {self._greeting.emg_unit}".strip()], None
        if self._has_force:
            extremes = columns(bins[:, :, -1], geometry.force_dots)
            force, words = judged_force(extremes, trial, seconds, view.levels)
            parts.append(words)
        axis = " " * geometry.label + axis_labels(0, seconds, "s", geometry.force_dots // 2)
        self.draw(lanes, force, " · ".join(parts), axis=axis)

    def _sensor_lane(
        self, view: View, sensor: int, extremes: Extremes, low: float, high: float
    ) -> Lane:
        tag, noise = _tag(view, self._greeting.sensors[sensor]), view.levels.noise
        reading = _noise_figure(noise[sensor] if noise else None)
        return Lane(self._sensors[sensor], tag, extremes, low, high, bool(tag), reading=reading)

    def _force_lane(self, view: View) -> Lane:
        dots, scale, target = self.geometry.force_dots, self._force_scale, None
        if subject.has_target(view):
            extremes, target = self._scrolled(view, dots)
        else:
            extremes = self._swept(_FORCE, dots, since=self._force_from)[:, :, 0]
        tag = _tag(view, self._greeting.force or "")
        hidden = subject.feedback(view).hidden
        if hidden:
            extremes[:] = np.nan
        high = scale.high if scale.high > scale.low else scale.low + 1
        note = tag or ("hidden" if hidden else self._force_figure)
        return Lane("force", note, extremes, scale.low, high, bool(tag), target)

    def _scrolled(self, view: View, dots: int) -> tuple[Extremes, Extremes]:
        """The force up to the middle, and a dotted target that comes to it from the right."""
        end, ahead = self._history.end, round(_AHEAD_SHARE * self._length)
        force = self._history.between(end + ahead - self._length, end + ahead, _FORCE)
        ahead_s = self._seconds * (np.arange(dots) / dots - 1 + _AHEAD_SHARE)
        levels = subject.target_ahead(self._greeting, view, ahead_s)
        levels[1::2] = np.nan
        return columns(force[:, :, 0], dots), as_line(levels * (view.levels.mvc_force or 0) / 100)

    def _swept(self, channels: slice, dots: int, since: int = 0) -> Extremes:
        blank = max(round(_BLANK_SHARE * self._length), self._length - self._history.end + since)
        return columns(self._history.swept(self._length, blank, channels), dots)


def _tag(view: View, channel: str) -> str:
    return next((alarm.tag for alarm in view.alarms if alarm.channel == channel), "")


def _noise_heading(view: View) -> str:
    return f"noise, {view.levels.noise_unit}" if view.levels.noise_unit else "noise"


def _noise_figure(level: float | None) -> str:
    """At most five characters."""
    if level is None:
        return "–"
    if 10 <= level < 1e5 - 1:
        return f"{level:.0f}"
    if 0.01 <= level < 10:
        return f"{level:.1f}" if level >= 1 else f"{level:#.2g}"
    return f"{level:.0e}".replace("e-0", "e-").replace("e+0", "e") if level else "0"
