"""The kind of recipe behind `default` and `causal`."""

from functools import partial

import numpy as np
from pydantic import Field

from processing.conditioning.frames import Frames
from processing.core.arrays import Floats
from processing.core.runtime.work import Work
from processing.core.trial_data import Dataset
from processing.models.ensemble import COVERAGE, ForceModel, learn_model
from processing.motor_point.sources.amplitude import (
    BELIEF_TO_DECIDE,
    amplitude_evidence,
    sensor_chances,
)
from processing.motor_point.verdict import locate
from processing.physiology.session import measure_physiology
from processing.recipes.doubts import sensor_doubts
from processing.recipes.recipe import Band, Explanation, FittedSession, Recipe


class EnsembleRecipe(Recipe[ForceModel]):
    causal: bool = False
    belief_to_decide: float = Field(default=BELIEF_TO_DECIDE, gt=0.5, lt=1)

    estimator_type = ForceModel
    takes_envelopes = True

    def fit(self, training: Dataset, work: Work) -> ForceModel:
        given = work.each(training.segments, "Fitting each fold")
        segments = [Frames.of(segment, self.causal) for segment in given]
        favoured = sensor_chances(segments) if len(training.sensors.names) > 1 else None
        return learn_model(segments, self.causal, favoured)

    def explain(self, fitted: FittedSession[ForceModel], work: Work) -> Explanation:
        work.set_progress(0, "Weighing the sensors")
        data, model = fitted.data, fitted.validation.final
        band, doubts = _band_and_doubts(fitted)
        point = locate(data, partial(amplitude_evidence, belief_to_decide=self.belief_to_decide))
        work.set_progress(0.5, "Measuring fatigue and delay")
        physiology = measure_physiology(
            fitted.session,
            data,
            weights=model.pooling.weights,
            direction=int(np.sign(model.force_span)),
            rmse=fitted.held_out.scores.rmse,
            leaders=point.candidates if point else (),
            doubts=point.doubts() if point else (),
        )
        return Explanation(
            point, band=band, physiology=physiology, warnings=doubts, causal=self.causal
        )


def _band_and_doubts(fitted: FittedSession[ForceModel]) -> tuple[Band, tuple[str, ...]]:
    """Both are of the held-out estimates."""
    data, validation = fitted.data, fitted.validation
    # A block of a single trial is often the only one at its level, and that is no fault.
    names, ranges = data.sensors.labels, len(data.trials) > 1
    parts: list[list[Floats]] = [[] for _ in data.segments]
    doubts: list[tuple[int, str]] = []
    for fold, model in zip(validation.folds, validation.estimators, strict=True):
        for index, span in fold.held_out:
            segment = data.segments[index]
            estimated = model.run(segment.emg)
            parts[index].append(model.margin_of(estimated)[span])
            where, first = f"trial {segment.trial}", segment.start + (span.start or 0)
            found = sensor_doubts(estimated[span], names, where, data.rate_hz, first, ranges)
            doubts += [(index, doubt) for doubt in found]
    in_order = tuple(doubt for _, doubt in sorted(doubts, key=lambda pair: pair[0]))
    return _band(fitted, [np.concatenate(own) for own in parts]), in_order


def _band(fitted: FittedSession[ForceModel], margins: list[Floats]) -> Band:
    estimates = fitted.held_out.estimates
    inside = [
        (np.abs(segment.force - estimate) <= margin)[segment.measured]
        for segment, estimate, margin in zip(fitted.data.segments, estimates, margins, strict=True)
    ]
    covered = float(np.concatenate(inside).mean())
    low = tuple(map(np.subtract, estimates, margins))
    high = tuple(map(np.add, estimates, margins))
    return Band(COVERAGE, covered, low, high)
