"""A stored session, played as if it were live."""

from pathlib import Path

import numpy as np

from acquisition.job import Job
from acquisition.sources.interface import Setup, Source, SourceEnded, TrialSettings
from processing.core.gaps import bridged
from protocols.base.errors import GriplineError
from protocols.log import TrialKind, TrialRecord
from protocols.runner import Cue
from store.metadata import SourceRecord
from store.samples import Samples
from store.session import Session, open_session

_IDLE_S = 1.0
_SEARCHED_S, _SEARCHED_VALUES = 60.0, 2_000_000
_READ_AHEAD_VALUES = 1 << 17
_INHERITED = "In the replayed session: "
_LOOPED = "The replay looped, so this recording repeats itself: no score on it is truly held out."


class Replay(Source):
    """Without cues it plays the whole session.

    With cues it plays the next stored trial of each cue's kind, and loops a quiet second between.
    """

    seamless = False

    def __init__(self, path: Path, *, loop: bool) -> None:
        self._session = session = open_session(path)
        try:
            if not session.sample_count:
                raise GriplineError(f"{path} holds no samples to replay.")
            first_part = _first_part(session)
        except GriplineError:
            session.close()
            raise
        self.setup = _setup(session, first_part)
        self._idle = _idle_loop(session, first_part)
        self._loop = loop
        self._position, self._stop = 0, session.sample_count
        self._cued = False
        self._idled = 0
        self._ahead = self._idle[:0]
        self._has_looped = self._has_warned = False

    def start(self, sample: int) -> None:
        if not self._cued:
            self._play(sample % self._session.sample_count, self._session.sample_count)

    def read(self, limit: int) -> Samples:
        if self._position == self._stop:
            if self._cued:
                rows = (self._idled + np.arange(limit)) % len(self._idle)
                self._idled += limit
                return np.asarray(self._idle[rows])
            self._rewind()
        if not len(self._ahead):
            rows_ahead = max(limit, _READ_AHEAD_VALUES // len(self.setup.channels))
            self._ahead = self._session.read(
                self._position, min(self._position + rows_ahead, self._stop)
            )
        block, self._ahead = self._ahead[:limit], self._ahead[limit:]
        self._position += len(block)
        return block

    def cue(self, cue: Cue) -> None:
        self._cued = True
        trial = self._stored(cue.kind, cue.ordinal)
        self._play(*((trial.start, trial.stop) if trial else (0, 0)))

    def trial_settings(self, kind: TrialKind, ordinal: int, length: int) -> TrialSettings | None:
        trial = self._stored(kind, ordinal)
        return TrialSettings(trial.stop - trial.start, trial.gains) if trial else None

    def take_warnings(self) -> list[str]:
        is_new, self._has_warned = self._has_looped and not self._has_warned, self._has_looped
        return [_LOOPED] if is_new else []

    def close(self) -> None:
        self._session.close()

    def _stored(self, kind: TrialKind | None, ordinal: int) -> TrialRecord | None:
        trials = self._session.metadata.trials
        alike = [trial for trial in trials if trial.kind == kind and trial.status == "accepted"]
        return alike[ordinal] if ordinal < len(alike) else None

    def _play(self, start: int, stop: int) -> None:
        self._position, self._stop, self._ahead = start, stop, self._idle[:0]

    def _rewind(self) -> None:
        if not self._loop:
            raise SourceEnded
        self._has_looped = True
        self._play(0, self._session.sample_count)


def open_source(job: Job, session_id: str) -> Source:
    return Replay(Path(job.source_argument), loop=job.duration_s is not None or job.out is None)


def _setup(session: Session, first_part: Samples) -> Setup:
    stored = session.metadata
    force = first_part[:, stored.columns("force")]
    force = force[np.isfinite(force)]
    in_volts = any(stored.channels[column].limits for column in stored.columns("force"))
    return Setup(
        provenance=SourceRecord(
            kind="replay",
            simulated=stored.source.simulated,
            details={
                "file": str(session.path.absolute()),
                "session_id": stored.id,
                "force_rate_hz": stored.force_rate_hz,
                "force_lag_s": stored.force_lag_s,
                "layout_assumed": stored.layout_assumed,
            },
        ),
        rate_hz=stored.rate_hz,
        channels=stored.channels,
        layout=stored.layout,
        # A replay is no new recording, and has no place among the lab's backups.
        rig=stored.rig and stored.rig.model_copy(update={"backup_folder": ""}),
        calibration=stored.calibration,
        mark=stored.mark,
        force_span=float(np.ptp(force)) if force.size and not in_volts else None,
        signal=stored.signal,
        warnings=tuple(_INHERITED + w.removeprefix(_INHERITED) for w in stored.lasting_warnings),
    )


def _first_part(session: Session) -> Samples:
    """The start of the first grip trial, or else of the session."""
    grips = [trial.record for trial in session.trials if trial.kind == "grip"]
    start, stop = (grips[0].start, grips[0].stop) if grips else (0, session.sample_count)
    most = min(_SEARCHED_S * session.rate, _SEARCHED_VALUES / len(session.metadata.channels))
    return session.read(start, min(stop, start + max(round(most), 1)))


def _idle_loop(session: Session, first_part: Samples) -> Samples:
    """The quietest second, forwards and then backwards so that it joins up, with force at rest."""
    samples = bridged(first_part).copy()
    length = min(max(round(_IDLE_S * session.rate), 1), len(samples))
    emg = samples[:, session.metadata.columns("emg")]
    energy = np.cumsum((np.diff(emg, axis=0, prepend=emg[:1]) ** 2).sum(axis=1))
    start = int(np.argmin(energy[length - 1 :] - energy[: len(energy) - length + 1]))
    quiet = samples[start : start + length]
    zeros = [t.force_zero for t in session.metadata.trials if t.force_zero is not None]
    for column in session.metadata.columns("force"):
        quiet[:, column] = zeros[0] if zeros else np.median(quiet[:, column])
    return np.concatenate([quiet, quiet[::-1]])
