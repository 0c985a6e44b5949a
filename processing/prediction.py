"""Force from EMG alone, by the estimator that an analysis trained on all of its session."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from processing.core.arrays import Floats
from processing.core.cross_validation import Estimator
from processing.core.gaps import bridge, is_dead, unbroken_spans, without_sentinels
from processing.core.runtime.work import Work, one_thread
from processing.core.trial_data import Emg
from processing.preparation import LOWEST_RATE_HZ, SHORTEST_SEGMENT_S
from processing.recipes.catalog import KINDS, recipe_class
from processing.recipes.recipe import FittedSession
from processing.results.file import read_branch, results_in
from processing.results.summary import read_summary
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed
from store.files import already_exists, atomic_file
from store.session import Session, Trial
from store.units import MICROVOLTS_PER

HEADER = "trial,time,force\n"
_ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class ModelInputs:
    """The EMG that an estimator was trained on."""

    names: tuple[str, ...]
    """Every EMG channel of that session."""
    columns: tuple[int, ...]
    """Those that the estimator takes."""
    unit: str
    rate_hz: float

    @classmethod
    def of(cls, fitted: FittedSession[Any]) -> Self:
        sensors = fitted.data.sensors
        return cls(fitted.session.emg_names, sensors.columns, sensors.unit, fitted.data.rate_hz)


class Predictor:
    """A stored estimator, matched to the channels of one session. It gathers `warnings`."""

    def __init__(self, results: Path, session: Session) -> None:
        results = results_in(results)
        summary = read_summary(results)
        kind = summary.provenance.recipe_kind
        if kind not in KINDS:
            raise GriplineError(f"{results} is from a newer gripline. Upgrade gripline.")
        if session.rate < LOWEST_RATE_HZ:
            raise GriplineError(f"{session.path} is at {session.rate:g} Hz, too slow for EMG.")
        self.force_unit = summary.force_unit
        self.warnings: list[str] = []
        if summary.simulated or session.metadata.source.simulated:
            self.warnings.append("The model or the session is SIMULATED, not a real subject's.")
        self._session = session
        self._estimator: Estimator = read_branch(
            results, "estimator", recipe_class(kind).estimator_type
        )
        inputs = read_branch(results, "inputs", ModelInputs)
        self._columns = self._match_channels(inputs)
        self._gain = self._match_unit(inputs)
        if abs(session.rate / inputs.rate_hz - 1) > 0.05:
            self.warnings.append(
                f"The model was trained at {inputs.rate_hz:g} Hz and this session is at "
                f"{session.rate:g} Hz. If their bands differ, so may the estimate's scale."
            )

    def force(self, trial: Trial) -> Floats:
        """At every sample of the trial; NaN where there is no EMG to go by."""
        emg = without_sentinels(trial.emg[:, self._columns]) * self._gain
        force = np.full(len(emg), np.nan)
        dead = np.array([is_dead(channel) for channel in emg.T])
        lost = ~np.isfinite(emg) | dead
        for span in [] if dead.all() else unbroken_spans(lost[:, ~dead], trial.rate):
            if span.stop - span.start >= SHORTEST_SEGMENT_S * trial.rate:
                bridge(emg[span], lost[span])
                with one_thread():
                    force[span] = self._estimator.predict(Emg(emg[span], trial.rate, lost[span]))
        if dead.any():
            names = [self._session.emg_names[self._columns[k]] for k in np.flatnonzero(dead)]
            self.warnings.append(f"Trial {trial.number} has no signal from {listed(names)}.")
        if empty := int((~np.isfinite(force)).sum()):
            self.warnings.append(
                f"Trial {trial.number} has no estimate for {empty / trial.rate:.2f} s, where its "
                f"EMG is missing or lasts under {SHORTEST_SEGMENT_S:g} s. Those cells are empty."
            )
        return force

    def write_csv(self, path: Path, work: Work) -> int:
        """Every trial, a row to a sample. Returns how many rows have an estimate."""
        _refuse_to_replace_other_data(path)
        estimated = 0
        with (
            atomic_file(path, replace=True) as draft,
            draft.open("w", encoding="ascii", newline="") as file,
        ):
            file.write(HEADER)
            for trial in work.each(self._session.trials, "Estimating force"):
                force = self.force(trial)
                estimated += int(np.isfinite(force).sum())
                file.writelines(_rows(trial, force))
            if not estimated:
                raise GriplineError(
                    " ".join([f"{self._session.path} has no EMG to go by.", *self.warnings[:4]])
                )
        return estimated

    def _match_channels(self, inputs: ModelInputs) -> list[int]:
        """By name, or failing that by position."""
        present = self._session.emg_names
        wanted = [inputs.names[column] for column in inputs.columns]
        if present == inputs.names:
            return list(inputs.columns)
        if set(wanted) <= set(present):
            return [present.index(name) for name in wanted]
        if len(present) != len(inputs.names):
            raise GriplineError(
                f"The model needs the EMG of {listed(wanted)}, but {self._session.path} has "
                f"{counted(len(present), 'EMG channel')}: {listed(present)}. Use results from a "
                "session with the same sensors."
            )
        self.warnings.append(
            f"Sensors were matched by position: {listed(present)} for {listed(inputs.names)}."
        )
        return list(inputs.columns)

    def _match_unit(self, inputs: ModelInputs) -> float:
        unit = self._session.emg_unit
        if unit in MICROVOLTS_PER and inputs.unit in MICROVOLTS_PER:
            return MICROVOLTS_PER[unit] / MICROVOLTS_PER[inputs.unit]
        if unit != inputs.unit:
            self.warnings.append(
                f"The model was trained on EMG in {inputs.unit or 'no stated unit'}, and this is "
                f"in {unit or 'no stated unit'}. Unless they are the same, the estimate is wrong."
            )
        return 1.0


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
