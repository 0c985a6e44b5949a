"""`gripline predict`: a stored model on every trial of a session."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.core.arrays import Floats
from processing.core.faults import Reliance, in_words
from processing.core.gaps import is_dead
from processing.core.runtime.work import Work
from processing.judging import judge
from processing.prediction.matching import OfferedEmg, match_emg
from processing.prediction.model import load_model
from processing.preparation import SHORTEST_SEGMENT_S
from protocols.base.errors import GriplineError
from store.files import already_exists, atomic_file
from store.session import Session, Trial

HEADER = "trial,time,force\n"
_ROWS_AT_ONCE = 100_000
_RELIANCE = Reliance(
    qualified_by="lifted counter clipping duplicate hum motion noise weak dropout repeated_rows"
)
"""A flat sensor is told of by the model itself."""


class Predictor:
    """A stored model, matched to the channels of one session. It gathers `warnings`."""

    def __init__(self, results: Path, session: Session) -> None:
        self._model, self._session = load_model(results), session
        self.force_unit = self._model.force_unit
        self.warnings: list[str] = []
        offered = OfferedEmg.of(session.metadata, str(session.path))
        self._match = match_emg(self._model, offered, self.warnings, session)

    def force(self, trial: Trial) -> Floats:
        """At every sample of the trial; NaN where there is no EMG to go by."""
        emg = self._match.apply(trial.emg)
        force = self._model.estimate(emg, trial.rate, f"trial {trial.number}", self.warnings)
        if empty := int((~np.isfinite(force)).sum()):
            cause = "flat" if self._model.causal else f"lasts under {SHORTEST_SEGMENT_S:g} s"
            self.warnings.append(
                f"Trial {trial.number} has no estimate for {empty / trial.rate:.2f} s, where its "
                f"EMG is missing or {cause}. Those cells are empty."
            )
        return force

    def write_csv(self, path: Path, work: Work) -> int:
        """Every trial, a row to a sample. Returns how many rows have an estimate."""
        _refuse_to_replace_other_data(path)
        estimated, varied = 0, False
        self.warnings += self._signal_warnings()
        with (
            atomic_file(path, replace=True) as draft,
            draft.open("w", encoding="ascii", newline="") as file,
        ):
            file.write(HEADER)
            for trial in work.each(self._session.trials, "Estimating force"):
                force = self.force(trial)
                estimated += int(np.isfinite(force).sum())
                varied = varied or self._has_emg(trial)
                file.writelines(_rows(trial, force))
            if not (estimated and varied):
                raise GriplineError(
                    " ".join([f"{self._session.path} has no EMG to go by.", *self.warnings[:4]])
                )
        return estimated

    def _signal_warnings(self) -> Iterator[str]:
        """What the judge finds in the sensors that the model takes. Force plays no part here."""
        session = self._session
        judgement = judge(session, session.trials)
        if judgement.envelope != self._model.inputs.envelope:
            kinds = ("raw EMG", "an envelope")
            yield (
                f"The model was trained on {kinds[not judgement.envelope]}, but this looks like "
                f"{kinds[judgement.envelope]}, so the estimate is probably wrong."
            )
        used = {"EMG", *(session.emg_names[column] for column in self._match.columns)}
        yield from in_words(
            one for one in _RELIANCE.qualifying(judgement.faults()) if one.channel in used
        )

    def _has_emg(self, trial: Trial) -> bool:
        return not all(is_dead(channel) for channel in self._match.apply(trial.emg).T)


def _rows(trial: Trial, force: Floats) -> Iterator[str]:
    number, rate_hz = trial.number, trial.rate
    for start in range(0, len(force), _ROWS_AT_ONCE):
        values = enumerate(force[start : start + _ROWS_AT_ONCE].tolist(), start)
        rows = "".join(f"{number},{k / rate_hz:.6f},{value:.9g}\n" for k, value in values)
        yield rows.replace("nan", "")


def _refuse_to_replace_other_data(path: Path) -> None:
    """Any other CSV might be somebody's only copy of a recording."""
    if path.is_dir():
        raise GriplineError(f"{path} is a folder. Name a CSV file with --out.")
    if files := [parent for parent in path.parents if parent.is_file()]:
        raise GriplineError(f"{files[0]} is a file, not a folder. Name another place with --out.")
    if path.exists():
        if not path.is_file():
            raise already_exists(path)
        with path.open("rb") as file:
            if file.read(len(HEADER)) not in (b"", HEADER.encode()):
                raise already_exists(path)
