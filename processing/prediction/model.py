"""A trained model, of any recipe, on arrays of EMG."""

import os
from numbers import Real
from pathlib import Path
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from processing.core.arrays import Floats
from processing.core.cross_validation import Estimator
from processing.core.gaps import bridge, is_dead, unbroken_spans, without_sentinels
from processing.core.runtime.work import one_thread
from processing.core.trial_data import Emg
from processing.models.ensemble import ForceModel, ModelStream
from processing.motor_point.following import ArrayAsTrained, SensorFollower
from processing.motor_point.result import MotorPoint
from processing.prediction.inputs import LEVEL_BLOCK_S, ModelInputs
from processing.prediction.stream import Stream
from processing.preparation import LOWEST_RATE_HZ, SHORTEST_SEGMENT_S
from processing.recipes.catalog import KINDS, recipe_class
from processing.recipes.doubts import range_doubts, sensor_doubts
from processing.results.file import RESULTS_NAME, read_branch, results_in
from processing.results.summary import read_summary
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed, quantity

_STILL = 0.002
"""An estimate that moves by less than this share of the training range does not follow the EMG."""
_REST_AND_FIRM_GRIP = (0.1, 0.8)


class Model:
    """An estimator of force from EMG. `load_model` makes one.

    Attributes
    ----------
    sensors
        The names of the sensors that it takes, in order.
    emg_unit, force_unit
        The units of what it takes and of what it gives: those of the analysed session.
    causal
        Whether it uses past EMG only, and so can `stream`.
    """

    def __init__(
        self,
        estimator: Estimator,
        inputs: ModelInputs,
        force_unit: str,
        force_range: tuple[float, float],
        simulated: bool,
        motor_point: MotorPoint | None = None,
        subject: str = "",
    ) -> None:
        self._motor_point, self.subject = motor_point, subject
        self._estimator, self.inputs, self.simulated = estimator, inputs, simulated
        self.sensors, self.emg_unit = inputs.sensors, inputs.unit
        self.force_unit, self.force_range = force_unit, force_range
        self.causal = isinstance(estimator, ForceModel) and estimator.causal

    def __repr__(self) -> str:
        return (
            f"<{'Causal model' if self.causal else 'Model'} of force from {listed(self.sensors)}>"
        )

    def predict(self, emg: ArrayLike, rate: float) -> Floats:
        """The force at each sample, as `gripline predict` writes it; NaN where there is no EMG.

        It gives a Python warning if a sensor fails, or if EMG is far outside the training range.

        Parameters
        ----------
        emg
            Samples × sensors, in `emg_unit`. NaN marks a lost sample. The columns are `sensors`, or
            all the EMG channels of the analysed session. A table's columns may have their names.
        rate
            Samples per second.
        """
        doubts: list[str] = []
        self.inputs.match_rate(_checked_rate(rate), doubts)
        force = self.estimate(self._checked(emg), float(rate), "this recording", doubts)
        for doubt in doubts:
            warn(doubt, stacklevel=2)
        return force

    def stream(self, rate: float) -> Stream:
        """A running estimate, for blocks of EMG at `rate` samples per second."""
        if not (self.causal and isinstance(self._estimator, ForceModel)):
            raise GriplineError(
                "This model looks ahead in time, so it cannot stream. Train a causal one with "
                "`gripline analyze --recipe causal`."
            )
        doubts: list[str] = []
        self.inputs.match_rate(_checked_rate(rate), doubts)
        for doubt in doubts:
            warn(doubt, stacklevel=2)
        return self.start_stream(float(rate))

    def start_stream(self, rate_hz: float) -> Stream:
        """`stream`, for a causal model, and a rate that the caller has matched."""
        assert isinstance(self._estimator, ForceModel)
        return Stream(ModelStream(self._estimator, rate_hz), self.sensors, self._checked)

    def start_following(self) -> SensorFollower | None:
        """For a causal model's `Frame.amplitudes`. None unless it knows an array on one muscle."""
        assert isinstance(self._estimator, ForceModel)
        ranked = self._motor_point.candidates if self._motor_point else ()
        places = tuple(self.sensors.index(name) for name in ranked if name in self.sensors)
        if not places or len(self.inputs.cells) < 2:
            return None
        rest, grip = map(self._estimator.pooling.usual_amplitudes, _REST_AND_FIRM_GRIP)
        cells = np.array(self.inputs.cells, float)
        return SensorFollower(ArrayAsTrained(cells, places, rest, grip))

    def estimate(self, emg: Floats, rate_hz: float, where: str, doubts: list[str]) -> Floats:
        """`predict`, for an array that it may change. It adds its warnings to `doubts`."""
        if not len(emg):
            return np.empty(0)
        with one_thread():
            if self.causal:
                return self._run(Emg(emg, rate_hz, np.isnan(emg)), 0, where, doubts)
            return self._between_gaps(emg, rate_hz, where, doubts)

    def _between_gaps(self, emg: Floats, rate_hz: float, where: str, doubts: list[str]) -> Floats:
        force = np.full(len(emg), np.nan)
        dead = np.array([is_dead(channel) for channel in emg.T])
        lost = np.isnan(emg) | dead
        outside = self.inputs.outside(emg, rate_hz) & ~dead
        for span in [] if dead.all() else unbroken_spans(lost[:, ~dead], rate_hz):
            if span.stop - span.start >= SHORTEST_SEGMENT_S * rate_hz:
                bridge(emg[span], lost[span])
                part = Emg(emg[span], rate_hz, lost[span])
                force[span] = self._run(part, span.start, where, doubts)
        if not isinstance(self._estimator, ForceModel):
            if dead.any():
                names = [self.sensors[sensor] for sensor in np.flatnonzero(dead)]
                doubts.append(f"In {where}, there is no signal from {listed(names)}.")
            edges_s = np.arange(len(outside) + 1) * round(LEVEL_BLOCK_S * rate_hz) / rate_hz
            doubts += range_doubts(outside, self.sensors, where, edges_s) or self._odd(force, where)
        return force

    def _run(self, emg: Emg, first: int, where: str, doubts: list[str]) -> Floats:
        if not isinstance(self._estimator, ForceModel):
            return self._estimator.predict(emg)
        estimated = self._estimator.run(emg)
        doubts += sensor_doubts(estimated, self.sensors, where, emg.rate_hz, first)
        return estimated.force

    def _odd(self, force: Floats, where: str) -> list[str]:
        """What the estimate itself shows. Results of format 1 hold no range of the EMG."""
        (low, high), known = self.force_range, force[np.isfinite(force)]
        if not len(known):
            return []
        farthest = float(known[np.abs(known - (low + high) / 2).argmax()])
        if not 2 * low - high <= farthest <= 2 * high - low:
            sign = f"reaches {quantity(farthest, self.force_unit)}"
        elif not self.inputs.loudest and np.subtract(*np.quantile(known, (0.8, 0.2))) < _STILL * (
            high - low
        ):
            sign = "hardly changes"
        else:
            return []
        return [
            f"In {where}, the estimate {sign}, though force ran from {quantity(low)} to "
            f"{quantity(high, self.force_unit)} in training. The EMG may be far outside the "
            "training range: check its unit and gain."
        ]

    def _checked(self, emg: ArrayLike) -> Floats:
        """A copy as samples × the model's sensors, with NaN for every lost sample."""
        names = list(getattr(emg, "columns", ()))
        try:
            if np.iscomplexobj(emg):
                raise TypeError
            samples = np.array(emg, dtype=np.float64)
        except (TypeError, ValueError):
            raise GriplineError("EMG must be an array of numbers: samples × sensors.") from None
        count, every = len(self.sensors), len(self.inputs.names)
        if set(self.sensors) <= set(names):  # A pandas table, in any order.
            samples = samples[:, [names.index(name) for name in self.sensors]]
        if samples.ndim == 1 and (count == 1 or not len(samples)):
            samples = samples.reshape(-1, count)
        if samples.ndim != 2 or samples.shape[1] not in (count, every):
            raise GriplineError(
                f"The model takes samples × {counted(count, 'sensor')} ({listed(self.sensors)}), "
                f"but this EMG has the shape {samples.shape}. Give a row for each sample."
            )
        if samples.shape[1] != count:
            samples = samples[:, self.inputs.columns]
        return without_sentinels(samples)


def load_model(results: str | os.PathLike[str]) -> Model:
    """The model that `analyze` trained on all the scored trials of a session.

    Parameters
    ----------
    results
        A `results.h5`, or its folder, such as `S.results/causal`.

    Returns
    -------
    Model
        It has `predict(emg, rate)`, and `stream(rate)` if it is causal.

    Examples
    --------
    >>> model = gripline.load_model("S.results/causal")
    >>> estimate = model.predict(emg, rate=1000)
    >>> stream = model.stream(rate=1000)
    >>> blocks = [stream.push(block) for block in np.array_split(emg, 100)]
    >>> np.allclose(np.concatenate(blocks), estimate, equal_nan=True)
    True
    """
    path = results_in(Path(results))
    if not path.exists() and (others := sorted(Path(results).glob(f"*/{RESULTS_NAME}"))):
        raise GriplineError(f"There is no {path}. Name the recipe too, as in {others[0].parent}.")
    summary = read_summary(path)
    kind = summary.provenance.recipe_kind
    if kind not in KINDS:
        raise GriplineError(f"{path} is from a newer gripline. Upgrade gripline.")
    measured = np.concatenate([trial.measured for trial in summary.trials])
    return Model(
        read_branch(path, "estimator", recipe_class(kind).estimator_type),
        read_branch(path, "inputs", ModelInputs),
        summary.force_unit,
        (float(np.nanmin(measured)), float(np.nanmax(measured))),
        summary.simulated,
        summary.motor_point,
        summary.subject,
    )


def _checked_rate(rate: object) -> float:
    if not isinstance(rate, Real) or not LOWEST_RATE_HZ <= float(rate) <= 1e6:
        raise GriplineError(
            f"The rate must be in samples per second, from {LOWEST_RATE_HZ:g} to a million, not "
            f"{rate!r}."
        )
    return float(rate)
