"""From arriving samples to a frame for every 20 ms: the force, its doubts, and the best sensor."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.ipc import LATE_S
from acquisition.live.intake import Block, Intake, Notify
from processing.conditioning.frames import frame_start
from processing.core.arrays import Floats
from processing.core.runtime.work import one_thread
from processing.motor_point.following import SensorFollower
from processing.prediction import Frame, Model, load_model, match_emg
from processing.results.file import results_in
from protocols.base.errors import GriplineError
from protocols.base.text import shortened

_REHEARSED_S = 0.2
_HOW_TO_TRAIN = (
    "Run `gripline analyze S.h5 --recipe causal`, then `gripline live S.results/causal`."
)


@dataclass(frozen=True)
class LiveFrame:
    sample: int
    force: float | None
    """None where there is no EMG to go by."""
    flags: tuple[str, ...]
    """Why the force is doubtful: those of the model's stream, `slipped`, `late` or `lost`."""
    sensor: str | None = None
    """The sensor that now hears the grip best, on an array."""
    previous_sensor: str | None = None
    """Only in the frame where `sensor` has changed."""
    measured: float | None = None
    """The force sensor's reading, in a running recording."""

    @property
    def good_force(self) -> float | None:
        return None if self.flags else self.force

    def as_json(self) -> dict[str, object]:
        sensors = {"sensor": self.sensor, "previous_sensor": self.previous_sensor}
        line = {"sample": self.sample, "force": self.force, "flags": list(self.flags)}
        return line | {key: name for key, name in sensors.items() if name}


def load_causal_model(results: Path) -> Model:
    """`results` may also be a session's whole folder of results."""
    path = results_in(results, "causal")
    try:
        model = load_model(path)
    except GriplineError as error:
        raise GriplineError(f"{error} {_HOW_TO_TRAIN}") from error
    if not model.causal:
        raise GriplineError(
            f"The model in {results} looks ahead in time, so it cannot run live. {_HOW_TO_TRAIN}"
        )
    return model


class LiveEstimator:
    """`notify` is given each warning and notice, as a sentence."""

    def __init__(self, model: Model, intake: Intake, notify: Notify) -> None:
        self._model, self._intake, self._notify = model, intake, notify
        self._rate_hz = intake.offered.rate_hz
        warnings: list[str] = []
        self._match = match_emg(model, intake.offered, warnings, intake.stored)
        for warning in warnings:
            notify(warning)
        self._follower = model.start_following()
        self.slip = ""
        """A notice, while the array seems to have slipped."""
        # The first block loads compiled code, which must not keep real samples waiting.
        shape = round(_REHEARSED_S * self._rate_hz), len(model.sensors)
        model.start_stream(self._rate_hz).push(np.random.default_rng(0).normal(size=shape))

    def frames(self) -> Iterator[LiveFrame]:
        """Whether a frame is late is judged as it is taken, so a slow consumer is noticed too."""
        stream = None
        with one_thread():
            for block in self._intake.blocks(self._notify):
                if not len(block.emg):
                    yield LiveFrame(block.first, None, ("no_emg", "lost"))
                    continue
                if stream is None or block.restart:
                    stream = _GatheringStream(self._model, self._rate_hz, block.first)
                for frame in stream.push(self._match.apply(block.emg)):
                    live = self._live_frame(frame, stream.origin + frame.sample, block)
                    if live.sample >= self._intake.joined_at:
                        yield live

    def _live_frame(self, frame: Frame, sample: int, block: Block) -> LiveFrame:
        flags, sensor, previous = frame.flags, None, None
        if follower := self._follower:
            previous = self._follow(follower, frame)
            if not np.isnan(frame.amplitudes[follower.best]):
                sensor = self._model.sensors[follower.best]
            if follower.has_slipped:
                flags += ("slipped",)
        if time.monotonic() - block.arrived_at > LATE_S:
            flags += ("late",)
        measured = np.nan if block.force is None else float(block.force[sample - block.first])
        known = measured if np.isfinite(measured) else None
        return LiveFrame(sample, frame.force, flags, sensor, previous, known)

    def _follow(self, follower: SensorFollower, frame: Frame) -> str | None:
        """The sensor that was the best until this frame, if it is no longer."""
        before, had_slipped = follower.best, follower.has_slipped
        follower.push(frame.amplitudes)
        if (before, had_slipped) == (follower.best, follower.has_slipped):
            return None
        labels, changed = shortened(self._model.sensors), before != follower.best
        instead = f", in place of {labels[before]}" if changed else ""
        change = f"{labels[follower.best]} now hears the grip best{instead}."
        advice = "The array seems to have slipped: put it back, or train again."
        self.slip = f"{change} {advice}" if follower.has_slipped else ""
        self._notify(self.slip or f"{change} The array is back where it was in training.")
        return self._model.sensors[before] if changed else None


class _GatheringStream:
    """It computes only when a frame begins, since a device may give a few samples at a time."""

    def __init__(self, model: Model, rate_hz: float, origin: int) -> None:
        self._stream, self._rate_hz, self.origin = model.start_stream(rate_hz), rate_hz, origin
        self._gathered: list[Floats] = []
        self._samples = self._frames = 0

    def push(self, emg: Floats) -> list[Frame]:
        self._gathered.append(emg)
        self._samples += len(emg)
        if self._samples <= frame_start(self._frames, self._rate_hz):
            return []
        frames, self._gathered = self._stream.push_frames(np.concatenate(self._gathered)), []
        self._frames += len(frames)
        return frames
