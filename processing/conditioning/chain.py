"""The whole chain: band-pass, notch, spatial filter, rectify, envelope, decimate."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.ndimage import uniform_filter1d

from processing.conditioning.envelopes.bayes import BayesEnvelope
from processing.conditioning.envelopes.mean import MeanEnvelope
from processing.conditioning.envelopes.wavelet import WaveletEnvelope
from processing.conditioning.filters import BandPass, smooth_force
from processing.conditioning.hum.notch import detect_mains, notch
from processing.conditioning.resampling import decimate, interpolate
from processing.conditioning.spatial import (
    FilterOrNone,
    Window,
    spatial_filter,
    windows,
)
from processing.core.arrays import Flags, Floats
from processing.core.trial_data import Dataset, Emg, TrialSegment
from protocols.base.errors import GriplineError
from protocols.base.toml_files import Table

Envelope = Annotated[WaveletEnvelope | BayesEnvelope | MeanEnvelope, Field(discriminator="kind")]


class Conditioning(Table):
    band_pass: BandPass = BandPass()
    notch: Literal["auto", "off", 50, 60] = "auto"
    spatial: FilterOrNone = "none"
    envelope: Envelope = WaveletEnvelope()
    force_low_pass_hz: PositiveFloat = 550.0
    model_rate_hz: Annotated[float, Field(ge=5)] | Literal["full"] = 50.0
    slowest_s: float = Field(default=1.0, ge=0.01, le=1000)
    """The longest time constant of a model. A slower one would fit the drift of one trial."""


@dataclass(frozen=True)
class Frontend:
    """Conditioning bound to a layout and a model rate. It reads EMG alone."""

    settings: Conditioning
    rate_hz: float
    """The model rate."""
    channels: tuple[tuple[int, ...], ...]
    """The sensors that make each output: one, or the nine of a window."""
    tops: tuple[float, ...] = ()
    """For a Bayesian envelope, each output's highest level, as `trained_on` fixed it."""

    @classmethod
    def of(cls, settings: Conditioning, data: Dataset) -> Self:
        wanted = data.rate_hz if settings.model_rate_hz == "full" else settings.model_rate_hz
        singles = [(sensor,) for sensor in range(len(data.sensors.names))]
        channels = singles if settings.spatial == "none" else grid_windows(data)
        return cls(settings, min(wanted, data.rate_hz), tuple(channels))

    def trained_on(self, segments: Sequence[TrialSegment]) -> Self:
        """With its scale fixed by these segments, so that no later trial can set its own."""
        if self.tops or self.settings.envelope.kind != "bayes":
            return self
        tops: tuple[float, ...] = ()
        for one in map(self.only, range(len(self.channels))):
            tops += one.scaled_to(one.first_output(segment.emg) for segment in segments).tops
        return replace(self, tops=tops)

    def only(self, channel: int) -> Self:
        """One of its outputs."""
        one = slice(channel, channel + 1)
        return replace(self, channels=self.channels[one], tops=self.tops[one])

    @property
    def centres(self) -> list[int]:
        """The sensor that each output is named after."""
        return [sensors[len(sensors) // 2] for sensors in self.channels]

    def live(self, emg: Emg) -> Flags:
        return np.array([emg.live[list(sensors)].all() for sensors in self.channels])

    def envelopes(self, emg: Emg) -> Floats:
        """Samples at the model rate × outputs."""
        return emg.derived(self, lambda: self._envelopes(emg))

    def cleaned(self, emg: Emg, sensors: Sequence[int]) -> Floats:
        """Samples × these sensors, band-passed and rid of hum."""
        mains_hz = self.mains_hz(emg)
        result = np.empty((len(emg), len(sensors)), order="F")
        for column, sensor in enumerate(sensors):
            x = self.settings.band_pass.apply(emg.samples[:, sensor], emg.rate_hz)
            result[:, column] = notch(x, emg.rate_hz, mains_hz) if mains_hz else x
        return result

    def filtered(self, emg: Emg) -> Iterator[Floats]:
        """Each output, cleaned and spatially filtered, at the recording's rate."""
        mask = self.settings.spatial
        if mask == "none":
            yield from (self.cleaned(emg, sensors)[:, 0] for sensors in self.channels)
            return
        used = sorted({sensor for window in self.channels for sensor in window})
        cleaned = self.cleaned(emg, used)
        for window in self.channels:
            yield spatial_filter(cleaned[:, np.searchsorted(used, window)], mask)

    def first_output(self, emg: Emg) -> tuple[Floats, Flags, float]:
        """As `envelope` takes it."""
        return next(self.filtered(emg)), self.lost(emg, 0), emg.rate_hz

    def lost(self, emg: Emg, channel: int) -> Flags:
        return np.asarray(emg.lost[:, self.channels[channel]].any(axis=1))

    def envelope(self, x: Floats, lost: Flags, rate_hz: float, channel: int = 0) -> Floats:
        """From one output's cleaned and spatially filtered series to the model rate."""
        envelope, rectified = self.settings.envelope, rectify(x, lost, rate_hz)
        if envelope.kind == "bayes" and self.tops:
            smooth = envelope.apply(rectified, rate_hz, self.tops[channel])
        else:
            smooth = envelope.apply(rectified, rate_hz)
        return decimate(smooth, rate_hz, self.rate_hz)

    def scaled_to(self, series: Iterable[tuple[Floats, Flags, float]]) -> Self:
        """`trained_on`, for a single output whose series are given as `envelope` takes them."""
        envelope = self.settings.envelope
        if envelope.kind != "bayes":
            return self
        rectified = ((rectify(x, lost, rate_hz), rate_hz) for x, lost, rate_hz in series)
        return replace(self, tops=(envelope.top_level(rectified),))

    def force(self, segment: TrialSegment) -> Floats:
        """The measured force at the model rate: what models are fitted to."""
        rate_hz = segment.emg.rate_hz
        smooth = smooth_force(segment.force, rate_hz, self.settings.force_low_pass_hz)
        return decimate(smooth, rate_hz, self.rate_hz)

    def at_recording_rate(self, estimate: Floats, emg: Emg) -> Floats:
        """An estimate at the model rate, at every sample of `emg`."""
        return interpolate(estimate, self.rate_hz, emg.rate_hz, len(emg))

    def mains_hz(self, emg: Emg) -> int | None:
        if self.settings.notch == "auto":
            return emg.derived("mains", lambda: detect_mains(emg.samples, emg.rate_hz))
        return None if self.settings.notch == "off" else self.settings.notch

    def _envelopes(self, emg: Emg) -> Floats:
        return np.column_stack(
            [
                self.envelope(x, self.lost(emg, channel), emg.rate_hz, channel)
                for channel, x in enumerate(self.filtered(emg))
            ]
        )


def grid_windows(data: Dataset) -> list[Window]:
    if found := windows(data.sensors.layout):
        return found
    raise GriplineError(
        "Spatial filters need a complete 3×3 window of working sensors, and this session has "
        f"{data.sensors.layout.describe()}. Use a recipe without them, such as 'default'; or, if "
        "the sensors did form a grid, import the recording again with --layout or --rig."
    )


def rectify(x: Floats, lost: Flags, rate_hz: float) -> Floats:
    """|x| of one series. A lost sample takes the mean of the recorded half second around it."""
    rectified = np.abs(x)
    if lost.any():
        width = round(0.5 * rate_hz)
        present = uniform_filter1d(1.0 - lost, width)
        around = uniform_filter1d(np.where(lost, 0.0, rectified), width)
        rectified[lost] = np.maximum(around[lost], 0) / np.maximum(present[lost], 1 / width)
    return rectified
