"""The motor point by itself, from a session that may still be being recorded."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from processing.core.runtime.work import one_thread
from processing.motor_point.result import MotorPoint
from processing.motor_point.verdict import locate, why_not_located
from processing.preparation import prepare
from protocols.base.errors import GriplineError, UsageError
from store.session import open_session


@dataclass(frozen=True)
class LocatedMotorPoint:
    point: MotorPoint
    mark: str | None
    simulated: bool
    trials: tuple[int, ...]
    warnings: tuple[str, ...]
    reason: str = ""
    """Why there is no motor point to look for. `point` is then empty."""
    best_sensor: str | None = None

    @property
    def verdict(self) -> str:
        parts = self.point.verdict(), self.point.against(self.mark), self.point.assumption
        return self.reason or " ".join(filter(None, parts))

    @property
    def advice(self) -> str:
        return self.point.advice

    def as_json(self) -> dict[str, object]:
        return {
            "simulated": self.simulated,
            "trials": list(self.trials),
            **self.point.as_json(),
            "mark": self.mark,
            "verdict": self.verdict,
            "best_sensor": self.best_sensor,
            "warnings": list(self.warnings),
        }


def locate_in(path: Path, trials: Collection[int] | None = None) -> LocatedMotorPoint:
    """From the accepted grip trials, or those of them that are given. Nothing is written."""
    with open_session(path) as session, one_thread():
        if trials is not None:
            if not set(trials) <= {trial.number for trial in session.trials}:
                raise UsageError(f"The trials of {path} run from 1 to {len(session.trials)}.")
            session.trials = tuple(trial for trial in session.trials if trial.number in trials)
        try:
            data = prepare(session)
        except GriplineError as error:
            raise GriplineError(f"Cannot locate the motor point in {path}. {error}") from error
        point, metadata = locate(data), session.metadata
        reason, best = ("", None) if point else why_not_located(data)
    if not (point or best):
        raise GriplineError(
            f"{path} has one working sensor, and locating the motor point takes at least two. "
            + " ".join([*data.warnings[:3], "`gripline info` lists its channels."])
        )
    return LocatedMotorPoint(
        point or MotorPoint(None, (), {}, {}, 0.0),
        metadata.mark_at(max(t.start for t in metadata.trials if t.number in data.trials)),
        metadata.source.simulated,
        tuple(data.trials),
        data.warnings,
        reason,
        best,
    )
